import threading
import time

from graphprogram.core.fair_lock import FairLock
from graphprogram.core.scheduler import Scheduler


def test_the_lock_passes_to_another_user_before_the_holders_other_threads():
    scheduler, lock, order, threads = Scheduler(), FairLock(), [], []

    def take(user, name):
        with scheduler.call(user), lock:
            order.append(name)

    with scheduler.call("ann"), lock:
        for waiter in (("ann", "ann 1"), ("ann", "ann 2"), ("bob", "bob")):
            threads.append(threading.Thread(target=take, args=waiter))
            threads[-1].start()
            while len(lock._waiting) < len(threads):
                time.sleep(0.001)
    for thread in threads:
        thread.join()
    assert order == ["bob", "ann 1", "ann 2"]

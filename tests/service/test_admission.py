import threading

import pytest

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import CancelledError
from graphprogram.service import admission
from graphprogram.service.admission import Admission, BusyError


def test_a_run_past_the_limit_is_refused_after_its_wait_and_holds_up_no_other_user(monkeypatch):
    monkeypatch.setattr(admission, "_QUEUE_SECONDS", 0.05)
    gate = Admission(1)
    with gate.turn("ann", Deadline()), gate.turn("bob", Deadline()):
        with pytest.raises(BusyError, match="GRAPHPROGRAM_MAX_RUNS_PER_USER"), gate.turn("ann", Deadline()):
            pass
        cancelled = Deadline()
        cancelled.cancel()
        with pytest.raises(CancelledError), gate.turn("ann", cancelled):
            pass


def test_a_queued_run_starts_when_another_ends():
    gate, order = Admission(1), []

    def second():
        with gate.turn("ann", Deadline()):
            order.append("second")

    waiting = threading.Thread(target=second)
    with gate.turn("ann", Deadline()):
        waiting.start()
        waiting.join(0.1)
        order.append("first")
    waiting.join()
    assert order == ["first", "second"]

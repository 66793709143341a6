"""Starting a server on the loopback interface, and ending it."""

import signal
import socket
import subprocess
import time


def free_port():
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        return listener.getsockname()[1]


def started(command, log, is_ready, seconds=120, stdin=subprocess.DEVNULL, **options):
    """The process, once `is_ready()` is true. Its output goes to the file `log`."""
    with log.open("ab") as output:
        process = subprocess.Popen(
            [str(word) for word in command], stdin=stdin, stdout=output, stderr=output, **options
        )
    wait_until(is_ready, process, log, seconds)
    return process


def wait_until(is_ready, process, log, seconds):
    """Wait for a process to be ready, and kill it if it is not in time."""
    ends_at = time.monotonic() + seconds
    try:
        while not is_ready():
            if process.poll() is not None or time.monotonic() > ends_at:
                output = log.read_text(errors="replace")[-4000:]
                raise RuntimeError(f"{process.args[0]} did not start:\n{output}")
            time.sleep(0.05)
    except BaseException:
        end(process, signal.SIGKILL)
        raise


def end(process, how=signal.SIGTERM):
    process.send_signal(how)
    try:
        process.wait(20)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0

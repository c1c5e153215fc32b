"""The ways in which a program is told to end: Ctrl-C, a closed terminal, a log-off."""

import os
import select
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

GRACE_S = 4.5
"""Windows ends a program five seconds after it has told it."""
LOGGED_OFF = "the user logged off, or the computer was shut down"

if sys.platform == "win32":
    APART = subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW
    """For a process that must outlive the terminal, and never hear its Ctrl-C."""
else:
    APART = 0


def fatal_signals() -> dict[int, str]:
    """Each with its reason. Under `nohup`, a hang-up is not one of them."""
    reasons: dict[int, str] = {signal.SIGTERM: "the program was told to end (SIGTERM)"}
    if sys.platform != "win32" and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        reasons[signal.SIGHUP] = "the terminal was closed, or the user logged off (SIGHUP)"
    return reasons


@contextmanager
def endings(stop: Callable[[str], None]) -> Iterator[None]:
    """Within this, they call `stop` with the reason, from any thread, instead of killing."""
    reasons = fatal_signals() | {signal.SIGINT: "Ctrl-C was pressed"}
    if sys.platform == "win32":
        reasons[signal.SIGBREAK] = "Ctrl-Break was pressed"
    over = threading.Event()

    def hear(number: int, frame: object) -> None:
        stop(reasons[number])
        _drop_dead_outputs()

    def closed(logging_off: bool) -> None:
        stop(LOGGED_OFF if logging_off else "the terminal was closed")
        over.wait(GRACE_S)

    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            for number in reasons:
                stack.callback(signal.signal, number, signal.signal(number, hear))
        if sys.platform == "win32":
            from daq.computer.windows import console_events

            stack.enter_context(console_events(closed))
        stack.callback(over.set)
        yield


def on_log_off(finish: Callable[[], None]) -> None:
    """Windows waits a little for `finish`, in another thread. Other systems send a signal."""
    if sys.platform == "win32":
        from daq.computer.windows import await_log_off

        threading.Thread(target=await_log_off, args=(finish,), daemon=True).start()


def _drop_dead_outputs() -> None:
    """So that what is left to do is not cut short by its own messages."""
    if sys.platform != "win32":
        outputs = select.poll()
        for descriptor in (1, 2):
            outputs.register(descriptor, 0)  # Errors and hang-ups are reported unasked.
        for descriptor, _ in outputs.poll(0):
            os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)

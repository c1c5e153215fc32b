"""The engine's process. Commands arrive on standard input, and events leave on standard output."""

import io
import math
import os
import pickle
import queue
import signal
import sys
import threading
import time
from contextlib import suppress
from typing import Any, BinaryIO

_BACKLOG = 50
_LAST_WORDS_S = 600.0  # Then it ends even on a disk that hangs; its journal can be recovered.


class _Forgiving(io.FileIO):
    """A terminal that has gone must not make a message into a fault."""

    def write(self, data: Any) -> int:
        with suppress(OSError):
            super().write(data)
        return len(data)


def main() -> None:
    # The console hears Ctrl-C and sends Stop. Ctrl-Z silences it, which stops the motion too.
    for name in ("SIGINT", "SIGBREAK", "SIGTSTP"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    spare = os.open(os.devnull, os.O_RDWR)  # It becomes standard error if there was none.
    os.set_inheritable(spare, spare == 2)
    commands, events = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(spare, 0)  # On Windows, a library that looks at a pipe waits while it is being read.
    os.dup2(2, 1)  # A driver that prints must not garble the events.
    sys.stdout = sys.stderr = io.TextIOWrapper(
        _Forgiving(2, "w", closefd=False), "utf-8", "backslashreplace", write_through=True
    )
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

    from daq.computer.endings import GRACE_S, LOGGED_OFF, fatal_signals, on_log_off
    from daq.computer.sleep import Wakefulness
    from daq.engine.control import Engine
    from daq.messages import SILENCE_S, Status

    outbox: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def tell(heads: dict[str, int], event: object) -> None:
        if not isinstance(event, Status) or outbox.qsize() < _BACKLOG:
            outbox.put((heads, event))

    try:
        engine = Engine(pickle.load(commands), tell)
    except (EOFError, pickle.UnpicklingError):
        return
    heard = time.monotonic()

    def listen() -> None:
        nonlocal heard
        try:
            with suppress(EOFError, OSError, pickle.UnpicklingError):
                while True:
                    engine.obey(pickle.load(commands))
                    heard = time.monotonic()
        finally:
            engine.quit("the console died")

    # In a new thread, because the signal may find this one holding a driver's lock.
    reasons = fatal_signals()
    for number in reasons:
        signal.signal(
            number, lambda n, _: threading.Thread(target=engine.quit, args=[reasons[n]]).start()
        )
    control = threading.Thread(target=engine.run, name="control")

    def log_off() -> None:
        engine.quit(LOGGED_OFF, within_s=GRACE_S / 2)
        control.join(_LAST_WORDS_S)

    speaker = threading.Thread(target=_speak, args=(outbox, events), daemon=True)
    for thread in (control, speaker, threading.Thread(target=listen, daemon=True)):
        thread.start()
    on_log_off(log_off)
    deadline, awake = math.inf, Wakefulness()
    while control.is_alive() and time.monotonic() < deadline:
        control.join(0.05)
        if engine.busy and time.monotonic() - heard > SILENCE_S:
            engine.stop(f"the console was silent for {SILENCE_S:g} s")
        engine.watch()
        awake.keep(engine.busy)
        if engine.quitting:
            deadline = min(deadline, time.monotonic() + _LAST_WORDS_S)
    outbox.put(None)
    speaker.join(SILENCE_S)
    os._exit(0)  # A thread may be blocked in a dead device for ever.


def _speak(outbox: "queue.SimpleQueue[Any]", pipe: BinaryIO) -> None:
    """In a thread of its own, because a frozen console fills the pipe."""
    while (message := outbox.get()) is not None:
        with suppress(OSError):
            pickle.dump(message, pipe)
            pipe.flush()


if __name__ == "__main__":
    main()

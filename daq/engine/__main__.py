"""The engine's process. Commands arrive on standard input, and events leave on standard output."""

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


def main() -> None:
    # The console hears Ctrl-C and sends Stop. Ctrl-Z silences it, which stops the motion too.
    for name in ("SIGINT", "SIGBREAK", "SIGTSTP", "SIGHUP"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    commands, events = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # A driver that prints must not garble the events.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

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
    told = ["the program was told to end (SIGTERM)"]
    signal.signal(
        signal.SIGTERM, lambda *_: threading.Thread(target=engine.quit, args=told).start()
    )
    control = threading.Thread(target=engine.run, name="control")
    speaker = threading.Thread(target=_speak, args=(outbox, events), daemon=True)
    for thread in (control, speaker, threading.Thread(target=listen, daemon=True)):
        thread.start()
    deadline = math.inf
    while control.is_alive() and time.monotonic() < deadline:
        control.join(0.05)
        if engine.busy and time.monotonic() - heard > SILENCE_S:
            engine.stop(f"the console was silent for {SILENCE_S:g} s")
        engine.watch()
        if engine.quitting:
            deadline = min(deadline, time.monotonic() + _LAST_WORDS_S)
    outbox.put(None)
    speaker.join(SILENCE_S)
    sys.stderr.flush()
    os._exit(0)  # A thread may be blocked in a dead device for ever.


def _speak(outbox: "queue.SimpleQueue[Any]", pipe: BinaryIO) -> None:
    """In a thread of its own, because a frozen console fills the pipe."""
    while (message := outbox.get()) is not None:
        with suppress(OSError):
            pickle.dump(message, pipe)
            pipe.flush()


if __name__ == "__main__":
    main()

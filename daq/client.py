"""The console's end of an engine: it starts the process, sends commands and collects events."""

import io
import pickle
import queue
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import Self

from calibration.held_files import discard_folder
from daq.computer.endings import APART
from daq.messages import Command, Connected, Event, Exited, Heartbeat, Job, Samples, Start, Stop
from daq.ring import Ring
from instruments.rig.setup import Setup
from sessions.session import Session

_BEAT_S = 0.25


class EngineClient:
    """The engine stops the motion unless `beat` is called at least once in three seconds.

    A console calls it from its own event loop, so that freezing counts as silence. With
    `keep_alive` a thread does. Without `viewer` no `Samples` come.
    """

    def __init__(
        self,
        setup: Setup,
        session: Session,
        *,
        pace: float = 1.0,
        job: Job | None = None,
        viewer: bool = True,
        keep_alive: bool = False,
    ) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "daq.engine"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE if APART else None,  # Apart, it cannot reach this terminal.
            creationflags=APART,
        )
        self._outbox: queue.SimpleQueue[Command | Start | None] = queue.SimpleQueue()
        self._inbox: queue.SimpleQueue[tuple[dict[str, int], Event]] = queue.SimpleQueue()
        self._rings: dict[str, Ring] = {}
        self._files: list[Path] = []
        self._last_events: list[Event] = []
        self._outbox.put(Start(setup, session.folder.absolute(), pace, job, viewer))
        self._threads = [
            threading.Thread(target=self._speak, args=(keep_alive,), daemon=True),
            threading.Thread(target=self._listen, daemon=True),
        ]
        self._relayer = threading.Thread(target=self._relay, daemon=True)
        for thread in (*self._threads, self._relayer):
            thread.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    @property
    def pid(self) -> int:
        return self._process.pid

    def send(self, command: Command) -> None:
        """Never waits, so it may be called from a signal handler."""
        self._outbox.put(command)

    def beat(self) -> None:
        self.send(Heartbeat())

    def poll(self, wait: float = 0.0) -> list[Event]:
        """What has happened since the last call, in order. Waits that long for the first event."""
        events, self._last_events = self._last_events, []
        with suppress(queue.Empty):
            messages = [self._inbox.get(timeout=0 if events else wait)]
            messages += [self._inbox.get() for _ in range(self._inbox.qsize())]
            for heads, event in messages:
                if isinstance(event, Connected):
                    self._map(event)
                elif isinstance(event, Exited):
                    self._rings = {}
                    for folder in {path.parent for path in self._files}:
                        discard_folder(folder)
                events += [
                    Samples(name, *ring.read(heads[name]))
                    for name, ring in self._rings.items()
                    if heads.get(name, 0) > ring.head
                ]
                events.append(event)
        return events

    def hang_up(self) -> None:
        """Have the engine stop, finish its file and end. `Exited` says when it has."""
        self.send(Stop("the program was closed"))
        self._outbox.put(None)

    def close(self) -> None:
        """Hang up, and wait for the end."""
        self.hang_up()
        for thread in self._threads:
            thread.join()
        self._relayer.join(_BEAT_S)  # A program that the engine started may keep that pipe open.
        self._last_events = self.poll()

    def _map(self, event: Connected) -> None:
        self._rings = {}  # Windows deletes no file that is mapped.
        for path in self._files:
            with suppress(OSError):  # If so, it goes with its folder.
                path.unlink()
        self._files = list(event.rings.values())
        with suppress(FileNotFoundError):  # The engine has come and gone already.
            self._rings = {n: Ring(p, event.layouts[n]) for n, p in event.rings.items()}

    def _relay(self) -> None:
        with self._process.stderr or io.BytesIO() as pipe:
            for line in pipe:
                with suppress(OSError, ValueError):
                    print(line.decode(errors="replace").rstrip(), file=sys.stderr, flush=True)

    def _speak(self, keep_alive: bool) -> None:
        assert self._process.stdin
        with suppress(OSError), self._process.stdin as pipe:
            while True:
                try:
                    command = self._outbox.get(timeout=_BEAT_S if keep_alive else None)
                except queue.Empty:
                    command = Heartbeat()
                if command is None:
                    return
                pickle.dump(command, pipe)
                pipe.flush()

    def _listen(self) -> None:
        assert self._process.stdout
        with suppress(EOFError, OSError, pickle.UnpicklingError), self._process.stdout as pipe:
            while True:
                self._inbox.put(pickle.load(pipe))
        self._inbox.put(({}, Exited(self._process.wait())))

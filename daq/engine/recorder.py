"""The recorder: a thread that writes every sample to the journal, and a process that seals it."""

import json
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from math import inf
from pathlib import Path

from daq.computer.endings import APART
from daq.messages import Event, Flowing, Sealed
from sessions.journal import JournalWriter, Rows
from sessions.run import Ending, Header, Mark

_SYNC_S = 0.25
_BACKLOG_BYTES = 2**24
_TRIES = 3
_AGAIN_S = 5.0
_HELD = (
    "another program holds a file of {}, but its samples are safe; "
    "it is sealed once the file is free, or else by `towtank check`"
)

Entry = tuple[Path, Header] | Rows | Mark | Ending


class Recorder:
    """Takes a journal's path and header, then its entries up to an `Ending`, run after run."""

    def __init__(self, tell: Callable[[Event], None], fail: Callable[[str], None]) -> None:
        self._tell, self._fail = tell, fail
        self._entries: queue.SimpleQueue[Entry | None] = queue.SimpleQueue()
        self._journals: queue.SimpleQueue[Path | None] = queue.SimpleQueue()
        self._held: dict[Path, bool] = {}  # Journals to try again, and whether each is sealed.
        self._room = threading.Event()
        self._begun = self._finished = self._bytes_in = self._bytes_out = 0
        self._closed = self._ended = False
        self._alive = time.monotonic()
        self.written = threading.Event()
        """Set once the last run's journal is closed."""
        self.problem = ""
        """Why a run was not written or sealed whole."""
        self._threads = [threading.Thread(target=job) for job in (self._write, self._seal)]
        for thread in self._threads:
            thread.start()

    @property
    def idle(self) -> bool:
        return self._begun == self._finished

    @property
    def stalled_s(self) -> float:
        return time.monotonic() - self._alive

    def put(self, entry: Entry) -> None:
        """Never waits: real samples pile up in memory rather than being lost."""
        self._begun += isinstance(entry, tuple)
        self._bytes_in += _size(entry)
        self._entries.put(entry)

    def has_room(self, wait: float) -> bool:
        """For a simulation, which can wait for the disk."""
        self._room.clear()
        return self._bytes_in - self._bytes_out < _BACKLOG_BYTES or self._room.wait(wait)

    def close(self) -> None:
        self._entries.put(None)
        for thread in self._threads:
            thread.join()

    def _write(self) -> None:
        while start := self._next(until_one=True):
            assert isinstance(start, tuple)
            journal = None
            self.written.clear()
            try:
                journal = JournalWriter(*start)
                self._write_run(journal)
            except OSError as error:
                self.problem = f"{start[0]} could not be written ({error.strerror or error})"
                self._fail(self.problem)
                while not self._ended:
                    self._next()
            if journal:
                with suppress(OSError):
                    journal.close()
            self.written.set()
            self._journals.put(start[0])
        self._journals.put(None)

    def _write_run(self, journal: JournalWriter) -> None:
        flowing, unsynced, synced = False, False, -inf
        while not self._ended:
            entry = self._next()
            if isinstance(entry, Rows | Mark | Ending):
                journal.write(entry)
                unsynced |= isinstance(entry, Rows)
            if self._ended or (unsynced and time.monotonic() - synced >= _SYNC_S):
                synced = time.monotonic()
                journal.sync()
                if unsynced and not flowing:
                    self._tell(Flowing())
                flowing, unsynced = flowing or unsynced, False

    def _next(self, until_one: bool = False) -> Entry | None:
        while not self._closed:
            self._alive = time.monotonic()
            if self._bytes_in - self._bytes_out < _BACKLOG_BYTES // 2:
                self._room.set()
            with suppress(queue.Empty):
                entry = self._entries.get(timeout=_SYNC_S / 2)
                self._closed, self._ended = entry is None, isinstance(entry, Ending | None)
                self._bytes_out += _size(entry)
                return entry
            if not until_one:
                break
        return None

    def _seal(self) -> None:
        sealer = _Sealer()
        while True:
            try:
                journal = self._journals.get(timeout=_AGAIN_S if self._held else None)
            except queue.Empty:
                self._try_held(sealer)
                continue
            if journal is None:
                break
            for _ in range(_TRIES):
                problem, held = sealer.seal(journal)
                if not (problem and held):
                    break
            if held:
                self._held[journal] = not problem
                problem = problem and _HELD.format(journal)
            else:
                self.problem = self.problem or problem
            self._tell(Sealed(journal.parent.parent, int(journal.stem), problem))
            self._finished += 1
        self._try_held(sealer)
        sealer.close()

    def _try_held(self, sealer: "_Sealer") -> None:
        """In turn, and giving way to a new run."""
        for journal in list(self._held):
            if not self._journals.empty():
                return
            announced = self._held.pop(journal)
            problem, held = sealer.seal(journal)
            if held:
                self._held[journal] = announced or not problem
            if not (announced or (problem and held)):
                self._tell(Sealed(journal.parent.parent, int(journal.stem), problem))


class _Sealer:
    """The sealer's process, which is replaced if it dies."""

    def __init__(self) -> None:
        self._start()

    def seal(self, journal: Path) -> tuple[str, bool]:
        """The problem, and whether another program holds one of the run's files."""
        for _ in range(2):
            assert self._process.stdout
            try:
                print(json.dumps(str(journal)), file=self._process.stdin, flush=True)
                problem, held = json.loads(self._process.stdout.readline())
                return problem, held
            except (OSError, ValueError):
                self.close()
                self._start()
        return f"{journal} was not sealed, but its samples are safe; run `towtank check`", False

    def close(self) -> None:
        with suppress(OSError), self._process:
            pass

    def _start(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "sessions.sealer"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            encoding="ascii",
            creationflags=APART,
        )


def _size(entry: Entry | None) -> int:
    return 2**12 + (entry.samples.nbytes if isinstance(entry, Rows) else 0)

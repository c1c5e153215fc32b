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

from daq.messages import Event, Flowing, Sealed
from sessions.journal import JournalWriter, Rows
from sessions.run import Ending, Header, Mark

_SYNC_S = 0.25
_BACKLOG_BYTES = 2**24

Entry = tuple[Path, Header] | Rows | Mark | Ending


class Recorder:
    """Takes a journal's path and header, then its entries up to an `Ending`, run after run."""

    def __init__(self, tell: Callable[[Event], None], fail: Callable[[str], None]) -> None:
        self._tell, self._fail = tell, fail
        self._entries: queue.SimpleQueue[Entry | None] = queue.SimpleQueue()
        self._journals: queue.SimpleQueue[Path | None] = queue.SimpleQueue()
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
        sealer = _start_sealer()
        while path := self._journals.get():
            assert sealer.stdin
            assert sealer.stdout
            problem = f"{path} was not sealed, but its samples are safe; run `towtank check`"
            for _ in range(2):
                try:
                    print(json.dumps(str(path)), file=sealer.stdin, flush=True)
                    problem = json.loads(sealer.stdout.readline())
                    break
                except (OSError, ValueError):
                    _end(sealer)
                    sealer = _start_sealer()
            self.problem = self.problem or problem
            self._tell(Sealed(path.parent.parent, int(path.stem), problem))
            self._finished += 1
        _end(sealer)


def _size(entry: Entry | None) -> int:
    return 2**12 + (entry.samples.nbytes if isinstance(entry, Rows) else 0)


def _start_sealer() -> "subprocess.Popen[str]":
    command = [sys.executable, "-P", "-m", "sessions.sealer"]
    return subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, encoding="ascii"
    )


def _end(sealer: "subprocess.Popen[str]") -> None:
    with suppress(OSError), sealer:
        pass

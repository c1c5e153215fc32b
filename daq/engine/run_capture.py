"""Which of the engine's samples belong to a run, and where in it."""

import shutil
from collections import deque
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from datetime import datetime, timedelta
from importlib.metadata import version
from pathlib import Path

import numpy as np

from daq.engine.connected_rig import ConnectedRig
from daq.engine.inputs import Piece
from daq.engine.recorder import Entry
from daq.messages import Began, Event
from hydro.errors import InputError
from instruments.rig.tow import Row
from instruments.source import Layout
from sessions.journal import Rows
from sessions.run import Ending, Header, Mark
from sessions.session import Session

TRIGGER_DELAY_S = 2.0
"""A watched carriage may have been creeping for this long before it is seen to move."""
_SPARE_BYTES = 2**24


def space_needed(layouts: Mapping[str, Layout], seconds: float) -> float:
    """Bytes. Sealing holds the journal and the run file at once."""
    rate = sum(
        (each.rate_hz or 50) * len(each.channels) * np.dtype(each.dtype).itemsize
        for each in layouts.values()
    )
    return 2.05 * rate * seconds + _SPARE_BYTES


class RunCapture:
    """Between runs it keeps the last seconds of samples, so that a run can begin in the past."""

    def __init__(self, record: Callable[[Entry], None], tell: Callable[[Event], None]) -> None:
        self._record, self._tell = record, tell
        self._locks = ExitStack()
        self._numbers: dict[Path, int] = {}
        self._recent: deque[Piece] = deque()
        self._layouts: Mapping[str, Layout] = {}
        self._software = f"towtank {version('towtank')}"
        self._start = self._end = 0.0
        self.open = False

    def claim(self, folder: Path) -> int:
        """Lock a session for as long as the engine lives. Gives its next run's number."""
        if folder not in self._numbers:
            session = Session.create(folder)
            self._locks.enter_context(session.recording(patience=2.0))
            self._numbers[folder] = session.next_number()
        return self._numbers[folder]

    def room(self, station: ConnectedRig, folder: Path) -> float:
        """The longest run, in seconds, that the disk could still seal."""
        free = shutil.disk_usage(folder).free - _SPARE_BYTES
        return free / (space_needed(station.layouts, 1.0) - _SPARE_BYTES)

    def check_space(self, station: ConnectedRig, folder: Path, seconds: float) -> None:
        self.claim(folder)
        needed, free = space_needed(station.layouts, seconds), shutil.disk_usage(folder).free
        if free < needed:
            raise InputError(
                f"{folder}: the run needs {needed / 1e6:.0f} MB and the disk has "
                f"{free / 1e6:.0f} MB; free some space"
            )

    def begin(
        self,
        station: ConnectedRig,
        folder: Path,
        row: Row,
        back: float = 0.0,
        seconds: float | None = None,
    ) -> None:
        """From `back` seconds ago; for exactly `seconds`, if given."""
        number = self.claim(folder)
        self._numbers[folder] += 1
        self._layouts = station.layouts
        rate = station.layouts[station.inputs.clock].rate_hz or 1.0
        self._start = round((station.now - back) * rate) / rate
        self._end = self._start + (round(seconds * rate) / rate if seconds else float("inf"))
        started = datetime.now().astimezone() - timedelta(seconds=back)
        header = Header(
            number,
            started.isoformat(timespec="milliseconds"),
            self._software,
            station.simulated or any(layout.simulated for layout in station.layouts.values()),
            station.layouts,
            station.setup.stored,
            dict(row),
        )
        self._record((Session(folder).path(number, ".journal"), header))
        self._tell(Began(header, self._start, folder))
        self.open = True
        for piece in self._recent:
            self._write(piece)

    def add(self, piece: Piece, station: ConnectedRig) -> None:
        keep = station.setup.rig.run.zero + TRIGGER_DELAY_S + 1
        self._recent.append(piece)
        while self._recent and self._recent[0].time_s[-1] < station.now - keep:
            self._recent.popleft()
        if self.open:
            self._write(piece)

    def forget(self) -> None:
        """The engine's time has started again."""
        self._recent.clear()

    def full(self, now: float) -> bool:
        return now >= self._end - 1e-9

    def mark(self, phase: str, at: float) -> None:
        if self.open:
            mark = Mark(phase, round(max(at - self._start, 0.0), 9))
            self._record(mark)
            self._tell(mark)

    def end(self, ending: Ending) -> None:
        if self.open:
            self.open = False
            self._record(ending)
            self._tell(ending)

    def close(self) -> None:
        self._locks.close()

    def _write(self, piece: Piece) -> None:
        rate = self._layouts[piece.source].rate_hz
        half = 0.5 / rate if rate else 0.0
        low, high = piece.time_s.searchsorted([self._start - half, self._end - half])
        if low < high:
            samples, time_s = piece.samples[low:high], piece.time_s[low:high]
            if rate:
                first = round(time_s[0] * rate) - round(self._start * rate)
                self._record(Rows(piece.source, max(first, 0), samples))
            else:
                self._record(Rows(piece.source, 0, samples, time_s - self._start))

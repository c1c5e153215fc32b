"""Runs on a simulated rig with no process and no file, for studies over many seeds."""

import math
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from daq.engine.connected_rig import ConnectedRig, Latch
from daq.engine.jobs import Jobs
from daq.engine.run_capture import RunCapture
from daq.messages import RunTows
from instruments.drivers import Bench
from instruments.rig.setup import Setup
from instruments.rig.tow import Tow
from sessions.journal import Rows
from sessions.run import Ending, Header, Mark, Outline, Run, Stream


class _Memory(RunCapture):
    """Keeps what the recorder would write."""

    def __init__(self) -> None:
        super().__init__(self._keep, lambda event: None)
        self.runs: list[Run] = []
        self._entries: list[Rows | Mark] = []

    def claim(self, folder: Path) -> int:
        return self._numbers.setdefault(folder, 1)

    def _keep(self, entry: tuple[Path, Header] | Rows | Mark | Ending) -> None:
        if isinstance(entry, tuple):
            self._header, self._entries = entry[1], []
        elif not isinstance(entry, Ending):
            self._entries.append(entry)
        else:
            streams = {name: self._stream(name) for name in self._header.sources}
            rows = {name: len(stream.time_s) for name, stream in streams.items()}
            marks = tuple(each for each in self._entries if isinstance(each, Mark))
            outline = Outline(self._header, marks, entry, rows, dict.fromkeys(rows, 0))
            self.runs.append(Run(outline, streams))

    def _stream(self, name: str) -> Stream:
        blocks = [each for each in self._entries if isinstance(each, Rows) and each.source == name]
        samples = np.concatenate([block.samples for block in blocks])
        if rate := self._header.sources[name].rate_hz:
            return Stream(np.arange(len(samples)) / rate, samples)
        return Stream(np.concatenate([b.time_s for b in blocks if b.time_s is not None]), samples)


def rehearse(setup: Setup, tows: Iterable[Tow]) -> list[Run]:
    """The runs that the engine would record into a new session. An interlock raises its error."""
    station, memory = ConnectedRig(setup, Bench(math.inf)), _Memory()
    try:
        for _ in Jobs(station, Latch(), memory, Path()).start(RunTows(tuple(tows))):
            piece = station.inputs.read()
            assert piece
            memory.add(piece, station)
            station.sense(piece)
            positions, faults = station.steer()
            if faults:
                raise faults[0]
            if positions:
                memory.add(positions, station)
    finally:
        station.close()
    return memory.runs

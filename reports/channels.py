"""A stored run as calibrated channels, a piece at a time, so that any length fits in memory."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from calibration.linear import Line
from experiments.reduction import ReducedRun
from hydro.errors import InputError
from hydro.units.display import System, shown
from instruments.rig.schema import AXES_SOURCE
from instruments.sensors import Sensor
from sessions.run import Header
from sessions.run_file import read_pieces

Piece = list[NDArray[Any]]


@dataclass(frozen=True)
class Channels:
    """One source of one run. The first channel is the time; `rate_hz` is given if that is even.

    `pieces` yields consecutive rows, as an array for each channel.
    """

    title: str
    source: str
    header: Header
    names: Sequence[str]
    units: Sequence[str]
    rows: int
    rate_hz: float | None
    pieces: Callable[[], Iterator[Piece]]

    @property
    def labels(self) -> list[str]:
        pairs = zip(self.names, self.units, strict=True)
        return [f"{name} [{unit}]" if unit else name for name, unit in pairs]


@dataclass(frozen=True)
class _Wire:
    name: str
    unit: str
    index: int
    calibration: tuple[Sensor, Line] | None = None


def channels_of(
    path: Path, entry: ReducedRun, system: System, raw: bool, warnings: list[str]
) -> Iterator[Channels]:
    """A channel that no sensor reads comes as it was stored, and so does every one with `raw`."""
    if not entry.outline:
        return
    header = entry.outline.header
    for at, (source, layout) in enumerate(header.sources.items()):
        wires = [] if raw else _sensors(entry, header, source, warnings)
        taken = {wire.index for wire in wires}
        for index, (name, unit) in enumerate(zip(layout.channels, layout.units, strict=True)):
            if index not in taken:
                clash = name == "time" or any(wire.name == name for wire in wires)
                wires.append(_Wire(f"{name} raw" if clash else name, unit, index))
        shows = [
            shown(w.unit, system) if w.calibration or (source == AXES_SOURCE and not raw) else None
            for w in wires
        ]
        yield Channels(
            f"run_{entry.number:04d}" + f"_{source}" * (at > 0),
            source,
            header,
            ["time", *(wire.name for wire in wires)],
            ["s", *(to.symbol if to else w.unit for w, to in zip(wires, shows, strict=True))],
            entry.outline.rows[source],
            None if entry.outline.missing[source] else layout.rate_hz,
            partial(_pieces, path, source, wires, shows),
        )


def _sensors(entry: ReducedRun, header: Header, source: str, warnings: list[str]) -> list[_Wire]:
    assert entry.setup
    wires = []
    for name, sensor in entry.setup.rig.sensors.items():
        if sensor.source == source and sensor.channel in header.sources[source].channels:
            try:
                index, line = entry.setup.column(name, header.sources)
                wires.append(_Wire(name, sensor.unit, index, (sensor, line)))
            except InputError as error:
                text = f"'{sensor.channel}' is given raw: {error}"
                warnings += [text] * (text not in warnings)
    return wires


def _pieces(
    path: Path, source: str, wires: Sequence[_Wire], shows: Sequence[Any]
) -> Iterator[Piece]:
    converters = [
        w.calibration[0].converter(w.calibration[1]) if w.calibration else None for w in wires
    ]
    for stream in read_pieces(path, source):
        piece = [stream.time_s]
        for wire, convert, to in zip(wires, converters, shows, strict=True):
            values = np.ascontiguousarray(stream.samples[:, wire.index])
            if convert:
                values = convert(values.astype(float)).usable
            piece.append(to(values) if to else values)
        yield piece

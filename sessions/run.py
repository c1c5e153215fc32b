"""A run as it is stored: raw samples, and what was in force when they were taken."""

import json
import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import lru_cache
from typing import Any, Literal

from numpy.typing import NDArray

from hydro.arrays import Floats
from hydro.errors import InputError
from instruments.source import Layout

FORMAT_VERSION = 1

Status = Literal["complete", "aborted", "interrupted", "damaged"]


class DamagedRunError(InputError):
    """A run's file fails its checks."""


def require_version(version: object, place: object) -> None:
    if version != FORMAT_VERSION:
        raise InputError(
            f"{place} has format version {version}, and this towtank reads version "
            f"{FORMAT_VERSION}; upgrade towtank to open it"
        )


@dataclass(frozen=True)
class Header:
    """The first of `sources` is the run's clock. `setup` is the rig with its calibrations, and
    `row` the plan's row in SI, empty for a plain recording.
    """

    number: int
    started: str
    software: str
    simulated: bool
    sources: Mapping[str, Layout]
    setup: Mapping[str, Any]
    row: Mapping[str, float] = field(default_factory=dict)

    def to_json(self) -> str:
        sources = {name: asdict(layout) for name, layout in self.sources.items()}
        fields = {"format_version": FORMAT_VERSION, **vars(self), "sources": sources}
        fields["setup"] = fields.pop("setup")  # Last, for `_fields`.
        return json.dumps(fields)

    @staticmethod
    def from_json(text: bytes, place: object) -> "Header":
        fields = _fields(text.decode())
        require_version(fields.pop("format_version"), place)
        fields["sources"] = {
            name: Layout(tuple(s["channels"]), tuple(s["units"]), s["dtype"], s["rate_hz"])
            for name, s in fields["sources"].items()
        }
        return Header(**fields)


_remembered = lru_cache(maxsize=4)(json.loads)


def _fields(text: str) -> dict[str, Any]:
    """The setup is most of a header, and the same in run after run, so it is parsed once."""
    start, _, setup = text.partition(', "setup": ')
    try:
        return {**json.loads(start + "}"), **_remembered('{"setup": ' + setup)}
    except ValueError:  # A source or a column of that name came first.
        return dict(json.loads(text))


@dataclass(frozen=True)
class Mark:
    """A phase of the run began this many seconds after its first sample."""

    phase: str
    time_s: float


@dataclass(frozen=True)
class Ending:
    status: Status
    reason: str = ""


@dataclass(frozen=True)
class Stream:
    """One source's raw samples × channels, and the time of each row from the run's start."""

    time_s: Floats
    samples: NDArray[Any]


@dataclass(frozen=True)
class Outline:
    """All that a run file holds, short of the samples."""

    header: Header
    marks: tuple[Mark, ...]
    ending: Ending | None
    rows: Mapping[str, int]
    missing: Mapping[str, int]
    last_stamp_s: float = 0.0  # Of the first source, if that is unclocked.

    @property
    def complete(self) -> bool:
        return self.ending is not None and self.ending.status == "complete"

    def spans(self, phase: str) -> list[tuple[float, float]]:
        """When each phase of that name began and ended. The last one has no end."""
        ends = [*(mark.time_s for mark in self.marks[1:]), math.inf]
        pairs = zip(self.marks, ends, strict=False)
        return [(mark.time_s, end) for mark, end in pairs if mark.phase == phase]

    @property
    def duration_s(self) -> float:
        name, layout = next(iter(self.header.sources.items()))
        if not layout.rate_hz:
            return self.last_stamp_s
        return (self.rows[name] + self.missing[name]) / layout.rate_hz


@dataclass(frozen=True)
class Run:
    """A run with its samples. The outline's `ending` is None while it is still going on."""

    outline: Outline
    streams: Mapping[str, Stream]

    def until(self, time_s: float) -> "Run":
        """As it stood at that time, still going on."""
        # A live run's times differ from its file's in the last digit, so the cut avoids them.
        time_s -= 1e-7
        rows = {name: int(each.time_s.searchsorted(time_s)) for name, each in self.streams.items()}
        streams = {
            name: Stream(each.time_s[: rows[name]], each.samples[: rows[name]])
            for name, each in self.streams.items()
        }
        marks = tuple(mark for mark in self.outline.marks if mark.time_s < time_s)
        missing = dict.fromkeys(rows, 0)
        outline = replace(self.outline, marks=marks, ending=None, rows=rows, missing=missing)
        return Run(outline, streams)

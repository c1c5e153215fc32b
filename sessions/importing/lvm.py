"""LabVIEW's text files: a header, then segments that each may have a header of their own."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

import numpy as np

from hydro.arrays import Floats
from hydro.errors import InputError
from sessions.importing.traces import Bundle, Foreign, Trace
from sessions.tables import files
from sessions.tables.rows import drop_cut_line

_MOST_NOTES = 50


@dataclass
class _Segment:
    """`fields` holds each header line's cells, which stand over their columns."""

    fields: dict[str, list[str]]
    names: list[str]
    rows: list[list[str]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)

    def field(self, key: str, column: int) -> str:
        return "".join(self.fields.get(key, [])[column : column + 1]).strip()

    def number(self, key: str, column: int) -> float | None:
        try:
            value = float(self.field(key, column).replace(",", "."))
        except ValueError:
            return None
        return value if abs(value) < 1e15 else None

    def started(self, column: int) -> datetime | None:
        date, time = self.field("Date", column).replace("/", "-"), self.field("Time", column)
        try:
            return datetime.fromisoformat(f"{date}T{time}")
        except ValueError:
            return None


@dataclass
class _Channel:
    """A channel's pieces so far. `origin` is the time that the last segment gave its first row."""

    started: datetime | None
    values: list[Floats] = field(default_factory=list)
    times: list[Floats] = field(default_factory=list)
    origin: float = 0.0

    def add(self, values: Floats, time: Floats, step: float, started: datetime | None) -> None:
        origin, self.origin = self.origin, float(time[0])
        if self.times:
            if time[0] <= origin and started and self.started:  # Each segment counts from its own.
                time = time + (started - self.started).total_seconds()
            last = self.times[-1]
            # Headers round the step and the time, so near enough is no break.
            if step and time[0] - (last[-1] + step) < max(step / 2, 0.01 * step * len(last)):
                time = time - time[0] + last[-1] + step
        self.values.append(values)
        self.times.append(time)


def read_lvm(path: Path) -> Foreign:
    found = Foreign()
    lines = files.text_lines(path, files.read_bytes(path), found.warnings)
    separator = "," if any(re.match("Separator.Comma", line) for line in lines[:20]) else "\t"
    drop_cut_line(path, lines, separator, found.warnings)
    channels: dict[tuple[str, str, int], _Channel] = {}
    for segment in _segments(lines, separator, found.notes):
        _read_segment(path, segment, channels, found)
    for (name, unit, _), channel in channels.items():
        trace, time = Trace(name, unit, np.concatenate(channel.values)), np.hstack(channel.times)
        for at, known in enumerate(found.bundles):
            if known.time_s is not None and np.array_equal(known.time_s, time, equal_nan=True):
                found.bundles[at] = Bundle("lvm", (*known.traces, trace), None, time, known.started)
                break
        else:
            found.bundles.append(Bundle("lvm", (trace,), None, time, channel.started))
    if len(found.notes) > _MOST_NOTES:
        found.warnings.append(f"{path}: {_MOST_NOTES} of its {len(found.notes)} comments are kept")
        del found.notes[_MOST_NOTES:]
    return found


def _segments(lines: list[str], separator: str, notes: list[str]) -> Iterator[_Segment]:
    fields: dict[str, list[str]] = {}
    segment, special = None, False
    for number, line in enumerate(lines, 1):
        cells = line.split(separator)
        key = cells[0].strip()
        if special or key == "***Start_Special***":
            special = key != "***End_Special***"
        elif key == "X_Value" or (key == "Channels" and segment):
            if segment:
                yield segment
            segment = _Segment(dict(fields), cells) if key == "X_Value" else None
        elif segment is None:
            fields[key] = cells
            if key in ("Description", "Notes") and (text := _unescaped(" ".join(cells[1:]))):
                notes += [text] * (text not in notes)
        elif line.strip(separator + " "):
            segment.rows.append(cells)
            segment.lines.append(number)
    if segment:
        yield segment


def _unescaped(text: str) -> str:
    return re.sub(r"\\(09|0A|0D|2C|5C)", lambda code: chr(int(code[1], 16)), text).strip()


def _column(path: Path, segment: _Segment, column: int) -> Floats:
    """Down to its last value. An empty cell above that is NaN."""
    cells = [row[column].strip() if column < len(row) else "" for row in segment.rows]
    while cells and not cells[-1]:
        cells.pop()
    values = np.empty(len(cells))
    for row, cell in enumerate(cells):
        try:
            values[row] = float(cell.replace(",", ".") or "nan")
        except ValueError:
            raise InputError(
                f"{path}, line {segment.lines[row]}, column '{segment.names[column]}': "
                f"'{cell[:40]}' is not a number; correct it, or remove the line"
            ) from None
    return values


def _read_segment(
    path: Path, segment: _Segment, channels: dict[tuple[str, str, int], _Channel], found: Foreign
) -> None:
    stamps = np.empty(0)
    for column, name in enumerate(map(_unescaped, segment.names)):
        if name == "X_Value":
            stamps = _column(path, segment, column)
        elif name == "Comment":
            for line, row in zip(segment.lines, segment.rows, strict=True):
                if text := _unescaped(" ".join(row[column:])):
                    found.notes.append(f"Line {line}: {text}")
        elif name and len(values := _column(path, segment, column)):
            # With a time column for each channel, a channel's fields stand over that.
            own = column if segment.field("Samples", column) else column - 1
            step, promised = segment.number("Delta_X", own), segment.number("Samples", own) or 0
            if len(values) < promised:
                text = f"{path}: truncated; a header promises {promised:.0f} rows, and "
                text += f"{len(values)} are there"
                found.warnings += [text] * (text not in found.warnings)
            if len(stamps) >= len(values):
                time, step = stamps[: len(values)], step if len(values) > 1 else 0
            else:
                time = (segment.number("X0", own) or 0) + (step or np.nan) * np.arange(len(values))
            unit, started = _unescaped(segment.field("Y_Unit_Label", own)), segment.started(own)
            twins = segment.names[:column].count(segment.names[column])
            channel = channels.setdefault((name, unit, twins), _Channel(started))
            channel.add(values, time, step or 0, started)
        elif name and (text := f"{path}: '{name}' is empty, and is left out") not in found.warnings:
            found.warnings.append(text)

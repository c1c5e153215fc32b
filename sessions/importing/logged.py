"""A table or a rigless run as a time history: its clock, however written, and its channels."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np

from hydro.arrays import Floats
from hydro.errors import InputError
from hydro.spelling import option
from hydro.units.parse import conversion
from sessions.importing.traces import WRITTEN_TIME, reordered
from sessions.run import Run
from sessions.tables.numbers import is_missing, is_number
from sessions.tables.table import Table

_CLOCK_NAMES = ("time", "t", "timestamp", "elapsed", "elapsedtime", "seconds")
_SI = ("N", "m/s", "m", "N*m", "Pa", "rad", "degC", "m/s^2", "rad/s", "V", "s")
_STAMP = re.compile(
    r"(?:(?P<iso>\d{4}-\d\d-\d\d)[T ]|[\d./]{6,10} )?"
    r"(?:(?P<h>\d{1,2}):)?(?P<m>\d{1,2})[: ](?P<s>\d\d(?:[.,]\d+)?)(?:Z|[-+]\d\d:?\d\d)?"
)
_DAY = 86400.0


@dataclass(frozen=True, eq=False)
class Logged:
    """`time` is in seconds and rises. A channel is in SI, or as written where its unit is ''."""

    time: Floats
    channels: Mapping[str, Floats]
    units: Mapping[str, str]
    warnings: tuple[str, ...] = ()


def clock_name(units: Mapping[str, str | None]) -> str | None:
    """Which of these channels is the time. A `T` in °C or N·m is not."""
    for wanted in _CLOCK_NAMES:
        for name, unit in units.items():
            named = re.sub(r"[\s_-]+", "", name).casefold() == wanted
            if named and (wanted != "t" or _si_unit(unit) in (None, "s")):
                return name
    # A logger may name its clock after the device, as in "Time DEVICE_1 (Sample rate 1)".
    timed = (name for name, unit in units.items() if _si_unit(unit) == "s")
    return next((name for name in timed if re.match(r"time(?![a-z])", name, re.IGNORECASE)), None)


def read_history(table: Table, rate: float | None = None) -> Logged:
    """With a `rate` the rows are evenly spaced, whatever the time column says."""
    clock = clock_name({name: table.unit(name) for name in table.names})
    if clock is None and rate is None:
        raise InputError(
            f"{table.path}: no column 'time' among {', '.join(table.names[:30])}; name yours with "
            f"{option('column', {'time': 'YOURS'})}, {_or_rate()}"
        )
    channels, units, warnings = {}, {}, []
    for name in table.names:
        if name == clock:
            continue
        cells = [cell for cell in table.text(name) if cell][:200]
        cells = [cell for cell in cells if not is_missing(cell)]
        if 2 * sum(map(is_number, cells)) <= len(cells):
            warnings.append(f"'{name}' holds no numbers, and is left out")
            continue
        si = _si_unit(table.unit(name))
        channels[name] = table.column(name, si, missing=True)
        units[name] = si or table.unit(name) or ""
        if np.nanmax(abs(channels[name])) > 1e30:
            line = table.lines[int(np.nanargmax(abs(channels[name])))]
            raise InputError(
                f"{table.path}, line {line}, column '{name}': the value is too large to be a "
                "measurement; empty the cell"
            )
        if gaps := int(np.isnan(channels[name]).sum()):
            warnings.append(f"'{name}' lacks {gaps} of its {len(table)} values")
    if rate or clock is None:
        return Logged(
            np.arange(len(table)) / (rate or 1), channels, units, (*table.warnings, *warnings)
        )
    time = clock_seconds(table, clock, warnings)
    if reordered(time):
        order = np.argsort(time, kind="stable")
        time, channels = time[order], {name: values[order] for name, values in channels.items()}
        warnings.append(f"the rows are not in order of '{clock}', so they are sorted by it")
    if back := int((np.diff(time) < 0).sum()):
        # A logger that reads its buffer twice repeats the stamps; a coarse clock does so anyway.
        keep = np.sort(np.unique(time, return_index=True)[1])
        keep = keep if 3 * len(keep) > 2 * len(time) else np.arange(len(time))
        repeats = f"; {len(time) - len(keep)} rows repeat an earlier time, and are left out"
        warnings.append(
            f"'{clock}' steps backwards {back} times{repeats * (len(keep) < len(time))}"
        )
        time, channels = time[keep], {name: values[keep] for name, values in channels.items()}
    return Logged(_rising(table, time, warnings), channels, units, (*table.warnings, *warnings))


def stored_history(run: Run) -> Logged:
    """A run's raw channels, as those of an imported file, on the clock of its first source."""
    sources, units = run.outline.header.sources, {}
    channels: dict[str, Floats] = {}
    time = run.streams[next(iter(sources))].time_s
    for source, layout in sources.items():
        stream = run.streams[source]
        for name, unit, raw in zip(layout.channels, layout.units, stream.samples.T, strict=True):
            if name == WRITTEN_TIME or not len(raw):
                continue
            name, si = f"{source}/{name}" if name in channels else name, _si_unit(unit)
            scale, offset = conversion(unit, si) if si else (1.0, 0.0)
            values = np.interp(time, stream.time_s, raw.astype(float), np.nan, np.nan)
            channels[name], units[name] = scale * values + offset, si or unit
    return Logged(time, channels, units)


def _si_unit(unit: str | None) -> str | None:
    for si in _SI if unit else ():
        try:
            conversion(unit or "", si)
        except InputError:
            continue
        return si
    return None


def clock_seconds(table: Table, clock: str, warnings: list[str]) -> Floats:
    cells = table.text(clock)
    if ":" not in cells[0]:
        if table.unit(clock):
            return table.column(clock, "s")
        warnings.append(f"'{clock}' has no unit, and is taken to be in seconds")
        return table.column(clock, None)
    seconds = []
    for line, cell in zip(table.lines, cells, strict=True):
        match = _STAMP.fullmatch(cell)
        try:
            if match is None:
                raise ValueError(cell)
            day = date.fromisoformat(match["iso"]).toordinal() - 730_000 if match["iso"] else 0
        except ValueError:
            raise InputError(
                f"{table.path}, line {line}, column '{clock}': '{cell[:40]}' is not a time; write "
                f"seconds or hh:mm:ss.s, {_or_rate()}"
            ) from None
        minutes = 60 * int(match["h"] or 0) + int(match["m"])
        seconds.append(_DAY * day + 60 * minutes + float(match["s"].replace(",", ".")))
    return _from_start(np.unwrap(seconds, period=_DAY))


def _or_rate() -> str:
    return f"or give the rate of the rows, like {option('rate', '100 Hz')}"


def _from_start(time: Floats) -> Floats:
    return np.asarray(time - (time.min() if reordered(time) else time[0]))


def _rising(table: Table, time: Floats, warnings: list[str]) -> Floats:
    steps = np.diff(time)
    if len(steps) and (steps > 0).all():
        if steps.max() > max(1.0, 10 * np.median(steps)):
            warnings.append(f"{steps.max():.3g} s are missing after {time[steps.argmax()]:.2f} s")
        return time
    span = time[-1] - time[0]
    if span <= 0 or steps.min() < -span / 4:
        line = table.lines[int(steps.argmin()) + 1 if len(steps) else 0]
        raise InputError(
            f"{table.path}, line {line}: the time does not advance; keep one run in the file, "
            f"oldest row first, {_or_rate()}"
        )
    warnings.append(
        f"the times are coarse or out of order: the rows are taken as evenly spaced, "
        f"{len(steps) / span:.4g} a second"
    )
    return np.linspace(time[0], time[-1], len(time))


def channel_named(path: Path, channels: Collection[str], name: str, key: str) -> str:
    """The channel that `name` means, in any letter case, with or without its unit."""
    bare = re.sub(r"\s*\[.*\]$", "", name).strip()
    for same in (str.strip, lambda text: re.sub(r"[\s_-]+", "", text).casefold()):
        for channel in channels:
            if same(channel) in (same(name), same(bare)):
                return channel
    listed = ", ".join(f"'{channel[:40]}'" for channel in list(channels)[:30]) or "none"
    raise InputError(
        f"{path}: no numbers in a column '{name}'; give {option(key)} one of: {listed}"
    )

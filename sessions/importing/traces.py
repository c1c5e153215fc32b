"""Channels from another program's file, and the clock that its time stamps amount to."""

from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

import numpy as np

from hydro.arrays import Floats
from hydro.errors import InputError
from hydro.spelling import option

WRITTEN_TIME = "time as written"
"""The channel that keeps time stamps which were too faulty to be the run's clock."""
UNDATED = datetime(1904, 1, 1, tzinfo=UTC)
"""What LabVIEW counts a relative time from. Such starts can be compared, but are no dates."""


@dataclass(frozen=True, eq=False)
class Trace:
    """`values` has a length and a dtype, and gives an array when sliced."""

    name: str
    unit: str
    values: Any


@dataclass(frozen=True, eq=False)
class Bundle:
    """Traces of one length on one time base: a rate, the file's own stamps, or neither."""

    name: str
    traces: tuple[Trace, ...]
    rate_hz: float | None = None
    time_s: Floats | None = None
    started: datetime | None = None

    def __len__(self) -> int:
        return len(self.traces[0].values)

    @property
    def dated(self) -> bool:
        return bool(self.started and self.started.year > 1970)

    @property
    def duration_s(self) -> float:
        return len(self) / (self.rate_hz or 1) if self.time_s is None else float(self.time_s[-1])


@dataclass
class Foreign:
    """What a file holds. `notes` are its author's words."""

    bundles: list[Bundle] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def tidy_rate(step_s: float) -> float:
    """Without the rounding error that makes 50 kHz 50000.00000000001."""
    return float(f"{1 / step_s:.12g}")


def reordered(time: Floats) -> bool:
    """Whether the rows are newest first or shuffled, as a spreadsheet's sort leaves them.

    A stuttering clock steps back only a little, and runs pasted together do so only once each.
    """
    steps = np.diff(time)
    if len(steps) < 8 or len(np.unique(time)) < 0.9 * len(time):
        return False
    far_back = np.mean(steps < -np.ptp(time) / 4)
    return bool(np.mean(steps < 0) > 0.9 or (far_back > 0.1 and far_back * len(steps) > 3))


def clocked(bundle: Bundle, place: str, warnings: list[str]) -> Bundle:
    """Even stamps become a rate, and uneven ones stay. No row is ever dropped."""
    if bundle.time_s is None:
        return bundle
    name, traces, started = bundle.name, bundle.traces, bundle.started
    if not (abs(bundle.time_s) < 1e15).all():
        raise InputError(
            f"{place}: some times are missing or absurd; give a rate: {option('rate', '100 Hz')}"
        )
    time = bundle.time_s - bundle.time_s[0]
    steps, span = np.diff(time), np.ptp(time)
    if not len(steps):
        return Bundle(name, traces, None, time, started)
    if span < 1e-12:
        raise InputError(
            f"{place}: the time never advances; give a rate, like {option('rate', '100 Hz')}"
        )
    restarts = steps.min() < -span / 4
    if reordered(time) or (restarts and _even(np.sort(time))):
        order = np.argsort(time, kind="stable")
        warnings.append(f"{place}: the time steps backwards, so the rows are sorted by it")
        traces = tuple(Trace(t.name, t.unit, t.values[:][order]) for t in traces)
        return clocked(Bundle(name, traces, None, time[order], started), place, warnings)
    if _even(time):
        return Bundle(name, traces, tidy_rate(span / len(steps)), None, started)
    if steps.min() > 0:
        warnings.append(
            f"{place}: the time steps are uneven, from {steps.min():.3g} s to {steps.max():.3g} s "
            f"(after {time[steps.argmax()]:.4g} s); each row keeps its own time"
        )
        return Bundle(name, traces, None, time, started)
    back, same = int((steps < 0).sum()), int((steps == 0).sum())
    step = np.abs(steps[steps > -span / 4]).mean() if restarts and len(steps) > back else 0
    rate = tidy_rate(step or span / len(steps))
    faults = [f"steps backwards {back} times"] * bool(back) + [f"repeats {same} times"] * bool(same)
    warnings.append(
        f"{place}: the time {' and '.join(faults)}, first at row {(steps <= 0).argmax() + 2}; the "
        f"rows are stored evenly spaced, {rate:.4g} a second, with the stamps as '{WRITTEN_TIME}'"
    )
    return Bundle(name, (*traces, Trace(WRITTEN_TIME, "s", time)), rate, None, started)


def _even(time: Floats) -> bool:
    """To within what rounding the stamps would explain."""
    grid, step = np.linspace(time[0], time[-1], len(time), retstep=True)
    return bool(abs(time - grid).max() < 0.15 * step)

"""The headline number as it stood while each run was measuring.

Estimates fall at fixed times of a run's own clock, from the samples up to then. So a replay gives
the very numbers that the console showed, however fast either of them ran.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from experiments.charts import Chart, Scale, Series
from experiments.reduction import SessionReduction
from experiments.registry import experiment_of
from experiments.result import Readout, Result
from sessions.run import Outline
from sessions.run_file import read_run

STEP_S = 0.75


@dataclass(frozen=True)
class Estimate:
    """`time_s` is from the run's start, and `measured_s` is how long it had been measuring."""

    run: int
    time_s: float
    measured_s: float
    readout: Readout
    per_run: bool

    @property
    def values(self) -> dict[str, float | None]:
        """As `--json` prints it."""
        number = {"value": self.readout.value, "u95": self.readout.u95}
        return {"run": self.run, "time_s": self.time_s, **number}


def due_times(outline: Outline, until_s: float) -> list[float]:
    """The times at which a run has an estimate, up to and including `until_s`."""
    times = STEP_S * np.arange(1, math.floor(until_s / STEP_S) + 1)
    spans = outline.spans("measure")
    return [float(t) for t in times if any(start < t <= end + STEP_S for start, end in spans)]


def estimate_of(
    day: SessionReduction, outline: Outline, time_s: float, view: Result, result: Result
) -> Estimate | None:
    """From the run's own `view`, or from the session's `result`, as its test type prefers."""
    per_run = experiment_of(day.setup(outline.header).rig).per_run
    readouts = (view if per_run else result).readouts
    if not (readouts and math.isfinite(readouts[0].value)):
        return None
    measured = sum(max(min(end, time_s) - start, 0) for start, end in outline.spans("measure"))
    return Estimate(outline.header.number, time_s, measured, readouts[0], per_run)


def replayed(day: SessionReduction) -> Iterator[Estimate]:
    """Those of every run that counts, each run's last being that of the finished run."""
    for entry in day.counted():
        if not (entry.point and entry.outline and entry.setup):
            continue
        outline, experiment = entry.outline, experiment_of(entry.setup.rig)
        run, earlier = read_run(day.session.path(entry.number), outline), day.before(entry.number)
        found, result = [], Result()
        for time_s in due_times(outline, outline.duration_s - 1e-6):
            if point := day.estimate(run.until(time_s)):
                if not experiment.per_run:
                    result = earlier.result(experiment.type, (outline.header, point), alone=True)
                found.append(estimate_of(day, outline, time_s, point.view, result))
        if not experiment.per_run:
            result = day.before(entry.number + 1).result(experiment.type, alone=True)
        found.append(estimate_of(day, outline, outline.duration_s, entry.point.view, result))
        yield from filter(None, found)


def against_time(estimates: Sequence[Estimate]) -> tuple[Chart, ...]:
    """The latest number's way so far: over the session, or over the run if it is the run's own."""
    if not estimates:
        return ()
    last = estimates[-1]
    kept = [
        each
        for each in estimates
        if each.readout.label == last.readout.label and (each.run == last.run or not last.per_run)
    ]
    time, before = [], 0.0
    for earlier, each in zip([kept[0], *kept], kept, strict=False):
        before += earlier.measured_s if earlier.run != each.run else 0.0
        time.append(before + each.measured_s)
    value, u95 = np.array([(each.readout.value, each.readout.u95) for each in kept], float).T
    series = Series("With its 95 % interval", np.array(time), value, "band", u95)
    scales = Scale("Time spent measuring", "s"), Scale(last.readout.label, last.readout.unit)
    return (Chart(f"{last.readout.label} so far", *scales, (series,)),)

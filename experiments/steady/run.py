"""The steady means of a run that a rig recorded, finished or still going on."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from experiments.calibrated_run import CalibratedRun
from experiments.charts import Band
from experiments.result import Result
from experiments.steady.result import run_result
from hydro.arrays import Floats
from hydro.steady.means import steady_run
from hydro.steady.readings import SteadyPoint, SteadyRun
from hydro.steady.settling import unseen_change
from instruments.sensors import Thermometer

SPEED = "speed"
"""The name of the carriage's speed among the channels."""

_SHORTEST_EXTRA_S = 5.0


def steady_view(history: CalibratedRun, forces: Sequence[str]) -> tuple[SteadyRun, Result]:
    """Every sensor that is no axis's feedback is a channel. The window waits for `forces`."""
    rig, time = history.rig, history.time
    feedback = {axis.feedback for axis in rig.axes.fitted.values()}
    names = [name for name in dict.fromkeys([*forces, *rig.sensors]) if name not in feedback]
    channels = {name: history.values(name, zeroed=False) for name in names}
    absolute = [name for name in names if isinstance(rig.sensors[name], Thermometer)]
    if not history.finished:  # The forces alone are wanted at once, and zeroing takes time.
        absolute = [name for name in names if name not in forces]
    spans, rests = history.spans("measure"), history.zero_spans
    chosen = spans[0] if history.chosen_window else None

    def within(window: tuple[float, float] | None) -> SteadyRun:
        return steady_run(
            time, history.speed, channels, forces, absolute=absolute, window=window, rests=rests
        )

    run = within(chosen)
    # A driver may hold a second speed after the planned one, or merely creep to the buffers.
    points = [
        point
        for point in run.points
        if not history.row
        or history.measuring[point.window].any()
        or point.end - point.start >= _SHORTEST_EXTRA_S
    ]
    if not (points or history.finished) and spans:  # It is too soon to tell a plateau.
        points = list(within(spans[0]).points)
    # A sensor that the rig zeroes is shown about its zero, whose drift is in the interval.
    zeroed = [n for n in names if rig.sensors[n].zeroed and rests and n not in absolute]
    shown = channels | {name: history.values(name) for name in zeroed} | {SPEED: history.speed}

    def about_zero(point: SteadyPoint) -> SteadyPoint:
        moved = {name: replace(point.channels[name], zero=0.0) for name in zeroed}
        return replace(point, channels={**point.channels, **moved})

    run = replace(run, points=tuple(map(about_zero, points)))
    units = {name: rig.sensors[name].unit for name in names} | {SPEED: "m/s"}
    view = run_result(run, time, shown, units, SPEED)
    view = replace(view, charts=tuple(chart for chart in view.charts if chart.y.unit != "degC"))
    if not points and spans:
        band = Band("Not steady", spans[0][0], min(spans[0][1], float(time[-1])), "window")
        view = replace(view, charts=tuple(replace(c, bands=(*c.bands, band)) for c in view.charts))
    return run, view


def so_far(history: CalibratedRun, force: Floats, mean: float, u95: float, planned: float) -> float:
    """The interval of a `force` so far in the window, for the mean of all `planned` seconds."""
    spans = history.spans("measure")
    if history.finished or not spans or math.isfinite(spans[0][1]):
        return u95
    left = max(0.0, 1 - (float(history.time[-1]) - spans[0][0]) / planned)
    change = unseen_change(force[np.isfinite(force)], len(force) / history.rate, mean)
    return math.hypot(u95, math.sqrt(left) * change)

"""The steady means of a run that a rig recorded, finished or still going on."""

import math
from collections.abc import Sequence
from dataclasses import replace

from experiments.calibrated_run import CalibratedRun
from experiments.charts import Band
from experiments.result import Result
from experiments.steady.result import run_result
from hydro.steady.means import SteadyPoint, SteadyRun, steady_run
from instruments.sensors import Thermometer

SPEED = "speed"
"""The name of the carriage's speed among the channels."""

_SHORTEST_EXTRA_S = 5.0


def steady_view(history: CalibratedRun, forces: Sequence[str]) -> tuple[SteadyRun, Result]:
    """Every sensor that is no axis's feedback is a channel. The window waits for `forces`."""
    rig, time = history.rig, history.time
    feedback = {axis.feedback for axis in rig.axes.fitted.values()}
    names = [name for name in dict.fromkeys([*forces, *rig.sensors]) if name not in feedback]
    channels = {name: history.values(name) for name in names}
    # These already have their zero taken off, and its drift with it.
    zeroed = [name for name in names if rig.sensors[name].zeroed and history.spans("zero")]
    absolute = [*zeroed, *(name for name in names if isinstance(rig.sensors[name], Thermometer))]
    chosen = history.spans("measure")[0] if history.chosen_window else None
    run = steady_run(time, history.speed, channels, forces, absolute=absolute, window=chosen)

    def with_zeros(point: SteadyPoint) -> SteadyPoint:
        readings = dict(point.channels)
        for name in zeroed:
            u95 = math.hypot(readings[name].u95, 2.2 * history.zero(name).error)
            readings[name] = replace(readings[name], u95=u95)
        return replace(point, channels=readings)

    # A driver may hold a second speed after the planned one, or merely creep to the buffers.
    points = [
        with_zeros(point)
        for point in run.points
        if not history.row
        or history.measuring[point.window].any()
        or point.end - point.start >= _SHORTEST_EXTRA_S
    ]
    run = replace(run, points=tuple(points))
    units = {name: rig.sensors[name].unit for name in names} | {SPEED: "m/s"}
    view = run_result(run, time, channels | {SPEED: history.speed}, units, SPEED)
    view = replace(view, charts=tuple(chart for chart in view.charts if chart.y.unit != "degC"))
    if not points and (spans := history.spans("measure")):
        band = Band("Not steady", spans[0][0], min(spans[0][1], float(time[-1])), "window")
        view = replace(view, charts=tuple(replace(c, bands=(*c.bands, band)) for c in view.charts))
    return run, view

"""The resistance test: each run holds a speed, and adds a point to the C_T curve."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from experiments.base import Experiment, OtherResult, RunPoint, require
from experiments.calibrated_run import CalibratedRun
from experiments.charts import Chart, Scale, Series
from experiments.resistance.components import KEYS, with_others
from experiments.resistance.result import comparison_result, resistance_result
from experiments.resistance.run import Towed, as_tows, reduce_tow
from experiments.resistance.settings import ResistanceSettings, conditions
from experiments.result import Result
from hydro.errors import InputError
from hydro.resistance.analysis import Curve
from hydro.resistance.curve import resistance_curve
from hydro.trust import Doubt, Unfinished
from instruments.rig.schema import Rig
from instruments.rig.setup import Setup
from instruments.rig.tow import Hold, Row, Tow
from instruments.settings import Duration

_SHORTEST_S = 2.0


class Resistance(Experiment[tuple[Towed, ...]], ResistanceSettings):
    """`sensor` names the dynamometer. `duration` serves the rows of a plan that give none."""

    title = "Resistance"
    per_run = True
    draws_on = tuple(KEYS)
    columns: ClassVar = {"speed": "m/s"}
    optional: ClassVar = {"duration": "s", "temperature": "degC"}

    sensor: str = "resistance"
    duration: Annotated[Duration, Field(ge=_SHORTEST_S)] = 20.0

    def check(self, rig: Rig) -> None:
        require(rig, {self.sensor: "load-cell"})
        conditions(rig, self)

    def tow(self, rig: Rig, row: Row) -> Tow:
        if not row["speed"] > 0:
            raise InputError("the speed must be above zero")
        if (duration := row.get("duration", self.duration)) < _SHORTEST_S:
            raise InputError(f"a steady mean needs a duration of {_SHORTEST_S:g} s or more")
        rig.tank.water(row.get("temperature"))
        return Tow(row, row["speed"], steps=(Hold(duration),))

    def reduce_run(self, history: CalibratedRun) -> RunPoint[tuple[Towed, ...]]:
        return reduce_tow(history, self.sensor, self, self.duration)

    def reduce_session(
        self,
        points: Sequence[RunPoint[tuple[Towed, ...]]],
        setup: Setup,
        running: RunPoint[tuple[Towed, ...]] | None,
    ) -> Result:
        """Models with different names are compared, the latest first."""
        models = by_model(points)
        if not models:
            result = Result(
                warnings=(Unfinished("no run has given a steady point yet", "make one"),)
            )
            if running and running.data:
                charts = resistance_result(self.curve(running.data)).charts[:2]
                result = replace(result, charts=charts)
            return result
        curves = {name: self.curve(towed) for name, towed in models.items()}
        if len(curves) > 1:
            result = comparison_result(curves, run_warnings(models))
        else:
            (curve,) = curves.values()
            result = resistance_result(curve, run_warnings(models))
            result = replace(result, charts=(*result.charts, *_other_charts(*models.values())))
        return self._with_running(result, running.data) if running and running.data else result

    def beside_others(
        self,
        result: Result,
        points: Sequence[RunPoint[tuple[Towed, ...]]],
        others: Sequence[OtherResult],
    ) -> Result:
        if not (models := by_model(points)):
            return result
        found = with_others(result, [self.curve(towed) for towed in models.values()], others)
        # The curve, with its windows and the run under way, stays the headline.
        return replace(found, charts=tuple(dict.fromkeys((*result.charts[:2], *found.charts))))

    def curve(self, towed: Sequence[Towed]) -> Curve:
        """The dynamometer is taken to be no better than its calibration."""
        model, tank, analysis = conditions(towed[-1].rig, self)
        worst = max(analysis.accuracy.dynamometer, *(2 * point.span_error for point in towed))
        analysis = replace(analysis, accuracy=replace(analysis.accuracy, dynamometer=worst))
        return resistance_curve(as_tows(towed), model, tank, analysis)

    def _with_running(self, result: Result, towed: Sequence[Towed]) -> Result:
        """The run under way on the first two charts, where it moves no result."""
        curve = self.curve(towed)
        points, share = curve.points, curve.budget.precision
        places = (points.re / 1e6, 1e3 * points.c_t), (points.fr, points.ratio)
        charts = [
            replace(chart, series=(*chart.series, Series("This run", x, y, "points", share * y, 4)))
            for chart, (x, y) in zip(result.charts, places, strict=False)
        ]
        return replace(result, charts=(*charts, *result.charts[2:]))


def by_model(points: Sequence[RunPoint[tuple[Towed, ...]]]) -> dict[str, list[Towed]]:
    """The steady points under each model's name, the latest model first."""
    towed: list[Towed] = [each for point in points for each in point.data]
    names = dict.fromkeys(each.rig.model.name for each in reversed(towed))
    return {name or "Model": [t for t in towed if t.rig.model.name == name] for name in names}


def run_warnings(models: Mapping[str, Sequence[Towed]]) -> list[str]:
    found: list[str] = []
    for name, towed in models.items():
        if negative := [each.label for each in towed if each.force.mean < 0]:
            which = "every run" if len(negative) == len(towed) else ", ".join(negative)
            found.append(f"the force is negative in {which}, so its sign is reversed")
        if len({(each.rig.model.length, each.rig.model.wetted_area) for each in towed}) > 1:
            cause = f"the size of '{name}' changed between runs, and the last serves for all"
            cure = "to compare two conditions, give each its own `name` under [model]"
            found.append(Doubt(cause, cure))
    return found


def _other_charts(towed: Sequence[Towed]) -> list[Chart]:
    charts = []
    for name in towed[-1].others:
        rows = [
            (t.speed, t.others[name].mean, t.others[name].u95) for t in towed if name in t.others
        ]
        speed, mean, u95 = np.array(rows).T
        scales = Scale("Speed", "m/s"), Scale(name, towed[-1].rig.sensors[name].unit)
        if scales[1].unit != "degC":
            charts.append(Chart(name, *scales, (Series("", speed, mean, "points", u95),)))
    return charts

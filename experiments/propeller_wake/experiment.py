"""The propeller-plane wake: a pitot goes round one circle, or along one cut, in each run."""

import math
from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from experiments.base import Experiment, RunPoint, require
from experiments.calibrated_run import CalibratedRun
from experiments.charts import Chart, Scale, Series
from experiments.pitot.flow import PitotFlow, lacks_pitot, pitot_flow
from experiments.propeller_wake.result import ACROSS, ANGLE
from experiments.propeller_wake.run_errors import zero_error
from experiments.propeller_wake.settings import HubRadius, WakeSettings
from experiments.propeller_wake.survey import WakeSweep, shared_errors, survey_result
from experiments.result import Readout, Result
from experiments.shared.sweeps import binned, by_speed, chosen_speed
from hydro.arrays import Floats
from hydro.errors import InputError
from hydro.numerics.signals import slope
from hydro.propeller_wake.circle import TURN
from hydro.propeller_wake.fraction import Disc, to_polar
from hydro.propeller_wake.so_far import Line
from instruments.rig.schema import Rig
from instruments.rig.setup import Setup
from instruments.rig.tow import Move, Row, Tow, both_units
from instruments.settings import Distance

_VELOCITY = Scale("Velocity", "m/s")
_TURN_BASELINE_S = 0.6


class _Survey(Experiment[WakeSweep], WakeSettings):
    propeller_radius: Distance
    hub_radius: HubRadius

    axes: ClassVar[tuple[str, str]]

    def check(self, rig: Rig) -> None:
        # A four-hole head has three differences; its calibration says which.
        sides = [f"dp_{side}" for side in ("port", "starboard", "top", "bottom")]
        fitted = [name for name in sides if name in rig.sensors]
        require(rig, dict.fromkeys(fitted if len(fitted) >= 3 else sides, "pressure"), self.axes)
        Disc(self.propeller_radius, self.hub_radius, 1.0)

    def lacks(self, setup: Setup) -> list[str]:
        return lacks_pitot(setup)

    def reduce_session(
        self,
        points: Sequence[RunPoint[WakeSweep]],
        setup: Setup,
        running: RunPoint[WakeSweep] | None,
    ) -> Result:
        speed = chosen_speed(points, running, self.speed)
        sweeps = by_speed(points).get(speed, ())
        going = running.data if running and speed in by_speed([running]) else None
        disc = Disc(self.propeller_radius, self.hub_radius, speed)
        return survey_result(sweeps, going, disc, self.mirror)

    def _point(
        self,
        history: CalibratedRun,
        flow: PitotFlow,
        rows: Floats,
        along: Floats,
        place: float,
        chart: Chart,
    ) -> RunPoint[WakeSweep]:
        """`place` is the circle's radius, or the cut's height above the shaft."""
        if len(rows) < 2:
            raise InputError("; ".join(("the pitot has no valid samples", *flow.concerns)))
        # The flow has been referred to the plan's speed, sample by sample.
        row, radius, is_circle = history.row, self.propeller_radius, "rotary" in self.axes
        key, scale = ("angle", 1.0) if is_circle else ("y", radius)
        planned = row[f"{key}_from"] / scale, row[f"{key}_to"] / scale
        speed, hub = row["speed"], self.hub_radius / radius
        line = Line(is_circle, place / radius, along / scale, 1 - rows[:, 2] / speed, planned, hub)
        sweep = WakeSweep(
            speed=speed,
            true_speed=speed,
            rows=rows,
            density=history.water.density,
            span_error=flow.span_error,
            line=line,
            zero_error=zero_error(history),
        )
        mean, error = line.mean()
        u95 = math.hypot(2 * error, *shared_errors([sweep], mean).values())
        readouts = (
            Readout(f"Mean wake on this {'circle' if is_circle else 'cut'}", mean, "", u95),
            Readout("Radius", place, "m") if is_circle else Readout("Depth", row["depth"], "m"),
            Readout("Mean u / U", 1 - mean, "", u95),
        )
        return RunPoint(sweep, Result(readouts=readouts, charts=(chart,)), flow.concerns)


class PropellerCircles(_Survey):
    """The head turns with the arm. At top dead centre it stands as it was calibrated."""

    title = "Propeller-plane wake"
    axes = ("radial", "rotary")
    columns: ClassVar = {
        "speed": "m/s",
        "radius": "m",
        "angle_from": "rad",
        "angle_to": "rad",
        "rotary_speed": "rad/s",
    }

    def tow(self, rig: Rig, row: Row) -> Tow:
        _check_speed(row)
        if row["radius"] <= self.hub_radius:
            raise InputError(
                f"the radius must be beyond the hub's, {both_units(self.hub_radius, 'm')}"
            )
        if abs(row["angle_to"] - row["angle_from"]) < math.radians(150):
            raise InputError("the arm turns too little; take it round half a circle or a whole one")
        before = (Move("radial", row["radius"]), Move("rotary", row["angle_from"]))
        turn = Move("rotary", row["angle_to"], row["rotary_speed"])
        return Tow(row, row["speed"], before, (turn,))

    def reduce_run(self, history: CalibratedRun) -> RunPoint[WakeSweep]:
        radius, time = history.row["radius"], history.time[history.measuring]
        read = history.position("rotary")
        if not (known := np.isfinite(read)).any():
            raise InputError("the rotary drive's angle was never read; check its potentiometer")
        read = read + TURN * round((history.row["angle_from"] - read[known][0]) / TURN)
        # The angle runs on through whole turns, so that the dead band can be bridged in time.
        angle = np.interp(time, history.time[known], read[known], np.nan, np.nan)
        turning = slope(history.time[known], read[known], time, _TURN_BASELINE_S)
        flow = pitot_flow(history, history.measuring, radius * turning)
        cells = binned(angle, math.radians(1), angle, flow.u, flow.w, flow.v)
        angle, u, radial, tangential = cells.T
        v, w = to_polar(angle, radial, tangential)
        rows = np.column_stack([np.full(len(u), radius), angle, u, v, w])
        curves = {"Axial": u, "Radial": radial, "Tangential": tangential}
        series = tuple(Series(name, angle, values) for name, values in curves.items())
        chart = Chart("Round the circle", ANGLE, _VELOCITY, series)
        return self._point(history, flow, rows, angle, radius, chart)


class PropellerCuts(_Survey):
    """The traverse's zero is at the shaft, which lies `shaft_depth` under still water."""

    title = "Propeller-plane wake, by cuts"
    axes = ("traverse", "vertical")
    columns: ClassVar = {
        "speed": "m/s",
        "depth": "m",
        "y_from": "m",
        "y_to": "m",
        "traverse_speed": "m/s",
    }

    shaft_depth: Distance

    def tow(self, rig: Rig, row: Row) -> Tow:
        _check_speed(row)
        if abs(row["depth"] - self.shaft_depth) > 1.5 * self.propeller_radius:
            raise InputError(
                "this depth is far from the disc; check it and `shaft_depth` in [test]"
            )
        before = (Move("vertical", row["depth"]), Move("traverse", row["y_from"]))
        cut = Move("traverse", row["y_to"], row["traverse_speed"])
        return Tow(row, row["speed"], before, (cut,))

    def reduce_run(self, history: CalibratedRun) -> RunPoint[WakeSweep]:
        chosen, depth = history.measuring, history.row["depth"]
        y, z = history.position("traverse")[chosen], self.shaft_depth - depth
        flow = pitot_flow(history, chosen, history.velocity("traverse")[chosen])
        y, u, v, w = binned(y, self.propeller_radius / 50, y, flow.u, flow.v, flow.w).T
        rows = np.column_stack([np.hypot(y, z), np.arctan2(y, z), u, v, w])
        series = (Series("u", y, u), Series("v", y, v), Series("w", y, w))
        chart = Chart("Along the cut", ACROSS, _VELOCITY, series)
        return self._point(history, flow, rows, y, z, chart)


def _check_speed(row: Row) -> None:
    if not row["speed"] > 0:
        raise InputError("the speed must be above zero")

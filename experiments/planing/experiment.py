"""The planing test: a surface is towed at fixed trim and load, and clear of the water for tares."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from experiments.base import Experiment, RunPoint, require
from experiments.calibrated_run import CalibratedRun
from experiments.charts import Series
from experiments.planing.charts import RATIO
from experiments.planing.result import planing_result
from experiments.planing.run import Reading, reduce_tow
from experiments.planing.settings import PlaningSettings
from experiments.planing.table import STEEPEST, Tested, listed, net_runs
from experiments.result import Readout, Result
from hydro.arrays import Floats
from hydro.errors import InputError
from hydro.planing.formulas import SAME_TRIM, Size, planing_coefficient, settings, windage
from hydro.planing.surface import PlaningSurface
from hydro.trust import Unfinished
from instruments.rig.schema import Rig
from instruments.rig.setup import Setup
from instruments.rig.tow import Hold, Move, Row, Tow, both_units
from instruments.settings import Duration, Length

_POUND = 4.4482216
_TRIM_STEP = math.radians(2)


class Planing(Experiment[Reading], PlaningSettings):
    """The load cell `moment`, at `moment_arm` from the pivot, and the pivot's `height` above still
    water are optional sensors. The keys that begin with `craft_` describe the craft to predict.
    """

    title = "Planing"
    per_run = True
    columns: ClassVar = {"speed": "m/s", "load": "N", "trim": "rad"}
    entries: ClassVar = {"wetted_length": "m"}

    measure: Annotated[Duration, Field(ge=1)] = 5.0
    moment_arm: Length | None = None

    @model_validator(mode="after")
    def _whole_craft(self) -> Self:
        self.craft(1000.0)
        return self

    def check(self, rig: Rig) -> None:
        extras = {"moment": "load-cell", "height": "potentiometer"}
        fitted = {name: kind for name, kind in extras.items() if name in rig.sensors}
        require(rig, {"resistance": "load-cell"} | fitted)
        if not rig.model.beam:
            raise InputError("this test needs `beam` in [model]; add it")
        for sensor in fitted:
            for key in ("pivot_ahead", "pivot_above", *["moment_arm"] * (sensor == "moment")):
                if getattr(self, key) is None:
                    raise InputError(f"[sensors.{sensor}] needs `{key}` in [test]; add it")

    def tow(self, rig: Rig, row: Row) -> Tow:
        speed, load, trim = (row[name] for name in self.columns)
        if not speed > 0:
            raise InputError("the speed must be above zero")
        if load < 0:
            raise InputError("the load must be above zero, or 0 for a tare run")
        if not (0 < trim <= STEEPEST or trim == load == 0):
            raise InputError("the trim must be bow-up, above 0° and at most 30°")
        prompt = f"Set the load to {load:.4g} N ({load / _POUND:.4g} lbf)"
        prompt = prompt if load else "Raise the model just clear of the water"
        prompt += "." if rig.axes.trim else f", at a trim of {both_units(trim, 'rad')}."
        before = (Move("trim", trim),) if rig.axes.trim else ()
        return Tow(row, speed, before, (Hold(self.measure),), prompt)

    def reduce_run(self, history: CalibratedRun) -> RunPoint[Reading]:
        return reduce_tow(history, self.gear, self.moment_arm, self.measure)

    def reduce_session(
        self, points: Sequence[RunPoint[Reading]], setup: Setup, running: RunPoint[Reading] | None
    ) -> Result:
        if not any(point.data.values["load"] for point in points):
            return Result(
                warnings=(Unfinished("no run has had the model on the water yet", "make one"),)
            )
        tested, result = _reduced(self, tuple(points), setup)
        if not (running and (now := running.data.values)["load"]):
            return result
        runs, _ = net_runs(_columns([point.data for point in (*points, running)]), self.gear)
        size = tested.surface.size
        k = planing_coefficient(now["load"] / size.force, now["speed"] / size.speed)
        ratio = now["load"] / runs.resistance[-1:].clip(1e-9)
        this = Series("This run", np.array([k]), ratio, "flagged", colour=9)
        charts = (
            replace(chart, series=(*chart.series, this)) if chart.title.startswith(RATIO) else chart
            for chart in result.charts
        )
        return replace(result, charts=tuple(charts))

    def tested(
        self, points: Sequence[RunPoint[Reading]], rig: Rig, name: str = "the session"
    ) -> Tested:
        """The finished runs, less their tares."""
        readings: list[Reading] = [point.data for point in points]
        if not (rig.model.beam and any(reading.values["load"] for reading in readings)):
            raise InputError(f"{name} has no planing run with the model on the water")
        read = _columns(readings)
        runs, wet = net_runs(read, self.gear)
        if not 0 < np.median(runs.resistance / runs.load) < 2:
            raise InputError("the resistance does not fit the load; check its sign and the tares")
        numbers = [reading.number for reading in readings if reading.values["load"]]
        density = float(np.mean([reading.density for reading in readings]))

        said, bias = list[str](), 2 * max(reading.span_error for reading in readings)
        if wet.all():
            lost = ", and the moment has no zero" if "moment" in rig.sensors else ""
            cause = f"no tare run: windage is not taken off{lost}"
            said.append(Unfinished(cause, "add rows with a load of 0"))
        else:
            doubts = np.array([reading.resistance_u95 for reading in readings])[~wet]
            doubt = windage(read["speed"][~wet], read["trim"][~wet], doubts, runs.speed, runs.trim)
            bias = math.hypot(bias, float(doubt.sum() / abs(runs.resistance).sum()))
        if not self.towed_mass:
            said.append("inertia is not taken off; give `towed_mass` in [test]")
        if (unread := np.isnan(runs.wetted_length)).any():
            said.append(f"{listed('run', numbers, unread)}: no wetted length has been typed in")
        surface = PlaningSurface(runs, Size(rig.model.beam, density, rig.tank.gravity))
        return Tested(name, surface, self.dead_rise, "run", numbers, tuple(said), bias)


def _columns(readings: Sequence[Reading]) -> dict[str, Floats]:
    """As a table would have them. The moment's zero is that of the tare runs, by trim."""
    names = {name for reading in readings for name in reading.values}
    read = {n: np.array([reading.values.get(n, np.nan) for reading in readings]) for n in names}
    at_rest = np.array([reading.moment_at_rest for reading in readings])
    if (tare := (read["load"] == 0) & np.isfinite(at_rest)).any():
        trims, at = np.unique(settings(read["trim"][tare], SAME_TRIM), return_inverse=True)
        zeros = np.bincount(at, at_rest[tare]) / np.bincount(at)
        read["moment"] -= np.where(tare, at_rest, np.interp(read["trim"], trims, zeros))
    else:
        read.pop("moment", None)
    return read


@lru_cache(maxsize=1)
def _reduced(
    experiment: Planing, points: tuple[RunPoint[Reading], ...], setup: Setup
) -> tuple[Tested, Result]:
    """Kept, because the live view asks again several times a second."""
    tested = experiment.tested(points, setup.rig)
    surface = tested.surface
    try:
        result = planing_result([tested], experiment.craft(surface.size.density))
    except InputError as error:
        result = planing_result([tested])
        result = replace(
            result, warnings=(Unfinished("no prediction", str(error)), *result.warnings)
        )
    if len(np.unique(surface.trim_setting)) < 3:
        # There is no curve against trim to show yet, so the runs themselves come first.
        charts = sorted(result.charts, key=lambda chart: not chart.title.startswith(RATIO))
        result = replace(result, charts=tuple(charts))
    values = result.values
    if values.get("best_trim_bracketed") is False and values["scaling"] == "froude":
        result = replace(result, advice=_advice(surface, values["C_delta"], values["C_V"]))
    return tested, result


def _advice(surface: PlaningSurface, c_load: float, c_speed: float) -> tuple[Readout, ...]:
    """The run that would help most to bracket the craft's best trim."""
    trim, tested = surface.best_trim(c_load, c_speed).trim, surface.tested_trims(c_load, c_speed)
    if tested.size:
        ratios = surface.faired("resistance", c_load, c_speed, tested)
        lower = ratios[0] <= ratios[-1]
        trim = max(tested[0] - _TRIM_STEP, tested[0] / 2) if lower else tested[-1] + _TRIM_STEP
    return (
        Readout("To bracket the best trim, run at", float(trim), "rad"),
        Readout("  with a load of", c_load * surface.size.force, "N"),
        Readout("  and a speed of", c_speed * surface.size.speed, "m/s"),
    )

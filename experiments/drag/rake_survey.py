"""The rake survey: a row of tubes, each with its transducer, measures one depth in each run."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from calibration.rake import RakeRecord
from experiments.base import Experiment, RunPoint, require
from experiments.calibrated_run import CalibratedRun
from experiments.charts import Chart, Scale, Series
from experiments.drag.rake_table import RAKE_METHOD, tubes_of
from experiments.drag.result import wake_map
from experiments.drag.speeds import across_speeds
from experiments.drag.survey import level_readouts, mean_density, progress_of, survey_result
from experiments.drag.traverse import SURFACE, cell_means, surface_zero_error
from experiments.result import Result
from hydro.arrays import Floats
from hydro.drag.gridding import surface_from_points
from hydro.drag.integral import viscous_drag
from hydro.drag.plane import WaterSurface
from hydro.drag.rake import RakeReading
from hydro.drag.rake_plane import (
    Level,
    cross_checked,
    level_drag,
    rake_errors,
    rake_level,
    rake_plane,
)
from hydro.errors import InputError
from hydro.trust import Unfinished
from instruments.rig.schema import Rig
from instruments.rig.setup import Setup
from instruments.rig.tow import Hold, Move, Row, Tow
from instruments.settings import Duration, Position

NO_MODEL = "no_model"
"""A column of the plan: 1 marks a tow that calibrates the rake."""

_ACROSS = Scale("y, to starboard", "m")
_UNCALIBRATED = (
    "the rake is not calibrated, so every tube is taken as perfect; tow it without a model, and "
    "give that session to `towtank calibrate rake`"
)


@dataclass(frozen=True, eq=False)
class RakeRun:
    """`reading` is referred to the row's speed, and knows nothing of the rake's calibration."""

    reading: RakeReading
    level: Level
    surface: WaterSurface | None
    density: float
    viscosity: float
    span_error: float
    warnings: tuple[str, ...]
    no_model: bool
    pending: float
    """Standard error of the mean loss, m, for the part of the dwell that is still to come."""
    so_far: str

    @property
    def depth(self) -> float:
        return self.reading.depth

    @property
    def speed(self) -> float:
        return self.reading.speed


class RakeSurvey(Experiment[RakeRun]):
    """`total` and `static` give each tube's sensor its y. The tubes are averaged for `dwell`."""

    title = "Rake survey"
    columns: ClassVar = {"speed": "m/s", "depth": "m"}
    optional: ClassVar = {NO_MODEL: ""}

    total: dict[str, Position]
    static: dict[str, Position]
    reference: tuple[str, ...]
    dwell: Duration = 10.0

    def check(self, rig: Rig) -> None:
        names = [*self.total, *self.static, *self.reference]
        if twice := [name for name in names if names.count(name) > 1]:
            raise InputError(
                f"[test] uses the sensor '{twice[0]}' for two tubes; give each its own"
            )
        for kind, tubes in (("total", self.total), ("static", self.static)):
            if len(tubes) < 3 or len(set(tubes.values())) < len(tubes):
                raise InputError(f"test.{kind}: list three tubes or more, each at its own y")
        if not self.reference:
            raise InputError("test.reference: name the total-head tubes outside the wake, for H0")
        if self.dwell < 1:
            raise InputError("test.dwell: give 1 s or more")
        require(rig, dict.fromkeys(names, "pressure"), ("vertical",))

    def lacks(self, setup: Setup) -> list[str]:
        return [] if setup.record(RakeRecord) else [_UNCALIBRATED]

    def tow(self, rig: Rig, row: Row) -> Tow:
        """Meanwhile the wave probe, if it is on a traverse, crosses the width of the rake."""
        if not row["speed"] > 0:
            raise InputError("the speed must be above zero")
        lower = Move("vertical", row["depth"])
        if row.get(NO_MODEL):
            prompt = "Take the model out of the water."
            return Tow(row, row["speed"], (lower,), (Hold(self.dwell),), prompt)
        if SURFACE in rig.sensors and (traverse := rig.axes.traverse):
            ends = np.clip([min(self.total.values()), max(self.total.values())], *traverse.travel)
            if (width := float(np.ptp(ends))) > 0:
                before = (lower, Move("traverse", float(ends[0])))
                speed = min(width / self.dwell, traverse.max_speed)
                return Tow(row, row["speed"], before, (Move("traverse", float(ends[1]), speed),))
        return Tow(row, row["speed"], (lower,), (Hold(self.dwell),))

    def reduce_run(self, history: CalibratedRun) -> RunPoint[RakeRun]:
        reading, record = self._reading(history), history.setup.record(RakeRecord)
        level = rake_level(reading, tubes_of(record, [reading]), history.rig.tank.gravity)
        gravity, seconds = history.rig.tank.gravity, history.measuring.sum() / history.rate
        per_depth, error = level_drag(level, history.water.density, gravity)
        per_head = history.water.density * gravity * float(np.ptp(level.y))
        # A mean over a part of the dwell differs from that over the whole as a random walk does.
        to_come = 0.0 if history.finished else max(self.dwell / seconds - 1, 0.0) ** 0.5
        run = RakeRun(
            reading,
            level,
            _surface(history, level.y),
            history.water.density,
            history.water.viscosity,
            float(np.mean([history.span_error(name) for name in self.total])),
            tuple(record.warnings(reading.speed) if record else [_UNCALIBRATED]),
            bool(history.row.get(NO_MODEL)),
            to_come * math.hypot(error, 0.02 * per_depth) / per_head,
            "" if history.finished else f"{seconds:.1f} s",
        )
        at_tube = np.isin(level.y, reading.total_y)

        def chart(title: str, scale: Scale, values: Floats) -> Chart:
            tubes = Series("Total tubes", level.y[at_tube], values[at_tube], "points", colour=0)
            return Chart(title, _ACROSS, scale, (Series("", level.y, values, colour=0), tubes))

        charts = (
            chart("Velocity along the rake", Scale("u", "m/s"), level.u),
            chart("Head loss along the rake", Scale("H₀ − H", "m"), level.head_loss),
        )
        error = math.hypot(error, run.pending * per_head, run.span_error * per_depth)
        view = Result(readouts=level_readouts(per_depth, error, run.depth), charts=charts)
        return RunPoint(run, view, level.warnings)

    def _reading(self, history: CalibratedRun) -> RakeReading:
        chosen, row = history.measuring, history.row
        speed = _mean(history.speed[chosen])
        if not abs(speed / row["speed"] - 1) < 0.25:
            raise InputError("the carriage was not at its speed while the rake measured")
        scale = (row["speed"] / speed) ** 2 / (history.water.density * history.rig.tank.gravity)

        def head(name: str) -> float:
            try:
                return scale * _mean(history.values(name)[chosen])
            except InputError:  # One transducer without a zero must not cost the run.
                return np.nan

        def along(tubes: dict[str, float]) -> tuple[Floats, Floats]:
            names = sorted(tubes, key=tubes.__getitem__)
            return np.array([tubes[name] for name in names]), np.array([head(n) for n in names])

        reference = np.array([head(name) for name in self.reference])
        if np.isnan(reference).all():
            raise InputError("no reference tube gave a reading; check their transducers")
        return RakeReading(
            row["speed"], row["depth"], *along(self.total), *along(self.static), reference
        )

    def reduce_session(
        self, points: Sequence[RunPoint[RakeRun]], setup: Setup, running: RunPoint[RakeRun] | None
    ) -> Result:
        """The headline is that of the speed last run."""
        runs = [point.data for point in (*points, *filter(None, [running]))]
        runs = [run for run in runs if not run.no_model]
        if not runs:
            none = Unfinished("no run behind the model has been made yet", "make one")
            return Result(warnings=(none,))
        shown = [run for run in runs if np.isclose(run.speed, runs[-1].speed)]
        picture = wake_map(rake_plane([run.level for run in shown]), _mean_surface(shown))
        try:
            result = self.survey(shown, setup.rig)
        except InputError as error:
            result = Result(warnings=(f"no drag yet: {error}",))
        result = replace(result, charts=(picture, *result.charts[1:]))
        return across_speeds(result, runs, self.survey, setup.rig)

    def survey(self, runs: Sequence[RakeRun], rig: Rig) -> Result:
        """The drag from runs at one speed, of which the last may still be going on."""
        last, gravity = runs[-1], rig.tank.gravity
        levels, strays = cross_checked([run.level for run in runs], gravity)
        plane, surface = rake_plane(levels), _mean_surface(runs)
        errors = replace(
            rake_errors(levels, plane, gravity),
            span=max(run.span_error for run in runs),
            pending=last.pending * np.eye(len(plane.depth))[abs(plane.depth - last.depth).argmin()],
        )
        drag = viscous_drag(
            plane,
            last.speed,
            mean_density(runs),
            gravity,
            surface,
            errors=errors,
            progress=progress_of(runs, rig),
        )
        result = survey_result(drag, runs, surface, rig)
        remarks = dict.fromkeys(text for run in runs for text in run.warnings)
        return replace(
            result,
            warnings=(*remarks, *strays, *result.warnings),
            method=f"{RAKE_METHOD} {result.method}",
        )


def _mean(values: Floats) -> float:
    """NaN if a tenth is unusable: what is left of a clipped signal is biased."""
    known = np.isfinite(values)
    return float(values[known].mean()) if known.sum() > 0.9 * len(values) else np.nan


def _surface(history: CalibratedRun, y: Floats) -> WaterSurface | None:
    if SURFACE not in history.rig.sensors or not history.rig.axes.traverse:
        return None
    try:
        elevation, error = history.values(SURFACE), surface_zero_error(history)
    except InputError:
        return None
    chosen, centres = history.measuring, np.linspace(y[0], y[-1], len(y))
    profile = cell_means(history.position("traverse")[chosen], elevation[chosen], centres)
    return WaterSurface(centres, profile, error)


def _mean_surface(runs: Sequence[RakeRun]) -> WaterSurface | None:
    surfaces = [run.surface for run in runs if run.surface]
    if not surfaces:
        return None
    mean = surface_from_points(*np.concatenate([(s.y, s.elevation) for s in surfaces], axis=1))
    known = np.isfinite(mean.elevation)
    error = float(np.linalg.norm([s.standard_error for s in surfaces])) / len(surfaces)
    return WaterSurface(mean.y[known], mean.elevation[known], error) if known.sum() > 1 else None

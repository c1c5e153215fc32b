"""The wake survey: a five-hole pitot crosses the wake at one depth in each run."""

from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar

import numpy as np

from experiments.base import Experiment, RunPoint, require
from experiments.calibrated_run import CalibratedRun
from experiments.charts import Band, Chart, Scale, Series
from experiments.drag.result import drag_result, wake_map
from experiments.drag.speeds import across_speeds
from experiments.drag.traverse import Traverse, reduce_traverse
from experiments.pitot.flow import TOTAL, lacks_pitot
from experiments.result import Readout, Result
from hydro.arrays import Floats
from hydro.drag.integral import Errors, suggest_depth, viscous_drag
from hydro.drag.plane import Edge, WakePlane, WaterSurface
from hydro.errors import InputError
from instruments.rig.schema import Rig
from instruments.rig.setup import Setup
from instruments.rig.tow import Move, Row, Tow, both_units
from instruments.settings import Length

_ACROSS = Scale("y, to starboard", "m")


class WakeSurvey(Experiment):
    """`margin` at each end of a traverse lies outside the wake. `cell` is the map's step in y."""

    title = "Wake survey"
    columns: ClassVar = {
        "speed": "m/s",
        "depth": "m",
        "y_from": "m",
        "y_to": "m",
        "traverse_speed": "m/s",
    }

    margin: Length = 0.1
    cell: Length = 0.01

    def check(self, rig: Rig) -> None:
        # A four-hole head has three differences; its calibration says which.
        sides = [f"dp_{side}" for side in ("port", "starboard", "top", "bottom")]
        needed = [name for name in sides if name in rig.sensors]
        needed = [*(needed if len(needed) >= 3 else sides), TOTAL]
        require(rig, dict.fromkeys(needed, "pressure"), ("traverse", "vertical"))

    def lacks(self, setup: Setup) -> list[str]:
        return lacks_pitot(setup)

    def tow(self, rig: Rig, row: Row) -> Tow:
        if not row["speed"] > 0:
            raise InputError("the speed must be above zero")
        if abs(row["y_to"] - row["y_from"]) < 2 * self.margin + 3 * self.cell:
            raise InputError(
                "the traverse leaves no room between its two margins of "
                f"{both_units(self.margin, 'm')}; lengthen it, or reduce `margin` in [test]"
            )
        before = (Move("vertical", row["depth"]), Move("traverse", row["y_from"]))
        return Tow(
            row, row["speed"], before, (Move("traverse", row["y_to"], row["traverse_speed"]),)
        )

    def reduce_run(self, history: CalibratedRun) -> RunPoint:
        traverse = reduce_traverse(history, self.margin, self.cell)
        y, fields, (low, high) = traverse.y, traverse.fields, traverse.wake
        velocities = (
            Series("u − U", y, fields["u"] - traverse.speed),
            Series("v", y, fields["v"]),
            Series("w", y, fields["w"]),
        )
        bands = (Band("Margins", y[0], low), Band("", high, y[-1]))
        loss = (Series("", y, fields["head_loss"]),)
        charts = (
            Chart("Along the traverse", _ACROSS, Scale("Velocity", "m/s"), velocities, bands),
            Chart("Head loss along the traverse", _ACROSS, Scale("H₀ − H", "m"), loss, bands),
        )
        view = Result(readouts=(Readout("Depth", traverse.depth, "m"),), charts=charts)
        return RunPoint(traverse, view, traverse.concerns)

    def reduce_session(
        self, points: Sequence[RunPoint], setup: Setup, running: RunPoint | None
    ) -> Result:
        """The result is that of the speed last run."""
        shown = [point.data for point in (*points, *filter(None, [running]))]
        if not shown:
            return Result(warnings=("no traverse has been made yet",))
        speed = shown[-1].speed
        done = [point.data for point in points if np.isclose(point.data.speed, speed)]
        shown = [traverse for traverse in shown if np.isclose(traverse.speed, speed)]
        picture = wake_map(*self._plane(shown, margins=True)[:2])
        try:
            result = self.survey(done, setup.rig)
        except InputError as error:
            result = Result(warnings=(f"no drag yet: {error}",))
        result = replace(result, charts=(picture, *result.charts[1:]))
        return across_speeds(result, [point.data for point in points], self.survey, setup.rig)

    def survey(self, traverses: Sequence[Traverse], rig: Rig) -> Result:
        """The drag from finished traverses at one speed."""
        if len({round(traverse.depth, 5) for traverse in traverses}) < 2:
            raise InputError("it needs traverses at two depths or more")
        plane, surface, levels = self._plane(traverses, margins=False)

        def combined(name: str) -> Floats:
            errors = ([getattr(traverse, name) for traverse in level] for level in levels)
            return np.array([np.linalg.norm(each) / len(each) for each in errors])

        speed = traverses[0].speed
        density = float(np.mean([traverse.density for traverse in traverses]))
        edge = Edge(np.array([np.mean([each.edge_u for each in level]) for level in levels]))
        span = max(traverse.span_error for traverse in traverses)
        errors = Errors(combined("h0_error"), combined("noise"), span)
        drag = viscous_drag(
            plane, speed, density, rig.tank.gravity, surface, edge=edge, errors=errors
        )
        result = drag_result(drag, speed, density, surface, rig.model.wetted_area)
        assert rig.axes.vertical
        shallowest, deepest = rig.axes.vertical.travel
        depth = suggest_depth(drag, max(shallowest, 0.0075), deepest)
        return replace(result, advice=(Readout("Most useful next depth", depth, "m"),))

    def _plane(
        self, traverses: Sequence[Traverse], margins: bool
    ) -> tuple[WakePlane, WaterSurface | None, list[list[Traverse]]]:
        """Repeats are averaged. Beyond its own margins, a traverse is taken to see the stream."""
        spans = np.array([(t.y[0], t.y[-1]) if margins else t.wake for t in traverses]) / self.cell
        y = self.cell * np.arange(round(spans.min()), round(spans.max()) + 1)

        def mean(group: Sequence[Traverse], name: str) -> Floats:
            rows = np.array([_resampled(traverse, name, y) for traverse in group])
            count = np.isfinite(rows).sum(axis=0)
            return np.where(count > 0, np.nansum(rows, axis=0) / np.maximum(count, 1), np.nan)

        depths = sorted({round(traverse.depth, 5) for traverse in traverses})
        levels = [[t for t in traverses if round(t.depth, 5) == depth] for depth in depths]
        fields = {
            name: np.array([mean(level, name) for level in levels])
            for name in ("u", "head_loss", "v", "w")
        }
        elevation, surface = mean(traverses, "elevation"), None
        if (known := np.isfinite(elevation)).sum() > 1:
            error = float(np.linalg.norm([t.surface_error for t in traverses])) / len(traverses)
            # The shallowest traverses cross the wake where it meets the surface.
            error = float(np.hypot(error, max(t.level_error for t in levels[0])))
            surface = WaterSurface(y[known], elevation[known], error)
        return WakePlane(y, np.array(depths), **fields), surface, levels


def _resampled(traverse: Traverse, name: str, y: Floats) -> Floats:
    stream = {"u": traverse.edge_u, "elevation": np.nan}.get(name, 0.0)
    index = np.rint((y - traverse.y[0]) / (traverse.y[1] - traverse.y[0])).astype(int)
    inside = (index >= 0) & (index < len(traverse.y))
    return np.where(inside, traverse.fields[name].take(index, mode="clip"), stream)

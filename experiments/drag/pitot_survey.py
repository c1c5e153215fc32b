"""The wake survey: a five-hole pitot crosses the wake at one depth in each run."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import ClassVar

import numpy as np

from experiments.base import Experiment, RunPoint, require
from experiments.calibrated_run import CalibratedRun
from experiments.charts import Band, Chart, Scale, Series
from experiments.drag.result import wake_map
from experiments.drag.speeds import across_speeds
from experiments.drag.survey import level_readouts, mean_density, progress_of, survey_result
from experiments.drag.traverse import Traverse, reduce_traverse
from experiments.drag.traverse_plane import broad_loss, by_level, completed, plane_of, surface_of
from experiments.pitot.flow import TOTAL, lacks_pitot
from experiments.result import Result
from hydro.arrays import Floats
from hydro.drag.integral import Drag, Errors, viscous_drag
from hydro.drag.plane import Edge, WakePlane
from hydro.errors import InputError
from hydro.trust import Unfinished
from instruments.rig.schema import Rig
from instruments.rig.setup import Setup
from instruments.rig.tow import Move, Row, Tow, both_units
from instruments.settings import Length

_ACROSS = Scale("y, to starboard", "m")


class WakeSurvey(Experiment[Traverse]):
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

    def reduce_run(self, history: CalibratedRun) -> RunPoint[Traverse]:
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
        gravity = history.rig.tank.gravity
        whole, pending = completed(traverse, (), gravity)
        readouts = level_readouts(*whole.per_depth(gravity, pending), traverse.depth)
        return RunPoint(traverse, Result(readouts=readouts, charts=charts), traverse.concerns)

    def reduce_session(
        self, points: Sequence[RunPoint[Traverse]], setup: Setup, running: RunPoint[Traverse] | None
    ) -> Result:
        """The result is that of the speed last run."""
        traverses = [point.data for point in (*points, *filter(None, [running]))]
        if not traverses:
            return Result(warnings=(Unfinished("no traverse has been made yet", "make one"),))
        shown = [each for each in traverses if np.isclose(each.speed, traverses[-1].speed)]
        picture = wake_map(plane_of(shown, self.cell, margins=True), surface_of(shown, self.cell))
        try:
            result = self.survey(shown, setup.rig)
        except InputError as error:
            result = Result(warnings=(f"no drag yet: {error}",))
        result = replace(result, charts=(picture, *result.charts[1:]))
        return across_speeds(result, traverses, self.survey, setup.rig)

    def survey(self, traverses: Sequence[Traverse], rig: Rig) -> Result:
        """The drag from traverses at one speed, of which the last may still be going on."""
        gravity, levels = rig.tank.gravity, by_level(traverses)
        last, pending = completed(traverses[-1], traverses[:-1], gravity)
        broad = broad_loss(traverses, np.array([level[0].depth for level in levels]))
        # The margins count as wake once they are found to hold some.
        wide = bool(broad.any())
        whole = [*traverses[:-1], last]
        plane = plane_of(whole, self.cell, wide)
        plane = replace(plane, head_loss=plane.head_loss + broad[:, None])

        def combined(error: Callable[[Traverse], float]) -> Floats:
            return np.array(
                [math.hypot(*map(error, level)) / len(level) for level in by_level(whole)]
            )

        errors = Errors(
            combined(lambda each: each.h0_error),
            combined(lambda each: each.noise),
            max(each.span_error for each in traverses),
            pending=combined(lambda each: pending * (each is last)),
        )
        edge = Edge(np.array([np.mean([each.edge_u for each in level]) for level in levels]))
        surface = surface_of(traverses, self.cell)
        drag = viscous_drag(
            plane,
            last.speed,
            mean_density(traverses),
            gravity,
            surface,
            edge=None if wide else edge,
            errors=errors,
            progress=progress_of(traverses, rig),
        )
        if last.so_far:
            drag = _without_guesses(drag, plane_of(traverses, self.cell, wide))
        return survey_result(drag, traverses, surface, rig)


def _without_guesses(drag: Drag, measured: WakePlane) -> Drag:
    """The charts show only what the probe has crossed."""
    cells = np.ix_(np.isin(measured.depth, drag.plane.depth), np.isin(measured.y, drag.plane.y))
    blank = 0 * measured.head_loss[cells]
    fields = {name: values + blank for name, values in drag.plane.fields.items()}
    return replace(drag, plane=replace(drag.plane, **fields), pressure=drag.pressure + blank)

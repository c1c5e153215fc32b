"""What pitot and rake surveys share: a drag that grows run by run, and says how far it has come."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np

from experiments.drag.result import drag_result
from experiments.result import Readout, Result
from hydro.drag.integral import K95, Drag, Progress
from hydro.drag.next_level import suggest_depth
from hydro.drag.plane import WaterSurface
from hydro.drag.unseen import friction_drag
from hydro.trust import Unfinished
from instruments.rig.schema import Rig

_SHALLOWEST = 0.0075


class LevelRun(Protocol):
    @property
    def speed(self) -> float: ...

    @property
    def depth(self) -> float: ...

    @property
    def density(self) -> float: ...

    @property
    def viscosity(self) -> float: ...

    @property
    def so_far(self) -> str:
        """What a run that is still going on has measured; empty once it is over."""


def mean_density(runs: Sequence[LevelRun]) -> float:
    return float(np.mean([run.density for run in runs]))


def progress_of(runs: Sequence[LevelRun], rig: Rig) -> Progress:
    """A survey whose last run was its shallowest is still on its way up."""
    last, model, expected = runs[-1], rig.model, None
    if model.length and model.wetted_area:
        expected = friction_drag(
            last.speed, last.density, last.viscosity, model.length, model.wetted_area
        )
    return Progress(expected, bool(last.so_far) or all(last.depth < run.depth for run in runs[:-1]))


def survey_result(
    drag: Drag, runs: Sequence[LevelRun], surface: WaterSurface | None, rig: Rig
) -> Result:
    result = drag_result(drag, runs[0].speed, mean_density(runs), surface, rig.model.wetted_area)
    assert rig.axes.vertical
    shallowest, deepest = rig.axes.vertical.travel
    depth = suggest_depth(drag, max(shallowest, _SHALLOWEST), deepest)
    result = replace(result, advice=(Readout("Most useful next depth", depth, "m"),))
    if not (runs[-1].so_far or any(isinstance(text, Unfinished) for text in drag.warnings)):
        return result
    top, bottom = (f"{1000 * depth:.0f}" for depth in drag.plane.depth[[0, -1]])
    cause = "the survey covers " + (
        f"depth {top}" if top == bottom else f"depths {top} to {bottom}"
    )
    cause += f" mm, and {runs[-1].so_far} of the last run" if runs[-1].so_far else " mm"
    covered = Unfinished(cause, "go on until the wake is closed all round")
    return replace(result, warnings=(covered, *result.warnings))


def level_readouts(per_depth: float, error: float, depth: float) -> tuple[Readout, ...]:
    """A run's own drag per unit depth, with its standard `error`."""
    return Readout("Drag per depth", per_depth, "N/m", K95 * error), Readout("Depth", depth, "m")

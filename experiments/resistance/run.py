"""One resistance run: its steady points, and the run's live view."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from experiments.base import RunPoint
from experiments.calibrated_run import CalibratedRun
from experiments.resistance.settings import ResistanceSettings, conditions
from experiments.result import Readout
from experiments.steady.run import so_far, steady_view
from hydro.resistance.coefficients import Tows, coefficients
from hydro.steady.readings import Reading
from instruments.rig.schema import Rig

_VAGUE = 0.05
_MOST_OVER_FRICTION = 3.0


@dataclass(frozen=True, eq=False)
class Towed:
    """One steady point. `others` are the rig's other channels, such as the sinkage."""

    label: str
    rig: Rig
    speed: float
    force: Reading
    temperature: float
    span_error: float
    others: Mapping[str, Reading]


def as_tows(towed: Sequence[Towed]) -> Tows:
    rows = [(each.speed, abs(each.force.mean), each.temperature, each.force.u95) for each in towed]
    return Tows(tuple(each.label for each in towed), *np.array(rows).T)


def reduce_tow(
    history: CalibratedRun, sensor: str, settings: ResistanceSettings, duration: float
) -> RunPoint[tuple[Towed, ...]]:
    """`duration` is the time at speed, for a row that gives none."""
    run, view = steady_view(history, [sensor])
    rig, concerns, towed = history.rig, list(run.warnings), []
    rig.tank.water(history.temperature)
    model, tank, analysis = conditions(rig, settings)
    readouts: tuple[Readout, ...] = ()
    for index, point in enumerate(run.points):
        others = dict(point.channels)
        force = others.pop(sensor)
        if not (math.isfinite(force.u95) and point.speed.mean):
            continue
        label = f"run {history.header.number}{chr(97 + index) * (len(run.points) > 1)}"
        rest = history.temperature, history.span_error(sensor), others
        this = Towed(label, rig, abs(point.speed.mean), force, *rest)
        # C_T is in proportion to the force, so one newton serves to scale it.
        unit = replace(this, force=replace(force, mean=1.0))
        found = coefficients(as_tows([unit]), model, tank, analysis.line)
        per_newton, size = float(found.c_t[0]), abs(force.mean)
        planned = history.row.get("duration", duration)
        u95 = so_far(history, history.values(sensor)[point.window], size, force.u95, planned)
        # No hull has much less than a plate's friction, so the clamp may still be shut.
        if not history.finished and size < 0.5 * (friction := float(found.c_f[0]) / per_newton):
            u95 = max(u95, _MOST_OVER_FRICTION * friction)
        if size > force.u95:
            towed.append(this)
            if force.u95 > _VAGUE * size:
                concerns.append(
                    f"the resistance is good to ±{force.u95 / size:.0%} only: tow for longer"
                )
        elif history.finished:
            continue
        readouts = (
            Readout("Resistance", size, "N", u95),
            Readout("C_T × 1000", 1e3 * per_newton * size, "", 1e3 * per_newton * u95),
            Readout("Froude number", float(found.fr[0])),
            Readout("Water", this.temperature, "degC"),
        )
    if not towed:  # A run that gives no point cannot make the curve wrong.
        concerns = [str(concern) for concern in concerns]
    view = replace(view, readouts=readouts, warnings=())
    return RunPoint(tuple(towed), view, tuple(concerns) if history.finished else ())

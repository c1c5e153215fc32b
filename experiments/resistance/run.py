"""One resistance run: its steady points, and the run's live view."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from experiments.base import RunPoint
from experiments.calibrated_run import CalibratedRun
from experiments.resistance.settings import ResistanceSettings, conditions
from experiments.result import Readout
from experiments.steady.run import steady_view
from hydro.resistance.coefficients import Tows, coefficients
from hydro.steady.means import Reading
from instruments.rig.schema import Rig

_VAGUE = 0.05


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


def reduce_tow(history: CalibratedRun, sensor: str, settings: ResistanceSettings) -> RunPoint:
    run, view = steady_view(history, [sensor])
    rig, concerns, towed = history.rig, list(run.warnings), []
    rig.tank.water(history.temperature)
    for index, point in enumerate(run.points):
        others = dict(point.channels)
        force = others.pop(sensor)
        if not abs(force.mean) > force.u95:
            if np.isfinite(force.mean):
                concerns.append(
                    f"'{sensor}' shows no force above its noise: free the model from its "
                    "clamp, or tow for longer"
                )
            continue
        if (share := force.u95 / abs(force.mean)) > _VAGUE:
            concerns.append(f"the resistance is good to ±{share:.0%} only: tow for longer")
        label = f"run {history.header.number}{chr(97 + index) * (len(run.points) > 1)}"
        rest = history.temperature, history.span_error(sensor), others
        towed.append(Towed(label, rig, abs(point.speed.mean), force, *rest))
    readouts: tuple[Readout, ...] = ()
    if towed:
        model, tank, analysis = conditions(rig, settings)
        last, found = towed[-1], coefficients(as_tows(towed[-1:]), model, tank, analysis.line)
        force, c_t = last.force, 1e3 * float(found.c_t[0])
        readouts = (
            Readout("Resistance", abs(force.mean), "N", force.u95),
            Readout("C_T × 1000", c_t, "", c_t * force.u95 / abs(force.mean)),
            Readout("Froude number", float(found.fr[0])),
            Readout("Water", last.temperature, "degC"),
        )
    view = replace(view, readouts=readouts, warnings=())
    return RunPoint(tuple(towed), view, tuple(concerns) if history.finished else ())

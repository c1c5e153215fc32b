"""Total resistance beside the viscous drag of wake surveys and the wave resistance of cuts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from experiments.base import OtherResult
from experiments.charts import Chart, Scale, Series
from experiments.result import Readout, Result, Sheet
from hydro.resistance.analysis import Curve
from hydro.trust import Doubt, placed
from instruments.rig.tow import both_units

KEYS = {
    "wake-survey": "viscous_drag_N",
    "rake-survey": "viscous_drag_N",
    "wave-cut": "wave_resistance_N",
    "wave-probes": "wave_resistance_N",
}
_NAMES = {
    "total_N": "Total",
    "viscous_drag_N": "Viscous",
    "wave_resistance_N": "Wave",
    "unexplained_N": "Unexplained",
}
_SAME = 0.01
_CAVEAT = (
    "viscous and wave resistance need not add up to the total: the wave analysis ignores the "
    "viscous wake's effect on the waves, which may not be small"
)


@dataclass(frozen=True)
class Part:
    key: str
    speed: float
    force: float
    u95: float


def with_others(result: Result, curves: Sequence[Curve], others: Sequence[OtherResult]) -> Result:
    """The results of surveys and cuts, if there are any, beside the first curve."""
    parts, warnings, length = [], list[str](), curves[0].model.length
    for other in others:
        key, values = KEYS[other.kind], other.result.values
        warnings += placed(f"{other.place}: ", other.result.warnings)
        if key not in values:
            continue
        parts.append(Part(key, other.speed, values[key], values["u95_N"]))
        if (own := other.rig.model.length) and abs(own / length - 1) > _SAME:
            cause = (
                f"{other.place}: its model is {both_units(own, 'm')} long and the towed one "
                f"{both_units(length, 'm')}, so their forces cannot be compared"
            )
            warnings.append(Doubt(cause, "give sessions of one model"))
    if parts and len(curves) > 1:
        warnings.append("the surveys and cuts are set beside the first model only")
    result = result.with_warnings(*warnings)
    return with_parts(result, curves[0], parts) if parts else result


def with_parts(result: Result, curve: Curve, parts: Sequence[Part]) -> Result:
    """`components` has a row for each speed. Of two surveys at one speed, the surer counts."""
    rows: list[dict[str, float]] = []
    for part in sorted(parts, key=lambda part: -part.u95):
        row = next((r for r in rows if abs(r["speed_m_s"] / part.speed - 1) < _SAME / 2), None)
        if row is None:
            row = {"speed_m_s": part.speed}
            row |= {key: math.nan for name in _NAMES for key in (name, _u95(name))}
            row["total_N"], row["total_u95_N"] = _total(curve, part.speed)
            rows.append(row)
        row[part.key], row[_u95(part.key)] = part.force, part.u95
    rows.sort(key=lambda row: row["speed_m_s"])
    warnings, readouts = [], []
    for row in rows:
        row["unexplained_N"] = row["total_N"] - row["viscous_drag_N"] - row["wave_resistance_N"]
        row["unexplained_u95_N"] = math.hypot(*(row[_u95(key)] for key in list(_NAMES)[:3]))
        at = both_units(row["speed_m_s"], "m/s")
        if math.isnan(row["total_N"]):
            warnings.append(f"no total at {at}: it is outside the resistance test's sound points")
        known = [key for key in _NAMES if math.isfinite(row[key])]
        readouts += [Readout(f"{_NAMES[k]} at {at}", row[k], "N", row[_u95(k)]) for k in known]
    if len({part.key for part in parts}) > 1:
        warnings.append(_CAVEAT)
    columns = {"Speed": [row["speed_m_s"] for row in rows]}
    for key, name in _NAMES.items():
        columns |= {name: [row[key] for row in rows], f"{name} ±": [row[_u95(key)] for row in rows]}
    sheet = Sheet("Components", columns, dict.fromkeys(columns, "N") | {"Speed": "m/s"})
    return replace(
        result,
        values={**result.values, "components": rows},
        readouts=(*result.readouts, *readouts),
        charts=(_chart(curve, sheet), *result.charts),
        sheets=(*result.sheets, sheet),
        warnings=(*result.warnings, *warnings),
    )


def _u95(key: str) -> str:
    return key.removesuffix("_N") + "_u95_N"


def _total(curve: Curve, speed: float) -> tuple[float, float]:
    """R/U² in a straight line between the sound points either side, repeats averaged."""
    tows, sound = curve.tows, curve.sound
    if not sound.any() or not 1 - _SAME <= speed / np.clip(speed, *_ends(curve)) <= 1 + _SAME:
        return math.nan, math.nan
    speeds, shape = tows.speed.copy(), tows.resistance / tows.speed**2
    for group in map(list, curve.budget.repeats):
        speeds[group], shape[group] = speeds[group].mean(), shape[group].mean()
    order = np.flatnonzero(sound)[np.argsort(speeds[sound])]
    force = float(np.interp(speed, speeds[order], shape[order])) * speed**2
    shared = curve.budget.shared
    share = float(np.interp(speed, speeds[order], curve.budget.precision[order]))
    return force, force * math.hypot(share, shared["Dynamometer"], shared["Speed"])


def _ends(curve: Curve) -> tuple[float, float]:
    return curve.tows.speed[curve.sound].min(), curve.tows.speed[curve.sound].max()


def _chart(curve: Curve, sheet: Sheet) -> Chart:
    tows, points = curve.tows, curve.points
    order = np.flatnonzero(curve.sound)[np.argsort(tows.speed[curve.sound])]
    speed, total = tows.speed[order], tows.resistance[order]
    viscous = total * (1 + curve.form_factor.k) / points.ratio[order]
    at = {name: np.array(column) for name, column in sheet.columns.items()}
    both, error = at["Viscous"] + at["Wave"], np.hypot(at["Viscous ±"], at["Wave ±"])
    series = (
        Series("Total, by dynamometer", speed, total, "line", None, 0),
        Series("Viscous, by form factor", speed, viscous, "dashed", None, 1),
        Series("Viscous, by wake survey", at["Speed"], at["Viscous"], "points", at["Viscous ±"], 1),
        Series("Wave, by cuts", at["Speed"], at["Wave"], "points", at["Wave ±"], 2),
        Series("Viscous + wave", at["Speed"], both, "points", error, 3),
    )
    shown = tuple(each for each in series if np.isfinite(each.y).any())
    return Chart("Components", Scale("Speed", "m/s"), Scale("Resistance", "N"), shown)

"""The points of a resistance test from a table."""

from dataclasses import replace

import numpy as np

from hydro.arrays import Bools, Floats
from hydro.errors import InputError
from hydro.resistance.analysis import Analysis, Curve
from hydro.resistance.coefficients import Hull, TankConditions, Tows
from hydro.resistance.curve import resistance_curve
from hydro.trust import Doubt, placed
from sessions.tables.table import Table

USUAL_TEMPERATURE = 15.0
# A row is at rest below both: a speed in m/s, and a share of the top speed.
_AT_REST, _AT_REST_SHARE = 0.03, 0.02


def table_curve(tows: Tows, model: Hull, tank: TankConditions, analysis: Analysis) -> Curve:
    """No more runs will come to a table, so what it lacks is a doubt."""
    curve = resistance_curve(tows, model, tank, analysis)
    said = (Doubt(w.cause, w.cure) if isinstance(w, Doubt) else w for w in curve.warnings)
    return replace(curve, warnings=tuple(said))


def read_tows(
    table: Table, temperature: float | None = None, zero: float | None = None
) -> tuple[Tows, list[str]]:
    """With the warnings. `temperature` serves where the table gives none.

    `zero` is taken off every force. Without it, the rows at rest are the zero of the others.
    """
    speed = table.column("speed", "m/s", missing=True)
    force = table.column("resistance", "N", missing=True)
    u95 = table.column("u95", "N", missing=True) if "u95" in table else np.full(len(table), np.nan)
    warnings, lines = [], np.array(table.lines)
    water = np.full(len(table), np.nan)
    if "temperature" in table:
        water = table.column("temperature", "degC", missing=True)
    for name, wrong, cure in (
        ("temperature", (water < 0) | (water > 40), "is outside 0 to 40 °C"),
        ("speed", abs(speed) > 100, "is over 100 m/s"),
        ("resistance", abs(force) > 1e9, "is too large"),
    ):
        if wrong.any():
            raise InputError(
                f"{table.path}, line {lines[wrong][0]}, column '{name}': the value {cure}; check "
                "it and its unit"
            )
    known = np.isfinite(water)
    if temperature is None and known.any():
        water = np.interp(lines, lines[known], water[known])
        if not known.all():
            warnings.append(f"{(~known).sum()} missing temperatures are taken from the rows around")
    elif temperature is None:
        water[:] = USUAL_TEMPERATURE
        warnings.append(
            f"no temperature is given, so the water is taken at {USUAL_TEMPERATURE:g} °C; each "
            "degree off moves k by 0.006"
        )
    else:
        water[~known] = temperature
    top = np.nan_to_num(abs(speed)).max(initial=0)
    rest = (abs(speed) <= min(_AT_REST, _AT_REST_SHARE * top)) & np.isfinite(force)
    zeros, was_read = np.full(len(force), zero or 0.0), zero is None and bool(force[rest].any())
    if was_read:
        zeros = _zeros(force, rest)
        warnings.append(
            f"the force at rest, {force[rest].mean():.3g} N in line {_listed(lines[rest])}, is "
            "taken off the others as their zero"
        )
    elif zero is not None and rest.any():
        warnings.append(f"the given zero replaces the force at rest in line {_listed(lines[rest])}")
    force = force - zeros
    for name, values in (("speed", speed), ("resistance", force)):
        if (values[~rest] < 0).sum() > (values[~rest] > 0).sum():
            values *= -1
            warnings.append(f"'{name}' is negative, so its sign is reversed")
    good = (speed > 0) & (force > 0) & ~rest
    if not good.any():
        raise InputError(f"{table.path}: no row has both a speed and a resistance; fill them in")
    if (lost := ~(good | rest)).any():
        warnings.append(
            f"left out for want of a speed and a resistance above zero: line {_listed(lines[lost])}"
        )
    labels = tuple(f"line {line}" for line in lines[good])
    columns = speed[good], force[good], water[good], abs(u95[good])
    tows = Tows(labels, *columns, float(zeros[good].mean()), was_read)
    return tows, [*table.warnings, *placed(f"{table.path}: ", warnings)]


def _zeros(force: Floats, rest: Bools) -> Floats:
    """Each row's zero, between the rests before and after it. Adjacent rests are averaged."""
    rows = np.flatnonzero(rest)
    rests = np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)
    places, means = [each.mean() for each in rests], [force[each].mean() for each in rests]
    return np.asarray(np.interp(np.arange(len(force)), places, means))


def _listed(lines: Floats) -> str:
    return ", ".join(map(str, lines[:10])) + " and more" * (len(lines) > 10)

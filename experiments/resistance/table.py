"""The points of a resistance test from a table."""

import numpy as np

from hydro.errors import InputError
from hydro.resistance.coefficients import Tows
from sessions.tables.table import Table

USUAL_TEMPERATURE = 15.0


def read_tows(table: Table, temperature: float | None = None) -> tuple[Tows, list[str]]:
    """With the warnings. `temperature` serves where the table gives none."""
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
    for name, values in (("speed", speed), ("resistance", force)):
        if (values < 0).sum() > (values > 0).sum():
            values *= -1
            warnings.append(f"'{name}' is negative, so its sign is reversed")
    good = (speed > 0) & (force > 0)
    if not good.any():
        raise InputError(f"{table.path}: no row has both a speed and a resistance; fill them in")
    if not good.all():
        listed = ", ".join(map(str, lines[~good][:10])) + " and more" * int((~good).sum() > 10)
        warnings.append(f"left out for want of a speed and a resistance above zero: line {listed}")
    labels = tuple(f"line {line}" for line in lines[good])
    tows = Tows(labels, speed[good], force[good], water[good], abs(u95[good]))
    return tows, [*table.warnings, *(f"{table.path}: {warning}" for warning in warnings)]

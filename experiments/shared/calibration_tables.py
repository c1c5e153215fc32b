"""Calibrations from tables, and a pitot's pressure columns."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from calibration.linear import LinearRecord, fit_linear
from calibration.pitot.checks import check_range
from calibration.pitot.fit import PitotRecord, fit_pitot
from hydro.arrays import Floats
from hydro.errors import InputError
from hydro.pitot.angles import Convention, projected
from hydro.pitot.probe import SIDES
from sessions.tables.table import Table


@contextmanager
def _blamed_on(*tables: Table) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{', '.join(str(table.path) for table in tables)}: {error}") from None


def linear_from_tables(
    tables: Sequence[Table], reading: str, applied: str, **fields: Any
) -> LinearRecord:
    """One line through the rows of all the tables, in the units of the first that states any."""
    units = [
        next(filter(None, (t.unit(name) for t in tables)), None) for name in (reading, applied)
    ]
    points = []
    for table in tables:
        pairs = zip((reading, applied), units, strict=True)
        rows = np.column_stack([table.column(name, unit, missing=True) for name, unit in pairs])
        gaps = np.isnan(rows).any(axis=1)
        if gaps.any():
            lines = ", ".join(str(table.lines[row]) for row in np.flatnonzero(gaps)[:10])
            table.warnings.append(
                f"{table.path}: left out {gaps.sum()} row(s) with a missing value, at line {lines}"
            )
        points.append(rows[~gaps])
    readings, values = np.vstack(points).T
    with _blamed_on(*tables):
        return fit_linear(
            readings, values, reading_unit=units[0] or "", unit=units[1] or "", **fields
        )


def _sides(table: Table) -> list[str]:
    found = [side for side in SIDES if f"dp_{side}" in table or f"p_{side}" in table]
    # With fewer than a four-hole head has, reading all four names the first that is missing.
    return found if len(found) >= 3 else list(SIDES)


def differences(table: Table, sides: Sequence[str]) -> Floats:
    """Centre minus side (rows, sides), from either kind of column. A gap is NaN."""
    by_difference = any(f"dp_{side}" in table for side in sides)

    def difference(side: str) -> Floats:
        if f"dp_{side}" in table or (by_difference and f"p_{side}" not in table):
            return table.column(f"dp_{side}", "Pa", missing=True)
        centre = table.column("p_centre", "Pa", missing=True)
        return centre - table.column(f"p_{side}", "Pa", missing=True)

    return np.column_stack([difference(side) for side in sides])


def _angles(table: Table, convention: Convention) -> tuple[Floats, Floats]:
    names = ("cone", "roll") if convention == "cone-roll" else ("yaw", "pitch")
    first, second = (table.column(name, "rad", missing=True) for name in names)
    with _blamed_on(table):
        # Converting wraps the angles, which would hide degrees given as radians.
        check_range(np.column_stack([first, second * (convention != "cone-roll")]))
    return projected(first, second, convention)


def _dynamic_pressure(table: Table, density: float) -> Floats:
    if "speed" in table and "q" not in table:
        return 0.5 * density * table.column("speed", "m/s", missing=True) ** 2
    return table.column("q", "Pa", missing=True)


def pitot_from_tables(
    tables: Sequence[Table], density: float, convention: Convention | None = None, **fields: Any
) -> PitotRecord:
    """One probe from all the tables. Angles are projected unless the columns are cone and roll."""
    if convention is None:
        convention = "cone-roll" if "cone" in tables[0] and "yaw" not in tables[0] else "projected"
    sides = max(map(_sides, tables), key=len)
    yaw, pitch = np.hstack([_angles(table, convention) for table in tables])
    dp = np.vstack([differences(table, sides) for table in tables])
    q = np.hstack([_dynamic_pressure(table, density) for table in tables])
    centre = None
    if all("p_centre" in table for table in tables):
        centre = np.hstack([table.column("p_centre", "Pa", missing=True) for table in tables])
    with _blamed_on(*tables):
        return fit_pitot(
            yaw, pitch, dp, q,
            centre=centre, density=density, sides=sides, given_as=convention, **fields,
        )  # fmt: skip

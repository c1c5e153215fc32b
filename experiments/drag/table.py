"""Viscous drag from a table of wake points, and another of the water surface."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from experiments.drag.result import drag_result
from experiments.result import Result
from hydro.arrays import Floats
from hydro.drag.gridding import mirrored, plane_from_points, surface_from_points
from hydro.drag.integral import viscous_drag
from hydro.drag.plane import Notation, WakePlane, WaterSurface
from hydro.errors import InputError
from hydro.spelling import option
from hydro.units.parse import conversion
from sessions.tables.table import Table

# Far beyond any tank, yet small enough that a mark such as -9999 passes, to be named and replaced.
_ABSURD = 1e9


def reduce_wake_table(
    table: Table,
    surface_table: Table | None,
    speed: float,
    density: float,
    gravity: float,
    wetted_area: float | None = None,
    mirror: bool = False,
) -> Result:
    """`mirror` completes a survey of one side with its image in the centreplane."""
    weight = density * gravity
    y, depth = measured(table, "y", "m"), depths(table)
    fields = {
        "u": measured(table, "u", "m/s", missing=True),
        "head_loss": heads(table, "head_loss", weight),
    }
    fields |= {name: measured(table, name, "m/s", missing=True) for name in "vw" if name in table}
    surface = read_surface(surface_table, mirror)
    notation = notation_of(table, surface_table, weight)
    with located(table):
        plane, warnings = _plane(y, depth, fields, mirror)
        drag = viscous_drag(plane, speed, density, gravity, surface, notation=notation)
    result = drag_result(drag, speed, density, surface, wetted_area)
    return with_warnings(result, warnings, table, surface_table)


def _plane(
    y: Floats, depth: Floats, fields: Mapping[str, Floats], mirror: bool
) -> tuple[WakePlane, list[str]]:
    warnings = []
    if repeats := len(y) - len(np.unique(y + 1j * depth)):
        warnings.append(f"{repeats} row(s) repeat the y and depth of another: they are averaged")
    plane = plane_from_points(y, depth, fields)
    port, starboard = -plane.y[0], plane.y[-1]
    one_sided = abs(min(port, starboard)) < 0.15 * (port + starboard)
    if not mirror:
        if one_sided:
            warnings.append(
                "y covers one side of y = 0 only: if this is half of a symmetric wake, "
                f"give {option('mirror', True)} for the whole drag"
            )
        return plane, warnings
    if min(port, starboard) < -0.15 * (port + starboard):
        raise InputError(
            f"{option('mirror', True)} needs a survey that reaches y = 0; measure y from the "
            "centreline"
        )
    y, depth, *values = mirrored(y, depth, *fields.values())
    whole = dict(zip(fields, values, strict=True))
    if "v" in whole:
        whole["v"] = np.concatenate([fields["v"], -fields["v"]])
    warnings.append("the survey is mirrored in y = 0; the interval does not allow for asymmetry")
    return plane_from_points(y, depth, whole), warnings


def read_surface(table: Table | None, mirror: bool = False) -> WaterSurface | None:
    if table is None:
        return None
    y, elevation = measured(table, "y", "m"), measured(table, "elevation", "m", missing=True)
    if np.isnan(elevation).all():
        raise InputError(
            f"{table.path}: no elevations; leave out {option('surface')} to assume still water"
        )
    return surface_from_points(*(mirrored(y, elevation) if mirror else (y, elevation)))


def measured(table: Table, name: str, unit: str, *, missing: bool = False) -> Floats:
    values = table.column(name, unit, missing=missing)
    if (absurd := abs(values) > _ABSURD).any():
        raise InputError(
            f"{table.path}, line {table.lines[int(absurd.argmax())]}, column '{name}': the value "
            "is too large; check its exponent, or leave the cell empty"
        )
    return values


def depths(table: Table) -> Floats:
    depth = measured(table, "depth", "m")
    if np.median(depth) < 0:
        raise InputError(
            f"{table.path}, column 'depth': the values are negative; depth is measured downwards "
            "from still water, so change their sign"
        )
    return depth


def heads(table: Table, name: str, weight: float) -> Floats:
    """A column of heads, or of pressures in water of this weight density, in m."""
    if _is_pressure(table.unit(name)):
        return measured(table, name, "Pa", missing=True) / weight
    return measured(table, name, "m", missing=True)


def _is_pressure(unit: str | None) -> bool:
    """Not so for `mm H2O`, which is read off a column of the tank's own water."""
    for si in ("m", "Pa"):
        try:
            conversion(unit or "", si)
        except InputError:
            continue
        return si == "Pa"
    return False


def notation_of(table: Table, surface: Table | None, weight: float) -> Notation:
    """Warnings quote numbers in the units of the file, where the user will look for them."""
    columns = {name: (table, name) for name in ("y", "depth", "u", "v", "w", "head_loss")}
    if surface is not None:
        columns |= {"surface_y": (surface, "y"), "elevation": (surface, "elevation")}
    units = {}
    for key, (source, name) in columns.items():
        if name in source and (unit := source.unit(name)):
            si = "m/s" if name in ("u", "v", "w") else "Pa" if _is_pressure(unit) else "m"
            units[key] = (unit, conversion(unit, si)[0] / (weight if si == "Pa" else 1))
    return Notation(units)


@contextmanager
def located(table: Table) -> Iterator[None]:
    """Names the file in an error of the physics, which knows no files."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{table.path}: {error}") from None


def with_warnings(result: Result, warnings: list[str], *tables: Table | None) -> Result:
    read = [warning for table in tables if table is not None for warning in table.warnings]
    return replace(result, warnings=(*read, *warnings, *result.warnings))

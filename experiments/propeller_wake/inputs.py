"""The wake in the propeller plane, from a table or a session."""

from dataclasses import replace

import numpy as np

from experiments.propeller_wake.result import propeller_result
from experiments.propeller_wake.settings import WakeOptions
from experiments.result import Result
from experiments.sources import Source, Stored, result_with
from hydro.arrays import Floats
from hydro.errors import InputError
from hydro.propeller_wake.fraction import Disc, propeller_wake
from hydro.spelling import option
from sessions.tables.table import Table


def reduce_wake(source: Source, options: WakeOptions) -> Result:
    if isinstance(source, Stored):
        kind = source.kind_among("propeller-wake", "propeller-cuts")
        result = result_with("wake_fraction", source.reduced(kind, options), kind)
        polar = kind == "propeller-wake"
    else:
        sizes = (
            options.needed(k, source.path) for k in ("propeller_radius", "hub_radius", "speed")
        )
        result = _of_table(source, Disc(*sizes), options.mirror, options.shaft_depth)
        polar = _is_polar(source)
    idle = options.idle("circles are placed from the shaft", "shaft_depth") if polar else []
    return result.with_warnings(*idle)


def _of_table(table: Table, disc: Disc, mirror: bool, shaft_depth: float | None) -> Result:
    """From r and angle, y and z, or y and depth; with u, and optionally v and w."""
    radius, angle = _positions(table, disc, shaft_depth)
    u = _column(table, "u", disc)
    v = w = None
    notes = []
    if _has(table, "v") and _has(table, "w"):
        v, w = (_column(table, name, disc) for name in "vw")
    elif _has(table, "v") or _has(table, "w"):
        notes.append(f"{table.path}: cross-flow needs both v and w, so it is left out")
    try:
        result = propeller_result(propeller_wake(radius, angle, u, disc, v, w), mirror)
    except InputError as error:
        raise InputError(f"{table.path}: {error}") from None
    return replace(result, warnings=(*table.warnings, *notes, *result.warnings))


def _ratio(name: str) -> str:
    return f"{name}/{'U' if name in 'uvw' else 'R'}"


def _has(table: Table, name: str) -> bool:
    return name in table or _ratio(name) in table


def _column(table: Table, name: str, disc: Disc) -> Floats:
    """In SI, from the column itself or from its ratio to the speed or the propeller's radius."""
    unit, scale = ("m/s", disc.speed) if name in "uvw" else ("m", disc.radius)
    # Beside a ratio, a column U or R is the speed or the radius itself.
    if _ratio(name) in table and name not in table.names:
        return table.column(_ratio(name), "", missing=True) * scale
    return table.column(name, unit, missing=True)


def _is_polar(table: Table) -> bool:
    return not _has(table, "y") or (_has(table, "r") and "angle" in table)


def _positions(table: Table, disc: Disc, shaft_depth: float | None) -> tuple[Floats, Floats]:
    if _is_polar(table):
        return _column(table, "r", disc), table.column("angle", "rad", missing=True)
    y = _column(table, "y", disc)
    if _has(table, "z") or "depth" not in table:
        z = _column(table, "z", disc) + (shaft_depth or 0)
    elif shaft_depth is None:
        raise InputError(
            f"{table.path}: cuts at a depth need the shaft's too; give {option('shaft_depth')}"
        )
    else:
        z = shaft_depth - table.column("depth", "m", missing=True)
    return np.hypot(y, z), np.arctan2(y, z)

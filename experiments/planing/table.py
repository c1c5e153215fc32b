"""From what the gear read, in a table or a session, to a planing surface's net runs."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from hydro.arrays import Bools, Floats
from hydro.errors import InputError
from hydro.planing.formulas import Size, centre_of_pressure, less_inertia, windage
from hydro.planing.surface import PlaningSurface, Runs
from hydro.spelling import option, unused
from hydro.trust import Doubt, placed
from sessions.tables.table import Table

STEEPEST = math.radians(30)
_MOST_RUNS = 1500
NEEDED = {"trim": "rad", "load": "N", "speed": "m/s", "resistance": "N"}
OPTIONAL = {
    "wetted_length": "m",
    "centre_of_pressure": "m",
    "draft": "m",
    "moment": "N*m",
    "acceleration": "m/s^2",
    "tare": "N",
}


@dataclass(frozen=True)
class Gear:
    """The moment's pivot, ahead of the trailing edge and above the keel, and the towed mass."""

    pivot_ahead: float | None = None
    pivot_above: float | None = None
    towed_mass: float | None = None


@dataclass(frozen=True, eq=False)
class Tested:
    """A surface, and where each of its runs came from: `numbers` count in lines or runs.

    `bias_u95` is the share by which calibration and tare may have put all its resistances wrong.
    """

    name: str
    surface: PlaningSurface
    dead_rise: float | None
    counted_in: str
    numbers: Sequence[int]
    warnings: tuple[str, ...] = ()
    bias_u95: float = 0.0


def listed(counted_in: str, numbers: Sequence[int], which: Bools) -> str:
    """Such as "lines 3, 8"."""
    chosen = [str(numbers[index]) for index in np.flatnonzero(which).tolist()]
    more = f" and {len(chosen) - 8} more" if len(chosen) > 8 else ""
    return f"{counted_in}{'s' * (len(chosen) > 1)} {', '.join(chosen[:8])}{more}"


def net_runs(read: Mapping[str, Floats], gear: Gear) -> tuple[Runs, Bools]:
    """Take off windage and inertia. Entries without load are tare runs; the mask has the others."""
    trim, load, speed = read["trim"], read["load"], read["speed"]
    unread = np.full(len(load), np.nan)
    wet = load > 0

    def less_windage(values: Floats) -> Floats:
        tare = ~wet & np.isfinite(values)
        air = windage(speed[tare], trim[tare], values[tare], speed, trim) if tare.any() else 0
        return values - air

    acceleration = np.nan_to_num(read.get("acceleration", unread))
    force = less_inertia(read["resistance"], gear.towed_mass or 0.0, acceleration)
    resistance = force - read["tare"] if "tare" in read else less_windage(force)
    centre = read.get("centre_of_pressure", unread)[wet]
    if "moment" in read and gear.pivot_ahead is not None and gear.pivot_above is not None:
        at = less_windage(read["moment"])[wet], load[wet], resistance[wet], trim[wet]
        found = centre_of_pressure(*at, gear.pivot_ahead, gear.pivot_above)
        centre = np.where(np.isfinite(centre), centre, found)
    length, draft = (read.get(name, unread)[wet] for name in ("wetted_length", "draft"))
    return Runs(trim[wet], load[wet], speed[wet], resistance[wet], length, centre, draft), wet


def read_surfaces(
    table: Table, size: Size, gear: Gear, dead_rise: float | None = None
) -> list[Tested]:
    """One surface, or one for each value in a `dead_rise` column."""
    units = NEEDED | {name: unit for name, unit in OPTIONAL.items() if name in table}
    read = {name: table.column(name, unit, missing=True) for name, unit in units.items()}
    lines = np.asarray(table.lines)
    whole = np.isfinite(np.sum([read[n] for n in (*NEEDED, "tare") if n in read], axis=0))
    _check(table, read, whole)
    warnings = _unused(table, read, gear)
    if not whole.all():
        place = listed("line", lines.tolist(), ~whole)
        warnings.append(f"{table.path}, {place}: left out, for want of a value")

    groups = [(str(table.path), dead_rise, whole)]
    if dead_rise is None and "dead_rise" in table:
        angles = table.column("dead_rise", "rad")
        groups = [
            (f"{table.path} ({math.degrees(angle):g}°)", angle, whole & (angles == angle))
            for angle in np.unique(angles).tolist()
        ]
    elif dead_rise is None and (
        named := re.search(r"(?i)dead.?rise\D?(\d\d?(?:\.\d+)?)(?!\d)", table.path.stem)
    ):
        groups = [(str(table.path), math.radians(float(named[1])), whole)]

    found: list[Tested] = []
    for name, angle, rows in groups:
        runs, wet = net_runs({key: column[rows] for key, column in read.items()}, gear)
        if not 0 < len(runs.load) <= _MOST_RUNS:
            raise InputError(
                f"{name}: {len(runs.load)} rows have a load, trim, speed and resistance; give one "
                f"row for each run, and from 1 to {_MOST_RUNS} runs"
            )
        if not 0 < np.median(runs.resistance / runs.load) < 2:
            raise InputError(
                f"{name}: the resistance is typically {np.median(runs.resistance / runs.load):.3g} "
                "times the load; check the sign and unit of both columns, and the tare"
            )
        said = () if found else (*table.warnings, *warnings)
        found.append(
            Tested(name, PlaningSurface(runs, size), angle, "line", lines[rows][wet].tolist(), said)
        )
    return found


def _check(table: Table, read: Mapping[str, Floats], whole: Bools) -> None:
    trim, load, speed = read["trim"], read["load"], read["speed"]
    rules = [(name, abs(read[name]) > 1e7, "is too large; check its unit") for name in read]
    rules += [
        ("load", (load != 0) & (load < 1e-3), "must be above zero, or 0 for a tare run"),
        ("speed", speed < 1e-3, "must be above zero; correct it, or remove the row"),
        (
            "trim",
            (load > 0) & ((trim < 1e-3) | (trim > STEEPEST)),
            "must be bow-up, above 0° and at most 30°; check its sign and unit",
        ),
    ]
    if "wetted_length" in read:
        rules.append(("wetted_length", read["wetted_length"] < 0, "is negative; correct it"))
    for name, wrong, why in rules:
        if (rows := np.flatnonzero(wrong & whole)).size:
            raise InputError(
                f"{table.path}, line {table.lines[rows[0]]}, column '{name}': "
                f"'{table.text(name)[rows[0]][:40]}' {why}"
            )


def _unused(table: Table, read: Mapping[str, Floats], gear: Gear) -> list[str]:
    """Half of what a correction needs would otherwise be passed over in silence."""
    pivot = (gear.pivot_ahead, gear.pivot_above)
    said: list[str] = []
    if "moment" in read and "centre_of_pressure" not in read and None in pivot:
        needed = f"{option('pivot_ahead')} and {option('pivot_above')}"
        said.append(f"'moment' gives no centre of pressure without {needed}")
    if "moment" not in read and pivot != (None, None):
        said.append("the pivot is not used: there is no column 'moment'")
    if "acceleration" in read and not gear.towed_mass:
        said.append(
            Doubt("inertia is not taken off", f"'acceleration' needs {option('towed_mass')}")
        )
    if "acceleration" not in read and gear.towed_mass:
        said.append(unused("towed_mass", "there is no column 'acceleration'"))
    return list(placed(f"{table.path}: ", said))

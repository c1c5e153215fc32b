"""A table of manometer readings, one row for each tube in each run, as rake runs and a drag."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from calibration.rake import RakeRecord
from experiments.drag.result import drag_result
from experiments.drag.table import (
    depths,
    heads,
    located,
    measured,
    notation_of,
    read_surface,
    with_warnings,
)
from experiments.result import Result
from hydro.arrays import Floats
from hydro.drag.integral import viscous_drag
from hydro.drag.plane import Notation
from hydro.drag.rake import RakeReading
from hydro.drag.rake_plane import Tubes, cross_checked, rake_errors, rake_level, rake_plane
from hydro.errors import InputError
from hydro.spelling import option
from hydro.trust import Doubt, placed
from sessions.tables.table import Table

Drift = Callable[[float], float]
"""The board's dh/dT in m/K, given the chamber's temperature in K."""

_KINDS = ("total", "static", "reference")


def reduce_rake_table(
    table: Table,
    surface_table: Table | None,
    record: RakeRecord | None,
    speed: float,
    density: float,
    gravity: float,
    drift: Drift | None = None,
    wetted_area: float | None = None,
) -> Result:
    readings, warnings = read_rake(table, density * gravity, drift, speed)
    surface = read_surface(surface_table)
    written = notation_of(table, surface_table, density * gravity)
    notation = Notation({name: unit for name, unit in written.units.items() if name != "head_loss"})
    if record is None:
        warnings.append(
            f"no calibration was given: every tube is taken as perfect; give {option('rake')}"
        )
    else:
        warnings += record.warnings(speed)
    with located(table):
        tubes, levels = tubes_of(record, readings), []
        for reading in readings:
            place = f"at depth {notation('depth', reading.depth)}"
            try:
                levels.append(rake_level(reading, tubes, gravity, notation))
            except InputError as error:
                raise InputError(f"{place}, {error}") from None
            warnings += placed(f"{place}, ", levels[-1].warnings)
        levels, strays = cross_checked(levels, gravity, notation)
        warnings += strays
        plane = rake_plane(levels)
        errors = rake_errors(levels, plane, gravity)
        drag = viscous_drag(
            plane, speed, density, gravity, surface, errors=errors, notation=notation
        )
    result = drag_result(drag, speed, density, surface, wetted_area)
    result = replace(result, method=f"{RAKE_METHOD} {result.method}")
    return with_warnings(result, warnings, table, surface_table)


def tubes_of(record: RakeRecord | None, readings: list[RakeReading]) -> Tubes:
    return replace(record.tubes(readings), tows=len(record.speeds)) if record else Tubes()


RAKE_METHOD = (
    "H₀ is the mean of the rake's reference tubes in each run. Total and static heads are carried "
    "to each other's positions by four-point Lagrange interpolation, and u = √(2gC (H − p′/ρg))."
)


def read_rake(
    table: Table, weight: float, drift: Drift | None, speed: float | None = None
) -> tuple[list[RakeReading], list[str]]:
    """Without a `speed` these are calibration tows, with a column of speeds and any depth."""
    kind, y = _kinds(table), measured(table, "y", "m", missing=True)
    depth = depths(table) if speed or "depth" in table else np.zeros(len(table))
    speeds = np.full(len(table), speed) if speed else measured(table, "speed", "m/s")
    labels = table.text("run") if "run" in table else [""] * len(table)
    runs: dict[object, list[int]] = {}
    for row, key in enumerate(zip(labels, depth, speeds, strict=True)):
        runs.setdefault(key, []).append(row)

    groups = [(rows, bool((kind[rows] == 2).any())) for rows in runs.values()]
    head, warnings = _corrected(table, weight, drift, groups)
    readings = []
    for members in runs.values():
        rows = np.array(members)[np.argsort(y[members], kind="stable")]
        total, static, reference = (rows[kind[rows] == k] for k in range(3))
        place = f"{table.path}, the run that starts on line {table.lines[members[0]]}"
        if np.isnan(y[total]).any() or np.isnan(y[static]).any():
            raise InputError(f"{place}: a total or static tube has no y; fill it in")
        if speeds[rows[0]] < 0.01:
            raise InputError(f"{place}: it is not a tow; give readings at rest in a column 'zero'")
        if np.isnan(head[reference]).all():
            if "zero" not in table:
                raise InputError(
                    f"{place}: H0 is unknown; add the reference tubes, or a column 'zero' with "
                    "each tube's reading at rest"
                )
            warnings.append("a run has no reference tube: H0 is taken as U²/2g above the zero")
        tubes = y[total], head[total], y[static], head[static], head[reference]
        try:
            readings.append(RakeReading(speeds[rows[0]], depth[rows[0]], *tubes))
        except InputError as error:
            raise InputError(f"{place}: {error}; number repeated runs in a column 'run'") from None
    return readings, list(dict.fromkeys(warnings))


def _kinds(table: Table) -> Floats:
    found = []
    for line, cell in zip(table.lines, table.text("tube"), strict=True):
        word = cell.casefold().replace("_", " ").split()[:1] or ["?"]
        kinds = [k for k, kind in enumerate(_KINDS) if kind.startswith(word[0].rstrip(".") or "?")]
        if not kinds:
            raise InputError(
                f"{table.path}, line {line}, column 'tube': '{cell[:40]}' is no kind of tube; "
                "write total, static or reference"
            )
        found += kinds
    return np.array(found, float)


def _corrected(
    table: Table, weight: float, drift: Drift | None, runs: list[tuple[list[int], bool]]
) -> tuple[Floats, list[str]]:
    """Each reading less its zero, as both would have stood at one chamber temperature.

    `runs` has each run's rows, and whether reference tubes are among them.
    """
    head = heads(table, "reading", weight)
    if "zero" in table:
        head = head - heads(table, "zero", weight)
    if "temperature" not in table:
        if drift:
            raise InputError(f"{table.path}: the correction needs a column 'temperature'; add it")
        return head, []
    now = measured(table, "temperature", "K")
    then = measured(table, "zero_temperature", "K") if "zero_temperature" in table else now[:1]
    if min(now.min(), then.min()) < 250 or max(now.max(), then.max()) > 340:
        raise InputError(f"{table.path}: a chamber temperature is not a room's; check its unit")
    if drift:
        assumed = "zero" in table and "zero_temperature" not in table
        remark = "there is no column 'zero_temperature': the first row's temperature is used"
        return head - drift(float(now.mean())) * (now - then), [remark] * assumed
    # A shift that all of a run's tubes share, references included, cancels.
    shift = now - then
    if not shift.any():
        return head, []
    cause = "the chamber temperature varies and is not corrected for"
    if all(np.ptp(shift[rows]) < 1e-9 and referred for rows, referred in runs):
        return head, [f"{cause}, which is right if each run's tubes were all read at once"]
    return head, [Doubt(cause, "give the board's drift, or the chamber's size")]

"""From the points of a flow to its records."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from calibration.lag import LagRecord, fit_steps, fit_traverses
from calibration.linear import LinearRecord, fit_linear
from calibration.pitot.checks import shortfall
from calibration.pitot.fit import PitotRecord, fit_pitot
from calibration.procedure.state import DENSITY, SPEED, Procedure
from calibration.speed_offset import SpeedOffsetRecord, fit_speed_offset
from hydro.arrays import Floats
from hydro.errors import InputError
from hydro.pitot.angles import projected
from hydro.pitot.probe import SIDES

Fields = Mapping[str, Any]


def settings(procedure: Procedure, key: str) -> Floats:
    return np.array([setting[key] for setting, _ in procedure.points])


def readings(procedure: Procedure, key: str) -> Floats:
    return np.array([point.readings[key] for _, point in procedure.points])


def _line(
    procedure: Procedure, name: str, read: Floats, applied: Floats, **fields: Any
) -> LinearRecord:
    fields |= {"reading_unit": procedure.sensors[name], "unit": procedure.unit}
    return fit_linear(read, applied, reference_error=procedure.reference_error, **fields)


def span(procedure: Procedure, name: str, about: Fields) -> LinearRecord:
    return _line(
        procedure, name, readings(procedure, name), settings(procedure, "applied"), **about
    )


def rotary(
    procedure: Procedure, name: str, about: Fields, track: tuple[float, float]
) -> LinearRecord:
    """Along the track the angles run on through top dead centre, wherever its gap lies."""
    read, angles = readings(procedure, name), settings(procedure, "applied")
    if len(read) < 3:
        raise InputError(f"too few points ({len(read)}); take three angles or more")
    order = np.argsort(read)
    return _line(procedure, name, read[order], np.unwrap(angles[order]), track=track, **about)


def pulser(procedure: Procedure, name: str, about: Fields) -> LinearRecord:
    ends = settings(procedure, "applied") > 0
    pulses, distances = readings(procedure, name)[ends], settings(procedure, "applied")[ends]
    return _line(procedure, name, np.append(0, pulses), np.append(0, distances), **about)


def span_check(
    procedure: Procedure, name: str, about: Fields, full: LinearRecord | None
) -> LinearRecord:
    """The day's span and zero. The range, the due date and the error of `full` still stand."""
    quick = span(procedure, name, about)
    if full is None:
        return quick
    error = np.hypot(quick.fit_error, full.fit_error) * abs(quick.slope)
    kept = {"span": full.line.span, "due": full.due, "checks": full.checks or full.date}
    return quick.model_copy(update=kept | {"slope_error": float(error)})


def speed_offset(procedure: Procedure, name: str, about: Fields) -> SpeedOffsetRecord:
    if len(set(settings(procedure, "speed"))) < 2:
        raise InputError("too few points: the speed offset needs tows at two speeds or more")
    return fit_speed_offset(readings(procedure, SPEED), readings(procedure, name), **about)


def lag(procedure: Procedure, name: str, about: Fields) -> LagRecord:
    traces = [(np.array(point.x), np.array(point.traces[name])) for _, point in procedure.points]
    if procedure.method == "lag-step" or not traces:
        return fit_steps(traces, **about)
    outward = settings(procedure, "y_to") > 0
    lines = [
        np.array([point.traces[each] for each in sorted(point.traces, key=name.__ne__)])
        for _, point in procedure.points
    ]
    there, back = ([lines[i] for i in np.flatnonzero(way)] for way in (outward, ~outward))
    return fit_traverses(
        traces[0][0], there, back, settings(procedure, "traverse_speed")[0], **about
    )


def pitot_sides(procedure: Procedure) -> list[str]:
    return [side for side in SIDES if f"dp_{side}" in procedure.sensors]


def pitot_points(procedure: Procedure) -> tuple[Floats, Floats]:
    """Projected angles (points, 2) and differences (points, sides)."""
    angles = projected(
        settings(procedure, "yaw"), settings(procedure, "pitch"), procedure.convention
    )
    dp = [readings(procedure, f"dp_{side}") for side in pitot_sides(procedure)]
    return np.column_stack(angles), np.column_stack(dp)


def pitot(procedure: Procedure, about: Fields, earlier: PitotRecord | None) -> PitotRecord:
    """`dp_total`, a total-head tube's pressure less the centre hole's, gives the centre's own."""
    if not procedure.points:
        raise InputError("too few points: none has been taken")
    sides, density = pitot_sides(procedure), readings(procedure, DENSITY)
    q = density / 2 * readings(procedure, SPEED) ** 2
    centre = [q - readings(procedure, "dp_total")] if "dp_total" in procedure.sensors else []
    table = np.column_stack([*pitot_points(procedure), q, *centre])
    if cause := shortfall(table[:, :2]):
        raise InputError(cause)
    if procedure.keep_other_speeds and earlier:
        if earlier.sides != tuple(sides) or bool(earlier.centre) != bool(centre):
            raise InputError("the calibration in force is of other holes, so it cannot be added to")
        old: list[Any] = [earlier.yaw, earlier.pitch, earlier.dp, earlier.q]
        old += [earlier.centre] if centre else []
        with np.errstate(all="ignore"):
            apart = np.abs(np.log(np.array(earlier.q)[:, None] / q)).min(axis=1) > np.log(1.25)
        table = np.vstack([table, np.column_stack(old)[apart & earlier.used]])
    return fit_pitot(
        table[:, 0],
        table[:, 1],
        table[:, 2 : 2 + len(sides)],
        table[:, 2 + len(sides)],
        centre=table[:, -1] if centre else None,
        density=float(density.mean()),
        sides=sides,
        given_as=procedure.convention,
        **about,
    )

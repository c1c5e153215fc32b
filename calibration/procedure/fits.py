"""From the points of a flow to its records."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from calibration.lag import LagRecord, fit_steps, fit_traverses
from calibration.linear import LinearRecord, fit_linear
from calibration.pitot.checks import shortfall
from calibration.pitot.fit import PitotRecord, fit_pitot
from calibration.procedure.state import DENSITY, SPEED, Flow
from calibration.speed_offset import SpeedOffsetRecord, fit_speed_offset
from hydro.arrays import Floats
from hydro.errors import InputError
from hydro.pitot.angles import projected
from hydro.pitot.probe import SIDES

Fields = Mapping[str, Any]


def settings(flow: Flow, key: str) -> Floats:
    return np.array([setting[key] for setting, _ in flow.points])


def readings(flow: Flow, key: str) -> Floats:
    return np.array([point.readings[key] for _, point in flow.points])


def _line(flow: Flow, name: str, read: Floats, applied: Floats, **fields: Any) -> LinearRecord:
    fields |= {"reading_unit": flow.sensors[name], "unit": flow.unit}
    return fit_linear(read, applied, reference_error=flow.reference_error, **fields)


def span(flow: Flow, name: str, about: Fields) -> LinearRecord:
    return _line(flow, name, readings(flow, name), settings(flow, "applied"), **about)


def rotary(flow: Flow, name: str, about: Fields, track: tuple[float, float]) -> LinearRecord:
    """Along the track the angles run on through top dead centre, wherever its gap lies."""
    read, angles = readings(flow, name), settings(flow, "applied")
    if len(read) < 3:
        raise InputError(f"too few points ({len(read)}); take three angles or more")
    order = np.argsort(read)
    return _line(flow, name, read[order], np.unwrap(angles[order]), track=track, **about)


def pulser(flow: Flow, name: str, about: Fields) -> LinearRecord:
    ends = settings(flow, "applied") > 0
    pulses, distances = readings(flow, name)[ends], settings(flow, "applied")[ends]
    return _line(flow, name, np.append(0, pulses), np.append(0, distances), **about)


def span_check(flow: Flow, name: str, about: Fields, full: LinearRecord | None) -> LinearRecord:
    """The day's span and zero. The range, the due date and the error of `full` still stand."""
    quick = span(flow, name, about)
    if full is None:
        return quick
    error = np.hypot(quick.fit_error, full.fit_error) * abs(quick.slope)
    kept = {"span": full.line.span, "due": full.due, "checks": full.checks or full.date}
    return quick.model_copy(update=kept | {"slope_error": float(error)})


def speed_offset(flow: Flow, name: str, about: Fields) -> SpeedOffsetRecord:
    if len(set(settings(flow, "speed"))) < 2:
        raise InputError("too few points: the speed offset needs tows at two speeds or more")
    return fit_speed_offset(readings(flow, SPEED), readings(flow, name), **about)


def lag(flow: Flow, name: str, about: Fields) -> LagRecord:
    traces = [(np.array(point.x), np.array(point.traces[name])) for _, point in flow.points]
    if flow.method == "lag-step" or not traces:
        return fit_steps(traces, **about)
    outward = settings(flow, "y_to") > 0
    lines = [
        np.array([point.traces[each] for each in sorted(point.traces, key=name.__ne__)])
        for _, point in flow.points
    ]
    there, back = ([lines[i] for i in np.flatnonzero(way)] for way in (outward, ~outward))
    return fit_traverses(traces[0][0], there, back, settings(flow, "traverse_speed")[0], **about)


def pitot_sides(flow: Flow) -> list[str]:
    return [side for side in SIDES if f"dp_{side}" in flow.sensors]


def pitot_points(flow: Flow) -> tuple[Floats, Floats]:
    """Projected angles (points, 2) and differences (points, sides)."""
    angles = projected(settings(flow, "yaw"), settings(flow, "pitch"), flow.convention)
    dp = [readings(flow, f"dp_{side}") for side in pitot_sides(flow)]
    return np.column_stack(angles), np.column_stack(dp)


def pitot(flow: Flow, about: Fields, earlier: PitotRecord | None) -> PitotRecord:
    """`dp_total`, a total-head tube's pressure less the centre hole's, gives the centre's own."""
    if not flow.points:
        raise InputError("too few points: none has been taken")
    sides, density = pitot_sides(flow), readings(flow, DENSITY)
    q = density / 2 * readings(flow, SPEED) ** 2
    centre = [q - readings(flow, "dp_total")] if "dp_total" in flow.sensors else []
    table = np.column_stack([*pitot_points(flow), q, *centre])
    if cause := shortfall(table[:, :2]):
        raise InputError(cause)
    if flow.keep_other_speeds and earlier:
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
        given_as=flow.convention,
        **about,
    )

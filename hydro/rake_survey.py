"""The runs of a rake as a wake plane, with the errors that its tubes reveal."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hydro.arrays import Floats
from hydro.drag import Errors
from hydro.errors import InputError
from hydro.neighbours import median, scatter
from hydro.rake import RakeReading, rake_profile
from hydro.wake_grid import plane_from_points
from hydro.wake_plane import SI, Notation, WakePlane


@dataclass(frozen=True, eq=False)
class Tubes:
    """What tows without a model tell of a rake; see `tube_coefficients`.

    `error` is the standard uncertainty of the mean of `shortfalls`, or None if it is not known.
    """

    coefficients: Floats | float = 1.0
    shortfalls: Floats | float = 0.0
    error: float | None = None


@dataclass(frozen=True, eq=False)
class RakeSurvey:
    plane: WakePlane
    errors: Errors
    warnings: tuple[str, ...]


def rake_survey(
    readings: Sequence[RakeReading], tubes: Tubes, gravity: float, say: Notation = SI
) -> RakeSurvey:
    warnings, checked, points = [], [], []
    for reading in readings:
        place = f"depth {say('depth', reading.depth)}"
        reading, remarks = _checked(reading, tubes, gravity, say)
        warnings += [f"at {place}, {remark}" for remark in remarks]
        try:
            y, u, loss = rake_profile(reading, gravity, tubes.coefficients, tubes.shortfalls)
        except InputError as error:
            raise InputError(f"at {place}, {error}") from None
        checked.append(reading)
        points.append((y, np.full(len(y), reading.depth), u, loss))
    y, depth, u, loss = np.concatenate(points, axis=1)
    plane = plane_from_points(y, depth, {"u": u, "head_loss": loss})
    return RakeSurvey(plane, _errors(checked, plane.depth, tubes, gravity), tuple(warnings))


def _checked(
    reading: RakeReading, tubes: Tubes, gravity: float, say: Notation
) -> tuple[RakeReading, list[str]]:
    """Without the tubes that no flow explains, such as one that is blocked or holds air.

    They must go before interpolation spreads them over their neighbours, and before u is worked
    out from the same wrong head as the loss, after which the two would agree.
    """
    q, remarks = reading.velocity_head(gravity), []
    reference = reading.reference
    if np.isfinite(reference).sum() >= 3:
        off = reference - median(reference)
        if (stray := abs(off) > max(8 * scatter(off), 0.02 * q)).any():
            remarks.append(f"reference tube {stray.argmax() + 1} strays from the others: left out")
            reading = replace(reading, reference=np.where(stray, np.nan, reference))
    h0 = reading.undisturbed(gravity)
    loss = (h0 - reading.total) / q - tubes.shortfalls
    static = (h0 - reading.static) / q * tubes.coefficients
    usual = float(median(loss))
    kept = []
    for kind, y, heads, wrong in (
        ("total", reading.total_y, reading.total, (loss < min(usual, 0) - 0.15) | (loss > 0.9)),
        ("static", reading.static_y, reading.static, abs(static - median(static)) > 0.25),
    ):
        for cells, what in ((np.isnan(heads), "no reading"), (wrong, "an impossible reading")):
            if cells.any():
                where = ", ".join(say("y", at) for at in y[cells])
                remarks.append(f"the {kind} tube at y = {where} has {what}: left out")
        kept.append(np.where(wrong, np.nan, heads))
    return replace(reading, total=kept[0], static=kept[1]), remarks


def _errors(readings: Sequence[RakeReading], depth: Floats, tubes: Tubes, gravity: float) -> Errors:
    """The reference tubes should all read alike, so their scatter is that of a tube.

    With too few of them, the errors are left to be estimated from the plane.
    """
    count = max(len(reading.reference) for reading in readings)
    full = [r.reference for r in readings if np.isfinite(r.reference).sum() == count]
    freedom = (len(full) - 1) * (count - 1)
    if count < 2 or freedom < 6:
        return Errors()
    off = np.array(full) - np.mean(full, axis=1, keepdims=True)
    lasting = off.mean(axis=0)
    noise = math.sqrt(((off - lasting) ** 2).sum() / freedom)
    totals = len(readings[0].total)
    if tubes.error is None:
        variance = max(float(lasting.var(ddof=1)) - noise**2 / len(full), 0.0)
        common = math.sqrt(variance * (1 / count + 1 / totals))
    else:
        common = tubes.error * readings[0].velocity_head(gravity)
    nearest = [abs(depth - reading.depth).argmin() for reading in readings]
    runs = np.maximum(np.bincount(nearest, minlength=len(depth)), 1)
    return Errors(noise / np.sqrt(count * runs), noise / np.sqrt(totals * runs), common=common)

"""The runs of a rake as a wake plane, with the errors that its tubes reveal."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hydro.arrays import Floats
from hydro.drag.gridding import plane_from_points
from hydro.drag.integral import K95, Errors
from hydro.drag.plane import SI, Notation, WakePlane
from hydro.drag.quadrature import lateral_error, lateral_weights
from hydro.drag.rake import RakeReading, rake_profile
from hydro.errors import InputError
from hydro.numerics.neighbours import median, scatter
from hydro.numerics.statistics import student_t95
from hydro.trust import Doubt


@dataclass(frozen=True, eq=False)
class Tubes:
    """What tows without a model tell of a rake; see `tube_coefficients`.

    `references` are the reference tubes' own shortfalls from their mean.
    `error` is the standard uncertainty of the mean of `shortfalls`, or None if it is not known.
    `tows` is their number.
    """

    coefficients: Floats | float = 1.0
    shortfalls: Floats | float = 0.0
    references: Floats | float = 0.0
    error: float | None = None
    tows: int = 0


@dataclass(frozen=True, eq=False)
class Level:
    """One run across the wake. `reading` is without the faulty tubes, which `warnings` name."""

    reading: RakeReading
    tubes: Tubes
    y: Floats
    u: Floats
    head_loss: Floats
    warnings: tuple[str, ...]


def rake_level(
    reading: RakeReading, tubes: Tubes, gravity: float, notation: Notation = SI
) -> Level:
    reading, warnings = _checked(reading, tubes, gravity, notation)
    profile = rake_profile(reading, gravity, tubes.coefficients, tubes.shortfalls)
    return Level(reading, tubes, *profile, tuple(warnings))


def level_drag(level: Level, density: float, gravity: float) -> tuple[float, float]:
    """A level's drag per unit depth, N/m, and its standard error: from the scatter of the tubes
    outside the wake, and from the spacing of those inside.
    """
    reading, known = level.reading, np.isfinite(level.u + level.head_loss)
    y, u, loss = level.y[known], level.u[known], level.head_loss[known]
    if len(y) < 3:
        raise InputError("fewer than three tubes have a reading; repeat the run")
    force, tube = density * (gravity * loss - (u[[0, -1]].mean() - u) ** 2 / 2), reading.total_y
    outside = np.append(reading.undisturbed(gravity) - reading.reference, loss[[0, -1]])
    count = max(int(np.isfinite(reading.reference).sum()), 1)
    head = math.sqrt(np.nansum(outside**2) / (count + 1) * (1 / count + 1 / len(tube)))
    error = density * gravity * head * (y[-1] - y[0]) * student_t95(count + 1)
    spacing = lateral_error(tube, np.interp(tube, y, force))
    return float(lateral_weights(y) @ force), math.hypot(error, spacing) / K95


def rake_plane(levels: Sequence[Level]) -> WakePlane:
    """Runs at one depth are averaged."""
    points = [(at.y, np.full(len(at.y), at.reading.depth), at.u, at.head_loss) for at in levels]
    y, depth, u, loss = np.concatenate(points, axis=1)
    return plane_from_points(y, depth, {"u": u, "head_loss": loss})


def cross_checked(
    levels: Sequence[Level], gravity: float, notation: Notation = SI
) -> tuple[list[Level], list[str]]:
    """The levels without the total heads that only the other depths show to be wrong: a tube that
    still reads a loss where the wake has ended, and a reading far above all four around it.
    """
    y, order = levels[0].reading.total_y, np.argsort([at.reading.depth for at in levels])
    if len(levels) < 5 or not all(np.array_equal(at.reading.total_y, y) for at in levels):
        return list(levels), []
    q = levels[0].reading.velocity_head(gravity)
    loss = np.array([np.interp(y, levels[k].y, levels[k].head_loss) for k in order]) / q
    loss = np.nan_to_num(loss - median(loss)[:, None].clip(None, 0.02))
    edged = np.pad(loss, 1)
    around = np.max([edged[:-2, 1:-1], edged[2:, 1:-1], edged[1:-1, :-2], edged[1:-1, 2:]], axis=0)
    wrong = loss > around + np.maximum(around.clip(None, 0.3), 0.2)
    warnings = [
        f"the total tube at {notation.cell(y[j], levels[order[i]].reading.depth)} contradicts its "
        "neighbours: left out"
        for i, j in np.argwhere(wrong)
    ]
    quiet = loss[np.argsort(abs(loss).sum(axis=1))[:3]]
    tube = int(quiet.min(axis=0).argmax())
    leak, others = quiet[:, tube], abs(np.delete(quiet.mean(axis=0), tube)).max()
    if leak.min() > max(0.025, 2.5 * others, 0.6 * leak.max()):
        wrong[:, tube] = True
        cause = f"the total tube at y = {notation('y', y[tube])} reads low even outside the wake"
        warnings.append(Doubt(cause, "it is left out; look for a leak, and repeat the survey"))
    checked = list(levels)
    for k, cells in zip(order, wrong, strict=True):
        if cells.any():
            at = levels[k]
            reading = replace(at.reading, total=np.where(cells, np.nan, at.reading.total))
            profile = rake_profile(reading, gravity, at.tubes.coefficients, at.tubes.shortfalls)
            checked[k] = Level(reading, at.tubes, *profile, at.warnings)
    return checked, warnings


def _checked(
    reading: RakeReading, tubes: Tubes, gravity: float, notation: Notation
) -> tuple[RakeReading, list[str]]:
    """Without the tubes that no flow explains, such as one that is blocked or holds air.

    They must go before interpolation spreads them over their neighbours, and before u is worked
    out from the same wrong head as the loss, after which the two would agree.
    """
    q, warnings = reading.velocity_head(gravity), []
    reference = reading.reference
    if np.isfinite(reference).sum() >= 3:
        off = reference - median(reference)
        if (stray := abs(off) > max(8 * scatter(off), 0.02 * q)).any():
            warnings.append(f"reference tube {stray.argmax() + 1} strays from the others: left out")
            reading = replace(reading, reference=np.where(stray, np.nan, reference))
    if np.isnan(reference).any():
        warnings.append(f"reference tube {np.isnan(reference).argmax() + 1} has no reading")
    # The tubes were calibrated against the mean of all references, which must outlive one of them.
    reading = replace(reading, reference=reading.reference + tubes.references * q)
    h0 = reading.undisturbed(gravity)
    loss = (h0 - reading.total) / q - tubes.shortfalls
    static = (h0 - reading.static) / q * tubes.coefficients
    usual = float(median(loss))
    bad, kept = (loss < min(usual, 0) - 0.15) | (loss > 0.9), []
    good = np.pad(np.where(bad, 0.0, np.nan_to_num(loss - min(usual, 0))), 1)
    beside = np.maximum(good[:-2], good[2:])
    for kind, y, heads, wrong in (
        ("total", reading.total_y, reading.total, bad),
        ("static", reading.static_y, reading.static, abs(static - median(static)) > 0.25),
    ):
        for cells, what in ((np.isnan(heads), "no reading"), (wrong, "an impossible reading")):
            if cells.any():
                where = ", ".join(notation("y", at) for at in y[cells])
                cause = f"the {kind} tube at y = {where} has {what}"
                # Its neighbours stand in well for a static tube, or for one outside the wake.
                missed = kind == "total" and (beside[cells] > 0.03).any()
                cure = "it is left out, inside the wake; flush it and repeat the run"
                warnings.append(Doubt(cause, cure) if missed else f"{cause}: left out")
        kept.append(np.where(wrong, np.nan, heads))
    return replace(reading, total=kept[0], static=kept[1]), warnings


def rake_errors(levels: Sequence[Level], plane: WakePlane, gravity: float) -> Errors:
    """The reference tubes should all read alike, so their scatter is that of a tube.

    With too few of them, the errors are left to be estimated from the plane.
    """
    first, depth = levels[0].reading, plane.depth
    totals = len(first.total)
    stride = round(len(levels[0].y) / totals)
    known = [level.tubes.error for level in levels if level.tubes.error is not None]
    common = max(known, default=0.0) * first.velocity_head(gravity)

    count = len(first.reference)
    references = np.array(
        [at.reading.reference for at in levels if len(at.reading.reference) == count]
    )
    references = references[:, np.isfinite(references).mean(axis=0) > 0.5]
    full, count = references[np.isfinite(references).all(axis=1)], references.shape[1]
    freedom = (len(full) - 1) * (count - 1)
    if count < 2 or freedom < 6:
        return Errors(common=common, stride=stride)
    off = full - full.mean(axis=1, keepdims=True)
    lasting = off.mean(axis=0)
    noise = math.sqrt(((off - lasting) ** 2).sum() / freedom)
    tows = min(level.tubes.tows for level in levels)
    tube = noise / math.sqrt(tows) if tows else 0.0
    # A few tows can agree by chance, but they cannot have been quieter than the survey.
    common = max(common, tube * math.sqrt(1 / count + 1 / totals))
    if not tows:
        variance = max(float(lasting.var(ddof=1)) - noise**2 / len(full), 0.0)
        common = math.sqrt(variance * (1 / count + 1 / totals)) * student_t95(count - 1) / K95
    nearest = [abs(depth - level.reading.depth).argmin() for level in levels]
    runs = np.maximum(np.bincount(nearest, minlength=len(depth)), 1)
    h0, across = noise / np.sqrt(count * runs), noise / np.sqrt(totals * runs)
    return Errors(h0, across, common=common, stride=stride, tube=tube)

"""Calibrating a multi-hole pitot from points at known angles and dynamic pressure."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from calibration.pitot.checks import check_lines, check_range, shortfall
from calibration.pitot.findings import blunder_notes, listed, stall_note
from calibration.pitot.one_speed import fit_speed
from calibration.pitot.record import PitotRecord, probe_of, rows
from hydro.arrays import Floats
from hydro.errors import InputError
from hydro.pitot.blunders import Indices
from hydro.pitot.probe import SIDES
from hydro.pitot.region import distance_outside, outline
from hydro.water import water

__all__ = ["PitotRecord", "fit_pitot", "probe_of"]

_NEW_SPEED = 1.2  # a gap of this ratio in q parts two calibration speeds


def fit_pitot(
    yaw: ArrayLike,
    pitch: ArrayLike,
    dp: ArrayLike,
    q: ArrayLike,
    *,
    centre: ArrayLike | None = None,
    density: float | None = None,
    sides: Sequence[str] | None = None,
    **record_fields: Any,
) -> PitotRecord:
    """Fit a probe to points at projected angles (rad), at one speed or several.

    `dp` (points, 3 or 4) is the centre hole's pressure minus that of each of `sides`: by default
    port, starboard, top, bottom. `centre` is the centre hole's pressure above static. `density`,
    by default that of fresh water at 15 °C, serves only to name the speeds.
    """
    dp = np.asarray(dp, dtype=float)
    if dp.ndim != 2 or dp.shape[1] not in (3, 4):
        raise InputError(f"give 3 or 4 pressure differences per point, not an array of {dp.shape}")
    names = list(sides or SIDES[: dp.shape[1]])
    try:
        given = [yaw, pitch, q, *dp.T, *([] if centre is None else [centre])]
        table = np.column_stack(np.broadcast_arrays(*given)).astype(float)
    except ValueError:
        raise InputError(f"give angles and pressures for each of the {len(dp)} points") from None
    angles, q = table[:, :2], table[:, 2]
    usable, warnings = _usable(table)
    check_range(angles[usable])
    if cause := shortfall(angles[np.isfinite(angles).all(axis=1)]) or shortfall(angles[usable]):
        raise InputError(cause)

    density = density or water().density
    values = np.full_like(table[:, 3:], np.nan)
    values[usable] = table[usable, 3:] / q[usable, None]
    own = values[usable, -1]
    if centre is not None and (own.max() < 0.5 or np.median(own) > 1.5):
        warnings.append(
            f"The centre hole reads up to {own.max():.3g} times q, but against static pressure it "
            "reads about 1. Only the differences are used, so this calibration gives no static "
            "pressure or total head. For those, give the pressures against static."
        )
        centre, values = None, values[:, :-1]
    errors, stalled, maps = np.full((len(table), 3), np.nan), np.zeros(len(table), bool), []
    groups = _by_speed(usable, angles, q)
    for group in groups:
        check_lines(angles[group], values[group, : len(names)], names)
        fit = fit_speed(angles[group], values[group], q[group], len(names))
        speed = f" at {np.sqrt(2 * np.median(q[group]) / density):.3g} m/s" * (len(groups) > 1)
        warnings += blunder_notes(fit.blunders, angles[group], speed)
        if fit.stalled.any():
            warnings.append(stall_note(angles[group[fit.stalled]], angles[group[fit.kept]], speed))
        errors[group[fit.kept]], stalled[group] = fit.errors, fit.stalled
        maps.append(fit.stored)

    used = np.isfinite(errors[:, 0])
    record = PitotRecord(
        sides=tuple(names),
        density=density,
        q_range=tuple(np.quantile(q[used], [0.02, 0.98])),
        angle_rms_deg=float(np.degrees(np.sqrt(np.mean(errors[used, :2] ** 2)))),
        speed_rms_percent=float(100 * np.sqrt(np.mean(errors[used, 2] ** 2))),
        warnings=tuple(warnings),
        yaw=tuple(angles[:, 0]),
        pitch=tuple(angles[:, 1]),
        q=tuple(q),
        dp=tuple(map(tuple, dp)),
        centre=None if centre is None else tuple(table[:, -1]),
        left_out=tuple(np.flatnonzero(~used).tolist()),
        stalled=tuple(np.flatnonzero(stalled).tolist()),
        errors=rows(errors[used], 6),
        maps=tuple(maps),
        **record_fields,
    )
    return record.model_copy(update={"warnings": record.findings})


def _usable(table: Floats) -> tuple[Indices, list[str]]:
    """The points that are complete, have a flow, and are no copy of an earlier one."""
    complete = np.isfinite(table).all(axis=1)
    flowing = complete & (table[:, 2] > 0)
    if flowing.any():
        flowing &= table[:, 2] > 1e-3 * np.median(table[flowing, 2])
    elif complete.any():
        raise InputError("q is not above zero at any point; give the dynamic pressure ½ρV²")
    # A copy would vouch for its original, and make the data look free of noise.
    first = np.zeros(len(table), bool)
    first[np.unique(table, axis=0, return_index=True)[1]] = True
    reasons = {
        "with a missing value": ~complete,
        "with no flow (q is about zero or less)": complete & ~flowing,
        "repeated digit for digit": flowing & ~first,
    }
    return np.flatnonzero(flowing & first), [
        f"Left out {which.sum()} point(s) {reason}: {listed(table[which, :2], 10)}."
        for reason, which in reasons.items()
        if which.any()
    ]


def _by_speed(points: Indices, angles: Floats, q: Floats) -> list[Indices]:
    """The points of each speed that has a grid of its own. Strays join the nearest such speed."""
    order = points[np.argsort(q[points], kind="stable")]
    groups = np.split(order, np.flatnonzero(q[order][1:] > _NEW_SPEED * q[order][:-1]) + 1)
    fewest = min(0.15 * max(map(len, groups)), 20)
    grids = [g for g in groups if len(g) >= fewest and not shortfall(angles[g])]
    # Parts of one grid, taken at different speeds, would leave a gap between their maps.
    main = max(grids, key=len, default=points)
    levels = [np.median(q[g]) for g in grids if g is main or _overlap(angles[g], angles[main])]
    if len(levels) < 2:
        return [points]
    closest = np.abs(np.log(q[points, None] / np.array(levels))).argmin(axis=1)
    return [points[closest == level] for level in range(len(levels))]


def _overlap(one: Floats, other: Floats) -> bool:
    """Whether most of either set of angles lies within the other."""
    pairs = (one, other), (other, one)
    return any(np.median(distance_outside(outline(a), b)) < 1e-4 for a, b in pairs)

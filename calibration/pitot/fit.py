"""Calibrating a multi-hole pitot from points at known angles and dynamic pressure."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from calibration.pitot.checks import check_lines, check_range, place, shortfall
from calibration.pitot.record import PitotRecord, StoredMap, probe_of, rows
from hydro.arrays import Floats
from hydro.errors import InputError
from hydro.pitot.blunders import Blunder, Indices, find_blunders
from hydro.pitot.forward_map import fit_surface, misfit_axis, unmixing, whitening
from hydro.pitot.probe import SIDES
from hydro.pitot.region import distance_outside, nearest, outline, spacing
from hydro.water import water

__all__ = ["PitotRecord", "fit_pitot", "probe_of"]

_NEW_SPEED = 1.2  # a gap of this ratio in q parts two calibration speeds
_POOR_DEG = 1.0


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
    errors, maps = np.full((len(table), 3), np.nan), []
    groups = _by_speed(usable, angles, q)
    for group in groups:
        check_lines(angles[group], values[group, : len(names)], names)
        blunders = find_blunders(angles[group], values[group])
        speed = np.sqrt(2 * np.median(q[group]) / density)
        warnings += _name(blunders, angles[group], f" at {speed:.3g} m/s" * (len(groups) > 1))
        kept = np.delete(group, [point for each in blunders for point in each.points])
        # One lost point leaves no hole in the region, but a lost row at the edge does.
        lone = group[[each.points[0] for each in blunders if len(each.points) == 1]]
        stored, errors[kept] = _fit_map(
            angles[kept], values[kept], q[kept], len(names), angles[lone]
        )
        maps.append(stored)

    used = np.isfinite(errors[:, 0])
    angle_rms = float(np.degrees(np.sqrt(np.mean(errors[used, :2] ** 2))))
    if angle_rms > _POOR_DEG:
        worst = angles[used][np.hypot(*errors[used, :2].T).argmax()]
        warnings.append(
            f"Left-out points miss by {angle_rms:.2g}° RMS, and most at {place(worst)}. The data "
            "are noisy, too coarse, or reach angles at which the head stalls."
        )
    return PitotRecord(
        sides=tuple(names),
        density=density,
        q_range=tuple(np.quantile(q[used], [0.02, 0.98])),
        angle_rms_deg=angle_rms,
        speed_rms_percent=float(100 * np.sqrt(np.mean(errors[used, 2] ** 2))),
        warnings=tuple(warnings),
        yaw=tuple(angles[:, 0]),
        pitch=tuple(angles[:, 1]),
        q=tuple(q),
        dp=tuple(map(tuple, dp)),
        centre=None if centre is None else tuple(table[:, -1]),
        left_out=tuple(np.flatnonzero(~used).tolist()),
        errors=rows(errors[used], 6),
        maps=tuple(maps),
        **record_fields,
    )


def _listed(angles: Floats, most: int = 40) -> str:
    more = f"; and {len(angles) - most} more" if len(angles) > most else ""
    return "; ".join(map(place, angles[:most])) + more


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
        f"Left out {which.sum()} point(s) {reason}: {_listed(table[which, :2], 10)}."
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


def _name(blunders: list[Blunder], angles: Floats, speed: str) -> list[str]:
    warnings = []
    for each in blunders:
        if len(each.points) > 1:
            row = angles[each.points]
            fault = "it disagrees with the rows beside it"
            if each.shift is not None:
                axis = int(np.abs(each.shift).argmax())
                fault = (
                    f"it seems to have been taken at the wrong angle, "
                    f"{np.degrees(each.shift[axis]):+.1f}° off in {('yaw', 'pitch')[axis]}"
                )
            warnings.append(
                f"Left out the row of {len(row)} points{speed} {_course(row)}: {fault}. "
                "Take it again."
            )
    lone = angles[sorted(each.points[0] for each in blunders if len(each.points) == 1)]
    if len(lone):
        warnings.append(
            f"Left out {len(lone)} suspect point(s){speed}, far from what their neighbours give: "
            f"{_listed(lone)}. Check them or take them again."
        )
    return warnings


def _course(row: Floats) -> str:
    degrees = np.round(np.degrees(row), 1) + 0.0
    fixed = int(np.ptp(degrees, axis=0).argmin())
    if np.ptp(degrees[:, fixed]) > 0.5:
        return f"through {_listed(row)}"
    names, along = ("yaw", "pitch"), degrees[:, 1 - fixed]
    return (
        f"at {names[fixed]} {np.median(degrees[:, fixed]):g}° "
        f"({names[1 - fixed]} {along.min():g}° to {along.max():g}°)"
    )


def _fit_map(
    angles: Floats, values: Floats, q: Floats, sides: int, lost: Floats
) -> tuple[StoredMap, Floats]:
    """One speed's fit, and each point's left-out errors in yaw, pitch and relative speed."""
    surface, missed = fit_surface(angles, values, sides)
    missed, local = missed[:, :sides], surface.at(angles)[:, :sides]
    white = whitening(missed)
    errors = (unmixing(local, white) @ missed[:, :, None])[:, [1, 2, 0], 0] * [1, 1, 0.5]
    residual = np.sum(misfit_axis(local) * missed, axis=1)

    axes = np.linspace(surface.box[0], surface.box[1], 13).T
    cells = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 2)
    around = nearest(angles, cells, max(6, len(angles) // 100))[1]
    scatter = np.maximum(np.sqrt(np.mean(residual[around] ** 2, axis=1)), np.median(abs(residual)))
    if len(lost):
        lost = lost[nearest(angles, lost, 1)[0][:, 0] < 1.5 * spacing(angles)]
    typical = np.quantile(np.abs(errors), 0.9, axis=0)
    stored = StoredMap(
        q=float(np.median(q)),
        least_q=float(np.quantile(q, 0.02) * np.clip(8 * typical[2], 0.01, 0.05)),
        box=rows(surface.box),
        coefficients=tuple(rows(c, 6) for c in surface.coefficients.transpose(2, 0, 1)),
        white=rows(white / white.max(), 4),
        outline=rows(outline(np.vstack([angles, lost])), 5),
        margin=float(min(np.radians(0.5) + 4 * typical[:2].max(), np.radians(2))),
        scatter=rows(scatter.reshape(13, 13), 5),
    )
    return stored, errors

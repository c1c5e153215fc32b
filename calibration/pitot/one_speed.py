"""A pitot's fit at one speed, to those of its points that are neither stalled nor blunders."""

from dataclasses import dataclass

import numpy as np

from calibration.pitot.checks import shortfall
from calibration.pitot.record import StoredMap, rows
from hydro.arrays import Bools, Floats
from hydro.errors import InputError
from hydro.pitot.blunders import Blunder, find_blunders
from hydro.pitot.forward_map import fit_surface, misfit_axis, unmixing, whitening
from hydro.pitot.inverse import PITCH, YAW, Inverse
from hydro.pitot.region import distance_outside, nearest, outline, spacing
from hydro.pitot.stall import find_stall

_MISSED = np.radians(1.2)
_MISSED_SPEED = 0.04
_FLAT = 3.0  # times the usual effect of noise on the angles
_TRIMS = 3


@dataclass(frozen=True, eq=False)
class SpeedFit:
    """`errors` are the left-out errors of the points `kept`: in yaw, pitch and relative speed."""

    stored: StoredMap
    kept: Bools
    errors: Floats
    stalled: Bools
    blunders: list[Blunder]


def fit_speed(angles: Floats, values: Floats, q: Floats, sides: int) -> SpeedFit:
    """`values` are dp/q for each side, and then the centre hole's coefficient if it is known."""
    suspect = find_stall(angles, values[:, :sides])
    fit = _fit(angles, values, q, sides, np.zeros(len(q), bool))
    if suspect.any() and not _needs_no_cut(fit, suspect, angles, values[:, :sides]):
        fit = _fit(angles, values, q, sides, suspect)
    for _ in range(_TRIMS):
        stalled = fit.stalled | _flat_rim(fit, angles, sides)
        if stalled.sum() == fit.stalled.sum() or shortfall(angles[fit.kept & ~stalled]):
            break
        fit = _fit(angles, values, q, sides, stalled)
    return fit


def _beside(points: Bools, angles: Floats) -> Bools:
    """These points and their neighbours."""
    if not points.any():
        return points
    return nearest(angles[points], angles, 1)[0][:, 0] < 1.5 * spacing(angles)


def _needs_no_cut(whole: SpeedFit, suspect: Bools, angles: Floats, values: Floats) -> bool:
    """Whether the fit of all the points reads them back well, whatever they looked like."""
    # A row that was set a step wrong looks like the front of a stall.
    shifts = [np.hypot(*row.shift) for row in whole.blunders if row.shift is not None]
    if shifts and max(shifts) < 1.5 * spacing(angles):
        return not find_stall(angles[whole.kept], values[whole.kept]).any()
    if (_beside(suspect, angles) & ~whole.kept).any():
        return False
    with np.errstate(all="ignore"):
        solution, valid = Inverse(whole.stored.fitted()).solve(values[suspect] * whole.stored.q)
    back = solution[YAW : PITCH + 1].T - angles[suspect]
    worst = abs(whole.errors[suspect[whole.kept]]).max(axis=0)
    in_angle = max(abs(back).max(), *worst[:2])
    return bool(valid.all() and in_angle < _MISSED and worst[2] < _MISSED_SPEED)


def _flat_rim(fit: SpeedFit, angles: Floats, sides: int) -> Bools:
    """Outermost points at which the pressures all but stop changing, so that they are misread.

    That is a stall which begins within the last step, where no pair of points shows it.
    """
    flat, kept = np.zeros(len(angles), bool), angles[fit.kept]
    missed = np.hypot(*fit.errors[:, :2].T) > 2 * _MISSED
    if missed.any() and len(kept) >= 20:
        fitted = fit.stored.fitted()
        effect = unmixing(fitted.surface.at(kept)[:, :sides], fitted.white)[:, 1:]
        effect = np.linalg.norm(effect, axis=(1, 2))
        rim = distance_outside(fitted.outline, kept) > -0.75 * spacing(kept)
        flat[fit.kept] = rim & (effect > _FLAT * np.quantile(effect, 0.25))
    return flat & bool((flat[fit.kept] & missed).any())


def _fit(angles: Floats, values: Floats, q: Floats, sides: int, stalled: Bools) -> SpeedFit:
    if shortfall(angles[~stalled]):
        raise InputError(
            f"the head stalls at {stalled.sum()} of the {len(angles)} points, which leaves too few "
            "for a fit; take more points at small angles"
        )
    rim = _beside(stalled, angles)
    rest, kept, stalled, blunders = np.flatnonzero(~stalled), ~stalled, stalled.copy(), []
    for each in find_blunders(angles[rest], values[rest]):
        points = rest[each.points]
        kept[points] = False
        if rim[points].all():
            stalled[points] = True
        else:
            blunders.append(Blunder(points, each.shift))
    # One lost point leaves no hole in the region, but a lost row at the edge does.
    lone = angles[[each.points[0] for each in blunders if len(each.points) == 1]]
    stored, errors = _fit_map(angles[kept], values[kept], q[kept], sides, lone, angles[stalled])
    return SpeedFit(stored, kept, errors, stalled, blunders)


def _fit_map(
    angles: Floats, values: Floats, q: Floats, sides: int, lost: Floats, stalled: Floats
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
        outline=rows(outline(np.vstack([angles, lost]), stalled), 5),
        margin=float(min(np.radians(0.5) + 4 * typical[:2].max(), np.radians(2))),
        scatter=rows(scatter.reshape(13, 13), 5),
    )
    return stored, errors

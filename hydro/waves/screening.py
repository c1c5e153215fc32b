"""Which of the measured points the series can be fitted to. `notes` is told of the others."""

import math

import numpy as np

from hydro.arrays import Bools, Floats
from hydro.errors import InputError
from hydro.numerics.statistics import robust_sigma
from hydro.waves.cuts import Points, sort_points
from hydro.waves.fit import rough_fit
from hydro.waves.modes import Towing

_FEWEST_POINTS = 12


def usable(
    x: Floats, y: Floats, elevation: Floats, tow: Towing, start: float | None, notes: list[str]
) -> Points:
    """The points that have values and lie aft of `start`, sorted into cuts."""
    known = (abs(x) < 1e6) & (abs(y) < 1e6) & (abs(elevation) < 1e6)
    if not known.any():
        raise InputError("no point has an x, a y and an elevation; fill them in")
    if not known.all():
        notes.append(f"{(~known).sum()} of {len(x)} points have no value and are left out")
    if (abs(y[known]) > 0.51 * tow.width).any():
        raise InputError(
            f"y runs from {y[known].min():.4g} to {y[known].max():.4g} m, outside a tank "
            f"{tow.width:.4g} m wide; measure y from the centreline, and check the tank's width"
        )
    keep = known & (x > 0) & (x >= (start or 0))
    if keep.sum() < _FEWEST_POINTS:
        raise InputError(
            f"{keep.sum()} points lie aft of x = {start or 0:.4g} m, and at least {_FEWEST_POINTS} "
            "are needed; x is measured aft from midships, and is positive behind the model"
        )
    if start is None and (ahead := (known & ~keep).sum()):
        notes.append(f"{ahead} points ahead of midships are left out")
    if np.ptp(elevation[keep]) < 1e-9:
        raise InputError("the elevation is the same everywhere; check the column and the probe")
    return _without_wild(sort_points(x[keep], y[keep], elevation[keep], tow), notes)


def _drop(points: Points, bad: Bools, worst: int, what: str, notes: list[str]) -> Points:
    notes.append(
        f"{bad.sum()} of {len(points)} points {what} and are left out; the worst is at "
        f"x = {points.x[worst]:.4g} m, y = {points.y[worst]:.4g} m"
    )
    return points.only(~bad)


def _without_wild(points: Points, notes: list[str]) -> Points:
    """Codes such as −9999 would spoil the first fit, by which lesser spikes are found."""
    size = abs(points.elevation - np.median(points.elevation))
    wild = size > 20 * np.quantile(size, 0.9)
    if not wild.any() or np.ptp(points.elevation[~wild]) < 1e-9:
        return points
    return _drop(points, wild, int(size.argmax()), "are far too high or low to be waves", notes)


def without_spikes(points: Points, residual: Floats, notes: list[str]) -> Points:
    size = abs(residual)
    spikes = size > max(6 * robust_sigma(residual), points.rms / 3)
    if not 0 < spikes.mean() < 0.05:
        return points
    return _drop(points, spikes, int(size.argmax()), "stand far off the fitted waves", notes)


def astern(points: Points, tow: Towing, notes: list[str]) -> Points:
    """A fixed probe also sees the model go by, where the series does not hold.

    Such points show as a front that fits worse than the rest, or as a near field larger than the
    waves, and the start is moved aft until they are gone.
    """
    wavelength, whole = 2 * math.pi / tow.k0, points
    # Midships is within the model, so a record from there certainly starts too early.
    too_early = bool(points.x.min() < wavelength / 8)
    step = wavelength / 4
    while (start := points.x.min() + step) < np.median(whole.x):
        if not too_early:
            residual = rough_fit(points, tow).residual_at(points)
            front = points.x < max(start, np.quantile(points.x, 0.03))
            rest = max(robust_sigma(residual[~front]), 0.01 * points.rms)
            if np.sqrt(np.mean(np.minimum(residual[front] ** 2, (5 * rest) ** 2))) < 1.6 * rest:
                break
        points, step, too_early = points.only(points.x >= start), step * 1.3, False
    else:
        # No start helps, so the trouble is elsewhere, and the misfit will be reported.
        return whole
    if points is not whole:
        points = points.only(points.x >= min(points.x.min() + step, np.median(whole.x)))
        notes.append(
            f"the record starts too near the model, so only x ≥ {points.x.min():.3g} m is used; "
            "to choose for yourself, give a start of one model length"
        )
    return points

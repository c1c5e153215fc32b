"""Wave resistance from transverse or longitudinal wave cuts, by Eggers' method."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from hydro.arrays import Bools, Floats
from hydro.errors import InputError
from hydro.numerics.statistics import robust_sigma
from hydro.waves.cuts import Points, sort_points
from hydro.waves.fit import Fit, fit_waves
from hydro.waves.interval import interval
from hydro.waves.modes import Towing, modes

_FEWEST_POINTS = 12
_FEWEST_HARMONICS, _MOST_HARMONICS = 64, 256
# Smooth residuals above this share of the RMS elevation mean that the series does not apply.
_MISFIT = 0.06


@dataclass(frozen=True, eq=False)
class WaveResistance:
    """`points` are those used, and `residual` is what the `fit` leaves of them.

    `unresolved` has an entry for each harmonic. `misfit` is the smooth part of the residual, as a
    share of the RMS elevation. `budget` holds the half-widths that make up `u95`.
    """

    resistance: float
    budget: dict[str, float]
    tow: Towing
    points: Points
    fit: Fit
    residual: Floats
    unresolved: Bools
    misfit: float
    warnings: tuple[str, ...] = ()

    @property
    def u95(self) -> float:
        return math.hypot(*self.budget.values())

    @property
    def significant(self) -> int:
        """How many of the first harmonics it takes to hold 99.8 % of the resistance."""
        total = np.cumsum(self.fit.spectrum)
        return int(np.searchsorted(total, 0.998 * total[-1])) + 1


def wave_resistance(
    x: ArrayLike, y: ArrayLike, elevation: ArrayLike, tow: Towing, start: float | None = None
) -> WaveResistance:
    """From elevations at x aft of midships and y from the centreline, in any order and layout.

    Only x ≥ `start` is used. Without it, a record is cut back to where the series first fits.
    """
    notes: list[str] = []
    x, y, elevation = (np.ravel(v).astype(float) for v in np.broadcast_arrays(x, y, elevation))
    points = _usable(x, y, elevation, tow, start, notes)
    count = int(np.clip(4 * tow.k0 * tow.width, _FEWEST_HARMONICS, _MOST_HARMONICS))
    points = _without_wild(points, notes)
    if start is None and points.layout != "transverse":
        points = _astern(points, tow, count, notes)
    points, fit, residual = _fit_without_spikes(points, tow, count, notes)
    while count < _MOST_HARMONICS and fit.beyond > 1e-3 * fit.spectrum.sum() > fit.unseen.sum():
        count = min(2 * count, _MOST_HARMONICS)
        fit, residual = _fit(points, tow, count)

    resistance = float(fit.spectrum.sum()) + fit.beyond
    budget, misfit = interval(fit, points, residual), _misfit(points, residual)
    if misfit > _MISFIT:
        # Waves that the series missed carry resistance too.
        lost = tow.density * tow.gravity * tow.width * (misfit * points.elevation.std()) ** 2
        budget["Waves that the fit missed"] = float(lost)
    unresolved = fit.unresolved(len(points))
    result = WaveResistance(resistance, budget, tow, points, fit, residual, unresolved, misfit)
    return replace(result, warnings=(*notes, *_warnings(result)))


def _usable(
    x: Floats, y: Floats, elevation: Floats, tow: Towing, start: float | None, notes: list[str]
) -> Points:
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
    points = sort_points(x[keep], y[keep], elevation[keep], tow)
    if points.layout == "transverse" and points.cuts == 1:
        raise InputError(
            f"there is a single transverse cut, at x = {points.x.mean():.4g} m, which cannot tell "
            "a wave's height from its phase; add cuts at other x (`towtank cuts` proposes them)"
        )
    if points.layout == "longitudinal" and np.ptp(points.x) < math.pi / tow.k0:
        raise InputError(
            f"the record is too short: {np.ptp(points.x):.3g} m is under half a wavelength; "
            f"record at least {8 * math.pi / tow.k0:.3g} m behind the model, or check the speed"
        )
    return points


def _fit(points: Points, tow: Towing, count: int) -> tuple[Fit, Floats]:
    if np.ptp(points.elevation) < 1e-9:
        raise InputError("the elevation is the same everywhere; check the column and the probe")
    fit = fit_waves(points.x, points.y, points.elevation, points.cut, tow, count)
    return fit, points.elevation - fit.elevation(points.x, points.y, points.cut)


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


def _fit_without_spikes(
    points: Points, tow: Towing, count: int, notes: list[str]
) -> tuple[Points, Fit, Floats]:
    fit, residual = _fit(points, tow, count)
    size = abs(residual)
    spikes = size > max(6 * robust_sigma(residual), points.elevation.std() / 3)
    if not 0 < spikes.mean() < 0.05:
        return points, fit, residual
    points = _drop(points, spikes, int(size.argmax()), "stand far off the fitted waves", notes)
    return points, *_fit(points, tow, count)


def _astern(points: Points, tow: Towing, count: int, notes: list[str]) -> Points:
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
            _, residual = _fit(points, tow, count)
            front = points.x < max(start, np.quantile(points.x, 0.03))
            rest = max(robust_sigma(residual[~front]), 0.01 * points.elevation.std())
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
            "set --start to one model length to choose for yourself"
        )
    return points


def _misfit(points: Points, residual: Floats) -> float:
    """Noise drops out of the product of neighbouring residuals; waves that were missed do not."""
    smooth = max(float(np.mean(residual[1:] * residual[:-1])), 0.0)
    return math.sqrt(smooth) / float(points.elevation.std())


def listed(orders: Floats) -> str:
    """Such as "0, 3, 7–12"."""
    runs = np.split(orders, np.flatnonzero(np.diff(orders) > 1) + 1) if len(orders) else []
    return ", ".join(f"{r[0]:.0f}" if len(r) == 1 else f"{r[0]:.0f}–{r[-1]:.0f}" for r in runs)


def _warnings(result: WaveResistance) -> Iterator[str]:
    points, fit, tow = result.points, result.fit, result.tow
    waves, along = fit.terms.modes, points.layout == "longitudinal"
    # An unresolved harmonic may hold as much as its neighbours, whatever the fit gave it.
    possible = np.maximum(fit.spectrum, 2 * fit.expected[fit.terms.waves][::2] * waves.weight)
    at_stake = np.where(result.unresolved, possible / result.resistance, 0)
    if at_stake.sum() > 0.01:
        which = listed(waves.order[at_stake > min(0.001, at_stake.max() / 2)])
        cause = (
            "the record is too short for them, or the probes stand at their nodes; record for "
            "longer or add a probe"
            if along
            else "the spacing of the cuts is singular for them, or the points are too few; add "
            "cuts at uneven spacing"
        )
        yield (
            f"some harmonics ({which}) are not resolved, and may hold {min(at_stake.sum(), 1):.0%} "
            f"of the resistance: {cause} (`towtank cuts` proposes places)"
        )
    span = np.ptp(points.x) / modes(tow, 2).longest
    if span < (2 if along else 0.4):
        yield (
            f"the record is too short to trust: it covers {span:.2g} of the longest wave, and "
            f"should cover {4 if along else 1} or more"
        )
    if points.layout == "transverse" and points.cuts < 4:
        yield (
            f"{points.cuts} cuts are too few to fit the near field out, or to check one another; "
            "take six or more"
        )
    if along and np.ptp(abs(points.y)) < tow.width / 250:
        yield "a single longitudinal cut tells harmonics apart only by wavelength; add probes"
    if result.misfit > _MISFIT:
        yield (
            f"the fit misses waves of {result.misfit:.0%} of the RMS elevation, so do not trust "
            "it: check the speed, the tank's width and depth, that the model and y = 0 are on "
            "the centreline, and that every cut is astern of the model"
        )
    if abs(tow.depth_froude - 1) < 0.1:
        yield f"at a depth Froude number of {tow.depth_froude:.2f} linear wave theory is unreliable"
    if result.u95 > 0.1 * result.resistance:
        yield f"the result is uncertain by {result.u95 / result.resistance:.0%}"

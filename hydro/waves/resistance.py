"""Wave resistance from transverse or longitudinal wave cuts, by Eggers' method."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hydro.arrays import Bools, Floats
from hydro.trust import Doubt, Unfinished, doubts_among
from hydro.waves.cuts import Points
from hydro.waves.fit import Fit, fit_waves
from hydro.waves.geometry import Geometry
from hydro.waves.interval import ZEROS, interval
from hydro.waves.misfit import Misfit
from hydro.waves.modes import Towing
from hydro.waves.screening import astern, usable, without_spikes

_FEWEST_HARMONICS, _MOST_HARMONICS = 64, 256
_ENOUGH_CUTS, _WIDEST = 6, 0.1


@dataclass(frozen=True, eq=False)
class WaveResistance:
    """`points` are those used, and `residual` is what the `fit` leaves of them.

    `unresolved` has an entry for each harmonic. `misfit` is the smooth part of the residual, as a
    share of the RMS elevation. `budget` holds the half-widths that make up `u95`. `offset` is
    how far to starboard of the centreline the model runs, if the waves clearly show that.
    """

    fit: Fit
    budget: dict[str, float]
    points: Points
    residual: Floats
    unresolved: Bools
    misfit: float
    offset: float | None
    warnings: tuple[str, ...]

    @property
    def resistance(self) -> float:
        return self.fit.resistance

    @property
    def u95(self) -> float:
        return math.hypot(*self.budget.values())


def wave_resistance(
    x: ArrayLike,
    y: ArrayLike,
    elevation: ArrayLike,
    tow: Towing,
    start: float | None = None,
    *,
    unfinished: bool = False,
    stirred: float = 0.0,
) -> WaveResistance:
    """From elevations at x aft of midships and y from the centreline, in any order and layout.

    Only x ≥ `start` is used. Without it, a record is cut back to where the series first fits.
    With `unfinished`, more cuts may follow, so that what a few cuts lack is no fault.
    `stirred` is the RMS of the waves that were seen in the tank before the runs.
    """
    notes: list[str] = []
    x, y, elevation = (np.ravel(v).astype(float) for v in np.broadcast_arrays(x, y, elevation))
    points = usable(x, y, elevation, tow, start, notes)
    Geometry.check(points, tow, unfinished)
    if start is None and points.layout != "transverse":
        points = astern(points, tow, notes)
    fit, points, residual = _fitted(points, tow, notes)

    geometry, misfit = Geometry(fit, points), Misfit(fit, points, stirred)
    budget = interval(fit) | geometry.budget() | misfit.budget()
    lacks, doubts = tuple(geometry.doubts()), tuple(misfit.doubts())
    if unfinished and points.layout == "transverse" and points.cuts < _ENOUGH_CUTS:
        lacks = tuple(Unfinished(lack.cause, lack.cure) for lack in lacks)
    share = math.hypot(*budget.values()) / fit.resistance
    if share > _WIDEST and not doubts_among((*lacks, *doubts)):
        doubts = (_too_wide(share, budget),)
    warnings = (*notes, *misfit.notes(), *doubts, *lacks)
    offset = fit.offset if misfit.off_centre and not (misfit.yawed or doubts) else None
    return WaveResistance(
        fit, budget, points, residual, geometry.unresolved, misfit.share, offset, warnings
    )


def _too_wide(share: float, budget: dict[str, float]) -> Doubt:
    cause = f"the result is uncertain by {share:.0%}"
    if budget[ZEROS] == max(budget.values()):
        return Doubt(
            f"{cause}, because the cuts' mean levels do not follow the longest wave",
            "check the speed and the tank's depth, and take a fresh zero before each cut",
        )
    return Doubt(cause, "add cuts or probes, and wait for calm water before each run")


def _fitted(points: Points, tow: Towing, notes: list[str]) -> tuple[Fit, Points, Floats]:
    """Without spikes, and with as many harmonics as the points show."""
    waves = tow.k0 * tow.width
    count = int(np.clip(min(4 * waves, max(96, 2 * waves)), _FEWEST_HARMONICS, _MOST_HARMONICS))
    fit = first = fit_waves(points, tow, count)
    residual = fit.residual_at(points)
    if (kept := without_spikes(points, residual, notes)) is not points:
        fit = fit_waves(kept, tow, count)
    while count < _MOST_HARMONICS and _cut_short(fit):
        count = min(count * 3 // 2, _MOST_HARMONICS)
        fit = fit_waves(kept, tow, count)
    return fit, kept, residual if fit is first else fit.residual_at(kept)


def _cut_short(fit: Fit) -> bool:
    """Whether the last harmonics are measured, and the tail after them would widen the interval."""
    last = slice(-fit.terms.count // 2, None)
    measured = fit.unseen[last].sum() < fit.spectrum[last].sum() / 2
    return bool(measured and fit.beyond > max(1e-3 * fit.resistance, 2 * math.sqrt(fit.variance)))

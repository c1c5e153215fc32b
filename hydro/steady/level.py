"""The level about which a signal swings, in a window too short to average the swings away."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.polynomial import legendre

from hydro.arrays import Floats
from hydro.numerics.signals import moving_mean
from hydro.numerics.slow_noise import contrasts, cosines, taper, tapered_fit
from hydro.numerics.statistics import (
    FEWEST_TAPERED,
    SURER,
    Mean,
    batch_means,
    bridged,
    mean_interval,
    tapered_mean,
)
from hydro.steady.swings import find_swings, swing_columns

_FOLLOWS = 20.0
"""How many times the slow noise's power must follow the speed, to be taken out."""


@dataclass(frozen=True)
class Level:
    """`change` is that along a straight line across the window, and `change_u95` its interval.

    `less_inertia` says that the part of the signal which follows the speed was taken out. `arch` is
    the range of the signal if it is all one slow curve, whose middle the window cannot show.
    """

    mean: float
    u95: float
    change: float = 0.0
    change_u95: float = math.inf
    less_inertia: bool = False
    arch: float = 0.0

    @property
    def drift(self) -> float:
        """The change, if it stands clear of the noise."""
        return self.change if abs(self.change) > 2 * self.change_u95 else 0.0


@dataclass(frozen=True, eq=False)
class Surge:
    """The speed in a window less its level, and its slope. `u95` is the level's."""

    columns: Floats
    u95: float


def level_of(
    values: Floats, surge: Surge | None = None, swings: bool = True, plainly: bool = False
) -> Level:
    """The plain mean, unless a tapered fit of the level and its disturbances is clearly surer.

    The disturbances are up to three `swings`, steady or dying, and whatever follows the `surge`.
    With `plainly`, the fit only narrows the plain mean's interval, unless it shows that mean wrong.
    """
    plain, known = mean_interval(values), np.isfinite(values)
    if known.sum() < FEWEST_TAPERED or not plain.u95:
        return Level(plain.mean, plain.u95)
    whole = known.mean() > 0.9
    batches = batch_means(_filled(values) if whole else values[known])
    none = np.empty((len(batches), 0))
    alone = _with_swings(batches, none) if swings else none
    fits = [(plain, 1.0, alone, False), (tapered_mean(batches, alone), SURER, alone, False)]
    if surge and whole and _follows(batches, both := _with_swings(batches, surge.columns)):
        fit, per_speed = tapered_mean(batches, both), tapered_fit(batches, both)[0][1]
        fit = Mean(fit.mean, math.hypot(fit.u95, per_speed * surge.u95), fit.standard_error)
        fits.append((fit, SURER, both, True))
    mean, _, disturbances, less_inertia = min(fits, key=lambda fit: fit[0].u95 / fit[1])
    if plainly and (off := abs(plain.mean - mean.mean)) <= 2 * mean.u95:
        mean = replace(plain, u95=min(plain.u95, math.hypot(mean.u95, 1.5 * off)))
    return Level(
        mean.mean,
        mean.u95,
        *_change(batches, disturbances),
        less_inertia,
        _arch(batches, disturbances),
    )


def surge_of(speed: Floats | None, level: Level | None = None) -> Surge | None:
    """The slow part of a speed, if it has one. A noisy speed has no useful slope of its own."""
    if speed is None or (known := np.isfinite(speed)).sum() < FEWEST_TAPERED or known.mean() < 0.7:
        return None
    batches = batch_means(bridged(speed))
    level = level or Level(float(batches.mean()), 0.0)
    batches, basis = batches - level.mean, _polynomials(len(batches))
    terms = batches @ basis
    noise = float(np.std(batches - basis @ terms))
    clear = np.flatnonzero(abs(terms[1:]) > 5 * noise + 1e-5 * abs(level.mean))
    if not len(clear):
        return None
    terms[clear[-1] + 4 :] = 0
    slow = basis @ terms
    return Surge(np.column_stack([slow, np.gradient(slow)]), level.u95)


def less_swings(batches: Floats, surge: Surge | None) -> Floats:
    """Without what `level_of` allows for."""
    if len(batches) < FEWEST_TAPERED:
        return batches
    columns = _with_swings(batches, surge.columns) if surge else None
    if columns is None or not _follows(batches, columns):
        columns = _with_swings(batches, np.empty((len(batches), 0)))
    return np.asarray(batches - columns @ tapered_fit(batches, columns)[0][1:])


def _with_swings(batches: Floats, known: Floats) -> Floats:
    return np.column_stack([known, swing_columns(len(batches), find_swings(batches, known))])


@lru_cache(maxsize=8)
def _polynomials(count: int) -> Floats:
    """Orthonormal columns of rising degree."""
    return np.asarray(np.linalg.qr(legendre.legvander(np.linspace(-1, 1, count), count // 3))[0])


def _change(batches: Floats, disturbances: Floats) -> tuple[float, float]:
    """A slope is the mean's partner: as uncertain as its weights are large."""
    x = np.linspace(-0.5, 0.5, len(batches))
    weights, unexplained = taper(len(batches)), tapered_fit(x, disturbances)[1]
    if (spread := float(weights @ unexplained**2)) < 1e-9:
        return 0.0, math.inf
    gain = np.linalg.norm(weights * unexplained) / spread * weights.sum() / np.linalg.norm(weights)
    factors, left = tapered_fit(batches - batches.mean(), np.column_stack([x, disturbances]))
    return float(factors[1]), float(gain * tapered_mean(left, x[:, None]).u95)


def _filled(values: Floats) -> Floats:
    """From the means beside a gap, since single samples there carry all the vibration.

    A lone lost sample follows its neighbours, or the vibration would no longer cancel.
    """
    if (known := np.isfinite(values)).all():
        return values
    width = np.clip(len(values) - known.sum(), 3, len(values) // 30 + 3)
    lone = np.pad(known[:-2] & known[2:], 1)
    return np.where(known | lone, bridged(values), bridged(moving_mean(values, int(width))))


def _arch(batches: Floats, disturbances: Floats) -> float:
    left = tapered_fit(batches - batches.mean(), disturbances)[1]
    shapes = cosines(len(batches))[:, 1:]
    terms = 2 * left @ shapes / len(batches)
    smooth = (terms[:2] ** 2).sum() > 0.85 * (terms**2).sum() > 28 * (terms[4:] ** 2).sum()
    return float(np.ptp(shapes[:, :4] @ terms[:4])) if smooth else 0.0


def _follows(batches: Floats, columns: Floats) -> bool:
    """Whether the first two columns, which are the surge's, explain far more than chance would."""
    without, left = tapered_fit(batches, columns[:, 2:])[1], tapered_fit(batches, columns)[1]
    slow = (left @ contrasts(columns))[:12] ** 2
    return bool(taper(len(batches)) @ (without**2 - left**2) > _FOLLOWS * slow.mean())

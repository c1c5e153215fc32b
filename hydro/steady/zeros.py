"""A channel's zero during a run, from the rests before and after it."""

import math
from dataclasses import dataclass, replace

import numpy as np

from hydro.arrays import Floats
from hydro.numerics.statistics import batch_means, bridged, robust_sigma
from hydro.steady.level import Level, level_of
from hydro.steady.plateaus import length
from hydro.steady.settling import settled

# How a zero may move: not at all, along a line, at random, or in a step before or after the window.
_ODDS = np.array([0.12, 0.28, 0.55, 0.025, 0.025])
_SIZES, _SLOSH_S, _SWING_S = 16, 5.0, 2.0
STEP_DOUBTED = 0.03
"""The share of a reading beyond which a step of its zero is not in the interval."""


@dataclass(frozen=True)
class Rest:
    """A channel's level in the settled `part` of a standstill, about the time `middle`."""

    part: slice
    middle: float
    seconds: float
    level: Level

    @property
    def slope(self) -> float:
        return self.level.change / self.seconds

    @property
    def slope_u95(self) -> float:
        return min(self.level.change_u95 / self.seconds, 1e30)


@dataclass(frozen=True)
class Zero:
    """`shift` is the change from before to after, or 0 unless it stands clear of the noise.

    If it `stepped`, both rests are level, so the shift is no drift, and is not taken off.
    `rate` is the drift in a second, as far as it is believed to be along a line.
    """

    level: float = 0.0
    u95: float = 0.0
    shift: float = 0.0
    stepped: bool = False
    rate: float = 0.0


def rest_of(time: Floats, values: Floats, part: slice, swings: bool = True) -> Rest | None:
    """After braking the model swings and the water sloshes, so a rest has to settle too."""
    if np.isfinite(values[part]).sum() < 2:
        return None
    ramps = part.start > 0, part.stop < len(time)
    part = settled(time, part, [values], ramps=ramps, swings=swings)
    level, ends = level_of(values[part], swings=swings), time[[part.start, part.stop - 1]]
    usable = math.isfinite(level.u95) and length(part) > 1 and ends[1] > ends[0]
    if not usable:
        return None
    if (since := int(time.searchsorted(ends[1] - _SWING_S))) < part.start:
        # Less than one swing of the model looks level on a crest. What came just before tells.
        swing = float(np.ptp(batch_means(bridged(values[since : part.stop]), 6)))
        if swing > 5 * min(level.u95, robust_sigma(np.diff(values[part]))):
            level = replace(level, u95=math.hypot(level.u95, 2 * swing), change_u95=math.inf)
    return Rest(part, float(ends.mean()), float(ends[1] - ends[0]), level)


def zero_at(moment: float, before: Rest | None, after: Rest | None, reading: float) -> Zero:
    """The zero at the `moment` of a `reading`, which lies between the rests.

    The shift from one rest to the other and the slope within each show how the zero moves. If
    all three agree it is on a line; the less they do, the less is known of it in between.
    """
    if not (before and after and after.middle > before.middle):
        if not (only := before or after):
            return Zero()
        creep = only.level.drift / only.seconds * (moment - only.middle)
        return Zero(only.level.mean, math.hypot(only.level.u95, creep))
    first, apart = before.level, after.middle - before.middle
    shift = after.level.mean - first.mean
    # A slope after the run that no drift explains is a part of a slosh, or of the dying wake.
    stray = min(abs(after.slope), abs(after.slope - shift / apart))
    stray = math.sqrt(max(stray**2 - after.slope_u95**2, 0))
    second = math.hypot(after.level.u95, stray * max(after.seconds, _SLOSH_S))
    if not (unit := max(abs(shift), first.u95, second)):
        return Zero(first.mean)
    seen = np.array([shift, before.slope * apart, after.slope * apart]) / unit
    u95 = second, before.slope_u95 * apart, math.hypot(after.slope_u95, 2 * stray) * apart
    noise = np.diag((np.array([0, *u95]) / unit / 2).clip(1e-6, 1e4) ** 2)
    noise[:2, :2] += max(first.u95 / unit / 2, 1e-6) ** 2
    size = abs(reading - first.mean)
    sizes = np.geomspace(max(first.u95 / unit / 2, 1e-4), 2, _SIZES)
    # A zero seldom moves by much of the reading, so a noisy second rest is soon outweighed.
    usual = np.nanmax([0.01 * size, 3 * first.u95, 1e-4 * unit]) / unit
    chances = 1 / np.hypot(1, sizes / usual)
    share = min(max((moment - before.middle) / apart, 0.0), 1.0)
    ways = _ways(share, before.seconds / apart, after.seconds / apart)
    odds, moved, spread = _given(noise + sizes[:, None, None, None] ** 2 * ways, seen)
    odds *= _ODDS * chances[:, None]
    odds /= odds.sum()
    reported = shift if abs(shift) > 1.5 * math.hypot(first.u95, second) else 0.0
    if reported and odds[:, 3:].sum() > 0.8:
        # A large step is doubted, and is more likely a clamp than a change that the run felt.
        small = abs(shift) < STEP_DOUBTED * size
        return Zero(first.mean, math.hypot(first.u95, shift * small), reported, stepped=True)
    best = float((odds * moved).sum())
    width = _half_width(odds.ravel(), moved.ravel() - best, spread.ravel())
    rate = float(odds[:, 1].sum()) * reported / apart
    return Zero(first.mean + unit * best, unit * width, reported, rate=rate)


def _ways(share: float, first: float, second: float) -> Floats:
    """For each of `_ODDS`, the covariances of: the move until the reading, the whole shift, and
    the slope in each rest. The rests last `first` and `second` of the time between them."""
    until = max(share - first / 6, 0.0)
    walk = [
        [until, until, min(until, 0.5), 0],
        [until, 1 - (first + second) / 6, 0.5, 0.5],
        [min(until, 0.5), 0.5, 1.4 / first, 0],
        [0, 0.5, 0, 1.4 / second],
    ]
    still, line, early, late = (
        np.outer(move, move) for move in ([0] * 4, [share, 1, 1, 1], [1, 1, 0, 0], [0, 1, 0, 0])
    )
    return np.array([still, line, walk, early, late], dtype=float)


def _given(covariances: Floats, seen: Floats) -> tuple[Floats, Floats, Floats]:
    """How likely the last three of four Gaussians are to be `seen`; then the first's mean and
    deviation."""
    among, across = covariances[..., 1:, 1:], covariances[..., 0, 1:]
    inverse = np.linalg.inv(among)
    fit = -(inverse @ seen @ seen + np.linalg.slogdet(among)[1]) / 2
    gain = np.einsum("...i,...ij", across, inverse)
    variance = covariances[..., 0, 0] - (gain * across).sum(axis=-1)
    return np.exp(fit - fit.max()), gain @ seen, np.sqrt(variance.clip(1e-14))


def _half_width(odds: Floats, means: Floats, deviations: Floats) -> float:
    """That which holds 95 % of a mixture of Gaussians."""
    reach = (abs(means) + 2.1 * deviations)[odds > 1e-4]
    widths = np.geomspace(reach.min() / 2, reach.max(), 60)[:, None]
    edges = ((widths + sign * means) / deviations for sign in (-1, 1))
    inside = sum(np.tanh(0.798 * z + 0.0357 * z**3) for z in edges) / 2  # The error function.
    return float(np.interp(0.95, inside @ odds, widths[:, 0]))

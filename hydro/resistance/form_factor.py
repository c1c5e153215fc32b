"""The form factor k by the plateau method and by Prohaska's, and the points that neither trusts."""

import math
from dataclasses import dataclass

import numpy as np

from hydro.arrays import Bools, Floats
from hydro.friction import LINES, FrictionLine
from hydro.numerics.statistics import student_t95
from hydro.resistance.coefficients import Coefficients

TURBULENT_RE = 3e6
WAVELESS_FR = 0.15
PROHASKA_FR = (0.1, 0.2)
FEWEST_FOR_PROHASKA = 4
LEAST_RATIO = 0.94
"""No turbulent hull has less C_T/C_F than this, against either friction line."""

_NEIGHBOURS = 3
_LOW, _ODD = 0.02, 0.025


@dataclass(frozen=True, eq=False)
class FormFactor:
    """`k` is NaN with too few points. `u95` is from their scatter alone. `window` is in Fr."""

    k: float
    u95: float
    window: tuple[float, float]
    used: Bools
    slope: float = 0.0


def plateau(
    points: Coefficients,
    usable: Bools,
    window: tuple[float, float] | None = None,
    turbulent_re: float = TURBULENT_RE,
) -> FormFactor:
    """The median of C_T/C_F - 1 in `window`, or where the flow is turbulent yet makes no waves."""
    if window:
        used = usable & (points.fr >= window[0]) & (points.fr <= window[1])
    else:
        used = usable & (points.re >= turbulent_re) & (points.fr <= WAVELESS_FR)
        window = float(np.median(points.fr / points.re)) * turbulent_re, WAVELESS_FR
    ratio = points.ratio[used]
    k, u95 = float(np.median(ratio)) - 1 if len(ratio) else math.nan, math.nan
    if len(ratio) > 1:
        # A median scatters √(π/2) times as much as a mean.
        u95 = student_t95(len(ratio) - 1) * ratio.std(ddof=1) * math.sqrt(math.pi / 2 / len(ratio))
    return FormFactor(k, float(u95), window, used)


def prohaska(
    points: Coefficients, usable: Bools, window: tuple[float, float] | None = None
) -> FormFactor:
    """The straight line C_T/C_F = (1 + k) + slope · Fr⁴/C_F, by least squares."""
    low, high = window or PROHASKA_FR
    used = usable & (points.fr >= low) & (points.fr <= high)
    fr = points.fr[used]
    if len(fr) < FEWEST_FOR_PROHASKA or fr.max() < 1.05 * fr.min():
        return FormFactor(math.nan, math.nan, (low, high), used)
    intercept, slope, error = _line(fr**4 / points.c_f[used], points.ratio[used], 0.0)
    return FormFactor(intercept - 1, student_t95(len(fr) - 2) * error, (low, high), used, slope)


def prohaska_abscissa(fr: Floats, points: Coefficients, line: FrictionLine) -> Floats:
    """Fr⁴/C_F at any Froude numbers, in the usual water of `points`."""
    re = np.maximum(fr * np.median(points.re / points.fr), 1e3)
    return np.asarray(np.maximum(fr, 0) ** 4 / LINES[line](re))


def _line(x: Floats, y: Floats, at: float) -> tuple[float, float, float]:
    """The fitted value `at` some x, the slope, and the standard error of that value."""
    centred = x - x.mean()
    slope = centred @ y / (centred @ centred)
    variance = np.sum((y - y.mean() - slope * centred) ** 2) / (len(x) - 2)
    leverage = 1 / len(x) + (at - x.mean()) ** 2 / (centred @ centred)
    return float(y.mean() + slope * (at - x.mean())), float(slope), math.sqrt(variance * leverage)


def laminar(points: Coefficients, usable: Bools, k: float, turbulent_re: float) -> Bools:
    """Points below the turbulent level, and all that are slower, however they happen to fall.

    The level is the plateau's `k`. A model too small to have one is held to Prohaska's line.
    """
    ratio, slow = points.ratio, points.re < turbulent_re
    low = (ratio < LEAST_RATIO) | (1 + k < LEAST_RATIO)
    if math.isfinite(k):
        low |= slow & (ratio < (1 + k) * (1 - _LOW))
    else:
        x = points.fr**4 / points.c_f
        line = np.flatnonzero(usable & (points.fr <= PROHASKA_FR[1]))
        line = line[np.argsort(-points.fr[line])]
        for count in range(FEWEST_FOR_PROHASKA, len(line)):
            faster, this = line[:count], line[count]
            if slow[this] and np.ptp(x[faster]) > 0.1 * x[faster].max():
                expected, _, error = _line(x[faster], ratio[faster], x[this])
                low[this] |= ratio[this] < expected * (1 - _LOW) - 3 * error
    low &= usable
    return np.asarray(low | (slow & (points.re <= points.re[low].max(initial=0))))


def departures(points: Coefficients) -> tuple[Floats, Floats]:
    """Each C_T's relative distance from a parabola through its neighbours in speed, and their own
    scatter about it. Both are scaled to one point's noise, and NaN at the ends of the curve."""
    order = np.argsort(points.fr, kind="stable")
    x, y = points.fr[order], np.log(points.ratio[order])
    off, scatter = np.full((2, len(x)), np.nan)
    for this in range(len(x)):
        first = max(0, min(this - _NEIGHBOURS, len(x) - 2 * _NEIGHBOURS - 1))
        near = [i for i in range(first, min(len(x), first + 2 * _NEIGHBOURS + 1)) if i != this]
        along = x[near] / x[this] - 1
        if len(near) < 4 or along.min() > 0.005 or along.max() < -0.005:
            continue
        speeds = 1 + int((np.diff(along) > 0.01).sum())
        design = np.vander(along, min(3, speeds), increasing=True)
        solve = np.linalg.pinv(design)
        misfit = y[near] - design @ solve @ y[near]
        off[order[this]] = (y[this] - solve[0] @ y[near]) / math.sqrt(1 + solve[0] @ solve[0])
        scatter[order[this]] = math.sqrt(misfit @ misfit / (len(near) - design.shape[1]))
    return off, scatter


def outlying(points: Coefficients) -> Bools:
    """Points far off the curve through their neighbours. A hump of the curve is not one."""
    off, scatter = departures(points)
    # An outlier spoils six neighbours' distances too, so the noise is read off the least quarter.
    known = abs(off[np.isfinite(off)])
    noise = float(np.quantile(known, 0.25)) / 0.319 if len(known) else 0.0
    odd = abs(off) > np.maximum(max(_ODD, 4 * noise), 4 * scatter)
    order = np.argsort(points.fr, kind="stable")
    if len(order) > 3:
        # An end has neighbours on one side only, so only a slip of the pen shows there.
        for end, next_two in ((order[0], order[1:3]), (order[-1], order[-3:-1])):
            apart = abs(np.log(points.ratio[end] / points.ratio[next_two]))
            odd[end] |= apart.min() > math.log(2.5)
    return odd

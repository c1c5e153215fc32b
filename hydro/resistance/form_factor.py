"""The form factor k by the plateau method and by Prohaska's, and the choice between them."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from hydro.arrays import Bools, Floats
from hydro.friction import LINES, FrictionLine
from hydro.resistance.coefficients import Coefficients
from hydro.resistance.fairing import Fairing

Method = Literal["plateau", "prohaska", "faired", "given"]

TURBULENT_RE = 3e6
WAVELESS_FR = 0.15
PROHASKA_FR = (0.1, 0.2)
FEWEST_FOR_PLATEAU, FEWEST_FOR_PROHASKA = 3, 4
NAMES: dict[Method, str] = {
    "plateau": "plateau",
    "prohaska": "Prohaska",
    "faired": "faired curve",
    "given": "given",
}
_USELESS = 0.3


@dataclass(frozen=True, eq=False)
class FormFactor:
    """`k` is NaN with too few points. `window` is in Fr.

    `u95` reaches over all that the faired curve allows, so it holds the bias of the window too.
    """

    method: Method
    k: float
    u95: float
    window: tuple[float, float]
    used: Bools
    slope: float = 0.0


def plateau(
    points: Coefficients,
    fairing: Fairing,
    window: tuple[float, float] | None = None,
    turbulent_re: float = TURBULENT_RE,
) -> FormFactor:
    """The median of C_T/C_F - 1 in `window`, or where the flow is turbulent yet makes no waves."""
    if window:
        used = ~fairing.outlying & (points.fr >= window[0]) & (points.fr <= window[1])
    else:
        used = ~fairing.outlying & (points.re >= turbulent_re) & (points.fr <= WAVELESS_FR)
        if (used & ~fairing.laminar).sum() >= FEWEST_FOR_PLATEAU:
            used &= ~fairing.laminar
        window = float(np.median(points.fr / points.re)) * turbulent_re, WAVELESS_FR
    k = float(np.median(points.ratio[used])) - 1 if used.any() else math.nan
    return FormFactor("plateau", k, fairing.u95(k), window, used)


def prohaska(
    points: Coefficients, fairing: Fairing, window: tuple[float, float] | None = None
) -> FormFactor:
    """The straight line C_T/C_F = (1 + k) + slope · Fr⁴/C_F, by weighted least squares."""
    low, high = window or PROHASKA_FR
    used = ~(fairing.laminar | fairing.outlying) & (points.fr >= low) & (points.fr <= high)
    fr = points.fr[used]
    if len(fr) < FEWEST_FOR_PROHASKA or fr.max() < 1.05 * fr.min():
        return FormFactor("prohaska", math.nan, math.nan, (low, high), used)
    x, weights = fr**4 / points.c_f[used], 1 / fairing.scatter[used]
    slope, k = np.polyfit(x, points.ratio[used] - 1, 1, w=weights).tolist()
    return FormFactor("prohaska", k, fairing.u95(k), (low, high), used, slope)


def faired(points: Coefficients, fairing: Fairing) -> FormFactor:
    """The level that the faired curve has without its waves and its disturbance."""
    used = ~fairing.outlying
    known = speeds(points.fr[used]) >= 3 and fairing.u95(fairing.k) < _USELESS
    k = fairing.k if known else math.nan
    window = float(points.fr.min()), float(points.fr.max())
    return FormFactor("faired", k, fairing.u95(k), window, used)


def supported(level: FormFactor, line: FormFactor, curve: FormFactor) -> tuple[FormFactor, str]:
    """The surer of the two usual methods, unless the faired curve is much surer; and why."""
    usual = [line] * math.isfinite(line.k) + [level] * int(level.used.sum() >= FEWEST_FOR_PLATEAU)
    if not usual:
        return (curve if math.isfinite(curve.k) else level), "few slow points"
    best = min(usual, key=lambda found: found.u95)
    if best.u95 > 1.3 * curve.u95 + 0.002:
        return curve, "surer than either usual method"
    if best is level:
        return level, "surer than Prohaska's" if len(usual) > 1 else "too few points for Prohaska's"
    if len(usual) == 1:
        return line, "too few points for a plateau"
    return line, "the plateau holds waves" if holds_waves(level, line) else "surer than the plateau"


def holds_waves(level: FormFactor, line: FormFactor) -> bool:
    return level.k - line.k > line.u95 and line.slope > 0


def speeds(fr: Floats) -> int:
    """How many different speeds there are. A repeat is within 2 %."""
    count, last = 0, 0.0
    for each in np.sort(fr):
        if each > 1.02 * last:
            count, last = count + 1, each
    return count


def prohaska_abscissa(fr: Floats, points: Coefficients, line: FrictionLine) -> Floats:
    """Fr⁴/C_F at any Froude numbers, in the usual water of `points`."""
    re = np.maximum(fr * np.median(points.re / points.fr), 1e3)
    return np.asarray(np.maximum(fr, 0) ** 4 / LINES[line](re))

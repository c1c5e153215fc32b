"""A whole resistance test: coefficients, flags, form factors, budget and ship, with its doubts."""

import math
from dataclasses import dataclass, field

import numpy as np

from hydro.arrays import Bools
from hydro.errors import InputError
from hydro.friction import FrictionLine
from hydro.resistance import form_factor as form
from hydro.resistance.budget import Accuracy, Budget, budget
from hydro.resistance.coefficients import (
    SHALLOWEST,
    Coefficients,
    Hull,
    TankConditions,
    Tows,
    coefficients,
    speed_increase,
)
from hydro.resistance.ship import Prediction, Ship, extrapolate

_LEAST_RE, _MOST_SECTION = 1e3, 0.25


@dataclass(frozen=True)
class Analysis:
    """The choices of a reduction. The two windows are ranges of Fr; `prohaska_abscissa`, a range
    of Fr⁴/C_F, replaces the second.
    """

    line: FrictionLine = "ittc57"
    plateau: tuple[float, float] | None = None
    prohaska: tuple[float, float] | None = None
    prohaska_abscissa: tuple[float, float] | None = None
    turbulent_re: float = form.TURBULENT_RE
    accuracy: Accuracy = field(default_factory=Accuracy)
    ship: Ship | None = None


@dataclass(frozen=True, eq=False)
class Curve:
    tows: Tows
    model: Hull
    tank: TankConditions
    analysis: Analysis
    points: Coefficients
    laminar: Bools
    outlying: Bools
    plateau: form.FormFactor
    prohaska: form.FormFactor
    budget: Budget
    ship: Prediction | None
    warnings: tuple[str, ...]

    @property
    def sound(self) -> Bools:
        return ~(self.laminar | self.outlying)

    @property
    def form_factor(self) -> form.FormFactor:
        return _preferred(self.plateau, self.prohaska)

    def k_u95(self, found: form.FormFactor) -> float:
        """The scatter of a form factor together with the errors that all runs share."""
        shared = (1 + found.k) * math.hypot(self.budget.bias, self.budget.friction)
        return math.hypot(found.u95, shared)


def resistance_curve(tows: Tows, model: Hull, tank: TankConditions, analysis: Analysis) -> Curve:
    """`tows` needs at least one point, and speeds and resistances above zero."""
    _check(tows, model, tank)
    points, warnings = coefficients(tows, model, tank, analysis.line), []
    if tank.blockage:
        k = form.plateau(points, ~form.outlying(points), None, analysis.turbulent_re).k
        raised = speed_increase(points, model, tank, float(np.nan_to_num(k)))
        if (shallow := np.isnan(raised)).any():
            warnings.append(
                f"not corrected for blockage, as the depth Froude number is over {SHALLOWEST}: "
                + _listed(tows, shallow)
            )
        points = coefficients(tows, model, tank, analysis.line, np.nan_to_num(raised))
    outlying = form.outlying(points)
    level = form.plateau(points, ~outlying, None, analysis.turbulent_re)
    laminar = form.laminar(points, ~outlying, level.k, analysis.turbulent_re)
    outlying &= ~laminar
    plateau = form.plateau(points, ~outlying, analysis.plateau, analysis.turbulent_re)
    sound = ~(laminar | outlying)
    window = analysis.prohaska
    if analysis.prohaska_abscissa:
        fr = np.linspace(0, 2, 2001)
        abscissa = form.prohaska_abscissa(fr, points, analysis.line)
        low, high = np.interp(analysis.prohaska_abscissa, abscissa, fr).tolist()
        window = low, high
    prohaska = form.prohaska(points, sound, window)
    errors = budget(tows, points, sound, analysis.accuracy)
    warnings += _warnings(points, plateau, prohaska, analysis)
    if outlying.any():
        warnings.append(f"off the curve, left out, and worth a repeat: {_listed(tows, outlying)}")
    prediction = None
    if ship := analysis.ship:
        found = _preferred(plateau, prohaska)
        k, k_u95 = found.k, float(np.nan_to_num(found.u95))
        if ship.form_factor is not None:
            k, k_u95 = ship.form_factor, 0.0
        elif not 1 + k >= form.LEAST_RATIO:
            k, k_u95 = 0.0, 0.0
            warnings.append("with no usable form factor, the ship is predicted with k = 0")
        prediction = extrapolate(points, model, ship, analysis.line, k, k_u95, errors.total)
        if (prediction.c_r < -0.1 * points.c_t)[sound].any():
            warnings.append(
                f"k = {k:.3g} makes the viscous resistance exceed the measured total, so the "
                "ship's figures are too low; check the form factor"
            )
    found_so = points, laminar, outlying, plateau, prohaska, errors, prediction
    return Curve(tows, model, tank, analysis, *found_so, tuple(warnings))


def _preferred(plateau: form.FormFactor, prohaska: form.FormFactor) -> form.FormFactor:
    return prohaska if plateau.used.sum() < 3 and math.isfinite(prohaska.k) else plateau


def _check(tows: Tows, model: Hull, tank: TankConditions) -> None:
    if (slow := tows.speed * model.length / 2e-6 < _LEAST_RE).any():
        raise InputError(
            f"{_listed(tows, slow)}: too slow for any friction line on a model {model.length:g} m "
            "long; check the units of speed and length"
        )
    if walls := tank.blockage:
        if not model.midship_area:
            raise InputError("a blockage correction needs the model's midship area; give it")
        if model.midship_area > _MOST_SECTION * walls.width * walls.depth:
            raise InputError(
                f"the midship area fills over {_MOST_SECTION:.0%} of the tank's section, which no "
                "blockage formula allows; check the units of the area, the width and the depth"
            )


def _listed(tows: Tows, which: Bools) -> str:
    names = [f"{tows.labels[i]} ({tows.speed[i]:.3g} m/s)" for i in np.flatnonzero(which)]
    return ", ".join(names[:6]) + (f" and {len(names) - 6} more" if len(names) > 6 else "")


def _warnings(
    points: Coefficients, plateau: form.FormFactor, prohaska: form.FormFactor, analysis: Analysis
) -> list[str]:
    warnings, count = [], int(plateau.used.sum())
    if not 0.5 < (typical := float(np.median(points.ratio))) < 8:
        warnings.append(
            f"C_T is {typical:.3g} times the friction line: check the units of resistance, speed "
            "and wetted area"
        )
    low, high = plateau.window
    if low >= high:
        warnings.append(
            f"no plateau: this model reaches Re {analysis.turbulent_re:.3g} only at Fr {low:.2f}, "
            "where it makes waves. If its flow is tripped sooner, lower the turbulent Re"
        )
    elif count < 3:
        warnings.append(
            f"too few points for {'a sure' if count else 'the'} plateau form factor: {count} "
            f"between Fr {low:.3f} and {high:.3f}"
        )
    elif 1 + plateau.k < form.LEAST_RATIO:
        warnings.append(
            "the plateau lies well below the friction line, so the flow stays partly laminar and "
            "k is not a form factor; trip the boundary layer"
        )
    else:
        fr, ratio = points.fr[plateau.used], points.ratio[plateau.used]
        if count >= 5 and np.ptp(fr) > 0 and np.ptp(ratio) > 0:
            rise = float(np.polyfit(fr, ratio, 1)[0] * np.ptp(fr))
            if abs(rise) > 0.03 and abs(np.corrcoef(fr, ratio)[0, 1]) > 0.7:
                warnings.append(
                    f"the plateau is not level: C_T/C_F changes by {rise:+.3f} across it; look at "
                    "the plot, and move the window if it holds laminar flow or waves"
                )
    low, high = prohaska.window
    if math.isnan(prohaska.k):
        warnings.append(
            f"too few points for Prohaska's method: {prohaska.used.sum()} turbulent between "
            f"Fr {low:.3g} and {high:.3g}, and it needs {form.FEWEST_FOR_PROHASKA}, "
            "not all at one speed"
        )
    elif prohaska.u95 > 0.03:
        warnings.append(
            f"Prohaska's line is poorly fixed: its k is good to ±{prohaska.u95:.2f} only"
        )
    elif abs(prohaska.k - plateau.k) > 0.03:
        warnings.append(f"the two form factors differ by {abs(prohaska.k - plateau.k):.3f}")
    return warnings

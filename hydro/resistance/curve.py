"""A whole resistance test: coefficients, flags, form factors, budget and ship, with its doubts."""

import math
from dataclasses import replace

import numpy as np

from hydro.errors import InputError
from hydro.resistance import form_factor as form
from hydro.resistance.analysis import Analysis, Curve
from hydro.resistance.budget import budget
from hydro.resistance.coefficients import (
    SHALLOWEST,
    Coefficients,
    Hull,
    TankConditions,
    Tows,
    coefficients,
    speed_increase,
)
from hydro.resistance.doubts import warnings_of
from hydro.resistance.fairing import LEAST_RATIO, fair
from hydro.resistance.ship import extrapolate
from hydro.trust import Doubt

_LEAST_RE, _MOST_SECTION = 1e3, 0.25


def resistance_curve(tows: Tows, model: Hull, tank: TankConditions, analysis: Analysis) -> Curve:
    """`tows` needs at least one point, and speeds and resistances above zero."""
    _check(tows, model, tank)
    points, warnings = coefficients(tows, model, tank, analysis.line), []
    if tank.blockage:
        # Only Schuster's small shallow-water term needs k, so the lower quartile serves.
        raised = speed_increase(points, model, tank, float(np.quantile(points.ratio, 0.25)) - 1)
        if (shallow := np.isnan(raised)).any():
            cause = (
                f"not corrected for blockage, as the depth Froude number is over {SHALLOWEST}: "
                + tows.named(shallow)
            )
            warnings.append(Doubt(cause, "leave these speeds out, or tow them in deeper water"))
        points = coefficients(tows, model, tank, analysis.line, np.nan_to_num(raised))
    fairing = fair(tows, points, analysis.turbulent_re)
    window = _prohaska_window(points, analysis)
    plateau = form.plateau(points, fairing, analysis.plateau, analysis.turbulent_re)
    prohaska = form.prohaska(points, fairing, window)
    measured, reason = form.supported(plateau, prohaska, form.faired(points, fairing))
    windows = (plateau, analysis.plateau), (prohaska, window)
    if chosen := [found for found, own in windows if own and math.isfinite(found.k)]:
        measured, reason = min(chosen, key=lambda found: found.u95), "its window was chosen"
    sound = ~(fairing.laminar | fairing.outlying)
    errors = budget(tows, points, sound, fairing.scatter, analysis.accuracy)
    used, prediction = measured, None
    if ship := analysis.ship:
        if ship.form_factor is not None:
            used = replace(measured, method="given", k=ship.form_factor, u95=0.0)
            reason = "in place of the measured one"
        k = (used.k, used.u95) if used.method == "given" or 1 + used.k >= LEAST_RATIO else (0, 0)
        # What a creeping model has above its viscous resistance is no wave, and does not scale.
        unscaled = fairing.creeping * (1 - (1 + k[0]) / points.ratio)
        c_t_u95 = np.sqrt(errors.total**2 + fairing.unconfirmed**2 + unscaled**2)
        prediction = extrapolate(points, model, ship, analysis.line, k[0], k[1], c_t_u95)
    factors = plateau, prohaska, measured, used
    curve = Curve(
        tows, model, tank, analysis, points, fairing, *factors, reason, errors, prediction
    )
    return replace(curve, warnings=(*warnings, *warnings_of(curve)))


def _prohaska_window(points: Coefficients, analysis: Analysis) -> tuple[float, float] | None:
    if not analysis.prohaska_abscissa:
        return analysis.prohaska
    fr = np.linspace(0, 2, 2001)
    abscissa = form.prohaska_abscissa(fr, points, analysis.line)
    low, high = np.interp(analysis.prohaska_abscissa, abscissa, fr).tolist()
    return low, high


def _check(tows: Tows, model: Hull, tank: TankConditions) -> None:
    if (slow := tows.speed * model.length / 2e-6 < _LEAST_RE).any():
        raise InputError(
            f"{tows.named(slow)}: too slow for any friction line on a model {model.length:g} m "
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

"""The plots of a resistance test, and of several side by side."""

import math
from collections.abc import Mapping

import numpy as np

from experiments.charts import Band, Chart, Scale, Series
from hydro.arrays import Floats
from hydro.friction import LINE_NAMES, LINES
from hydro.resistance.analysis import Curve
from hydro.resistance.form_factor import NAMES, prohaska_abscissa
from hydro.units.parse import conversion

KNOTS = conversion("m/s", "kn")[0]
_C_T, _RATIO = Scale("C_T × 1000"), Scale("C_T / C_F")
_FR, _RE = Scale("Froude number"), Scale("Reynolds number, millions")
_LAMINAR, _OUTLYING, _FIT = 1, 3, 2


def curve_charts(curve: Curve) -> list[Chart]:
    points, tows = curve.points, curve.tows
    measured = _measured(curve, tows.speed, tows.resistance)
    charts = [
        _total(curve),
        _plateau(curve),
        _prohaska(curve),
        Chart("Model resistance", Scale("Speed", "m/s"), Scale("Resistance", "N"), measured),
    ]
    if curve.ship and curve.sound.any():
        charts.append(_power({"Effective power": curve}))
    viscous = (1 + curve.form_factor.k) * points.c_f
    if math.isfinite(curve.form_factor.k):
        residuary = _measured(curve, points.fr, 1e3 * (points.c_t - viscous), 1e3 * points.c_t)
        charts.append(Chart("Residuary resistance", _FR, Scale("C_R × 1000"), residuary))
    return charts


def comparison_charts(curves: Mapping[str, Curve]) -> list[Chart]:
    """One colour for each model; a cross is a laminar or outlying point."""
    total, ratio = [], []
    for colour, (name, curve) in enumerate(curves.items()):
        points, k = curve.points, curve.form_factor.k
        total += _coloured(curve, name, colour, points.re / 1e6, 1e3 * points.c_t)
        ratio += _coloured(curve, name, colour, points.fr, points.ratio)
        if math.isfinite(k):
            ends = np.array([points.fr.min(), min(points.fr.max(), 0.2)])
            ratio.append(Series("", ends, np.full(2, 1 + k), colour=colour))
    re = np.concatenate([curve.points.re for curve in curves.values()])
    line, span = next(iter(curves.values())).analysis.line, _span(re)
    total.append(Series(LINE_NAMES[line], span / 1e6, 1e3 * LINES[line](span), "dashed", colour=7))
    charts = [
        Chart("Total resistance", _RE, _C_T, tuple(total)),
        Chart("Form factor", _FR, _RATIO, tuple(ratio)),
    ]
    fullness = [
        Series(
            name,
            np.array([curve.model.volume ** (1 / 3) / curve.model.length]),
            np.array([curve.form_factor.k]),
            "points",
            np.array([curve.k_u95(curve.form_factor)]),
            colour,
        )
        for colour, (name, curve) in enumerate(curves.items())
        if curve.model.volume
    ]
    if fullness:
        charts.append(Chart("Form factor and fullness", Scale("∇^⅓ / L"), Scale("k"), (*fullness,)))
    if any(curve.ship for curve in curves.values()):
        charts.append(_power(curves))
    return charts


def _span(re: Floats) -> Floats:
    return np.geomspace(0.95 * re.min(), 1.05 * re.max(), 60)


def _measured(
    curve: Curve, x: Floats, y: Floats, whole: Floats | None = None
) -> tuple[Series, ...]:
    """The points by their flag. The bars are the budget's share of `whole`, or of y itself."""
    error = curve.budget.total * (y if whole is None else whole)
    kinds = (
        ("Measured", curve.sound, 0),
        ("Partly laminar", curve.laminar, _LAMINAR),
        ("Outlying", curve.outlying, _OUTLYING),
    )
    return tuple(
        Series(name, x[which], y[which], "flagged" if colour else "points", error[which], colour)
        for name, which, colour in kinds
        if which.any()
    )


def _coloured(curve: Curve, name: str, colour: int, x: Floats, y: Floats) -> list[Series]:
    sound, error = curve.sound, curve.budget.total * y
    return [
        Series(name, x[sound], y[sound], "points", error[sound], colour),
        Series("", x[~sound], y[~sound], "flagged", None, colour),
    ]


def _total(curve: Curve) -> Chart:
    points, span, k = curve.points, _span(curve.points.re), curve.form_factor.k
    series = list(_measured(curve, points.re / 1e6, 1e3 * points.c_t))
    for colour, (line, c_f) in zip((7, 9), LINES.items(), strict=True):
        series.append(Series(LINE_NAMES[line], span / 1e6, 1e3 * c_f(span), "dashed", None, colour))
    if math.isfinite(k):
        viscous = 1e3 * (1 + k) * LINES[curve.analysis.line](span)
        series.append(Series("(1 + k) C_F", span / 1e6, viscous, colour=_FIT))
    return Chart("Total resistance", _RE, _C_T, tuple(series))


def _plateau(curve: Curve) -> Chart:
    found, (low, high) = curve.plateau, curve.plateau.window
    series = list(_measured(curve, curve.points.fr, curve.points.ratio))
    if math.isfinite(found.k):
        level = np.full(2, 1 + found.k)
        series.append(Series(f"k = {found.k:.3f}", np.array([low, high]), level, colour=_FIT))
    if (used := curve.form_factor) is not found and math.isfinite(used.k):
        ends = np.array([curve.points.fr.min(), curve.points.fr.max()])
        label = f"k = {used.k:.3f}, {NAMES[used.method]}: in use"
        series.append(Series(label, ends, np.full(2, 1 + used.k), "dashed", None, 7))
    band = Band("Plateau window", min(low, 0.9 * high), high, "plateau")
    return Chart("Form factor: plateau", _FR, _RATIO, tuple(series), (band,))


def _prohaska(curve: Curve) -> Chart:
    points, found = curve.points, curve.prohaska
    x, (low, high) = points.fr**4 / points.c_f, found.window
    shown = np.where(points.fr <= max(1.15 * high, 0.2), x, np.nan)
    series = list(_measured(curve, shown, points.ratio))
    if math.isfinite(found.k):
        ends = np.array([0, x[found.used].max()])
        series.append(
            Series(f"k = {found.k:.3f}", ends, 1 + found.k + found.slope * ends, colour=2)
        )
    left, right = prohaska_abscissa(np.array([low, high]), points, curve.analysis.line)
    band = Band(f"Fr {low:.3g} to {high:.3g}", left, right, "prohaska_abscissa")
    return Chart("Form factor: Prohaska", Scale("Fr⁴ / C_F"), _RATIO, tuple(series), (band,))


def _power(curves: Mapping[str, Curve]) -> Chart:
    series = []
    for colour, (name, curve) in enumerate(curves.items()):
        if ship := curve.ship:
            order = [i for i in np.argsort(ship.speed) if curve.sound[i]]
            knots, power = KNOTS * ship.speed[order], ship.power[order] / 1e3
            series.append(Series(name, knots, power, "line", power * ship.u95[order], colour))
    return Chart("Ship", Scale("Speed", "kn"), Scale("Effective power", "kW"), tuple(series))

"""The curves of a planing test."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from experiments.charts import Band, Chart, Scale, Series
from experiments.planing.table import Tested
from hydro.arrays import Bools, Floats
from hydro.planing.craft import Craft, Prediction
from hydro.planing.formulas import Trough
from hydro.planing.surface import BestTrim, PlaningSurface, Quantity

_C_V = Scale("Speed coefficient C_V")
_C_R = Scale("Resistance coefficient C_R")
_K = Scale("Planing coefficient K", log=True)
_BEST = Scale("Best trim", "rad")
_MOST_CURVES = 8
RATIO = "Load / resistance"
_AGAINST_K: dict[Quantity, str] = {
    "resistance": RATIO,
    "wetted_length": "Wetted length / beam",
    "centre_of_pressure": "Centre of pressure / beam",
}


@dataclass(frozen=True, eq=False)
class BestCurve:
    """The best trim over the speeds at which one load was tested."""

    c_load: float
    c_speed: Floats
    best: list[BestTrim]


def best_curves(surface: PlaningSurface) -> list[BestCurve]:
    curves = []
    for _, runs in _groups(surface.load_setting):
        c_load, speeds = float(np.median(surface.c_load[runs])), _over(surface.c_speed[runs], 15)
        curves.append(BestCurve(c_load, speeds, [surface.best_trim(c_load, v) for v in speeds]))
    return curves


def _groups(setting: Floats) -> list[tuple[float, Bools]]:
    """The runs at each setting; of many settings, those with the most runs."""
    values, counts = np.unique(setting, return_counts=True)
    kept = np.sort(values[np.argsort(counts, kind="stable")[-_MOST_CURVES:]])
    return [(value, setting == value) for value in kept.tolist()]


def _over(values: Floats, count: int = 40) -> Floats:
    return np.unique(np.geomspace(values.min(), values.max(), count))


def _degrees(angle: float) -> str:
    return f"{math.degrees(angle):.3g}°"


def _flagged(name: str, x: Floats, y: Floats, which: Bools) -> list[Series]:
    return [Series(name, x[which], y[which], "flagged", colour=7)] if which.any() else []


def against_speed(surface: PlaningSurface) -> list[Chart]:
    """For each trim, the runs and their fairing, load by load."""
    c_r, stray = surface.runs.resistance / surface.size.force, surface.stray("resistance")
    charts = []
    for trim, at_trim in _groups(surface.trim_setting):
        series = []
        for colour, (_, at_load) in enumerate(_groups(surface.load_setting)):
            if (runs := at_trim & at_load).any():
                c_load, x = float(np.median(surface.c_load[at_load])), _over(surface.c_speed[runs])
                name, y = (
                    f"C_Δ {c_load:.2g}",
                    c_load * surface.faired("resistance", c_load, x, trim),
                )
                series.append(
                    Series(name, surface.c_speed[runs], c_r[runs], "points", None, colour)
                )
                series.append(Series("", x, y, colour=colour))
        series += _flagged("Stray", surface.c_speed, c_r, stray & at_trim)
        charts.append(Chart(f"Resistance at {_degrees(trim)} of trim", _C_V, _C_R, tuple(series)))
    return charts


def at_best_trim(curves: Sequence[BestCurve]) -> list[Chart]:
    resistance, trim, loose = [], [], []
    for curve in curves:
        name, x = f"C_Δ {curve.c_load:.2g}", curve.c_speed
        trims = np.array([best.trim for best in curve.best])
        ratios = np.array([best.resistance_ratio for best in curve.best])
        resistance.append(
            Series(name, x, curve.c_load * ratios, "line" if len(x) > 1 else "points")
        )
        trim.append(Series(name, x, trims))
        loose.append(np.array([x, trims, [not best.bracketed for best in curve.best]]))
    x, trims, which = np.hstack(loose)
    trim += _flagged("Not bracketed", x, trims, which > 0)
    return [
        Chart("Resistance at best trim", _C_V, _C_R, tuple(resistance)),
        Chart("Best trim", _C_V, _BEST, tuple(trim)),
    ]


def against_k(surface: PlaningSurface) -> list[Chart]:
    """The heavier loads, which fall on one curve for each trim."""
    charts = []
    for quantity, label in _AGAINST_K.items():
        measured, power = surface.measured(quantity), -1 if quantity == "resistance" else 1
        shown = surface.heavy & (measured > 0)
        series = []
        for colour, (trim, at_trim) in enumerate(_groups(surface.trim_setting)):
            if (runs := shown & at_trim).any():
                k, y = _over(surface.k[runs]), measured[runs] ** power
                faired = surface.faired(quantity, k / 2, 1.0, trim, "planing_coefficient") ** power
                series.append(Series(_degrees(trim), surface.k[runs], y, "points", colour=colour))
                series.append(Series("", k, faired, colour=colour))
        if series:
            series += _flagged(
                "Stray", surface.k[shown], measured[shown] ** power, surface.stray(quantity)[shown]
            )
            title = f"{label}, C_Δ from {surface.c_load[surface.heavy].min():.2g}"
            charts.append(Chart(title, _K, Scale(label), tuple(series)))
    return charts


def cross_plot(surface: PlaningSurface, craft: Craft, found: Prediction) -> Chart:
    """The craft's resistance against trim, with the band that its runs allow."""
    trims = _over(np.r_[surface.trims(found.k), found.trim.value])
    ratio = partial(surface.faired, "resistance", found.c_load, found.c_speed, trims, found.scaling)
    faired = craft.load * ratio()
    low, high = craft.load * np.quantile(ratio(draws=True), [0.025, 0.975], axis=0)
    x, y, error = np.array([[found.trim.value], [found.resistance.value], [found.resistance.u95]])
    series = (
        Series("Faired", trims, faired, colour=0),
        Series("95 %", trims, low, "dashed", colour=0),
        Series("", trims, high, "dashed", colour=0),
        Series("Prediction", x, y, "points", error, colour=1),
    )
    tested = found.tested_trims
    bands = (Band("Tested", tested[0], tested[-1]),) if tested else ()
    return Chart(
        "The craft against trim", Scale("Trim", "rad"), Scale("Resistance", "N"), series, bands
    )


def label(tested: Tested) -> str:
    return tested.name if tested.dead_rise is None else f"{_degrees(tested.dead_rise)} dead rise"


def comparison(tests: Sequence[Tested], found: Sequence[Prediction | None]) -> list[Chart]:
    """The effect of dead rise: each surface at its best trim, and the craft built on each."""
    ratio, trim = [], []
    for tested in tests:
        surface = tested.surface
        k = _over(surface.k[surface.heavy], 20)
        best = [surface.best_trim(value / 2, 1.0, "planing_coefficient") for value in k]
        ratio.append(Series(label(tested), k, np.array([1 / b.resistance_ratio for b in best])))
        trim.append(Series(label(tested), k, np.array([b.trim for b in best])))
    charts = [
        Chart("Surfaces at best trim", _K, Scale(RATIO), tuple(ratio)),
        Chart("Best trim of each surface", _K, _BEST, tuple(trim)),
    ]
    crafts = [
        (tested.dead_rise, one.resistance.value, one.resistance.u95)
        for tested, one in zip(tests, found, strict=True)
        if one and tested.dead_rise is not None
    ]
    if len(crafts) > 1:
        x, y, error = np.transpose(sorted(crafts))
        series = (Series("", x, y, "points", error, 0), Series("", x, y, colour=0))
        axes = Scale("Dead rise", "rad"), Scale("Resistance", "N")
        charts.insert(0, Chart("The craft against dead rise", *axes, series))
    return charts


def wake_profiles(troughs: Sequence[tuple[float, Trough]], title: str) -> Chart:
    series = []
    for trim, trough in troughs:
        x = np.linspace(0, trough.length, 50)
        name = f"{_degrees(trim)} of trim, L/Δ {trough.dynamic_share:.2f}"
        series.append(Series(name, x, trough.profile(x)))
    depth = Scale("Depth below the trailing edge", "m", reverse=True)
    return Chart(title, Scale("Distance astern", "m"), depth, tuple(series))

"""What planing tests come to: coefficients, best trims, and the prediction for a craft."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from experiments.charts import Chart
from experiments.planing import charts
from experiments.planing import sheets as tables
from experiments.planing.doubts import on_prediction, on_runs
from experiments.planing.table import Tested
from experiments.result import Readout, Result
from experiments.shared.budget import budget_sheet
from hydro.errors import InputError
from hydro.planing.craft import Craft, Prediction, predict
from hydro.planing.formulas import Size, Trough, trough
from hydro.trust import Doubt, placed, trust_keys

_SCALED = {"froude": "by Froude's law", "planing_coefficient": "scaled by K"}
_MOSTLY_DYNAMIC = 0.8
_METHOD = (
    "R/Δ less tan τ, and each length in beams, is faired over all runs as a power law in K, trim "
    "and C_Δ with a smooth departure from it. The best trim is that of least faired resistance. A "
    "craft is scaled by Froude's law inside the tested C_Δ and C_V, and beyond them by K from the "
    "heavier loads. Its intervals hold the scatter of the runs and the doubt between them, and for "
    "a session the errors of the resistance's calibration and tare. "
    "Friction is scaled with the rest, which overstates it for a "
    "larger craft with a smooth bottom."
)


def planing_result(tests: Sequence[Tested], craft: Craft | None = None) -> Result:
    """The first surface gives the headline. The others are compared with it."""
    own = [[*tested.warnings, *on_runs(tested)] for tested in tests]
    found: list[Prediction | None] = []
    for tested, said in zip(tests, own, strict=True):
        try:
            found.append(predict(tested.surface, craft, tested.bias_u95) if craft else None)
        except InputError as error:
            if not found:
                raise InputError(f"{tested.name}: {error}") from None
            found.append(None)
            said.append(Doubt(f"{tested.name}: no prediction", str(error)))
        if one := found[-1]:
            said += placed(f"{tested.name}: " * (len(tests) > 1), on_prediction(tested, one))
    warnings = [text for said in own for text in said]

    first, answer, surface = tests[0], found[0], tests[0].surface
    curves = charts.best_curves(surface)
    sheets = [tables.run_sheet(first), tables.best_trim_sheet(curves)]
    values = _values(first, answer) | {
        "points": tables.json_rows(sheets[0]),
        "best_trims": tables.json_rows(sheets[1]),
    }
    if answer:
        sheets.append(budget_sheet("craft's resistance", answer.budget, "N"))
    readouts = _readouts(answer) if answer else _highlights(curves[-1])
    drawn = [charts.cross_plot(surface, craft, answer)] if craft and answer else []
    if len(tests) > 1:
        values["surfaces"] = [
            _values(tested, one) | trust_keys(said)
            for tested, one, said in zip(tests, found, own, strict=True)
        ]
        drawn += charts.comparison(tests, found)
        sheets += [tables.surface_sheet(tests, found), *map(tables.run_sheet, tests[1:])]
        readouts += _compared(tests, found)
    drawn += [
        *charts.at_best_trim(curves),
        *charts.against_k(surface),
        *charts.against_speed(surface),
    ]
    for tested, one in zip(tests, found, strict=True):
        if tested.dead_rise == 0 and "wake" not in values:
            values["wake"], chart, said = _wake(tested, craft, one)
            drawn += chart
            warnings += said
    return Result(
        values, tuple(readouts), tuple(drawn), tuple(sheets), tuple(warnings), (), _METHOD
    )


def _values(tested: Tested, found: Prediction | None) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for name, (unit, suffix) in tables.ANSWERS.items():
        scale = math.degrees(1) if unit == "rad" else 1
        values[f"{name}_{suffix}"] = getattr(found, name).value * scale if found else None
        values[f"{name}_u95_{suffix}"] = getattr(found, name).u95 * scale if found else None
    if found:
        values |= {
            "budget": found.budget,
            "scaling": found.scaling,
            "in_tested_range": found.scaling == "froude" and found.among_runs,
            "best_trim_bracketed": found.bracketed,
            "C_delta": found.c_load,
            "C_V": found.c_speed,
            "K": found.k,
        }
    dead_rise = None if tested.dead_rise is None else round(math.degrees(tested.dead_rise), 9)
    return values | {"dead_rise_deg": dead_rise, "input": tested.name}


def _readouts(found: Prediction) -> list[Readout]:
    labels = {"resistance": f"Resistance, {_SCALED[found.scaling]}"}
    if found.bracketed is not None:
        labels["trim"] = "Best trim"
    readouts = []
    for name, (unit, _) in tables.ANSWERS.items():
        label, estimate = (
            labels.get(name, name.replace("_", " ").capitalize()),
            getattr(found, name),
        )
        if math.isfinite(estimate.value):
            readouts.append(Readout(label, estimate.value, unit, estimate.u95 or None))
    return [
        *readouts,
        Readout("C_Δ", found.c_load),
        Readout("C_V", found.c_speed),
        Readout("K", found.k),
    ]


def _highlights(curve: charts.BestCurve) -> list[Readout]:
    """Without a craft: the heaviest load, from its lowest speed to its highest."""
    readouts = []
    for index in sorted({0, len(curve.best) // 2, len(curve.best) - 1}):
        best, at = curve.best[index], f"at C_Δ {curve.c_load:.2g}, C_V {curve.c_speed[index]:.1f}"
        readouts += [
            Readout(f"Greatest Δ/R {at}", 1 / best.resistance_ratio),
            Readout("  at a trim of" + " (not bracketed)" * (not best.bracketed), best.trim, "rad"),
        ]
    return readouts


def _compared(tests: Sequence[Tested], found: Sequence[Prediction | None]) -> list[Readout]:
    if found[0]:
        return [
            Readout(
                f"Resistance, {charts.label(tested)}", one.resistance.value, "N", one.resistance.u95
            )
            for tested, one in zip(tests, found, strict=True)
            if one
        ]
    k = float(np.median(np.concatenate([t.surface.k[t.surface.heavy] for t in tests])))
    return [
        Readout(
            f"Greatest Δ/R at K {k:.2g}, {charts.label(tested)}",
            1 / tested.surface.best_trim(k / 2, 1.0, "planing_coefficient").resistance_ratio,
        )
        for tested in tests
    ]


def _wake(
    tested: Tested, craft: Craft | None, found: Prediction | None
) -> tuple[list[dict[str, float]], list[Chart], list[str]]:
    """Behind the craft, or else behind each trim's run with the most dynamic lift."""
    runs, size = tested.surface.runs, tested.surface.size
    if craft and found:
        size = Size(found.beam.value, craft.density, size.gravity)
        cases = [(craft.load, found.trim.value, found.draft.value)]
    else:
        order = np.lexsort((runs.speed, tested.surface.load_setting))
        last = {tested.surface.trim_setting[i]: i for i in order if np.isfinite(runs.draft[i])}
        cases = [(runs.load[i], runs.trim[i], runs.draft[i]) for _, i in sorted(last.items())]
    troughs: list[tuple[float, Trough]] = [
        (trim, one) for load, trim, draft in cases if (one := trough(size, load, trim, draft))
    ]
    if not troughs:
        return [], [], [f"{tested.name}: the wake profile needs a draft, and some dynamic lift"]
    share = min(one.dynamic_share for _, one in troughs)
    rough = f"the wake profile is rough: dynamic lift carries only {share:.0%} of the load"
    values = [
        {
            "trim_deg": math.degrees(trim),
            "depth_m": one.depth,
            "length_m": one.length,
            "dynamic_share": float(one.dynamic_share),
        }
        for trim, one in troughs
    ]
    title = f"Wake behind the flat {'craft' if found else 'surface, at its heaviest and fastest'}"
    return values, [charts.wake_profiles(troughs, title)], [rough] * int(share < _MOSTLY_DYNAMIC)

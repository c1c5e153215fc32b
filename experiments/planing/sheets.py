"""The tables of a planing test."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from experiments.planing import charts
from experiments.planing.table import Tested
from experiments.result import Sheet
from hydro.planing.craft import Prediction

# What a prediction answers, with the unit in SI and in JSON.
ANSWERS = {
    "resistance": ("N", "N"),
    "trim": ("rad", "deg"),
    "wetted_length": ("m", "m"),
    "centre_of_pressure": ("m", "m"),
    "beam": ("m", "m"),
}


def run_sheet(tested: Tested) -> Sheet:
    surface, runs = tested.surface, tested.surface.runs
    units = {"trim": "rad", "load": "N", "speed": "m/s", "resistance": "N"}
    units |= dict.fromkeys(("wetted_length", "centre_of_pressure", "draft"), "m")
    faired = runs.load * surface.faired("resistance", surface.c_load, surface.c_speed, runs.trim)
    columns = {name: getattr(runs, name) for name in units} | {
        "faired_resistance": faired,
        "C_delta": surface.c_load,
        "C_R": runs.resistance / surface.size.force,
        "C_V": surface.c_speed,
        "K": surface.k,
        "stray": surface.stray("resistance"),
    }
    lists = {tested.counted_in: tested.numbers} | {k: v.tolist() for k, v in columns.items()}
    return Sheet(f"Runs, {charts.label(tested)}", lists, units | {"faired_resistance": "N"})


def best_trim_sheet(curves: Sequence[charts.BestCurve]) -> Sheet:
    rows = [
        (curve.c_load, c_speed, best.trim, curve.c_load * best.resistance_ratio, best.bracketed)
        for curve in curves
        for c_speed, best in zip(curve.c_speed.tolist(), curve.best, strict=True)
    ]
    names = ("C_delta", "C_V", "trim", "C_R", "bracketed")
    return Sheet(
        "Best trim", dict(zip(names, zip(*rows, strict=True), strict=True)), {"trim": "rad"}
    )


def surface_sheet(tests: Sequence[Tested], found: Sequence[Prediction | None]) -> Sheet:
    columns: dict[str, list[Any]] = {
        "input": [tested.name for tested in tests],
        "dead_rise": [math.nan if t.dead_rise is None else t.dead_rise for t in tests],
    }
    units = {"dead_rise": "rad"}
    for name, (unit, _) in ANSWERS.items() if found[0] else ():
        columns[name] = [getattr(one, name).value if one else math.nan for one in found]
        units[name] = unit
    return Sheet("Surfaces", columns, units)


def json_rows(sheet: Sheet) -> list[dict[str, Any]]:
    """For JSON, where a key ends in its unit and angles are in degrees."""
    columns = {}
    for name, column in sheet.columns.items():
        unit = sheet.units.get(name, "")
        if unit == "rad":
            unit, column = "deg", np.degrees(column).round(9).tolist()
        columns[f"{name}_{unit.replace('/', '_')}" if unit else name] = column
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

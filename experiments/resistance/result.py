"""A resistance test as numbers, charts and tables; or several of them compared."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from experiments.resistance.charts import KNOTS, comparison_charts, curve_charts
from experiments.result import Readout, Result, Sheet
from hydro.friction import LINE_NAMES
from hydro.numerics.statistics import student_t95
from hydro.resistance.analysis import Curve
from hydro.resistance.form_factor import NAMES
from hydro.trust import placed, trust_keys


def resistance_result(curve: Curve, warnings: Sequence[str] = ()) -> Result:
    readouts = _form_factors("Form factor k", curve)
    readouts += [
        Readout("Points", len(curve.sound)),
        Readout("Partly laminar", int(curve.laminar.sum())),
        Readout("Outlying", int(curve.outlying.sum())),
    ]
    if (ship := curve.ship) and curve.sound.any():
        top = int(np.where(curve.sound, ship.speed, 0).argmax())
        at = f"at {KNOTS * ship.speed[top]:.1f} kn"
        for label, values, unit in (
            ("Ship resistance", ship.resistance, "kN"),
            ("Effective power", ship.power, "kW"),
        ):
            value = float(values[top]) / 1e3
            readouts.append(Readout(f"{label} {at}", value, unit, value * float(ship.u95[top])))
    sheets = (_points(curve), _budget(curve), _repeats(curve), _ship(curve))
    return Result(
        _values(curve),
        tuple(readouts),
        tuple(curve_charts(curve)),
        tuple(sheet for sheet in sheets if sheet),
        (*warnings, *curve.warnings),
        tuple(
            Readout(f"Repeat {curve.tows.labels[i]} at", float(curve.tows.speed[i]), "m/s")
            for i in np.flatnonzero(curve.outlying)[:3]
            if not _repeated(curve, int(i))
        ),
        _method(curve),
    )


def comparison_result(
    curves: Mapping[str, Curve],
    warnings: Sequence[str] = (),
    own: Mapping[str, Sequence[str]] | None = None,
) -> Result:
    """The top-level values are the first curve's, and `models` holds those of each.

    `own` has those of `warnings` that are on each curve's input, and count in its trust.
    """
    own = own or {}
    models = [
        {"name": name, **_values(curve), **trust_keys((*own.get(name, ()), *curve.warnings))}
        for name, curve in curves.items()
    ]
    readouts = tuple(
        each for name, curve in curves.items() for each in _form_factors(f"{name}: k", curve)
    )
    keys = {"Model": "name", "k, plateau": "k_plateau", "k, Prohaska": "k_prohaska"}
    keys |= {"k in use": "k", "± (95 %)": "k_u95", "Method": "k_method", "Trust": "trust"}
    sheet = Sheet("Form factors", {title: [m[key] for m in models] for title, key in keys.items()})
    doubts = [text for name, c in curves.items() for text in placed(f"{name}: ", c.warnings)]
    return Result(
        models[0] | {"models": models},
        readouts,
        tuple(comparison_charts(curves)),
        (sheet,),
        (*warnings, *doubts),
        method=_method(next(iter(curves.values()))),
    )


def _form_factors(label: str, curve: Curve) -> list[Readout]:
    """The one in use, with the reason, and then the others."""
    every = curve.form_factor, curve.measured, curve.plateau, curve.prohaska
    return [
        Readout(
            f"{label}, {NAMES[found.method]}" + f" ({curve.reason})" * (found is curve.form_factor),
            found.k,
            u95=curve.k_u95(found) if found.u95 > 0 else None,
        )
        for found in dict.fromkeys(every)
    ]


def _repeated(curve: Curve, index: int) -> bool:
    return bool((abs(curve.tows.speed[curve.sound] / curve.tows.speed[index] - 1) < 0.005).any())


def _rows(columns: Mapping[str, Any]) -> list[dict[str, Any]]:
    cells = (np.asarray(column).tolist() for column in columns.values())
    return [dict(zip(columns, row, strict=True)) for row in zip(*cells, strict=True)]


def _values(curve: Curve) -> dict[str, Any]:
    tows, points = curve.tows, curve.points
    columns = {
        "label": tows.labels,
        "speed_m_s": tows.speed,
        "resistance_N": tows.resistance,
        "u95_N": tows.resistance
        * np.hypot(curve.budget.precision, curve.budget.shared["Dynamometer"]),
        "temperature_C": tows.temperature,
        "blockage": points.blockage,
        "Re": points.re,
        "Fr": points.fr,
        "C_T": points.c_t,
        "C_T_u95": points.c_t * curve.budget.total,
        "C_F": points.c_f,
        "C_R": points.c_t - (1 + curve.form_factor.k) * points.c_f,
        "laminar": curve.laminar,
        "outlying": curve.outlying,
        "in_plateau": curve.plateau.used,
        "in_prohaska": curve.prohaska.used,
    }
    used = curve.form_factor
    chosen = {"k": used.k, "k_u95": curve.k_u95(used)}
    chosen_by = {"k_method": used.method, "k_reason": curve.reason}
    values: dict[str, Any] = {**chosen, **chosen_by, "zero_N": tows.zero}
    for name, found in (("plateau", curve.plateau), ("prohaska", curve.prohaska)):
        values[f"k_{name}"], values[f"k_{name}_u95"] = found.k, curve.k_u95(found)
        values[f"{name}_window_Fr"] = list(found.window)
    values |= {"friction_line": curve.analysis.line, "points": _rows(columns)}
    values["budget"] = _shares(curve)
    if ship := curve.ship:
        predicted = {
            "speed_m_s": ship.speed,
            "C_T": ship.c_t,
            "resistance_N": ship.resistance,
            "effective_power_W": ship.power,
            "effective_power_u95_W": ship.power * ship.u95,
        }
        rows = _rows({key: column[_ascending(curve)] for key, column in predicted.items()})
        values["ship"] = {"k": ship.k, "k_u95": chosen["k_u95"], **chosen_by, "points": rows}
    return values


def _ascending(curve: Curve) -> list[int]:
    return [int(i) for i in np.argsort(curve.points.speed, kind="stable") if curve.sound[i]]


def _points(curve: Curve) -> Sheet:
    tows, points = curve.tows, curve.points
    columns = {
        "Speed": tows.speed,
        "Resistance": tows.resistance,
        "Water": tows.temperature,
        **({"Blockage, %": 100 * points.blockage} if curve.tank.blockage else {}),
        "Fr": points.fr,
        "Re, millions": points.re / 1e6,
        "C_T × 1000": 1e3 * points.c_t,
        "± (95 %)": 1e3 * points.c_t * curve.budget.total,
        "C_F × 1000": 1e3 * points.c_f,
        "Flag": np.where(curve.laminar, "laminar", np.where(curve.outlying, "outlying", "")),
    }
    return Sheet(
        "Points",
        {"Point": tows.labels} | {name: column.tolist() for name, column in columns.items()},
        {"Speed": "m/s", "Resistance": "N", "Water": "degC"},
    )


def _shares(curve: Curve) -> dict[str, float]:
    """The budget of a typical sound point, as shares of C_T."""
    which = curve.sound if curve.sound.any() else ~curve.sound
    random = {name: float(np.median(part[which])) for name, part in curve.budget.random.items()}
    return random | curve.budget.shared


def _budget(curve: Curve) -> Sheet:
    shares = _shares(curve)
    total = math.hypot(*shares.values())
    parts = [*shares.values(), total]
    return Sheet(
        "Budget of the 95 % interval of a typical C_T",
        {
            "Source": [*shares, "Together"],
            "Half-width, %": [round(100 * part, 3) for part in parts],
            "Share of the variance, %": [round(100 * (part / (total or 1)) ** 2) for part in parts],
        },
    )


def _repeats(curve: Curve) -> Sheet | None:
    groups = [list(group) for group in curve.budget.repeats]
    c_t = [1e3 * curve.points.c_t[group] for group in groups]
    columns: dict[str, Sequence[Any]] = {
        "Speed": [float(curve.tows.speed[group].mean()) for group in groups],
        "Runs": [len(group) for group in groups],
        "Mean C_T × 1000": [float(each.mean()) for each in c_t],
        "± of the mean (95 %)": [
            float(student_t95(len(each) - 1) * each.std(ddof=1) / len(each) ** 0.5) for each in c_t
        ],
        "Standard deviation, %": [float(100 * each.std(ddof=1) / each.mean()) for each in c_t],
    }
    return Sheet("Repeat runs", columns, {"Speed": "m/s"}) if groups else None


def _ship(curve: Curve) -> Sheet | None:
    if not (ship := curve.ship):
        return None
    columns = {
        "Speed": KNOTS * ship.speed,
        "Fr": curve.points.fr,
        "C_R × 1000": 1e3 * ship.c_r,
        "C_T × 1000": 1e3 * ship.c_t,
        "Resistance": ship.resistance / 1e3,
        "Effective power": ship.power / 1e3,
        "± (95 %), %": 100 * ship.u95,
    }
    rows = {name: column[_ascending(curve)].tolist() for name, column in columns.items()}
    return Sheet("Ship", rows, {"Speed": "kn", "Resistance": "kN", "Effective power": "kW"})


def _method(curve: Curve) -> str:
    low, high = curve.plateau.window
    text = (
        f"C_T = R / (½ρSU²), in {'sea' if curve.tank.sea else 'fresh'} water at each run's "
        f"temperature. C_F is the {LINE_NAMES[curve.analysis.line]} line. The plateau form factor "
        f"is the median of C_T/C_F − 1 from Fr {low:.3f} to {high:.3f}; Prohaska's is the "
        "intercept of C_T/C_F against Fr⁴/C_F from Fr {:.3g} to {:.3g}, without laminar points. "
        "Outlying points are in neither. The interval of each holds every k that a faired curve "
        "through the points allows, with waves, laminar flow, a hump or a false zero. "
        "The accuracies of dynamometer, speed, wetted area and "
        "thermometer in the budget are settings, not measurements."
    ).format(*curve.prohaska.window)
    text += f" The k in use is: {NAMES[curve.form_factor.method]} ({curve.reason})."
    if curve.tows.zero:
        text += f" A zero of {curve.tows.zero:.3g} N is taken off the forces."
    if blockage := curve.tank.blockage:
        text += f" Speeds are corrected for blockage by {blockage.method.title()}'s formula."
    if curve.ship and (ship := curve.analysis.ship):
        text += (
            f" The ship, at scale {ship.scale:g} in {'sea' if ship.sea else 'fresh'} water at "
            f"{ship.temperature:g} °C, follows ITTC-1978 with k = {curve.ship.k:.3f}, a roughness "
            f"of {1e6 * ship.roughness:g} µm and the correlation allowance, without air or "
            "appendages. Its interval is the model test's, and leaves out the method's own error."
        )
    return text

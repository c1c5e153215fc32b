"""A session of wake surveys at several speeds: C_v against Froude number."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Protocol, TypeVar

import numpy as np

from experiments.charts import Chart, Scale, Series
from experiments.result import Result, Sheet
from hydro.errors import InputError
from hydro.friction import LINE_NAMES, LINES
from hydro.trust import placed, trust_keys
from instruments.rig.schema import Rig
from instruments.rig.tow import both_units


class Towed(Protocol):
    @property
    def speed(self) -> float: ...

    @property
    def viscosity(self) -> float: ...


T = TypeVar("T", bound=Towed)


def across_speeds(
    result: Result, runs: Sequence[T], survey: Callable[[Sequence[T], Rig], Result], rig: Rig
) -> Result:
    """`result`, which is of one speed, with what `survey` gives at every speed of the `runs`."""
    groups: dict[float, list[T]] = {}
    for run in runs:
        speed = next((known for known in groups if np.isclose(known, run.speed)), run.speed)
        groups.setdefault(speed, []).append(run)
    headline = result.values.get("speed_m_s", np.nan)
    if all(np.isclose(speed, headline) for speed in groups):
        return result
    rows, verdicts, warnings = [], [], list(result.warnings)
    for speed, group in sorted(groups.items()):
        found = result
        if not np.isclose(speed, headline):
            try:
                found = survey(group, rig)
            except InputError as error:
                if not any(str(error) in text for text in result.warnings):
                    warnings.append(f"no drag at {both_units(speed, 'm/s')}: {error}")
                continue
            warnings += placed(f"at {both_units(speed, 'm/s')}, ", found.warnings)
        keys = ("speed_m_s", "viscous_drag_N", "u95_N", "C_v", "C_v_u95")
        viscosity = float(np.mean([run.viscosity for run in group]))
        rows.append({key: found.values[key] for key in keys} | _numbers(speed, viscosity, rig))
        verdicts.append(trust_keys(found.warnings))
    result = replace(result, warnings=tuple(warnings))
    if not rows:
        return result
    columns = {key: np.array([row[key] for row in rows], float) for key in rows[0]}
    speeds = [row | verdict for row, verdict in zip(rows, verdicts, strict=True)]
    names = {"Speed": "speed_m_s", "Viscous drag": "viscous_drag_N", "± (95 %)": "u95_N"}
    names |= {"Froude number": "froude", "Reynolds number": "reynolds", "C_v": "C_v"}
    names |= {f"C_F, {name}": f"C_F_{line}" for line, name in LINE_NAMES.items()}
    sheet = Sheet(
        "Drag by speed",
        {name: columns[key].tolist() for name, key in names.items()}
        | {"Trust": [row["trust"] for row in speeds]},
        {"Speed": "m/s", "Viscous drag": "N", "± (95 %)": "N"},
    )
    result = replace(
        result, values={**result.values, "speeds": speeds}, sheets=(*result.sheets, sheet)
    )
    if not (rig.model.length and rig.model.wetted_area):
        remark = "C_v against Froude number needs the model's length and wetted area; give both"
        return replace(result, warnings=(*result.warnings, remark))
    froude, half = columns["froude"], 1000 * columns["C_v_u95"]
    series = [Series("C_v, wake survey", froude, 1000 * columns["C_v"], "points", half)]
    fine = np.linspace(0.95 * froude[0], 1.05 * froude[-1], 50)
    reynolds = fine * np.mean(columns["reynolds"] / froude)
    series += [
        Series(f"C_F, {name}", fine, 1000 * LINES[line](reynolds), "dashed")
        for line, name in LINE_NAMES.items()
    ]
    chart = Chart(
        "C_v against Froude number", Scale("Froude number"), Scale("C × 1000"), tuple(series)
    )
    return replace(result, charts=(*result.charts[:1], chart, *result.charts[1:]))


def _numbers(speed: float, viscosity: float, rig: Rig) -> dict[str, float | None]:
    length = rig.model.length
    if not length:
        return dict.fromkeys(["froude", "reynolds", *(f"C_F_{line}" for line in LINES)])
    reynolds = speed * length / viscosity
    return {
        "froude": speed / (rig.tank.gravity * length) ** 0.5,
        "reynolds": reynolds,
        **{f"C_F_{line}": float(friction(reynolds)) for line, friction in LINES.items()},
    }

"""Laying out a calibration for a rig: the questions, and the flow that the answers make."""

from collections.abc import Mapping, Sequence
from math import pi, radians
from typing import Any, Literal, get_args

from calibration.linear import LinearRecord
from calibration.procedure import steps
from calibration.procedure.state import LONGEST_DAYS, Procedure, Step
from daq.calibrating.catalogue import TOWED, Task, axis_of
from daq.calibrating.questions import Question, written
from daq.calibrating.tows import tows_for
from hydro.errors import InputError
from hydro.pitot.angles import Convention
from hydro.units.display import System
from hydro.units.symbols import FOOT
from instruments.rig.setup import Setup
from instruments.sensors import RotaryPotentiometer
from instruments.source import Layout

_RANGES = {
    "metric": {"Pa": ("-1200 Pa", "1200 Pa"), "m": ("-60 mm", "60 mm"), "N": ("0 N", "50 N")},
    "us": {"Pa": ("-5 inH2O", "5 inH2O"), "m": ("-2.4 in", "2.4 in"), "N": ("0 lbf", "10 lbf")},
}
_REFERENCES = {"Pa": "The heads are", "m": "The scale is", "N": "The weights are"}


def _usual_range(setup: Setup, name: str, system: System) -> tuple[str, str]:
    """That of the last calibration, or else most of the axis's travel."""
    rig, unit = setup.rig, setup.rig.sensors[name].unit
    if (last := setup.record(LinearRecord, name)) and last.unit == unit:
        low, high = last.line.span
    elif axis := axis_of(rig, name):
        low, high = rig.axes.fitted[axis].travel
        low, high = low + 0.05 * (high - low), high - 0.05 * (high - low)
    else:
        return _RANGES[system].get(unit, ("", ""))
    return written(low, unit, system, 3), written(high, unit, system, 3)


def questions(task: Task, setup: Setup, name: str, system: System) -> list[Question]:
    """The defaults suit the sensor of that name."""
    rig, unit = setup.rig, setup.rig.sensors[name].unit
    low, high = _usual_range(setup, name, system)
    foot = FOOT if system == "us" else 0.3

    def positive(key: str, label: str, unit: str, *values: float) -> Question:
        kind: Literal["positive", "positives"] = "positives" if key == "speeds" else "positive"
        return Question(key, label, "; ".join(written(v, unit, system) for v in values), kind, unit)

    def speeds(*feet: float) -> Question:
        return positive("speeds", "Speeds", "m/s", *(each * foot for each in feet))

    conventions = get_args(Convention)
    found: list[Question] = []
    match task.method:
        case "span":
            found = [
                Question("low", "Lowest", low, "quantity", unit),
                Question("high", "Highest", high, "quantity", unit),
                Question("count", "Levels", "7" if low.startswith("-") else "6", "count"),
            ]
        case "span-check" | "lag-step":
            found = [Question("value", "Known head", high, "quantity", unit)]
        case "rotary":
            found = [Question("count", "Angles", "12", "count")]
        case "pulser":
            room = (
                rig.axes.carriage.travel[1] - rig.axes.carriage.travel[0]
                if rig.axes.carriage
                else 40
            )
            found = [positive("length", "Longest distance", "m", min(100 * foot, room / 2))]
        case "speed-offset":
            found = [speeds(2, 3, 4, 5)]
        case "rake":
            found = [speeds(3, 3.5, 4, 4, 4.5, 5)]
        case "lag-traverse":
            assert rig.axes.traverse
            reach = min(1.2 * foot, *map(abs, rig.axes.traverse.travel))
            found = [
                positive("speed", "Speed", "m/s", 4 * foot),
                positive("reach", "Traverse to each side", "m", reach),
                positive("rate", "Traverse speed", "m/s", 0.6 * rig.axes.traverse.max_speed),
            ]
        case "pitot":
            found = [
                speeds(4),
                Question("reach", "Largest angle", "20 deg", "positive", "rad"),
                Question("step", "Grid step", "5 deg", "positive", "rad"),
                Question("convention", "The rig's angles", "projected", choices=conventions[:3]),
                Question("others", "Other speeds in force", "keep", choices=("keep", "drop")),
            ]
        case None:
            found = [
                Question("table", "Table", "", "file"),
                Question("convention", "Its angles", "projected", choices=conventions),
                Question("names", "Its column names", "", "pairs", hint="yaw=Alpha; q=Pdyn"),
                Question("units", "Units that it lacks", "", "pairs", hint="yaw=deg; q=inH2O"),
            ]
    if task.method in ("pitot", "rake", "lag-traverse") and (vertical := rig.axes.vertical):
        depth = (0.2 if task.method == "lag-traverse" else 1.0) * foot
        found.append(positive("depth", "Depth", "m", min(depth, vertical.travel[1])))
    if task.method not in (None, "lag-step", "lag-traverse"):
        found.append(positive("dwell", "Average each point for", "s", 2.0))
    if task.method in ("span", "span-check", "pulser"):
        last = setup.record(LinearRecord, name)
        known = f"{200 * last.reference_error:.3g} %" if last and last.reference_error else "0.1 %"
        label = f"{_REFERENCES.get(unit, 'The reference is')} good to (95 %)"
        found.append(Question("reference", label, known, "quantity"))
    if not task.sensor_type:
        found.append(Question("serial", "Serial number", ""))
    temperature = written(rig.tank.temperature, "degC", system)
    return [
        *found,
        Question("operator", "Operator", setup.operator),
        Question("temperature", "Water temperature", temperature, "quantity", "degC"),
        Question("valid", "Days until it is due", "365", "count"),
    ]


def _steps(task: Task, setup: Setup, name: str, given: Mapping[str, Any]) -> list[Step]:
    axis = setup.rig.axes.fitted.get(axis_of(setup.rig, name) or "")
    match task.method:
        case "span":
            return steps.up_and_down(given["low"], given["high"], given["count"])
        case "span-check":
            return steps.there_and_back(given["value"])
        case "lag-step":
            return steps.sudden_steps(given["value"])
        case "rotary":
            low, high = axis.travel if axis else (0, 2 * pi)
            sensor, last = setup.rig.sensors[name], setup.record(LinearRecord, name)
            assert isinstance(sensor, RotaryPotentiometer)
            # A drive that stopped in the dead band would lose its feedback.
            line = last.line if last else sensor.nominal_line("V")
            gap = line.slope * sum(sensor.track) / 2 + line.intercept + pi
            return steps.round_the_circle(
                low, high, given["count"], (gap, sensor.dead_band / 2 + radians(8))
            )
        case "pulser":
            return steps.legs(axis.travel[0] if axis else 0.0, given["length"])
        case "pitot":
            return steps.pitot_grid(given["reach"], given["step"], given["speeds"])
        case "lag-traverse":
            return steps.opposite_traverses(given["speed"], given["reach"], given["rate"])
    return steps.tows(given["speeds"])


def _check_heads(setup: Setup, names: Sequence[str], steps: Sequence[Step]) -> None:
    highest = max(abs(step.setting.get("applied", 0.0)) for step in steps)
    for name in names:
        if highest > 0.8 * (getattr(setup.rig.sensors[name], "overload", None) or highest * 2):
            raise InputError(f"that head is too near the overload of '{name}'; choose a lower one")


def new_flow(
    task: Task,
    setup: Setup,
    sources: Mapping[str, Layout],
    names: Sequence[str],
    given: Mapping[str, Any],
) -> Procedure:
    """From the answers, in SI. Raises `InputError` if the rig cannot do it."""
    assert task.method
    if not names:
        raise InputError("choose at least one sensor")
    if not sources:
        raise InputError("the rig is not connected; connect it in the console")
    rig = setup.rig
    rig.tank.water(given["temperature"])
    if not 0.5 <= given.get("dwell", 2.0) <= 30:
        raise InputError("average each point for 0.5 to 30 s")
    if not 0 <= given.get("reference", 0.0) <= 0.05:
        raise InputError(
            "say what the reference is good to as 0 to 5 % of its value, such as 0.1 %"
        )
    steps = _steps(task, setup, names[0], given)
    _check_heads(setup, names, steps)
    if "depth" in given:
        for step in steps:
            step.setting["depth"] = given["depth"]
    procedure = Procedure(
        task=task.key,
        method=task.method,
        sensors={
            name: sources[rig.sensors[name].source].units[setup.column(name, sources)[0]]
            for name in names
        },
        unit=rig.sensors[names[0]].unit,
        steps=steps,
        dwell_s=given.get("dwell", 2.0),
        reference_error=given.get("reference", 0.0) / 2,
        valid_days=min(given["valid"], LONGEST_DAYS),
        convention=given.get("convention", "projected"),
        keep_other_speeds=given.get("others") == "keep",
        serial=given.get("serial", ""),
        operator=given["operator"],
        temperature_c=given["temperature"],
        simulated=rig.simulated,
    )
    if task.method in TOWED:
        tows_for(procedure, rig)
    return procedure

"""The calibrations that a rig can be given, in the order in which they build on each other."""

from dataclasses import dataclass

from calibration.procedure.state import Method
from hydro.pitot.probe import SIDES
from instruments.rig.schema import Rig


@dataclass(frozen=True)
class Task:
    """`sensor_type` is that of the sensors to choose from; without it, the task has its own set.

    With `together`, several can be done at once. A task without a `method` reads a table.
    """

    key: str
    title: str
    method: Method | None
    sensor_type: str | None
    about: str
    together: bool = False
    kind: str = "linear"

    def sensors(self, rig: Rig) -> list[str]:
        """Empty if the rig cannot do this task."""
        if self.method in TOWED and not rig.axes.carriage:
            return []
        if self.method == "lag-traverse" and not rig.axes.traverse:
            return []
        if self.sensor_type:
            return [name for name, sensor in rig.sensors.items() if sensor.type == self.sensor_type]
        if self.kind == "rake":
            kinds = ("total", "static", "reference") if rig.test.get("static") else ()
            return [name for kind in kinds for name in rig.test[kind]]
        sides = [f"dp_{side}" for side in SIDES if f"dp_{side}" in rig.sensors]
        return sides + ["dp_total"] * ("dp_total" in rig.sensors) if len(sides) >= 3 else []


TOWED = ("speed-offset", "pitot", "lag-traverse", "rake")

_TASKS = (
    Task(
        "pulser", "Pulser", "pulser", "pulser",
        "Count the wheel's pulses over three taped distances. Every speed rests on this.",
    ),
    Task(
        "potentiometer", "Potentiometer", "span", "potentiometer",
        "Set the axis to places read from a scale, out and back.",
    ),
    Task(
        "rotary", "Rotary potentiometer", "rotary", "rotary-potentiometer",
        "Set angles round the circle, to find the scale, top dead centre and the dead band.",
    ),
    Task(
        "pressure", "Pressure transducers", "span", "pressure",
        "Connect the transducers to one manometer. Take a zero, then known heads up and down.",
        together=True,
    ),
    Task(
        "span-check", "Span and zero check", "span-check", "pressure",
        "Between runs: zero, one known head, and zero again. Saving puts the new span in force.",
        together=True,
    ),
    Task(
        "lag-step", "Line lag, from a step", "lag-step", "pressure",
        "Apply a head suddenly at the probe's end of the lines, then release it. This gives the "
        "delay and the frequency response. It cannot see dead time, because the moment of the "
        "step is not recorded: if the lines are long, measure the lag from traverses.",
        together=True, kind="lag",
    ),
    Task(
        "lag-traverse", "Line lag, from traverses", "lag-traverse", "pressure",
        "With the model in, cross its wake in both directions. The profiles part by the delay.",
        together=True, kind="lag",
    ),
    Task(
        "load-cell", "Load cell", "span", "load-cell",
        "Hang known weights one after another, and take them off again.",
    ),
    Task(
        "wave-probe", "Wave probe", "span", "wave-probe",
        "In calm water, lower and raise the probe by steps read on its vernier.",
        together=True,
    ),
    Task(
        "speed-offset", "Wave probe speed offset", "speed-offset", "wave-probe",
        "Tow without a model, to measure the run-up and deflection at each speed.",
        together=True, kind="speed-offset",
    ),
    Task(
        "pitot", "Pitot", "pitot", None,
        "Tow without a model through a grid of yaw and pitch. It can be resumed another day.",
        kind="pitot",
    ),
    Task(
        "pitot-table", "Pitot, from a table", None, None,
        "Columns: yaw and pitch (or cone and roll), q or speed, and p_centre, p_port … p_bottom "
        "or dp_port … dp_bottom. The table may hold several speeds.",
        kind="pitot",
    ),
    Task(
        "rake", "Rake", "rake", None,
        "Tow without a model, to find each static tube's coefficient.",
        kind="rake",
    ),
)  # fmt: skip
TASKS = {task.key: task for task in _TASKS}


def axis_of(rig: Rig, sensor: str) -> str | None:
    """The axis whose position this sensor measures."""
    return next((name for name, axis in rig.axes.fitted.items() if axis.feedback == sensor), None)

"""A flow as the operator sees it: what to do now, the list of steps, and the picture so far."""

from datetime import datetime

import numpy as np

from calibration.linear import LinearRecord
from calibration.procedure.fits import pitot_points, readings, settings
from calibration.procedure.state import Procedure, Step
from daq.calibrating.catalogue import TOWED, Task
from daq.calibrating.pitot_review import PITCH, YAW, pressure_map
from experiments.charts import Chart, Scale, Series
from hydro.units.display import System, number
from instruments.rig.setup import Setup
from instruments.sensors import WaveProbe

_APPLY = {
    "pressure": "Apply a head of {}.",
    "span-check": "Apply a head of {}.",
    "load-cell": "Load the cell with {}.",
    "wave-probe": "Set the probe {} deeper than its zero mark.",
    "potentiometer": "Bring the axis to {}, and read its scale.",
    "rotary": "Turn the arm to {} from top dead centre, towards starboard.",
}
_ZERO = {
    "pressure": "Open both sides of each transducer to the same level: zero head.",
    "span-check": "Open both sides of each transducer to the same level: zero head.",
    "load-cell": "Take all weights off.",
    "wave-probe": "Set the probe at its zero mark.",
}


def standing(task: Task, setup: Setup, now: datetime) -> tuple[str, str]:
    """How the task's calibrations stand, and whether that is good, warn or bad."""
    names = task.sensors(setup.rig) if task.sensor_type else []
    found = [r for r in setup.records if r.kind == task.kind and (r.sensor in names or not names)]
    if not found:
        return "none", "warn"
    if any((due := setup.due(record)) and due < now for record in found):
        return "overdue", "bad"
    if len(found) < len(names):
        return f"{len(found)} of {len(names)}", "warn"
    return f"{min(record.date for record in found).astimezone():%Y-%m-%d}", "good"


def advice(task: Task, setup: Setup, now: datetime) -> str:
    """What should be seen to before this task."""
    rig, notes = setup.rig, []
    names = task.sensors(rig)
    if task.method in TOWED and rig.axes.carriage:
        needed = [*filter(None, [rig.axes.carriage.feedback]), *names]
        if lacking := [name for name in needed if not setup.record(LinearRecord, name)]:
            listed = ", ".join(lacking[:6]) + ", …" * (len(lacking) > 6)
            notes.append(f"This rests on {listed}, not yet calibrated: do that first.")
    for name in names:
        sensor = rig.sensors[name]
        if isinstance(sensor, WaveProbe) and (left := sensor.soak_left(now)):
            notes.append(f"'{name}' will drift for another {left / 3600:.1f} h while it soaks.")
    return " ".join(notes)


def instruction(procedure: Procedure, index: int, system: System) -> str:
    """For a step at rest."""
    value = procedure.steps[index].setting["applied"]
    text = number(abs(value) if procedure.task == "wave-probe" else value, procedure.unit, system)
    if procedure.method == "pulser" and index % 2:
        return f"Move about {text} from the mark, one way only. Tape the distance, and type it in."
    if procedure.method == "pulser":
        return "Stand still, and mark the rail."
    if procedure.method == "lag-step":
        return f"When told to, apply {text} suddenly." if value else "When told to, release it."
    if not value and procedure.task in _ZERO:
        return _ZERO[procedure.task]
    return (
        _APPLY[procedure.task].format(text).replace("deeper", "higher" if value < 0 else "deeper")
    )


def setting_text(procedure: Procedure, step: Step, system: System) -> str:
    setting = step.setting
    if "applied" in setting:
        start = procedure.method == "pulser" and not setting["applied"]
        return "start mark" if start else number(setting["applied"], procedure.unit, system)
    parts = [f"{n} {number(setting[n], 'rad', system)}" for n in ("yaw", "pitch") if n in setting]
    if "y_to" in setting:
        parts.append(f"to {'starboard' if setting['y_to'] > 0 else 'port'}")
    return ", ".join([*parts, number(setting["speed"], "m/s", system)])


def reading_text(procedure: Procedure, step: Step, system: System) -> str:
    """Of the first sensor."""
    name, unit = next(iter(procedure.sensors.items()))
    if not step.point or name not in step.point.readings:
        return ""
    return number(
        step.point.readings[name], procedure.unit if procedure.method in TOWED else unit, system
    )


def progress_chart(procedure: Procedure) -> Chart | None:
    """The points so far. A pitot shows its grid until there are enough for a map."""
    names = list(procedure.sensors)[:8]
    if procedure.method == "pitot":
        if len(procedure.points) > 1:
            return pressure_map(*pitot_points(procedure))
        yaw, pitch = np.transpose([(s.setting["yaw"], s.setting["pitch"]) for s in procedure.steps])
        return Chart("The grid to take", YAW, PITCH, (Series("", yaw, pitch, "points"),))
    if not procedure.points:
        return None
    if procedure.method in ("lag-step", "lag-traverse"):
        name, stepped = names[0], procedure.method == "lag-step"
        series = tuple(
            Series("", np.array(p.x) - stepped * p.x[0], np.array(p.traces[name]))
            for _, p in procedure.points
        )
        x = Scale("Time", "s") if stepped else Scale("y, to starboard", "m")
        return Chart("So far", x, Scale(name, procedure.sensors[name] if stepped else "Pa"), series)
    towed = procedure.method in TOWED
    across = settings(procedure, "speed" if towed else "applied")
    return Chart(
        "So far",
        Scale("Speed", "m/s") if towed else Scale("Applied", procedure.unit),
        Scale("Reading", procedure.unit if towed else procedure.sensors[names[0]]),
        tuple(Series(name, across, readings(procedure, name), "points") for name in names),
    )

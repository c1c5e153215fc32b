"""What to look at before a run, since a run cannot be had back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from daq.engine.run_capture import space_needed
from daq.live.monitor import Monitor
from daq.messages import Status
from experiments.registry import experiment_of
from hydro.units.display import System, number
from hydro.units.parse import quantity
from instruments.rig.setup import Setup
from instruments.source import Layout

_DRIFT_OF_SPAN = 0.01
_ONE_RUN_S = 120.0


@dataclass(frozen=True)
class Check:
    """A "bad" one forbids a run, and a "warn" is the operator's to judge."""

    title: str
    state: Literal["good", "warn", "bad", "unknown"]
    lines: tuple[str, ...]


def devices(
    layouts: Mapping[str, Layout],
    status: Status,
    troubles: Mapping[str, Sequence[str]],
    warnings: Sequence[str] = (),
) -> Check:
    if status.stopped:
        return Check("Devices", "bad", (f"Stopped: {status.stopped}",))
    if not layouts:
        return Check("Devices", "unknown", ("Connecting…",))
    faults = [f"'{name}' is {', '.join(found)}" for name, found in troubles.items() if found]
    faults += warnings
    lines = [
        f"{name}: {len(each.channels)} channel{'s' * (len(each.channels) != 1)}"
        + (f" at {each.rate_hz:g} Hz" if each.rate_hz else "")
        for name, each in layouts.items()
    ]
    lines += [f"{name}: not homed" for name, axis in status.axes.items() if axis.position is None]
    return Check("Devices", "warn" if faults else "good", tuple(faults or lines))


def calibrations(setup: Setup, now: datetime) -> Check:
    faults = (experiment_of(setup.rig).lacks(setup) if setup.rig.test else []) + setup.reminders(
        now
    )
    if faults or not setup.records:
        return Check("Calibrations", "warn" if faults else "good", (*(faults or ["None needed"]),))
    oldest = min(record.date for record in setup.records)
    line = f"{len(setup.records)} in force, the oldest from {oldest:%Y-%m-%d}"
    return Check("Calibrations", "good", (line,))


def disk(free: float | None, layouts: Mapping[str, Layout], plan_s: float) -> Check:
    if free is None:
        return Check("Disk", "unknown", ("The free space is not known yet",))
    line, needed = f"{free / 1e9:.3g} GB free", space_needed(layouts, max(plan_s, _ONE_RUN_S))
    if free < space_needed(layouts, 0.0):
        return Check("Disk", "bad", (f"{line}: too little for a run; free some space",))
    line += f"; the runs to come need up to {needed / 1e9:.2g} GB"
    return Check("Disk", "warn" if free < needed else "good", (line,))


def zeros(monitor: Monitor, system: System) -> Check | None:
    """Against a sensor's `drift_limit`, or 1 % of its calibrated range. None while it moves."""
    if (drifts := monitor.drifts()) is None:
        return None
    faults = []
    for name, drift in drifts.items():
        channel = monitor.channels[name]
        assert channel.sensor
        unit, given = channel.units[0], channel.sensor.drift_limit
        limit = quantity(given, unit) if given else _DRIFT_OF_SPAN * channel.span
        if abs(drift) > limit:
            moved, most = number(float(f"{drift:.2g}"), unit, system), number(limit, unit, system)
            faults.append(f"'{name}' has moved {moved} since its last zero; the limit is {most}")
    fine = ["Every sensor has kept its last zero" if drifts else "No sensor needs a zero"]
    return Check("Zeros", "warn" if faults else "good", tuple(faults or fine))

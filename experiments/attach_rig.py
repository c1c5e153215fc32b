"""An imported run given a rig and a row of a plan, so that it reduces as a recorded one does."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from calibration.linear import LinearRecord
from experiments.calibrated_run import CalibratedRun
from experiments.registry import experiment_of
from hydro.errors import InputError
from hydro.numerics.statistics import oscillating_mean
from hydro.spelling import option
from hydro.steady.means import steady_run
from hydro.steady.plateaus import find_motion, length
from hydro.units.parse import conversion, quantity
from instruments.rig.schema import AXES_SOURCE
from instruments.rig.setup import Setup
from instruments.rig.tow import Move, Row
from instruments.sensors import Pulser, RotaryPotentiometer, Sensor
from instruments.source import Layout
from sessions.run import Header, Mark, Run, Stream

Span = tuple[float, float]
_CALM = 4.0
"""How many times as uncertain as the first zero the second may be."""


def plan_row(setup: Setup, texts: Mapping[str, str]) -> Row:
    """A plan's row from texts such as {"speed": "4 ft/s"}."""
    if not setup.rig.test and not texts:
        return {}
    experiment = experiment_of(setup.rig)
    units, row = {**experiment.columns, **experiment.optional}, {}
    for name, text in texts.items():
        if name not in units:
            raise InputError(f"{option('set')}: this test has no '{name}'; use {', '.join(units)}")
        try:
            row[name] = quantity(text, units[name])
        except InputError as error:
            raise InputError(f"{option('set')} {name}: {error}") from None
    if absent := [
        option("set", {name: f"… {units[name]}"}) for name in experiment.columns if name not in row
    ]:
        raise InputError(f"say how the run was made, as a plan would: {' '.join(absent)}")
    return row


@dataclass(frozen=True)
class AttachedRig:
    """`zero` and `window` are in seconds; by default the carriage's speed shows where they are."""

    setup: Setup
    row: Row
    zero: Span | None = None
    window: Span | None = None

    def __call__(self, run: Run, warnings: list[str]) -> Run:
        header = run.outline.header
        setup = _rewired(self.setup, header, warnings)
        sources, streams = dict(header.sources), dict(run.streams)
        if held := _held_axes(setup, self.row):
            units = tuple(setup.rig.axes.fitted[name].unit for name in held)
            sources[AXES_SOURCE] = Layout(tuple(held), units, "float64", None)
            streams[AXES_SOURCE] = Stream(np.zeros(1), np.array([list(held.values())]))
        header = replace(header, sources=sources, setup=setup.stored, row=self.row)
        run = Run(replace(run.outline, header=header), streams)
        marks = self._marks(CalibratedRun(run, setup), warnings)
        return Run(replace(run.outline, marks=marks), streams)

    def _marks(self, history: CalibratedRun, warnings: list[str]) -> tuple[Mark, ...]:
        zero, window, time = self.zero, self.window, history.time
        again = None
        if self.row and not (zero and window):
            found = steady_run(time, history.speed, {})
            if found.rest and not zero:
                zero = float(time[found.rest.start]), float(time[found.rest.stop - 1])
            if found.points and not window:
                longest = max(found.points, key=lambda point: point.end - point.start)
                window = longest.start, longest.end
            if not window:
                raise InputError(
                    f"the carriage never holds a speed; give {option('window', ('12 s', '30 s'))}"
                )
            if zero and not self.zero:
                again = _zero_after(history, max(window[1], zero[1]))
            if not zero:
                warnings.append(
                    f"the carriage is never at rest, so there is no zero; see {option('zero')}"
                )
        phases = ("zero", zero), ("measure", window), ("zero", again)
        spans = sorted((span, name) for name, span in phases if span)
        marks: list[Mark] = []
        for (start, end), phase in spans:
            if not history.within((start, end)).any() or (marks and start < marks[-1].time_s):
                raise InputError(
                    f"{option('zero')} and {option('window')} must lie apart, and within the "
                    f"record's {time[-1]:.4g} s"
                )
            marks += [Mark(phase, start), Mark("record", end)]
        return tuple(marks)


def _zero_after(history: CalibratedRun, since: float) -> Span | None:
    """The later half of the longest rest after the run, if the water has calmed by then."""
    time, before = history.time, history.time < since
    rests = find_motion(time, history.speed).rests
    earlier = max((r for r in rests if before[r.start]), key=length, default=None)
    later = max((r for r in rests if not before[r.start]), key=length, default=None)
    if not (earlier and later):
        return None
    half = slice(later.stop - length(later) // 2, later.stop)
    for name in (name for name, sensor in history.rig.sensors.items() if sensor.zeroed):
        first, second = (oscillating_mean(history.signal(name).usable[r]) for r in (earlier, half))
        if not second.u95 <= max(_CALM * first.u95, abs(second.mean - first.mean) / 2):
            return None
    return float(time[half.start]), float(time[half.stop - 1])


def _rewired(setup: Setup, header: Header, warnings: list[str]) -> Setup:
    """Each sensor reads the file's channel that bears its name, or its channel's name."""
    places = {
        channel.casefold(): (source, channel, unit)
        for source, layout in reversed(list(header.sources.items()))
        for channel, unit in zip(layout.channels, layout.units, strict=True)
    }
    sensors: dict[str, Any] = {}
    finished = set()
    for name, sensor in setup.rig.sensors.items():
        if place := places.get(name.casefold()) or places.get(sensor.channel.casefold()):
            changes = _for_finished_values(name, sensor, place[2])
            finished |= {name} if changes else set()
            sensors[name] = sensor.on_input().model_copy(
                update={"source": place[0], "channel": place[1]} | changes
            )
    absent = [name for name in setup.rig.sensors if name not in sensors]
    naming = option("column", {"OURS": "THEIRS"})
    cure = f"the file has no channel for {', '.join(absent)}; name each like {naming}"
    axes = {
        name: table.model_copy(update={"feedback": None})
        for name, table in setup.rig.axes.fitted.items()
        if table.feedback in absent
    }
    rig = setup.rig.model_copy(
        update={"sensors": sensors, "axes": setup.rig.axes.model_copy(update=axes)}
    )
    if rig.test:
        try:
            experiment_of(rig).check(rig)
        except InputError:
            if not absent:
                raise
            raise InputError(cure) from None
        if "carriage" in axes:
            raise InputError(cure)
    warnings += [cure] * bool(absent)
    kept = (r for r in setup.records if not (isinstance(r, LinearRecord) and r.sensor in finished))
    rewired = Setup(rig, tuple(kept))
    for name in sensors:
        rewired.column(name, header.sources)
    return rewired


def _for_finished_values(name: str, sensor: Sensor, unit: str) -> dict[str, Any]:
    """A channel that is already in newtons or metres must not be calibrated a second time."""
    try:
        scale, _ = conversion(unit, sensor.unit)
    except InputError:
        return {}
    if isinstance(sensor, RotaryPotentiometer):
        raise InputError(
            f"'{name}' is in {unit}, but its dead band is known only in volts; use those"
        )
    if isinstance(sensor, Pulser):
        return {"distance_per_pulse": scale, "thresholds": None}
    return {"nominal": None, "clips_at": None}


def _held_axes(setup: Setup, row: Row) -> dict[str, float]:
    """An axis with no sensor is taken to have stood where the row puts it."""
    if not row:
        return {}
    rig = setup.rig
    tow = experiment_of(rig).tow(rig, row)
    blind = [name for name, table in rig.axes.fitted.items() if table.feedback is None]
    if moved := [s.axis for s in tow.steps if isinstance(s, Move) and s.axis in blind]:
        raise InputError(
            f"the {moved[0]} axis moves in this test, so the file needs a channel for the sensor "
            f"that is its `feedback`; name it like {option('column', {'SENSOR': 'THEIRS'})}"
        )
    targets = {move.axis: move.target for move in tow.before}
    return {name: targets.get(name, np.nan) for name in blind}

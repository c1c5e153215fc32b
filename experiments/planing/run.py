"""One planing run: the gear's steady readings, and the run's live view."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from experiments.base import RunPoint
from experiments.calibrated_run import CalibratedRun
from experiments.charts import Band, Chart, Scale, Series
from experiments.planing.table import Gear
from experiments.result import Readout, Result
from experiments.steady.run import so_far
from hydro.arrays import Floats
from hydro.errors import InputError
from hydro.numerics.signals import moving_mean
from hydro.numerics.statistics import find_spikes
from hydro.planing.formulas import less_inertia
from hydro.steady.level import Level, level_of, surge_of
from hydro.steady.settling import settled
from hydro.steady.zeros import STEP_DOUBTED, Rest, Zero, rest_of, zero_at
from hydro.trust import Doubt

_SMOOTH_S = 0.4
_SETTLED, _UNSTEADY = 0.01, 0.05
_MOST_POINTS = 1000


@dataclass(frozen=True)
class Reading:
    """`values` are named as a table's columns. The resistance is less inertia, but has its windage.

    The moment is not zeroed, for a model afloat already feels one: `moment_at_rest` is its zero
    only in a tare run. `resistance_u95` includes the zero's, and `span_error` is the load cell's.
    """

    number: int
    values: Mapping[str, float]
    moment_at_rest: float
    resistance_u95: float
    span_error: float
    density: float


def reduce_tow(
    history: CalibratedRun, gear: Gear, moment_arm: float | None, planned: float
) -> RunPoint[Reading]:
    """`planned` is the time of measuring, in seconds."""
    time, row, sensors = history.time, history.row, history.rig.sensors
    width = max(1, round(_SMOOTH_S * history.rate))
    force = history.values("resistance", zeroed=False)
    spikes = find_spikes(force) & history.measuring
    # The carriage's speed is an average over this width, so the force must be one too.
    force = moving_mean(np.where(spikes, np.nan, force), width)
    net = less_inertia(force, gear.towed_mass or 0.0, np.gradient(history.speed, time))
    net = moving_mean(net, width)
    window = _window(history, net, width)
    pace = level_of(history.speed[window])
    level = level_of(net[window], surge_of(history.speed[window], pace))
    rests = _rests(history, history.values("resistance", zeroed=False))
    if not any(rests):
        raise InputError("'resistance' has no usable zero at rest")
    zero = zero_at(float(time[window].mean()), *rests, level.mean)
    resistance, u95 = level.mean - zero.level, math.hypot(level.u95, zero.u95)
    net = net - zero.level

    axis = history.rig.axes.trim
    trim = _mean(history.position("trim")[window]) if axis and axis.feedback else row["trim"]
    speed, length = pace.mean, history.entries.get("wetted_length", math.nan)
    if not (speed > 0 and (trim > 0 or not row["load"])):
        raise InputError("the model is not under way, bow-up, in the window; move the window")
    values = {"trim": trim, "load": row["load"], "speed": speed, "resistance": resistance}
    values["wetted_length"] = length if length >= 0 else math.nan
    name = "Resistance and windage" if row["load"] else "Windage"
    shown = so_far(history, net[window], resistance, u95, planned)
    readouts = [Readout(name, resistance, "N", shown), Readout("Speed", speed, "m/s")]
    traces = [("Towing force, less inertia", "N", net)]
    at_rest = math.nan
    if "moment" in sensors and moment_arm:
        moment = history.signal("moment").usable * moment_arm
        turning = level_of(moment[window], swings=False)
        values["moment"] = turning.mean
        at_rest = zero_at(float(time[window].mean()), *_rests(history, moment), turning.mean).level
        traces.append(("Moment, bow-up", "N*m", moving_mean(moment, width)))
    if "height" in sensors and gear.pivot_ahead is not None and gear.pivot_above is not None:
        reach = gear.pivot_ahead * math.sin(trim) + gear.pivot_above * math.cos(trim)
        draft = reach - history.values("height")
        values["draft"] = _mean(draft[window])
        readouts.append(Readout("Draft", values["draft"], "m"))
        traces.append(("Draft of the trailing edge", "m", draft))
    if length >= 0:
        readouts.append(Readout("Wetted length", length, "m"))
    traces.append(("Carriage speed", "m/s", history.speed))

    bands = (Band("Steady", float(time[window][0]), float(time[window][-1]), "window"),)
    step = 1 + len(time) // _MOST_POINTS
    charts = tuple(
        Chart(
            *(title, Scale("Time", "s"), Scale(title.split(",")[0], unit)),
            (Series("", time[::step].copy(), trace[::step].copy()),),
            bands,
        )
        for title, unit, trace in traces
    )
    said = (f"{spikes.sum()} spikes are left out of the resistance",) if spikes.any() else ()
    span, density = history.span_error("resistance"), history.water.density
    reading = Reading(history.header.number, values, at_rest, u95, span, density)
    view = Result(readouts=tuple(readouts), charts=charts, warnings=said)
    return RunPoint(reading, view, _concerns(reading, level, zero) if history.finished else ())


def _mean(values: Floats) -> float:
    known = values[np.isfinite(values)]
    return float(known.mean()) if known.size else math.nan


def _rests(history: CalibratedRun, values: Floats) -> tuple[Rest | None, Rest | None]:
    """Before the run, and after it."""
    time = history.time
    found = [rest_of(time, values, slice(*time.searchsorted(s))) for s in history.zero_spans]
    return found[0] if found else None, found[-1] if len(found) > 1 else None


def _window(history: CalibratedRun, net: Floats, width: int) -> slice:
    """The measuring time, less any part in which the force had not settled."""
    # Averages at the very end of a record that is still growing are one-sided.
    usable = np.flatnonzero((history.measuring & np.isfinite(net))[:-width])
    if len(usable) < max(width, 4):
        raise InputError("too little of the resistance was measured; repeat the run")
    part = slice(int(usable[0]), int(usable[-1]) + 1)
    return (
        part if history.chosen_window else settled(history.time, part, [net], _SETTLED, swings=True)
    )


def _concerns(reading: Reading, level: Level, zero: Zero) -> tuple[str, ...]:
    values, found = reading.values, list[str]()
    if not values["load"]:
        if values.get("draft", 0) > 0:
            found.append(
                Doubt("the model was in the water during a tare run", "raise it, and repeat")
            )
    elif values["resistance"] <= 0:
        found.append(Doubt("the resistance is not above zero", "check the load cell's sign"))
    else:
        if abs(change := level.drift / values["resistance"]) > _UNSTEADY:
            cause = f"not steady: the resistance changes by {change:.0%} over the window"
            found.append(Doubt(cause, "begin to measure later, and repeat the run"))
        if zero.stepped and (step := abs(zero.shift) / values["resistance"]) >= STEP_DOUBTED:
            cause = f"the zero moved by {step:.0%} of the resistance, in a step"
            found.append(Doubt(cause, "check the load cell's mounting, and repeat the run"))
    return tuple(found)

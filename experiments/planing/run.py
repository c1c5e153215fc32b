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
from hydro.arrays import Floats
from hydro.errors import InputError
from hydro.numerics.signals import moving_mean
from hydro.numerics.statistics import find_spikes, mean_interval
from hydro.planing.formulas import less_inertia
from hydro.steady.means import settled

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


def reduce_tow(history: CalibratedRun, gear: Gear, moment_arm: float | None) -> RunPoint:
    time, row, sensors = history.time, history.row, history.rig.sensors
    width = max(1, round(_SMOOTH_S * history.rate))
    force = history.values("resistance")
    spikes = find_spikes(force) & history.measuring
    # The carriage's speed is an average over this width, so the force must be one too.
    force = moving_mean(np.where(spikes, np.nan, force), width)
    net = less_inertia(force, gear.towed_mass or 0.0, np.gradient(history.speed, time))
    net = moving_mean(net, width)
    window = _window(history, net, width)
    resistance = mean_interval(net[window])
    u95 = math.hypot(resistance.u95, 2 * history.zero("resistance").error)

    axis = history.rig.axes.trim
    trim = _mean(history.position("trim")[window]) if axis and axis.feedback else row["trim"]
    speed, length = _mean(history.speed[window]), history.entries.get("wetted_length", math.nan)
    if not (speed > 0 and (trim > 0 or not row["load"])):
        raise InputError("the model is not under way, bow-up, in the window; move the window")
    values = {"trim": trim, "load": row["load"], "speed": speed, "resistance": resistance.mean}
    values["wetted_length"] = length if length >= 0 else math.nan
    name = "Resistance and windage" if row["load"] else "Windage"
    readouts = [Readout(name, resistance.mean, "N", u95), Readout("Speed", speed, "m/s")]
    traces = [("Towing force, less inertia", "N", net)]
    at_rest = math.nan
    if "moment" in sensors and moment_arm:
        moment = history.signal("moment").usable * moment_arm
        values["moment"] = _mean(moment[window])
        at_rest = _mean(moment[history.within(*history.spans("zero"))])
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
    return RunPoint(reading, view, _concerns(reading, net[window]) if history.finished else ())


def _mean(values: Floats) -> float:
    known = values[np.isfinite(values)]
    return float(known.mean()) if known.size else math.nan


def _window(history: CalibratedRun, net: Floats, width: int) -> slice:
    """The measuring time, less any part in which the force had not settled."""
    # Averages at the very end of a record that is still growing are one-sided.
    usable = np.flatnonzero((history.measuring & np.isfinite(net))[:-width])
    if len(usable) < max(width, 4):
        raise InputError("too little of the resistance was measured; repeat the run")
    part = slice(int(usable[0]), int(usable[-1]) + 1)
    return part if history.chosen_window else settled(part, [net], _SETTLED)


def _concerns(reading: Reading, net: Floats) -> tuple[str, ...]:
    values, found = reading.values, []
    if values["load"]:
        early, late = (_mean(half) for half in np.array_split(net, 2))
        if values["resistance"] <= 0:
            found.append("the resistance is not above zero; check the load cell's sign")
        elif (change := 2 * (late - early) / values["resistance"]) ** 2 > _UNSTEADY**2:
            found.append(f"not steady: the resistance changes by {change:.0%} over the window")
    elif values.get("draft", 0) > 0:
        found.append("the model was in the water during a tare run")
    return tuple(found)

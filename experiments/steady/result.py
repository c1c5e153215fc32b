"""One run's steady means as numbers, charts and a table."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from experiments.charts import Band, Chart, Scale, Series
from experiments.result import Readout, Result, Sheet
from experiments.steady.columns import forces_among, position_among
from hydro.arrays import Floats
from hydro.steady.means import steady_run
from hydro.steady.plateaus import length
from hydro.steady.readings import Reading, SteadyPoint, SteadyRun
from hydro.steady.speed import speed_from
from sessions.importing.logged import Logged

_MOST_CHARTS, _MOST_POINTS = 8, 2000
_METHOD = (
    "Each channel is zeroed on a line from the rest before the run to the rest after it. A steady "
    "window is a plateau of speed, less the ends in which the speed or a force is still disturbed. "
    "Where ringing, vibration or a surge of the carriage would blur the plain mean, they are "
    "fitted and the ends are tapered. The 95 % interval of a mean comes from the slow part of the "
    "signal's spectrum, so it allows for correlation, and includes that of the zero. Spikes are "
    "counted and left out."
)


def reduce_history(
    history: Logged,
    speed: str | None,
    forces: Sequence[str] = (),
    window: tuple[float, float] | None = None,
) -> Result:
    """The window waits for `forces`, or else for every channel that is, or may be, a force.

    With no `speed`, a position gives one. With neither, the forces show where the run is.
    """
    time, channels, units = history.time, dict(history.channels), dict(history.units)
    position, said = position_among(history, speed), list(history.warnings)
    if position and not speed:
        said.append(f"there is no speed channel, so the speed is taken from '{position}'")
        speed = f"speed from {position}"
        channels[speed] = speed_from(time, channels[position])
        units[speed], position = "m/s" if units[position] else "", None
    elif not speed:
        said.append("there is no speed channel, so the forces show where the carriage runs")
    deciding = forces_among(history, forces, speed)
    channels = {name: channels[name] for name in (*(deciding or ()), *channels)}  # The headline.
    others = {name: values for name, values in channels.items() if name != speed}
    run = steady_run(
        time,
        channels[speed] if speed else None,
        others,
        deciding,
        absolute=[n for n in others if units[n] == "degC" or "temp" in n.casefold()],
        window=window,
        position=position,
    )
    return replace(run_result(run, time, channels, units, speed), warnings=(*said, *run.warnings))


def run_result(
    run: SteadyRun,
    time: Floats,
    channels: Mapping[str, Floats],
    units: Mapping[str, str],
    speed: str | None,
) -> Result:
    """`speed` names one of `channels`. The top-level values are those of the longest window."""

    def readings(point: SteadyPoint) -> dict[str, Reading]:
        return {**point.channels, **({speed: point.speed} if speed else {})}

    def described(point: SteadyPoint) -> dict[str, Any]:
        found = {n: vars(reading) | {"unit": units[n]} for n, reading in readings(point).items()}
        return {"window_s": [point.start, point.end], "channels": found}

    longest = max(run.points, key=lambda point: length(point.window), default=None)
    rest = [float(time[run.rest.start]), float(time[run.rest.stop - 1])] if run.rest else None
    values = described(longest) if longest else {"window_s": None, "channels": {}}
    values |= {"rest_s": rest, "points": [described(point) for point in run.points]}
    readouts = []
    for number, point in enumerate(run.points, 1):
        which = f"Point {number}: " if len(run.points) > 1 else ""
        readouts += [
            Readout(which + n, r.mean, units[n], r.u95) for n, r in readings(point).items()
        ]
        readouts.append(Readout(f"{which}Steady from", point.start, "s"))
        readouts.append(Readout(f"{which}Steady until", point.end, "s"))
    bands = [Band("Zero", rest[0], rest[1])] if rest else []
    bands += [
        Band("Steady", p.start, p.end, "window" if p is longest else None) for p in run.points
    ]
    charts = []
    for name in [*[n for n in channels if n != speed][: _MOST_CHARTS - 1], *filter(None, [speed])]:
        series = [Series("Recorded", *_envelope(time, channels[name]), colour=0)]
        for point in run.points:
            reading = readings(point)[name]
            ends, level = np.array([point.start, point.end]), reading.mean + reading.zero
            series.append(Series("Mean", ends, np.full(2, level), colour=1))
        scales = Scale("Time", "s"), Scale(name, units[name])
        charts.append(Chart(name, *scales, tuple(series), tuple(bands)))
    columns: dict[str, list[float]] = {
        "From": [point.start for point in run.points],
        "Until": [point.end for point in run.points],
    }
    in_sheet = {"From": "s", "Until": "s"}
    for name in channels:
        columns[name] = [readings(point)[name].mean for point in run.points]
        columns[f"{name} ±"] = [readings(point)[name].u95 for point in run.points]
        in_sheet |= {name: units[name], f"{name} ±": units[name]}
    sheet = Sheet("Steady means", columns, in_sheet)
    return Result(values, tuple(readouts), tuple(charts), (sheet,), run.warnings, method=_METHOD)


def _envelope(time: Floats, values: Floats) -> tuple[Floats, Floats]:
    """The least and greatest of each short stretch, so that thinning hides no spike."""
    if len(time) <= _MOST_POINTS:
        return time, values
    starts = np.arange(0, len(time), 2 * len(time) // _MOST_POINTS)
    extremes = np.column_stack([np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)])
    return np.repeat(time[starts], 2), extremes.ravel()

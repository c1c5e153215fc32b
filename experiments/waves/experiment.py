"""Wave cuts: a probe crosses the tank at one x in each run, or the model passes fixed probes."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import ClassVar

import numpy as np

from experiments.base import Experiment, RunPoint, require
from experiments.calibrated_run import CalibratedRun
from experiments.charts import Chart, Scale, Series
from experiments.result import Readout, Result, Sheet
from experiments.shared.sweeps import Sweep, binned, by_speed, chosen_speed, with_track
from experiments.waves.at_speed import finished_result, running_result, towing
from experiments.waves.charts import ACROSS, AFT, ELEVATION, station_name
from experiments.waves.settings import WaveSettings
from hydro.arrays import Floats
from hydro.errors import InputError
from hydro.trust import Doubt, trust_keys
from hydro.waves.cut_positions import next_cut
from hydro.waves.modes import Towing, modes
from instruments.rig.schema import Rig
from instruments.rig.setup import Setup
from instruments.rig.tow import Hold, Move, Row, Tow, both_units
from instruments.sensors import Pulser
from instruments.settings import Length, Position

# Averaging over a cell lowers the short waves: 400 across would cost 0.1 % of the resistance.
_CELLS_ACROSS, _MOST_CELLS_ALONG = 1000, 6000


class _Waves(Experiment[Sweep], WaveSettings):
    def check(self, rig: Rig) -> None:
        if not rig.tank.width:
            raise InputError("wave cuts need the tank's width; add `width` to [tank]")

    def reduce_session(
        self, points: Sequence[RunPoint[Sweep]], setup: Setup, running: RunPoint[Sweep] | None
    ) -> Result:
        rig, speeds = setup.rig, by_speed(points)
        speed = chosen_speed(points, running, self.speed)
        sweeps = speeds.get(speed, ())
        if running and speed in by_speed([running]):
            result = running_result(sweeps, running.data, rig, self.start)
        else:
            result = finished_result(sweeps, rig, self.start)
        if running and len(running.data.rows):
            result = with_track(result, *self._track(running.data))
        if len(speeds) > 1:
            result = self._with_curve(result, speeds, rig)
        return replace(result, advice=self._advice(sweeps, rig))

    def _track(self, sweep: Sweep) -> tuple[Floats, Floats]:
        x, y, _ = sweep.rows.T
        # The line breaks where it would jump back, from one fixed probe's record to the next.
        breaks = np.flatnonzero(np.diff(x) < -0.5 * np.ptp(x) - 0.01) + 1
        return np.insert(x, breaks, np.nan), np.insert(y, breaks, np.nan)

    def _advice(self, sweeps: tuple[Sweep, ...], rig: Rig) -> tuple[Readout, ...]:
        return ()

    def _with_curve(
        self, result: Result, speeds: dict[float, tuple[Sweep, ...]], rig: Rig
    ) -> Result:
        keys, rows = ("speed_m_s", "wave_resistance_N", "u95_N"), []
        for sweeps in speeds.values():
            if (found := finished_result(sweeps, rig, self.start)).readouts:
                said = {"warnings": found.warnings, **trust_keys(found.warnings)}
                rows.append({key: found.values[key] for key in keys} | said)
        speed, force, u95 = (np.array([row[key] for row in rows]) for key in keys)
        title, units = "Wave resistance by speed", {"Speed": "m/s", "Resistance": "N", "±": "N"}
        dots = (Series("", speed, force, "points", u95),)
        chart = Chart(title, Scale("Speed", "m/s"), Scale("Wave resistance", "N"), dots)
        columns = dict(zip(units, (speed.tolist(), force.tolist(), u95.tolist()), strict=True))
        return replace(
            result,
            values={**result.values, "speeds": rows},
            charts=(*result.charts, chart),
            sheets=(*result.sheets, Sheet(title, columns, units)),
        )


class WaveCut(_Waves):
    """The wave probe `surface` rides on the traverse, at the trailing axis's x."""

    title = "Wave cuts"
    columns: ClassVar = {
        "speed": "m/s",
        "x": "m",
        "y_from": "m",
        "y_to": "m",
        "traverse_speed": "m/s",
    }

    def check(self, rig: Rig) -> None:
        super().check(rig)
        require(rig, {"surface": "wave-probe"}, ("traverse", "trailing"))

    def tow(self, rig: Rig, row: Row) -> Tow:
        if not row["speed"] > 0:
            raise InputError("the speed must be above zero")
        if row["x"] <= (stern := (rig.model.length or 0) / 2):
            raise InputError(f"x must be astern of the model, beyond {both_units(stern, 'm')}")
        if max(abs(row["y_from"]), abs(row["y_to"])) >= (rig.tank.width or 0) / 2:
            raise InputError("the probe would strike the wall; measure y from the centreline")
        if abs(row["y_to"] - row["y_from"]) < (rig.tank.width or 0) / 4:
            raise InputError("the cut is too short; take it from the centreline to near a wall")
        before = (Move("trailing", row["x"]), Move("traverse", row["y_from"]))
        cut = Move("traverse", row["y_to"], row["traverse_speed"])
        return Tow(row, row["speed"], before, (cut,))

    def reduce_run(self, history: CalibratedRun) -> RunPoint[Sweep]:
        row = history.row
        y, x = history.position("traverse")[history.measuring], row["x"]
        cell = (history.rig.tank.width or 1) / _CELLS_ACROSS
        rows = binned(y, cell, np.full(len(y), x), y, _elevation(history, "surface"))
        share = np.ptp(rows[:, 1]) / abs(row["y_to"] - row["y_from"]) if len(rows) else 0.0
        sweep = _sweep(history, rows, ["surface"], share)
        chart = Chart("Across the tank", ACROSS, ELEVATION, (Series("", rows[:, 1], rows[:, 2]),))
        height = np.ptp(rows[:, 2]) if len(rows) else 0.0
        readouts = (
            _rms(sweep),
            Readout("x", x, "m"),
            Readout("Crest to trough", height, "m"),
        )
        return RunPoint(sweep, Result(readouts=readouts, charts=(chart,)))

    def _advice(self, sweeps: tuple[Sweep, ...], rig: Rig) -> tuple[Readout, ...]:
        if not (sweeps and rig.axes.trailing):
            return ()
        done = tuple(float(sweep.rows[0, 0]) for sweep in sweeps)
        x = _next_x(done, towing(sweeps, rig), rig.axes.trailing.travel[1])
        return (Readout("Most useful next x", x, "m"),)


class WaveProbes(_Waves):
    """`probes` gives the y of each wave probe. They stand abreast, and midships passes them when
    the carriage's position is `station`. A row's `x_to` is how far beyond that the record goes.
    """

    title = "Fixed wave probes"
    columns: ClassVar = {"speed": "m/s", "x_to": "m"}

    station: Length
    probes: dict[str, Position]

    def check(self, rig: Rig) -> None:
        super().check(rig)
        if not self.probes:
            raise InputError('name the probes and their y, like probes = { inner = "0.8 m" }')
        require(rig, dict.fromkeys(self.probes, "wave-probe"))
        if not (self.start or rig.model.length):
            raise InputError("fixed probes need `length` in [model], or `start` in [test]; add one")
        if max(map(abs, self.probes.values())) > (rig.tank.width or 0) / 2:
            raise InputError("a probe is outside the tank; measure its y from the centreline")

    def tow(self, rig: Rig, row: Row) -> Tow:
        speed, carriage = row["speed"], rig.axes.carriage
        assert carriage
        if not speed > 0:
            raise InputError("the speed must be above zero")
        if row["x_to"] <= self._start(rig):
            raise InputError(
                f"x_to must lie beyond {both_units(self._start(rig), 'm')}; lengthen it"
            )
        steady = carriage.travel[0] + speed**2 / carriage.acceleration / 2 + speed * rig.run.lead_in
        if steady > self.station:
            raise InputError(
                f"the speed is steady only from {both_units(steady, 'm')}, which is past the "
                "probes; move them down the tank, or tow slower"
            )
        # The lead-in begins a little short of full speed.
        seconds = (
            self.station + row["x_to"] - steady + 0.1 * speed**2 / carriage.acceleration
        ) / speed
        return Tow(row, speed, steps=(Hold(seconds),))

    def reduce_run(self, history: CalibratedRun) -> RunPoint[Sweep]:
        rig, row = history.rig, history.row
        x = _carriage_position(history)[history.measuring] - self.station
        wavelength = 2 * math.pi * row["speed"] ** 2 / rig.tank.gravity
        cell = max(wavelength / 250, row["x_to"] / _MOST_CELLS_ALONG)
        records = [
            binned(x, cell, x, np.full(len(x), y), _elevation(history, name))
            for name, y in self.probes.items()
        ]
        start, rows = self._start(rig), np.vstack(records)
        wanted = (rows[:, 0] >= start) & (rows[:, 0] <= row["x_to"])
        share = (rows[wanted, 0].max(initial=start) - start) / (row["x_to"] - start)
        sweep = _sweep(history, rows[wanted], list(self.probes), share)
        sweep = replace(sweep, ahead=rows[rows[:, 0] < -2 * start])
        series = tuple(
            Series(station_name("y", y), *record[record[:, 0] > -start][:, ::2].T)
            for record, y in zip(records, self.probes.values(), strict=True)
        )
        chart = Chart("At the fixed probes", AFT, ELEVATION, series)
        passed = Readout("x", float(np.nanmax(x)), "m")
        view = Result(readouts=(_rms(sweep), passed), charts=(chart,))
        return RunPoint(sweep, view, self._outrun(sweep, rig))

    def _start(self, rig: Rig) -> float:
        return self.start or rig.model.length or 0.0

    def _outrun(self, sweep: Sweep, rig: Rig) -> tuple[str, ...]:
        """The transverse waves' energy follows at the group velocity, so their train has an end."""
        assert rig.axes.carriage
        tow = towing((sweep,), rig)
        waves = modes(tow, 2)
        # The weight of harmonic 0 holds 1 − G, and the group velocity is (1 + G) / 2 of U.
        lag = float(waves.weight[0] / (tow.density * tow.gravity * tow.width / 4))
        steady = (self.station - rig.axes.carriage.travel[0]) * lag / (2 - lag)
        if waves.order[0] > 0 or sweep.rows[:, 0].max(initial=-math.inf) <= steady:
            return ()
        reach = both_units(steady, "m")
        cause = f"the transverse waves reach only {reach} behind the model at the probes"
        return (Doubt(cause, "shorten x_to, or move the probes down the tank"),)


def _elevation(history: CalibratedRun, name: str) -> Floats:
    """Against the zero before the run alone: after it, the water is full of the model's waves."""
    values, zero = history.values(name), history.zero(name)
    later = np.interp(history.time, zero.times, zero.levels) - zero.levels[0]
    return np.asarray((values + later)[history.measuring])


def _carriage_position(history: CalibratedRun) -> Floats:
    """Where it stood, plus the way that its own sensor has measured since."""
    carriage = history.rig.axes.carriage
    assert carriage
    stood = history.position("carriage")[0]
    if carriage.feedback and isinstance(history.rig.sensors[carriage.feedback], Pulser):
        way = history.signal(carriage.feedback).values
    else:
        way = np.nancumsum(history.speed) / history.rate
    return np.asarray(way + (stood if np.isfinite(stood) else carriage.travel[0]))


def _sweep(history: CalibratedRun, rows: Floats, probes: list[str], share: float) -> Sweep:
    """A run that is going on may have no rows yet."""
    speed = history.speed[history.measuring]
    if (len(rows) < 2 and history.finished) or not np.isfinite(speed).any():
        raise InputError("the wave probe has no valid samples behind the model")
    span, density = max(history.span_error(name) for name in probes), history.water.density
    stirred = float(np.mean([_stirred(history, name) for name in probes]))
    planned, true = history.row["speed"], float(np.nanmean(speed))
    return Sweep(planned, true, rows, density, span, min(share, 1), stirred)


def _stirred(history: CalibratedRun, name: str) -> float:
    """The RMS of the waves in the zero before the run, without the probe's own quick noise."""
    values = history.signal(name).usable[history.within(*history.spans("zero")[:1])]
    values, block = values[np.isfinite(values)], max(round(history.rate / 8), 1)
    levels = values[: len(values) // block * block].reshape(-1, block).mean(axis=1)
    return float(levels.std()) if len(levels) else 0.0


def _rms(sweep: Sweep) -> Readout:
    """Leftover waves may have added to it, or taken from it."""
    rms = float(sweep.rows[:, 2].std()) if len(sweep.rows) else 0.0
    return Readout("RMS elevation", rms, "m", math.hypot(2 * sweep.span_error * rms, sweep.stirred))


@lru_cache(maxsize=8)
def _next_x(done: tuple[float, ...], tow: Towing, farthest: float) -> float:
    last = min(farthest, max(*done, min(done) + 2 * math.pi / tow.k0))
    return next_cut(tow, np.array(done), min(done), last)

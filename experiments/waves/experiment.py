"""Wave cuts: a probe crosses the tank at one x in each run, or the model passes fixed probes."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import ClassVar

import numpy as np

from experiments.base import Experiment, RunPoint, require
from experiments.calibrated_run import CalibratedRun
from experiments.charts import Chart, Scale, Series
from experiments.result import Readout, Result, Sheet
from experiments.shared.sweeps import Sweep, binned, by_speed, chosen_speed, with_track
from experiments.waves.result import ACROSS, AFT, ELEVATION, station_name, wave_result
from hydro.arrays import Floats
from hydro.errors import InputError
from hydro.waves.cut_positions import next_cut
from hydro.waves.modes import Towing, modes
from hydro.waves.resistance import wave_resistance
from instruments.rig.schema import Rig
from instruments.rig.setup import Setup
from instruments.rig.tow import Hold, Move, Row, Tow, both_units
from instruments.sensors import Pulser
from instruments.settings import Length, Position, Speed

# Averaging over a cell lowers the short waves: 400 across would cost 0.1 % of the resistance.
_CELLS_ACROSS, _MOST_CELLS_ALONG = 1000, 6000


class _Waves(Experiment):
    """Only x aft of `start` is used. The result is for `speed`, or else for the speed last run."""

    start: Length | None = None
    speed: Speed | None = None

    def check(self, rig: Rig) -> None:
        if not rig.tank.width:
            raise InputError("wave cuts need the tank's width; add `width` to [tank]")

    def reduce_session(
        self, points: Sequence[RunPoint], setup: Setup, running: RunPoint | None
    ) -> Result:
        rig, speeds = setup.rig, by_speed(points)
        speed = chosen_speed(points, running, self.speed)
        sweeps = speeds.get(speed, ())
        try:
            result = self._at_speed(sweeps, rig)
        except InputError as error:
            tracks = tuple(
                Series("", s.rows[:, 0], s.rows[:, 1], "points", colour=0) for s in sweeps
            )
            picture = Chart("Cuts so far", AFT, ACROSS, tracks)
            result = Result(charts=(picture,), warnings=(f"no wave resistance yet: {error}",))
        if running:
            result = with_track(result, *self._track(running.data))
        if len(speeds) > 1:
            result = self._with_curve(result, speeds, rig)
        return replace(result, advice=self._advice(sweeps, rig))

    def _at_speed(self, sweeps: tuple[Sweep, ...], rig: Rig) -> Result:
        if not sweeps:
            raise InputError("no run at this speed is complete")
        return _fitted(sweeps, _towing(sweeps, rig), self.start)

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
            with suppress(InputError):
                found = self._at_speed(sweeps, rig)
                rows.append({key: found.values[key] for key in keys} | {"warnings": found.warnings})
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

    def reduce_run(self, history: CalibratedRun) -> RunPoint:
        y, x = history.position("traverse")[history.measuring], history.row["x"]
        cell = (history.rig.tank.width or 1) / _CELLS_ACROSS
        rows = binned(y, cell, np.full(len(y), x), y, _elevation(history, "surface"))
        sweep = _sweep(history, rows, ["surface"])
        chart = Chart("Across the tank", ACROSS, ELEVATION, (Series("", rows[:, 1], rows[:, 2]),))
        readouts = (Readout("x", x, "m"), Readout("Crest to trough", np.ptp(rows[:, 2]), "m"))
        return RunPoint(sweep, Result(readouts=readouts, charts=(chart,)))

    def _advice(self, sweeps: tuple[Sweep, ...], rig: Rig) -> tuple[Readout, ...]:
        if not (sweeps and rig.axes.trailing):
            return ()
        done, tow = np.array([sweep.rows[0, 0] for sweep in sweeps]), _towing(sweeps, rig)
        last = min(rig.axes.trailing.travel[1], max(done.max(), done.min() + 2 * math.pi / tow.k0))
        return (Readout("Most useful next x", next_cut(tow, done, done.min(), last), "m"),)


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

    def reduce_run(self, history: CalibratedRun) -> RunPoint:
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
        sweep = _sweep(history, rows[wanted], list(self.probes))
        series = tuple(
            Series(station_name("y", y), *record[record[:, 0] > -start][:, ::2].T)
            for record, y in zip(records, self.probes.values(), strict=True)
        )
        chart = Chart("At the fixed probes", AFT, ELEVATION, series)
        view = Result(readouts=(Readout("x", float(np.nanmax(x)), "m"),), charts=(chart,))
        return RunPoint(sweep, view, self._outrun(sweep, rig))

    def _start(self, rig: Rig) -> float:
        return self.start or rig.model.length or 0.0

    def _outrun(self, sweep: Sweep, rig: Rig) -> tuple[str, ...]:
        """The transverse waves' energy follows at the group velocity, so their train has an end."""
        assert rig.axes.carriage
        tow = _towing((sweep,), rig)
        waves = modes(tow, 2)
        # The weight of harmonic 0 holds 1 − G, and the group velocity is (1 + G) / 2 of U.
        lag = float(waves.weight[0] / (tow.density * tow.gravity * tow.width / 4))
        steady = (self.station - rig.axes.carriage.travel[0]) * lag / (2 - lag)
        if waves.order[0] > 0 or sweep.rows[:, 0].max() <= steady:
            return ()
        return (
            f"the transverse waves reach only {both_units(steady, 'm')} behind the model at the "
            "probes; shorten x_to, or move the probes down the tank",
        )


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


def _sweep(history: CalibratedRun, rows: Floats, probes: list[str]) -> Sweep:
    speed = history.speed[history.measuring]
    if len(rows) < 2 or not np.isfinite(speed).any():
        raise InputError("the wave probe has no valid samples behind the model")
    span = max(history.span_error(name) for name in probes)
    return Sweep(history.row["speed"], float(np.nanmean(speed)), rows, history.water.density, span)


def _towing(sweeps: tuple[Sweep, ...], rig: Rig) -> Towing:
    """The measured speed sets the wavelengths: 0.1 % of it is a radian in 80 waves."""
    speed, density = np.mean([(sweep.true_speed, sweep.density) for sweep in sweeps], axis=0)
    tank = rig.tank
    return Towing(
        float(speed), tank.width or 0, tank.depth or math.inf, float(density), tank.gravity
    )


@lru_cache(maxsize=64)
def _fitted(sweeps: tuple[Sweep, ...], tow: Towing, start: float | None) -> Result:
    """Kept, since the console asks again several times a second."""
    x, y, elevation = np.vstack([sweep.rows for sweep in sweeps]).T
    waves = wave_resistance(x, y, elevation, tow, start or float(x.min()))
    # Resistance goes with the square of the probe's gain.
    calibration = 2 * 2 * max(sweep.span_error for sweep in sweeps) * waves.resistance
    return wave_result(replace(waves, budget=waves.budget | {"Calibration": calibration}))

"""Calibrating a simulated tank's sensors as an operator would: from volts and known inputs."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime
from typing import Any

import numpy as np

from calibration.lag import LagRecord, fit_step
from calibration.linear import LinearRecord, fit_linear
from calibration.pitot.fit import PitotRecord, fit_pitot
from calibration.speed_offset import SpeedOffsetRecord, fit_speed_offset
from hydro.arrays import Floats
from simulators.faults import CALM, Faults
from simulators.mechanics import Steady
from simulators.pitot_head import DIFFERENCES
from simulators.tank import NO_MODEL, TACHOMETER, Scene, SimulatedTank

# A fixed date, so that a seed gives the same files whenever it is run.
_DATE = datetime(2026, 1, 1, tzinfo=UTC)


class CalibrationBench:
    """The model is out of the water. Each record is kept in `records`, and used from then on.

    The bench itself is calm. `faults` are those of the test to come, which may need wider spans.
    """

    def __init__(self, scene: Scene, seed: int, rate: float = 200.0, faults: Faults = CALM) -> None:
        self.faults = faults
        self._tank = SimulatedTank(scene, rate, (seed, 0))
        self._axes: dict[str, Steady] = {}
        self._lines: dict[str, LinearRecord] = {}
        self.records: list[Any] = []

    def fields(self, sensor: str) -> dict[str, Any]:
        return {"sensor": sensor, "simulated": True, "operator": "simulator", "date": _DATE}

    def watch(
        self,
        seconds: float,
        speed: float = 0.0,
        places: Mapping[str, float] | None = None,
        applied: Mapping[str, float] | None = None,
    ) -> dict[str, Floats]:
        """Raw readings, from the moment that the axes and the known inputs are set."""
        for axis, place in (places or {}).items():
            self._axes.setdefault(axis, Steady()).position = place
        self._axes.setdefault("carriage", Steady()).velocity = speed
        self._tank.movers = dict(self._axes)
        samples = self._tank.read(
            round(seconds * self._tank.rate), {NO_MODEL: 1, **(applied or {})}
        )
        return dict(zip(self._tank.scene.channels, samples.T, strict=True))

    def hold(self, seconds: float, **setting: Any) -> dict[str, float]:
        """Mean readings once all has settled: in SI if calibrated, with the pulser's as a speed."""
        self.watch(1.0, **setting)
        means = {}
        for name, raw in self.watch(seconds, **setting).items():
            line = self._lines.get(name)
            if self._tank.scene.channels[name].unit == "count":
                pulses = (raw[-1] - raw[0]) % 2**32 * self._tank.rate / (len(raw) - 1)
                means[name] = float(pulses * (line.slope if line else 1.0))
            else:
                means[name] = float((line.line(raw) if line else raw).mean())
        return means

    def _line(self, name: str, readings: Sequence[float], known: Floats, unit: str) -> None:
        reading_unit = self._tank.scene.channels[name].unit
        self._lines[name] = fit_linear(
            np.array(readings), known, reading_unit=reading_unit, unit=unit, **self.fields(name)
        )
        self.records.append(self._lines[name])

    def span(self, names: Sequence[str], low: float, high: float, unit: str) -> None:
        """Known heads, weights or vernier steps: up, and down again."""
        known = np.linspace(low, high, 6)[[0, 1, 2, 3, 4, 5, 4, 3, 2, 1, 0]]
        held = [self.hold(1.0, applied=dict.fromkeys(names, value)) for value in known]
        for name in names:
            self._line(name, [means[name] for means in held], known, unit)

    def potentiometer(self, name: str, axis: str, low: float, high: float, unit: str = "m") -> None:
        known = np.linspace(low, high, 7)
        self._line(name, [self.hold(0.5, places={axis: at})[name] for at in known], known, unit)

    def pulser(self, name: str, distance: float = 40.0) -> None:
        """Over a taped length of rail."""
        known = np.linspace(0, distance, 5)
        counts = np.array([self.watch(0.1, places={"carriage": at})[name][-1] for at in known])
        self._line(name, list((counts - counts[0]) % 2**32), known, "m")

    def tachometer(self, fastest: float) -> None:
        """Against the pulser, if the carriage has one."""
        if TACHOMETER in self._tank.scene.channels:
            held = [self.hold(5.0, speed=speed) for speed in np.linspace(0, fastest, 9)]
            known = np.array([means["pulser"] for means in held])
            self._line(TACHOMETER, [means[TACHOMETER] for means in held], known, "m/s")

    def lags(self, names: Iterable[str], step: float) -> None:
        for name in names:
            before = self.watch(3.0)[name][-round(self._tank.rate) :]
            after = self.watch(2.0, applied={name: step})[name]
            time = np.arange(-len(before), len(after)) + 0.5
            record: LagRecord = fit_step(
                time / self._tank.rate, np.append(before, after), **self.fields(name)
            )
            self.records.append(record)

    def tow(self, speed: float, settings: Sequence[Mapping[str, float]]) -> list[dict[str, float]]:
        """One tow with a point at each setting of the axes, less the zeros before and after."""
        before = self.hold(3.0)
        points = [self.hold(2.0, speed=speed, places=places) for places in settings]
        after = self.hold(3.0)
        shares = (np.arange(len(points)) + 1) / (len(points) + 1)
        return [
            {
                name: mean - (1 - share) * before[name] - share * after[name]
                for name, mean in point.items()
            }
            for point, share in zip(points, shares, strict=True)
        ]

    def speed_offset(self, name: str, speeds: Sequence[float], pulser: str = "pulser") -> None:
        points = [self.tow(speed, [{}])[0] for speed in speeds]
        columns = (np.array([point[key] for point in points]) for key in (pulser, name))
        record: SpeedOffsetRecord = fit_speed_offset(*columns, **self.fields(name))
        self.records.append(record)

    def pitot(self, speed: float | list[float], density: float, reach_deg: float = 20.0) -> None:
        """A grid of 9 × 9 angles, one tow for each pitch and each speed."""
        angles = np.radians(np.linspace(-reach_deg, reach_deg, 9))
        grid = [[{"yaw": yaw, "pitch": pitch} for yaw in angles] for pitch in angles]
        speeds = speed if isinstance(speed, list) else [speed]
        points = [point for v in speeds for settings in grid for point in self.tow(v, settings)]
        q = density / 2 * np.array([point["pulser"] for point in points]) ** 2
        record: PitotRecord = fit_pitot(
            np.tile(angles, 9 * len(speeds)),
            np.tile(np.repeat(angles, 9), len(speeds)),
            [[point[name] for name in DIFFERENCES] for point in points],
            q,
            centre=q - [point["dp_total"] for point in points],
            density=density,
            **self.fields("pitot"),
        )
        self.records.append(record)

"""What stands between a physical quantity and the number that the computer reads."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from hydro.arrays import Floats

FULL_SCALE_V = 10.0
_STEP_V = 2 * FULL_SCALE_V / 2**16


class Channel(Protocol):
    unit: str

    def read(self, values: Floats, time: Floats, rate: float, noise: np.random.Generator) -> Floats:
        """The raw readings of consecutive samples."""


@dataclass
class Amplifier:
    """A sensor and its amplifier, read by a 16-bit converter that clips at ±10 V.

    `gain` is in volts per SI unit, and `curvature` the share by which it has grown at 1 V. `drift`
    is the amplitude in volts of a zero that wanders over some minutes. Tubing delays the signal by
    `lag` seconds, and rings. `wander` is the RMS in SI of the zero in a tank with wandering zeros.
    """

    gain: float
    offset: float = 0.0
    noise: float = 0.0017
    drift: float = 0.0
    curvature: float = 0.0
    lag: float = 0.0
    unit: str = "V"
    wander: float = 0.0

    def __post_init__(self) -> None:
        self._past: Floats | None = None
        self._response: Floats = np.ones(1)
        self._phase: float | None = None

    def read(
        self,
        values: Floats,
        time: Floats,
        rate: float,
        noise: np.random.Generator,
        stray: Floats | float = 0.0,
    ) -> Floats:
        """`stray` is in SI, and arises at the sensor itself, so no tubing or filter calms it."""
        if self._phase is None:
            self._phase = noise.uniform(0, 2 * np.pi)
        volts = self.gain * ((self._delayed(values, rate) if self.lag else values) + stray)
        volts += self.curvature * volts**2 + noise.normal(self.offset, self.noise, len(volts))
        if self.drift:
            volts += self.drift * np.sin(time / 70 + self._phase)
        steps = np.rint(volts / _STEP_V)
        return np.minimum(np.maximum(steps, -(2**15)), 2**15 - 1) * _STEP_V

    def _delayed(self, values: Floats, rate: float) -> Floats:
        if self._past is None:
            damping = 0.6
            natural = 2 * damping / self.lag
            time = np.arange(round(7 * self.lag * rate) + 2) / rate
            swing = np.sin(natural * np.sqrt(1 - damping**2) * time)
            response = np.exp(-damping * natural * time) * swing
            self._response = response / response.sum()
            self._past = np.full(len(time) - 1, values[0])
        joined = np.concatenate([self._past, values])
        self._past = joined[len(values) :]
        return np.convolve(joined, self._response, "valid")


@dataclass
class Counter:
    """A wheel's pulses, counted from anywhere, which wrap at 2³².

    Without `quadrature` they count up whichever way it turns.
    """

    distance_per_pulse: float
    total: float = 2**32 - 30_000.0
    unit: str = "count"
    quadrature: bool = False
    _last: float | None = None

    def read(self, values: Floats, time: Floats, rate: float, noise: np.random.Generator) -> Floats:
        edges = np.floor(values / self.distance_per_pulse)
        before = np.concatenate([[edges[0] if self._last is None else self._last], edges[:-1]])
        counts = self.total + np.cumsum(edges - before if self.quadrature else abs(edges - before))
        self._last, self.total = float(edges[-1]), float(counts[-1])
        return np.asarray(counts % 2**32)


def fit_encoders(channels: Mapping[str, Channel], encoders: Collection[str]) -> None:
    """A simulated tank has the kind of pulser that its rig says."""
    for name, channel in channels.items():
        if isinstance(channel, Counter):
            channel.quadrature = name in encoders


@dataclass
class Wiper:
    """A rotary potentiometer: 0 to `volts` along its track, and floating in its dead band.

    The middle of the dead band lies at the angle `gap_at`.
    """

    dead_band: float
    gap_at: float = 0.0
    volts: float = 5.0
    noise: float = 0.0005
    unit: str = "V"

    def read(self, values: Floats, time: Floats, rate: float, noise: np.random.Generator) -> Floats:
        along = ((values - self.gap_at) % (2 * np.pi) - self.dead_band / 2) / (
            2 * np.pi - self.dead_band
        )
        volts = np.where((along >= 0) & (along <= 1), along * self.volts, 0.0)
        return np.rint(noise.normal(volts, self.noise) / _STEP_V) * _STEP_V

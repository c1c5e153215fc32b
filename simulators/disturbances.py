"""What a real tank adds to a signal. Each keeps its state from one block of samples to the next."""

import numpy as np

from hydro.arrays import Floats
from hydro.water import GRAVITY
from simulators.mechanics import Motion

SURGE, SURGE_S = 0.02, 8.0
RESIDUAL_WAVES_M = 0.001


class Tones:
    """Independent signals with an RMS of 1, each a sum of sines near the given periods."""

    def __init__(
        self, chance: np.random.Generator, count: int, weights: dict[float, float]
    ) -> None:
        shape = (count, len(weights), 1)
        periods, sizes = np.array(list(weights.items())).T[..., None]
        self.rates = 2 * np.pi / (periods * chance.uniform(0.9, 1.1, shape))
        self._phases = chance.uniform(0, 2 * np.pi, shape)
        self._sizes = sizes * np.sqrt(2 / (sizes**2).sum())

    def parts(self, time: Floats, lead: float = 0.0) -> Floats:
        """Signals × sines × samples, each sine advanced by the angle `lead`."""
        return np.asarray(self._sizes * np.sin(self.rates * time + self._phases + lead))

    def __call__(self, time: Floats) -> Floats:
        return np.asarray(self.parts(time).sum(axis=1))


def wandering(chance: np.random.Generator, count: int) -> Tones:
    """Amplifiers follow the temperature, over minutes."""
    return Tones(chance, count, {170.0: 0.3, 410.0: 0.6, 1100.0: 0.75})


def vibrating(chance: np.random.Generator, count: int) -> Tones:
    """Three modes of the carriage. Each is a pair of sines, so that it swells and fades."""
    hertz = {5.0: 1.0, 5.3: 0.6, 11.0: 0.8, 11.6: 0.5, 19.0: 0.6, 20.0: 0.4}
    return Tones(chance, count, {1 / each: size for each, size in hertz.items()})


class ResidualWaves:
    """Deep-water waves from earlier runs, which outlast any wait."""

    def __init__(self, chance: np.random.Generator) -> None:
        self._tones = Tones(chance, 1, {1.3: 1.0, 2.1: 1.0, 3.4: 1.0})

    def __call__(self, time: Floats, depth: Floats | float = 0.0) -> tuple[Floats, Floats, Floats]:
        """The pressure head, which at the surface is the elevation, and the orbital u and w."""
        rates = self._tones.rates[0]
        size = RESIDUAL_WAVES_M * np.exp(-(rates**2) / GRAVITY * np.maximum(depth, 0))
        head, rise = (size * self._tones.parts(time, lead)[0] for lead in (0, np.pi / 2))
        return head.sum(axis=0), (rates * head).sum(axis=0), (rates * rise).sum(axis=0)


class Surge:
    """The carriage's speed controller hunts during a tow, with a new phase in each."""

    def __init__(self, chance: np.random.Generator, rate: float) -> None:
        self._chance, self._step = chance, 1 / rate
        self._rate = self._phase = self._ahead = 0.0

    def __call__(self, time: Floats, steady: Motion) -> Motion:
        if not self._rate or not steady.velocity.any():
            self._rate = 2 * np.pi / (SURGE_S * self._chance.uniform(0.95, 1.05))
            self._phase = self._chance.uniform(0, 2 * np.pi)
        angle, share = self._rate * time + self._phase, SURGE * (steady.velocity > 0)
        faster = share * np.sin(angle) * steady.velocity
        # The way back loses what the tow gained, so that the carriage still finds its start.
        back = np.cumsum(steady.velocity.clip(max=0)) * self._step
        ahead = (self._ahead + np.cumsum(faster) * self._step) * np.exp(back / 5.0)
        self._ahead = float(ahead[-1])
        harder = steady.acceleration * np.sin(angle) + steady.velocity * self._rate * np.cos(angle)
        return Motion(
            steady.position + ahead, steady.velocity + faster, steady.acceleration + share * harder
        )


class Ringing:
    """A mass on a spring, which overshoots each step in its load and then swings about it."""

    def __init__(self, period: float, decay: float) -> None:
        self._pole = complex(-1 / decay, 2 * np.pi / period)
        self._load, self._swing, self._then = 0.0, 0j, 0.0

    def __call__(self, time: Floats, load: Floats) -> Floats:
        """What is added to the load, which is taken to be level between its steps."""
        fading = np.exp(self._pole * (time - time[0]))
        before = self._swing * np.exp(self._pole * (time[0] - self._then))
        swing = fading * (before - np.cumsum(np.diff(load, prepend=self._load) / fading))
        self._load, self._swing, self._then = float(load[-1]), swing[-1], float(time[-1])
        return np.asarray(swing.real)


class FreezingSpeed:
    """A controller's speed output: noisy, and now and then stuck at its last reading.

    At rest there are no pulses to time, so it keeps a reading from the last of the creeping.
    """

    def __init__(self, chance: np.random.Generator) -> None:
        self._chance = chance
        self._last = self._at_rest = self._creep()
        self._stuck = (0.0, 0.0)

    def _creep(self) -> float:
        return float(self._chance.uniform(0.003, 0.009))

    def __call__(self, time: Floats, speed: Floats) -> Floats:
        moving = speed != 0
        if moving.all():
            self._at_rest = self._creep()
        noisy = self._chance.normal(speed, 0.004 + 0.004 * abs(speed))
        stuck = np.zeros(len(time), bool)
        while True:
            stuck |= (time >= self._stuck[0]) & (time < self._stuck[1])
            if self._stuck[1] > time[-1]:
                break
            start = self._stuck[1] + self._chance.uniform(1.0, 7.0)
            self._stuck = (start, start + self._chance.uniform(0.2, 0.5))
        readings = np.append(self._last, np.where(moving, noisy, self._at_rest))
        held = readings[np.maximum.accumulate(np.arange(1, len(readings)) * ~stuck)]
        self._last = float(held[-1])
        return np.asarray(held)

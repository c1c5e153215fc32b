"""The simulated tank: its drives move, a scene says what the sensors feel, and volts come out."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from hydro.arrays import Floats
from simulators.disturbances import FreezingSpeed, ResidualWaves, Surge, vibrating, wandering
from simulators.electronics import Amplifier, Channel
from simulators.faults import CALM, Fault, Faults
from simulators.mechanics import Motion, Mover, with_ripple

RIPPLE = 0.0025
NO_MODEL = "no_model"
"""A key of the stage: with 1, the model is out of the water."""
SHAKEN = "shaken:"
"""Before a channel's name in what a scene senses: the RMS that vibration would add to it."""
TACHOMETER = "tachometer"

_SLOSH_S = 4.0


@dataclass(frozen=True, eq=False)
class Moment:
    """A block of samples. `slosh` is what is left of earlier tows' waves, in metres.

    `ramp` is the acceleration that the carriage was asked for, without its ripple and surge.
    """

    time: Floats
    axes: Mapping[str, Motion]
    stage: Mapping[str, float]
    slosh: Floats
    noise: np.random.Generator
    ramp: Floats
    waves: ResidualWaves | None

    def below(self, depth: Floats | float) -> tuple[Floats | float, Floats | float, Floats | float]:
        """The residual waves' pressure head, u and w at a depth."""
        return self.waves(self.time, depth) if self.waves else (0.0, 0.0, 0.0)

    def __getitem__(self, axis: str) -> Motion:
        """An axis that the rig lacks stands at zero, or where the stage's "hand:AXIS" put it."""
        if axis in self.axes:
            return self.axes[axis]
        still = np.zeros(len(self.time))
        return Motion(still + self.stage.get(f"hand:{axis}", 0.0), still, still)


class Scene(Protocol):
    """A model and the sensors around it. Its channels' gains and errors are hidden from the rig."""

    @property
    def channels(self) -> Mapping[str, Channel]: ...

    def sense(self, moment: Moment) -> Mapping[str, Floats]:
        """What each channel's sensor is exposed to, in SI."""


def tachometer(hidden: np.random.Generator, faults: Faults) -> dict[str, Channel]:
    """The channel of a carriage with its own controller. It is digital, so a freeze is exact."""
    output = Amplifier(0.5 * hidden.normal(1, 0.003), noise=0.0)
    return {TACHOMETER: output} if Fault.FROZEN_SPEED in faults else {}


class SimulatedTank:
    """In the stage, a channel's name gives a value added to what it feels, such as a known head,
    and "frozen:" before its name makes its reading stick.

    Of the `faults`, the tank makes those of the carriage, the water and the amplifiers. Those of
    the model are the scene's.
    """

    def __init__(
        self, scene: Scene, rate: float, seed: tuple[int, ...], faults: Faults = CALM
    ) -> None:
        self.scene, self.rate = scene, rate
        self.movers: dict[str, Mover] = {}
        self.sample = 0
        self._noise = np.random.default_rng(seed)
        self._stirred = 0.0
        self._last = np.zeros(len(scene.channels))
        # Each fault has its own random numbers, so that its switch changes nothing else.
        chance = {
            fault: np.random.default_rng([*seed, 1 + index])
            for index, fault in enumerate(Fault)
            if fault in faults
        }
        count, given = len(scene.channels), chance.get
        self._surge = Surge(rng, rate) if (rng := given(Fault.SURGE)) else None
        self._waves = ResidualWaves(rng) if (rng := given(Fault.RESIDUAL_WAVES)) else None
        self._speed = FreezingSpeed(rng) if (rng := given(Fault.FROZEN_SPEED)) else None
        self._zeros = wandering(rng, count) if (rng := given(Fault.WANDERING_ZEROS)) else None
        self._shaking = vibrating(rng, count) if (rng := given(Fault.VIBRATION)) else None

    def read(
        self, count: int, stage: Mapping[str, float], row: Mapping[str, float] | None = None
    ) -> Floats:
        """The next samples × channels. The scene sees the plan's `row` as part of the stage."""
        time = np.arange(self.sample, self.sample + count) / self.rate
        self.sample += count
        axes = {name: mover.motion(time) for name, mover in self.movers.items()}
        # Before the ripple, which at high speed would pass for braking.
        slosh = self._slosh(time, axes.get("carriage"))
        if self._waves:
            slosh = slosh + self._waves(time)[0]
        ramp = np.zeros(count)
        if carriage := axes.get("carriage"):
            ramp = carriage.acceleration
            carriage = self._surge(time, carriage) if self._surge else carriage
            axes["carriage"] = with_ripple(carriage, RIPPLE)
        moment = Moment(time, axes, {**(row or {}), **stage}, slosh, self._noise, ramp, self._waves)
        speed = moment["carriage"].velocity
        shown = self._speed(time, speed) if self._speed else speed
        felt = {**self.scene.sense(moment), TACHOMETER: shown}
        zeros = self._zeros(time) if self._zeros else np.zeros(len(self._last))
        shaking = self._shaking(time) if self._shaking else None
        samples = np.empty((count, len(self._last)))
        for index, (name, channel) in enumerate(self.scene.channels.items()):
            values = felt[name] + stage.get(name, 0.0)
            if isinstance(channel, Amplifier):
                stray = channel.wander * zeros[index]
                if shaking is not None:
                    stray = stray + felt.get(SHAKEN + name, 0.0) * shaking[index]
                samples[:, index] = channel.read(values, time, self.rate, self._noise, stray)
            else:
                samples[:, index] = channel.read(values, time, self.rate, self._noise)
            if stage and stage.get(f"frozen:{name}"):
                samples[:, index] = self._last[index]
        self._last = samples[-1]
        return samples

    def _slosh(self, time: Floats, carriage: Motion | None) -> Floats:
        """Waves come back from the far end once the carriage brakes, and then die away."""
        self._stirred *= float(np.exp(-len(time) / self.rate / _SLOSH_S))
        if carriage and carriage.velocity[-1] > 0 and carriage.acceleration[-1] < -0.1:
            self._stirred = max(self._stirred, 0.001 * float(carriage.velocity[-1]))
        return self._stirred * np.sin(2 * np.pi * time / 1.0)

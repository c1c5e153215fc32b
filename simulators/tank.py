"""The simulated tank: its drives move, a scene says what the sensors feel, and volts come out."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from hydro.arrays import Floats
from simulators.electronics import Channel
from simulators.mechanics import Motion, Mover, with_ripple

RIPPLE = 0.0025
NO_MODEL = "no_model"
"""A key of the stage: with 1, the model is out of the water."""

_SLOSH_S = 4.0


@dataclass(frozen=True, eq=False)
class Moment:
    """A block of samples. `slosh` is what is left of the last tow's waves, in metres."""

    time: Floats
    axes: Mapping[str, Motion]
    stage: Mapping[str, float]
    slosh: Floats
    noise: np.random.Generator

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


class SimulatedTank:
    """In the stage, a channel's name gives a value added to what it feels, such as a known head,
    and "frozen:" before its name makes its reading stick.
    """

    def __init__(self, scene: Scene, rate: float, seed: tuple[int, ...]) -> None:
        self.scene, self.rate = scene, rate
        self.movers: dict[str, Mover] = {}
        self.sample = 0
        self._noise = np.random.default_rng(seed)
        self._stirred = 0.0
        self._last = np.zeros(len(scene.channels))

    def read(
        self, count: int, stage: Mapping[str, float], row: Mapping[str, float] | None = None
    ) -> Floats:
        """The next samples × channels. The scene sees the plan's `row` as part of the stage."""
        time = np.arange(self.sample, self.sample + count) / self.rate
        self.sample += count
        axes = {name: mover.motion(time) for name, mover in self.movers.items()}
        # Before the ripple, which at high speed would pass for braking.
        slosh = self._slosh(time, axes.get("carriage"))
        if "carriage" in axes:
            axes["carriage"] = with_ripple(axes["carriage"], RIPPLE)
        moment = Moment(time, axes, {**(row or {}), **stage}, slosh, self._noise)
        felt = self.scene.sense(moment)
        samples = np.empty((count, len(self._last)))
        for index, (name, channel) in enumerate(self.scene.channels.items()):
            values = felt[name] + stage.get(name, 0.0)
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

"""The simulated tank's drives."""

import math
import threading
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from hydro.arrays import Floats


@dataclass(frozen=True, eq=False)
class Motion:
    position: Floats
    velocity: Floats
    acceleration: Floats


class Mover(Protocol):
    def motion(self, time: Floats) -> Motion:
        """Asked for each sample once, in order."""


class Ramps:
    """A drive that accelerates, cruises and brakes at a fixed rate. Any thread may stop it."""

    def __init__(self, position: float, acceleration: float) -> None:
        self._rate, self._lock = acceleration, threading.Lock()
        self._now = 0.0
        # Each leg is its start time, position, velocity and acceleration. The last never ends.
        self._legs = np.array([[0.0, position, 0.0, 0.0]])

    @property
    def moving(self) -> bool:
        return bool(self._now < self._legs[-1, 0])

    @property
    def position(self) -> float:
        return self._state()[0]

    @property
    def velocity(self) -> float:
        return self._state()[1]

    def motion(self, time: Floats) -> Motion:
        with self._lock:
            self._now = float(time[-1])
            if time[0] >= self._legs[-1, 0]:
                still = np.zeros(len(time))
                return Motion(still + self._legs[-1, 1], still, still)
            return self._at(time)

    def move(self, target: float, speed: float, wait: float = 0.0) -> None:
        """From rest: a drive that is moving brakes first."""
        with self._lock:
            legs = self._braking()
            start, place = legs[-1][0] + wait, legs[-1][1]
            way, sign = abs(target - place), math.copysign(1.0, target - place)
            peak = min(speed, math.sqrt(way * self._rate))
            if peak > 0:
                ramp, run = peak / self._rate, peak**2 / (2 * self._rate)
                cruise = (way - 2 * run) / peak
                legs += [
                    (start, place, 0.0, sign * self._rate),
                    (start + ramp, place + sign * run, sign * peak, 0.0),
                    (start + ramp + cruise, target - sign * run, sign * peak, -sign * self._rate),
                    (start + 2 * ramp + cruise, target, 0.0, 0.0),
                ]
            self._legs = np.array(legs)

    def stop(self) -> None:
        with self._lock:
            self._legs = np.array(self._braking())

    def _braking(self) -> list[tuple[float, float, float, float]]:
        place, velocity = self._state()
        time = abs(velocity) / self._rate
        return [
            (self._now, place, velocity, -math.copysign(self._rate, velocity)),
            (self._now + time, place + velocity * time / 2, 0.0, 0.0),
        ]

    def _state(self) -> tuple[float, float]:
        legs = self._legs
        start, place, velocity, rate = legs[legs[:, 0].searchsorted(self._now, "right") - 1]
        since = self._now - start
        return float(place + since * (velocity + rate * since / 2)), float(velocity + rate * since)

    def _at(self, time: Floats) -> Motion:
        start, place, velocity, rate = self._legs[
            self._legs[:, 0].searchsorted(time, "right") - 1
        ].T
        since = time - start
        return Motion(place + since * (velocity + rate * since / 2), velocity + rate * since, rate)


@dataclass
class Steady:
    """An axis that stands, or runs on at one speed, for calibration tows."""

    position: float = 0.0
    velocity: float = 0.0
    _then: float | None = None

    def motion(self, time: Floats) -> Motion:
        places = self.position + self.velocity * (time - (self._then or time[0]))
        self.position, self._then = float(places[-1]), float(time[-1])
        return Motion(places, np.full(len(time), self.velocity), np.zeros(len(time)))


def with_ripple(smooth: Motion, share: float) -> Motion:
    """Uneven wheels and rails make the speed waver by up to `share` of itself."""
    numbers = 2 * np.pi / np.array([[2.9], [1.7]])
    weights = share * np.array([[0.6], [0.4]])
    angle = numbers * smooth.position
    sine, gain = weights * np.sin(angle), 1 + (weights * np.cos(angle)).sum(axis=0)
    return Motion(
        smooth.position + (sine / numbers).sum(axis=0),
        smooth.velocity * gain,
        smooth.acceleration * gain - smooth.velocity**2 * (sine * numbers).sum(axis=0),
    )

"""A made-up wake behind a single-screw stern, and a pitot in it on a rotary arm or a traverse."""

import math
from typing import TYPE_CHECKING

import numpy as np

from hydro.arrays import Floats
from hydro.water import water
from simulators.electronics import Amplifier, Channel, Counter, Wiper
from simulators.pitot_head import DIFFERENCES, INCH_OF_WATER, PitotHead
from simulators.tank import NO_MODEL, Moment

if TYPE_CHECKING:
    from simulators.calibration_bench import CalibrationBench

INCH = 0.0254
RADIUS, HUB, SHAFT_DEPTH = 5 * INCH, 1 * INCH, 9 * INCH
SPEED_FT_S = 6.0
DENSITY = water().density


def flow(y: Floats, z: Floats) -> tuple[Floats, Floats, Floats]:
    """u, v and w as shares of the speed, at y to starboard of the shaft and z above it.

    The hull's shadow widens upwards, and the flow rises round a bilge vortex on each side.
    """
    y, z = y / RADIUS, z / RADIUS
    shadow = (0.3 + 0.12 * np.tanh(2 * z)) * np.exp(-((y / (0.32 + 0.12 * np.tanh(z))) ** 2))
    u = 0.9 - 0.17 * np.exp(-(y**2 + z**2) / 0.6) - shadow
    v, w = -0.06 * y, 0.07 + 0 * y
    for side in (-1, 1):
        across, up = y - 0.45 * side, z - 0.25
        swirl = 0.3 * side * np.exp(-(across**2 + up**2) / 0.2)
        v, w = v - swirl * up, w + swirl * across
    return u, v, w


def wake_fraction() -> float:
    nodes, weights = np.polynomial.legendre.leggauss(40)
    r, angle = HUB + (RADIUS - HUB) * (1 + nodes) / 2, np.radians(np.arange(360))
    u = flow(np.outer(r, np.sin(angle)), np.outer(r, np.cos(angle)))[0]
    return 1 - float(np.average(u.mean(axis=1), weights=weights * r))


class SternScene:
    """The arm's potentiometer has its dead band to starboard, clear of the wake's peak."""

    def __init__(self, seed: int, rotary: bool) -> None:
        hidden = np.random.default_rng([seed, 5])
        self._head, self._axis = PitotHead(hidden), "rotary" if rotary else "traverse"
        self.channels: dict[str, Channel] = {
            **self._head.channels,
            "pulser": Counter(0.001 * (1 + hidden.uniform(-0.002, 0.002))),
            self._axis: Wiper(math.radians(4), math.radians(hidden.normal(100, 0.3)))
            if rotary
            else Amplifier(20 * hidden.normal(1, 0.002), hidden.normal(0, 0.004), 0.0008),
        }

    def sense(self, moment: Moment) -> dict[str, Floats]:
        carriage, axis = moment["carriage"], moment[self._axis]
        speed, moving = np.maximum(carriage.velocity, 0), axis.velocity
        if self._axis == "rotary":
            radius, sine, cosine = (
                moment["radial"].position,
                np.sin(axis.position),
                np.cos(axis.position),
            )
            u, v, w = flow(radius * sine, radius * cosine)
            v, w, moving = v * cosine - w * sine, v * sine + w * cosine, radius * moving
        else:
            u, v, w = flow(axis.position, SHAFT_DEPTH - moment["vertical"].position)
        if moment.stage.get(NO_MODEL):
            across, up = np.tan(moment["yaw"].position), np.tan(moment["pitch"].position)
            u = 1 / np.sqrt(1 + across**2 + up**2)
            v, w = u * across, u * up
        # The static pressure is taken to be that of the undisturbed stream.
        static = -DENSITY * speed**2 / 2
        felt = self._head.sense(u * speed, v * speed - moving, w * speed, static, DENSITY)
        return felt | {self._axis: axis.position, "pulser": carriage.position}


def calibrate_pitot(stand: "CalibrationBench") -> None:
    """At the lowest and highest speeds that the head meets in the wake."""
    lines = [*DIFFERENCES, "dp_total"]
    stand.pulser("pulser")
    stand.span(lines, -6 * INCH_OF_WATER, 6 * INCH_OF_WATER, "Pa")
    stand.lags(lines, 5 * INCH_OF_WATER)
    stand.pitot([share * SPEED_FT_S * 12 * INCH for share in (0.42, 0.85)], DENSITY)

"""A made-up wake behind a single-screw stern, and a pitot in it on a rotary arm or a traverse."""

import math
from typing import TYPE_CHECKING

import numpy as np

from hydro.arrays import Floats
from hydro.water import water
from simulators.demos import with_keys
from simulators.electronics import Amplifier, Channel, Counter, Wiper
from simulators.faults import CALM, Fault, Faults
from simulators.pitot_head import DIFFERENCES, INCH_OF_WATER, PitotHead, shaken
from simulators.tank import NO_MODEL, Moment

if TYPE_CHECKING:
    from simulators.calibration_bench import CalibrationBench

INCH = 0.0254
RADIUS, HUB, SHAFT_DEPTH = 5 * INCH, 1 * INCH, 9 * INCH
SPEED_FT_S = 6.0
DENSITY = water().density
OFF_CENTRE = 0.4 * INCH
# Each bracket's angle from the top, and its shadow's share of the local speed and half-width.
BRACKETS = (math.radians(37), 0.3, 0.006)
FAULTS = (
    Fault.VIBRATION,
    Fault.WANDERING_ZEROS,
    Fault.SURGE,
    Fault.RESIDUAL_WAVES,
    Fault.BRACKET_SHADOWS,
    Fault.OFF_CENTRE,
)


def flow(y: Floats, z: Floats, faults: Faults = CALM) -> tuple[Floats, Floats, Floats]:
    """u, v and w as shares of the speed, at y to starboard of the shaft and z above it.

    The hull's shadow widens upwards, and the flow rises round a bilge vortex on each side.
    """
    y, z = (y - OFF_CENTRE * (Fault.OFF_CENTRE in faults)) / RADIUS, z / RADIUS
    shadow = (0.3 + 0.12 * np.tanh(2 * z)) * np.exp(-((y / (0.32 + 0.12 * np.tanh(z))) ** 2))
    u = 0.9 - 0.17 * np.exp(-(y**2 + z**2) / 0.6) - shadow
    v, w = -0.06 * y, 0.07 + 0 * y
    for side in (-1, 1):
        across, up = y - 0.45 * side, z - 0.25
        swirl = 0.3 * side * np.exp(-(across**2 + up**2) / 0.2)
        v, w = v - swirl * up, w + swirl * across
        if Fault.BRACKET_SHADOWS in faults:
            angle, share, width = BRACKETS
            sine, cosine = side * math.sin(angle), math.cos(angle)
            beside = np.hypot(y * cosine - z * sine, np.minimum(y * sine + z * cosine, 0))
            u = u * (1 - share * np.exp(-((beside * RADIUS / width) ** 2)))
    return u, v, w


def wake_fraction(faults: Faults = CALM) -> float:
    nodes, weights = np.polynomial.legendre.leggauss(60)
    r, angle = HUB + (RADIUS - HUB) * (1 + nodes) / 2, np.radians(np.arange(720) / 2)
    u = flow(np.outer(r, np.sin(angle)), np.outer(r, np.cos(angle)), faults)[0]
    return 1 - float(np.average(u.mean(axis=1), weights=weights * r))


class SternScene:
    """The arm's potentiometer has its dead band to starboard, clear of the wake's peak."""

    def __init__(self, seed: int, rotary: bool, faults: Faults = CALM) -> None:
        self._faults = faults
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
            y, z, moving = radius * sine, radius * cosine, radius * moving
        else:
            y, z = axis.position, SHAFT_DEPTH - moment["vertical"].position
            sine, cosine = 0 * y, 1 + 0 * y
        u, v, w = flow(y, z, self._faults)
        v, w = v * cosine - w * sine, v * sine + w * cosine
        if moment.stage.get(NO_MODEL):
            across, up = np.tan(moment["yaw"].position), np.tan(moment["pitch"].position)
            u = 1 / np.sqrt(1 + across**2 + up**2)
            v, w = u * across, u * up
        # The static pressure is taken to be that of the undisturbed stream.
        static = -DENSITY * speed**2 / 2
        _, onward, rising = moment.below(SHAFT_DEPTH - z)
        static -= DENSITY * speed * onward  # The reference tube feels the waves too.
        u, v, w = u * speed + onward, v * speed - rising * sine, w * speed + rising * cosine
        felt = self._head.sense(u, v - moving, w, static, DENSITY)
        felt |= shaken(self._head.channels, speed, DENSITY)
        return felt | {self._axis: axis.position, "pulser": carriage.position}


def refit(text: str, faults: Faults) -> str:
    return with_keys(text, speed_tolerance="0.05 ft/s") if Fault.SURGE in faults else text


def calibrate_pitot(stand: "CalibrationBench") -> None:
    """At the lowest and highest speeds that the head meets in the wake."""
    lines = [*DIFFERENCES, "dp_total"]
    stand.pulser("pulser")
    stand.span(lines, -6 * INCH_OF_WATER, 6 * INCH_OF_WATER, "Pa")
    stand.lags(lines, 5 * INCH_OF_WATER)
    stand.pitot([share * SPEED_FT_S * 12 * INCH for share in (0.42, 0.85)], DENSITY)

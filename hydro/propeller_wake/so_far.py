"""The wake fraction of a survey that is not finished, from whole and partial lines."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hydro.arrays import Bools, Floats
from hydro.propeller_wake.across import Lines, rings, strips
from hydro.propeller_wake.features import scatter

_STATIONS = 360
# Standard errors of the mean wake over the unseen part of a line: with nothing else to go by, and
# with a whole line beside it.
_UNSEEN, _UNSEEN_BESIDE = 0.17, 0.07
_UNSEEN_HUB = 0.02
_PLAUSIBLE = (0.0, 0.65)
_SHORTEST = 0.3
_REACH = 0.13  # how far to either side of a line the disc is called covered


@dataclass(frozen=True, eq=False)
class Line:
    """A circle of radius `place`, with `along` its angles; or a cut at height `place`, with `along`
    to starboard. Lengths are in propeller radii. `planned` is where `along` starts and will end.
    """

    is_circle: bool
    place: float
    along: Floats  # rising
    wake: Floats
    planned: tuple[float, float]
    hub: float

    @cached_property
    def stations(self) -> Floats:
        """Even places on the part of the plan that is in the disc, or else nearest to it."""
        start, end = self.planned
        if self.is_circle:
            end = start + float(np.clip(end - start, -math.tau, math.tau))
        else:
            half = math.sqrt(max(1 - self.place**2, _SHORTEST**2))
            start, end = np.clip(self.planned, -half, half)
        return np.asarray(start + (np.arange(_STATIONS) + 0.5) / _STATIONS * (end - start))

    @property
    def length(self) -> float:
        return float(np.ptp(self.stations)) * (self.place if self.is_circle else 1)

    @cached_property
    def noise(self) -> float:
        """The standard error of the mean of what has been measured."""
        return scatter(self.along, self.wake) / math.sqrt(len(self.wake))

    @cached_property
    def seen(self) -> Bools:
        return np.asarray(abs(self.stations - self.stations.clip(*self.along[[0, -1]])) < 0.02)

    def at(self, along: Floats) -> Floats:
        period = math.tau if self.is_circle and np.ptp(self.along) > 0.95 * math.tau else None
        return np.asarray(np.interp(along, self.along, self.wake, period=period))

    def mean(self, beside: "Line | None" = None) -> tuple[float, float]:
        """With its standard error. The unseen part is taken to differ as it does `beside`."""
        wake, unseen = self.at(self.stations), 1 - float(self.seen.mean())
        seen = self.seen if self.seen.any() else np.ones(len(wake), bool)
        mean, spread = float(wake[seen].mean()), _UNSEEN
        if beside and self.seen.any():
            other = beside.at(self.stations)
            mean += float(other.mean() - other[seen].mean())
            spread = min(_UNSEEN_BESIDE + 0.1 * abs(self.place - beside.place), _UNSEEN)
        return mean, math.hypot(self.noise, unseen * spread)


def fraction_so_far(lines: Sequence[Line]) -> tuple[float, float, float]:
    """The wake fraction, its standard error, and the share of the disc that is near a line."""
    whole = [line for line in lines if line.seen.mean() > 0.97]
    means = [
        line.mean(min(whole, key=lambda other: abs(other.place - line.place), default=None))
        for line in lines
    ]
    place = np.array([line.place for line in lines])
    is_circle, hub = lines[0].is_circle, lines[0].hub
    grid, area = rings(hub) if is_circle else strips()
    near = abs(grid[:, None] - place) < _REACH * (1 if is_circle else 1.5)
    covered = area @ (near * [line.seen.mean() for line in lines]).max(axis=1)
    wake, errors = np.array(means).T
    fraction, error = Lines(place, wake, errors, grid, area).likeliest()
    if not is_circle and whole:
        # Cuts are averaged through the hub, or their means would have a kink there.
        rising = sorted(whole, key=lambda line: line.place)
        middles = [line.at(np.linspace(-hub, hub, 9) * 0.8).mean() for line in rising]
        inside = float(np.interp(0, [line.place for line in rising], middles))
        fraction = (fraction - hub**2 * inside) / (1 - hub**2)
        error = math.hypot(error, hub**2 * _UNSEEN_HUB)
    widest = max(fraction - _PLAUSIBLE[0], _PLAUSIBLE[1] - fraction) / 2
    return fraction, min(error, widest), float(covered)

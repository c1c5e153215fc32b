"""The terms of which a measured surface is made: free waves, the near field and the cuts' zeros."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hydro.arrays import Floats
from hydro.waves.cuts import Points
from hydro.waves.modes import Modes, Towing, modes

# The near field of harmonic m is e^(−2πmx/b) times a sum of these powers of 1/x.
_POWERS = np.array([1.0, 2.0, 4.0])
_NEAR_HARMONICS = 8
_BLOCK = 2048


@dataclass(frozen=True, eq=False)
class Terms:
    """In order: C and S of each harmonic below `count`, the near field, and each cut's zero."""

    tow: Towing
    count: int
    nearest: float
    cuts: int

    @cached_property
    def modes(self) -> Modes:
        return modes(self.tow, self.count, odd=True)

    @property
    def waves(self) -> slice:
        return slice(0, 2 * len(self.modes))

    @property
    def near(self) -> slice:
        return slice(self.waves.stop, self.waves.stop + len(self.near_order))

    @property
    def zeros(self) -> slice:
        return slice(self.near.stop, self.near.stop + self.cuts)

    @cached_property
    def near_order(self) -> Floats:
        """The harmonic of each term of the near field."""
        order = np.arange(0, _NEAR_HARMONICS, 0.5)
        return np.repeat(order[2 * math.pi * order * self.nearest < 14 * self.tow.width], 3)

    def condensed(self, points: Points, most: int) -> Points:
        """About `most` points, but enough to follow the shortest wave."""
        along = self.modes.along if points.layout == "longitudinal" else self.modes.across
        return points.condensed(most, 2 / along[-1])

    def rows(self, points: Points, zeros: bool = True) -> Floats:
        """A row for each point: its elevation per unit of each term."""
        waves, rows = self.modes, np.zeros((len(points), self.zeros.stop))
        # Cuts repeat their x or their y, and sines are what this costs.
        (x, at_x), (y, at_y) = (np.unique(v, return_inverse=True) for v in (points.x, points.y))
        phase, section = np.outer(x, waves.along), waves.sections(y)[at_y]
        if points.blur is not None:
            wavenumber = waves.along if points.layout == "longitudinal" else waves.across
            spread = np.outer(points.blur, wavenumber**2)
            section *= 1 - spread * (0.5 - 0.075 * spread)  # The mean of a sine over a cell.
        rows[:, 0 : self.waves.stop : 2] = np.cos(phase)[at_x] * section
        rows[:, 1 : self.waves.stop : 2] = np.sin(phase)[at_x] * section
        # The stern is taken to be half-way to the nearest cut. That only sets expected sizes.
        order = self.near_order
        across, powers = 2 * math.pi * order / self.tow.width, np.resize(_POWERS, len(order))
        decay = np.exp(
            np.outer(np.log(self.nearest / x), powers) - np.outer(x - self.nearest / 2, across)
        )
        shape = np.cos(np.outer(y, across) - math.pi * (order % 1))
        rows[:, self.near] = decay[at_x] * shape[at_y]
        if zeros:
            rows[np.arange(len(points)), self.zeros.start + points.cut] = 1
        return rows

    def elevation(self, points: Points, sizes: Floats) -> Floats:
        """In pieces, so that the rows of a long record are never all in memory."""
        pieces = (points.part(slice(at, at + _BLOCK)) for at in range(0, len(points), _BLOCK))
        return np.concatenate([self.rows(piece) @ sizes for piece in pieces])


def pairs(values: Floats) -> Floats:
    """The sum over C and S, for each harmonic."""
    return np.asarray(values[::2] + values[1::2])

"""Measured elevations, sorted into the cuts that they were taken on."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from hydro.arrays import Bools, Floats
from hydro.numerics.clusters import Labels, lines, means
from hydro.waves.modes import Towing

Layout = Literal["transverse", "longitudinal", "scattered"]

_MOST_CUTS = 64
_SLABS = 8


@dataclass(frozen=True, eq=False)
class Points:
    """In order along each `cut`. A map of the surface counts as a few slabs across the tank.

    A point that is the mean of several has their variance of place along the cut as its `blur`.
    """

    x: Floats
    y: Floats
    elevation: Floats
    cut: Labels
    layout: Layout
    blur: Floats | None = None

    def __len__(self) -> int:
        return len(self.x)

    @property
    def cuts(self) -> int:
        return int(self.cut.max()) + 1

    @property
    def stations(self) -> Floats:
        """Where each cut is: its y if it is longitudinal, and otherwise its x."""
        return means(self.y if self.layout == "longitudinal" else self.x, self.cut)

    @property
    def rms(self) -> float:
        """Of the elevations, about their mean."""
        return float(self.elevation.std())

    @property
    def way(self) -> Floats:
        """Each point's place along its cut."""
        return self.x if self.layout == "longitudinal" else self.y

    @property
    def step(self) -> float:
        """The usual distance between neighbours along a cut."""
        steps = np.diff(self.way)[np.diff(self.cut) == 0]
        return float(np.median(steps[steps > 0])) if (steps > 0).any() else 0.0

    @property
    def pieces(self) -> list[slice]:
        """The points of each cut."""
        edges = np.searchsorted(self.cut, np.arange(self.cuts + 1))
        return [slice(*pair) for pair in pairwise(edges)]

    def one_sided(self, width: float) -> bool:
        """Whether they keep to one side of a tank, or nearly."""
        return bool(min(self.y.max(), -self.y.min()) < 0.2 * width)

    def condensed(self, most: int, widest: float) -> "Points":
        """About `most` points, as means over cells along the cuts that are at most `widest`."""
        if self.layout == "scattered":
            return self.only(np.random.default_rng(0).random(len(self)) < 3 * most / len(self))
        step = self.step
        cell = step * min(math.ceil(len(self) / most), widest // step) if step else 0.0
        if cell <= step:
            return self
        first = np.array([self.way[piece.start] for piece in self.pieces])
        cells = (self.way - first[self.cut] + step / 2) // cell
        label = np.cumsum(np.r_[False, (np.diff(cells) != 0) | (np.diff(self.cut) != 0)])
        x, y, elevation, cut = (
            means(v, label) for v in (self.x, self.y, self.elevation, self.cut.astype(float))
        )
        blur = means((self.way - means(self.way, label)[label]) ** 2, label)
        blur = blur if self.blur is None else blur + means(self.blur, label)
        return Points(x, y, elevation, np.rint(cut).astype(np.intp), self.layout, blur)

    def part(self, at: slice) -> "Points":
        """Some of the points, which keep the numbers of their cuts."""
        blur = None if self.blur is None else self.blur[at]
        return Points(self.x[at], self.y[at], self.elevation[at], self.cut[at], self.layout, blur)

    def only(self, keep: Bools) -> "Points":
        cut = np.unique(self.cut[keep], return_inverse=True)[1]
        return Points(self.x[keep], self.y[keep], self.elevation[keep], cut, self.layout)


def sort_points(x: Floats, y: Floats, elevation: Floats, tow: Towing) -> Points:
    """Find the cuts, whatever the order of the points."""
    found: dict[Layout, Labels | None] = {
        "transverse": lines(x, min(0.05 / tow.k0, tow.width / 200)),
        "longitudinal": lines(y, tow.width / 500),
    }
    fewest = min(_MOST_CUTS, len(x) // 2)
    layout: Layout = "scattered"
    cut = np.unique(((x - x.min()) / (np.ptp(x) + 1e-9) * _SLABS) // 1, return_inverse=True)[1]
    for name, labels in found.items():
        if labels is not None and labels.max() < fewest:
            layout, cut, fewest = name, labels, int(labels.max())
    order = np.lexsort((elevation, x, y, cut) if layout != "longitudinal" else (elevation, x, cut))
    return Points(x[order], y[order], elevation[order], cut[order], layout)

"""Measured elevations, sorted into the cuts that they were taken on."""

from dataclasses import dataclass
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
    """In order along each `cut`. A map of the surface counts as a few slabs across the tank."""

    x: Floats
    y: Floats
    elevation: Floats
    cut: Labels
    layout: Layout

    def __len__(self) -> int:
        return len(self.x)

    @property
    def cuts(self) -> int:
        return int(self.cut.max()) + 1

    @property
    def stations(self) -> Floats:
        """Where each cut is: its y if it is longitudinal, and otherwise its x."""
        return means(self.y if self.layout == "longitudinal" else self.x, self.cut)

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

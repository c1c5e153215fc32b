"""The errors of measuring each level of a wake plane."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hydro.arrays import Floats
from hydro.drag import margins as outer
from hydro.drag.quadrature import trapezoid_weights
from hydro.drag.repair import Repair


@dataclass(frozen=True, eq=False)
class Errors:
    """Standard uncertainties of the head loss. One left as None is estimated from the plane."""

    h0: Floats | float | None = None
    """Of H₀ at each depth, m; independent between depths."""
    noise: Floats | float | None = None
    """Of each depth's mean across the plane, m."""
    span: float = 0.0
    """Relative, and common to all depths. A plane cannot reveal it."""
    common: float = 0.0
    """Of an offset that all depths share, m, as the errors of a rake's tubes do."""
    stride: int = 1
    """The head loss was measured in every so many columns, and interpolated between."""
    tube: float = 0.0
    """Of what persists down each measured column, m. Its mean is part of `common`."""
    pending: Floats | float = 0.0
    """Of each depth's mean, m, for what a run that is still going on has yet to measure."""


@dataclass(frozen=True, eq=False)
class LevelErrors:
    """Standard uncertainties of the head loss, m, whether given or estimated; see `Errors`."""

    h0: Floats
    noise: Floats
    pending: Floats
    common: float
    tube: float
    """Of what persists down one column."""
    offset: float
    """Size of the error of H₀ that the margins show at all depths alike."""
    beside: Floats
    """The loss in the margins at each depth that does not belong to the flow."""

    @property
    def measured(self) -> Floats:
        return np.hypot(self.h0, self.noise)

    def of_h0(self, area: Floats) -> float:
        """Of ∫δH₀ dA, m³, where each cell stands for `area`."""
        rows = area.sum(axis=1)
        return math.hypot(*(rows * self.h0), max(self.offset, self.common) * rows.sum())

    def of_noise(self, area: Floats) -> float:
        return math.hypot(*(area.sum(axis=1) * self.noise), *(self.tube * area.sum(axis=0)))


def level_errors(
    repair: Repair,
    sides: outer.Sides,
    noise: float,
    across: Floats,
    given: Errors,
    by_depth: Callable[[Floats | float], Floats],
) -> LevelErrors:
    """`noise` is that of one cell, and `by_depth` picks the plane's depths from the `given`."""
    plane, closed = repair.plane, list(sides.closed)
    margins = outer.margins(plane.head_loss, repair.measured, sides.closed, noise)
    flow = sides.loss[closed].sum(axis=0) / max(sum(closed), 1)
    each, offset = outer.h0_error(margins, trapezoid_weights(plane.depth) + 1e-9, flow)
    h0 = np.full(len(flow), each) if given.h0 is None else by_depth(given.h0)
    if given.noise is None:
        # Interpolated cells repeat their neighbours' noise, so only measured ones average it down.
        cells = np.maximum(repair.measured.sum(axis=1), 1) / len(across)
        rows = margins.noise * np.linalg.norm(across) / across.sum() / np.sqrt(cells)
    else:
        rows = by_depth(given.noise)
    tube = margins.tube if given.noise is None else 0.0
    pending = by_depth(given.pending)
    if sides.vouched:
        return LevelErrors(h0, rows, pending, given.common, tube, 0.0, 0 * flow)
    return LevelErrors(h0, rows, pending, given.common, tube, offset, margins.offset - flow)

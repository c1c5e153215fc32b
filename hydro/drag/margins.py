"""The water beside and below a wake: is the wake closed, and how near zero is the loss there?"""

from dataclasses import dataclass

import numpy as np

from hydro.arrays import Bools, Floats
from hydro.drag.plane import Edge, WakePlane
from hydro.drag.quadrature import extent, trapezoid_weights
from hydro.numerics.neighbours import scatter

UNCLOSED = 0.1
"""A boundary that still has this share of the peak is worth a warning."""


@dataclass(frozen=True, eq=False)
class Margins:
    """Errors of the head loss (m), as the cells outside the wake reveal them."""

    offset: Floats
    """Mean at each depth, where there should be none."""
    count: Floats
    """Cells behind each offset."""
    noise: float
    """Standard deviation of one cell."""
    tube: float
    """Standard deviation of what persists down a column, as the error of a rake's tube does."""


def cell_noise(loss: Floats, measured: Bools) -> float:
    """Noise of one cell, from fourth differences across the plane, which a smooth wake lacks."""
    rows = [np.diff(row[kept], 4) for row, kept in zip(loss, measured, strict=True)]
    return scatter(np.concatenate(rows) / np.sqrt(70))


def side_shares(plane: WakePlane, noise: float) -> tuple[float, float]:
    """How much of the wake's peak is left at the port and starboard sides, beyond the noise."""
    loss, down = plane.head_loss, trapezoid_weights(plane.depth)
    summed = down @ loss
    if summed.max() <= 0:
        return 0.0, 0.0
    overall = (summed[[0, -1]] - 2 * noise * np.linalg.norm(down)) / summed.max()
    # The top of a wake is its widest part, and can be open while the rest is closed.
    worst = (loss[:, [0, -1]].max(axis=0) - 4 * noise) / loss.max()
    port, starboard = np.maximum(overall, worst / 2).clip(0, 1)
    return float(port), float(starboard)


def side_edge(plane: WakePlane, closed: tuple[bool, bool], speed: float) -> Edge:
    """The outer flow: the mean over the outer twentieth of each closed side, else the stream."""
    y = plane.y
    reach = 0.051 * (y[-1] - y[0])
    sides = [s for s, ok in zip((y <= y[0] + reach, y >= y[-1] - reach), closed, strict=True) if ok]
    if not sides:
        return Edge(np.full(len(plane.depth), speed))

    def mean(values: Floats | None) -> Floats:
        if values is None:
            return np.zeros(len(plane.depth))
        return np.asarray(np.mean([values[:, side].mean(axis=1) for side in sides], axis=0))

    return Edge(mean(plane.u), mean(plane.v), mean(plane.w))


def margins(loss: Floats, measured: Bools, closed: tuple[bool, bool], noise: float) -> Margins:
    """From each closed side inwards, most of the way to where the loss starts to rise."""
    outside = np.zeros(loss.shape, bool)
    # Errors that vary smoothly across the plane escape `noise`, but show as negative losses.
    rise = max(3 * noise, 3 * scatter(loss[loss < 0]), 0.002 * float(loss.max()))
    index = np.arange(loss.shape[1])
    for way, ok in zip((1, -1), closed, strict=True):
        if ok:
            row = loss[:, ::way]
            # An end value below zero must not make plain water further in look like wake.
            base = np.maximum(row[:, :1], np.median(row[:, :2]))
            clear = np.logical_and.accumulate(row <= base + rise, axis=1).sum(axis=1)
            outside[:, ::way] |= index < np.clip(0.7 * clear, 1, 0.3 * len(index))[:, None]
    outside &= measured
    count = outside.sum(axis=1)
    offset = (loss * outside).sum(axis=1) / np.maximum(count, 1)
    residual = (loss - offset[:, None]) * outside
    freedom = np.maximum(count - 1, 0).sum()
    if freedom < 10:
        return Margins(offset, count, noise, 0.0)
    variance = float((residual**2).sum() / freedom)
    # Products of different depths in one column average to the variance that they share.
    per_column = outside.sum(axis=0)
    pairs = (per_column * (per_column - 1)).sum()
    shared = ((residual.sum(axis=0) ** 2).sum() - (residual**2).sum()) / max(pairs, 1)
    shared = float(np.clip(shared, 0, variance))
    return Margins(offset, count, (variance - shared) ** 0.5, shared**0.5)


def beyond_side(y: Floats, per_width: Floats, share: float) -> float:
    """95 % bound on the drag beyond a side where `share` of the peak is left."""
    return 1.5 * share**1.5 * float(per_width.max()) * extent(y, per_width) if share else 0.0


def below_bottom(per_depth: Floats, error: float, breadth: float) -> tuple[float, float]:
    """The share of the peak left at the deepest level, and a 95 % bound on the drag below it.

    A hull's wake reaches about as deep as it is broad, and can hold its strength all the way: a
    fall from one level to the next does not show that the end is near. Only a faint level does.
    """
    last = max(max(float(per_depth[-1]), 0.0) ** 2 - (2.5 * error) ** 2, 0.0) ** 0.5
    if not last:
        return 0.0, 0.0
    share = last / float(per_depth.max())
    growth = min(3.0, last / max(float(per_depth[-2]), last / 3)) if share > 0.5 else 1.0
    return share, last * breadth * min(1.0, 2 * share**0.5) * max(1.0, growth) ** 2

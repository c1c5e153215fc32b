"""The water beside a wake: is the wake closed, and how near zero is the loss there?"""

from dataclasses import dataclass

import numpy as np

from hydro.arrays import Bools, Floats
from hydro.drag.plane import Edge, WakePlane
from hydro.drag.quadrature import ramp, trapezoid_weights
from hydro.numerics.neighbours import scatter
from hydro.numerics.statistics import student_t95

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


def side_shares(plane: WakePlane, noise: float, tube: float) -> tuple[float, float]:
    """How much of the wake's peak is left at the port and starboard sides, beyond the `noise` of
    a cell and the error of a `tube`.
    """
    loss, down = plane.head_loss, trapezoid_weights(plane.depth)
    summed = down @ loss
    if summed.max() <= 0:
        return 0.0, 0.0
    overall = (
        summed[[0, -1]] - 2 * noise * np.linalg.norm(down) - 2.5 * tube * down.sum()
    ) / summed.max()
    # The top of a wake is its widest part, and can be open while the rest is closed.
    worst = (loss[:, [0, -1]].max(axis=0) - 4 * np.hypot(noise, tube)) / loss.max()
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
    # The size of the tubes' errors is judged from the few that lie outside the wake.
    tubes = max(float(count.mean()), 3.0)
    tube = shared**0.5 * student_t95(tubes - 1) / student_t95(np.inf)
    return Margins(offset, count, (variance - shared) ** 0.5, tube)


def lingering(depth: Floats, beside: Floats, core: Floats, noise: float = 0.0) -> Floats:
    """The part of a loss `beside` the wake that belongs to the flow, at each depth.

    An error of H₀ is the same at every depth, or scatters from run to run. A loss that fades
    smoothly downwards, or with the wake's `core`, is neither. `noise` is the least scatter.
    """
    count = len(depth)
    if count < 5:
        return np.zeros(count)
    down = (depth - depth[0]) / (depth[-1] - depth[0]) / np.geomspace(0.06, 0.7, 6)[:, None]
    shapes = np.vstack([np.exp(-down), np.exp(-(down**2)), core, core.clip(0) ** 2])
    shapes = shapes - shapes.min(axis=1, keepdims=True)
    centred = shapes - shapes.mean(axis=1, keepdims=True)
    power = (centred**2).sum(axis=1) + 1e-300
    sizes = (centred @ beside / power).clip(0)
    best = int(np.argmax(sizes**2 * power))
    residual = beside - beside.mean() - sizes[best] * centred[best]
    spread = float(np.sqrt(residual @ residual / (count - 2)))
    # Where no shape fits well, the misfit is smooth, and must not pass for scatter.
    spread = max(min(spread, 3 * scatter(np.diff(residual, 2)) / 6**0.5), noise, 1e-12)
    sure = sizes[best] * power[best] ** 0.5 / spread / student_t95(count - 2)
    return np.asarray(ramp(sure, 1.5, 2.2) * sizes[best] * shapes[best])


def h0_error(margins: Margins, rows: Floats, flow: Floats) -> tuple[float, float]:
    """The standard error of one depth's H₀, and the size of an offset that all share, m.

    `rows` are the depths' weights, and `flow` is the part of the offsets that is a true loss.
    """
    seen = margins.count > 0
    if not seen.any():
        return 0.0, 0.0
    offset, count = (margins.offset - flow)[seen], margins.count[seen]
    share = rows[seen] / rows[seen].sum()
    chance = margins.noise**2 * float(np.mean(1 / count))
    scattered = float(offset.var(ddof=1)) if len(offset) > 1 else 0.0
    # An offset common to all depths does not average out. It counts once it stands out from chance.
    by_chance = max(scattered, chance) * (share @ share) + margins.tube**2 / count.mean()
    common = max(float((share @ offset) ** 2 - 4 * by_chance), 0.0) ** 0.5
    return max(scattered - chance, 0.0) ** 0.5, common


def beyond_side(y: Floats, per_width: Floats, left: float, error: float) -> float:
    """95 % bound on the drag beyond y[0], where the drag per width is `left`, N.

    It fades about as fast as over the last steps; if it is level there, within a few widths of
    the survey. `error` is the standard one of `per_width`.
    """
    if left <= 0:
        return 0.0
    inward = abs(y - y[0])
    inner = max(int(inward.searchsorted(0.05 * inward[-1])), 1)
    rise = float(per_width[inner] - per_width[0]) - 2 * error
    fading = inward[inner] / np.log1p(rise / left) if rise > 0 else np.inf
    whole = abs(float(trapezoid_weights(inward) @ per_width))
    return float(min(1.6 * left * min(fading, 1.5 * inward[-1]), 2 * whole))


@dataclass(frozen=True, eq=False)
class Sides:
    """Port, then starboard. `loss` is what the flow has lost at each side's depths, m."""

    shares: tuple[float, float]
    loss: Floats
    vouched: bool = False
    """The plane ends where its margins begin, and its maker has seen that they are clear."""

    @property
    def closed(self) -> tuple[bool, bool]:
        return self.shares[0] < UNCLOSED, self.shares[1] < UNCLOSED


def sides(plane: WakePlane, noise: float, tube: float) -> Sides:
    """A side that is plainly open keeps its whole loss; another, only what is no error of H₀."""
    shares, loss, found = side_shares(plane, noise, tube), plane.head_loss, []
    for share, edge in zip(shares, (loss[:, 0], loss[:, -1]), strict=True):
        core = loss.max(axis=1) - edge
        found.append(edge if share >= UNCLOSED else lingering(plane.depth, edge, core, noise))
    return Sides(shares, np.array(found))


def slowed_sides(plane: WakePlane, speed: float, gravity: float) -> Floats:
    """The head, m, that both sides lack in u but not in their head loss, if no wave explains it.

    That is what a broad loss leaves in a table whose H₀ was taken from its own margins. A wave so
    broad reaches down about U²/g, and this must fade in under half of that.
    """
    ends = [0, -1]
    lack = (speed**2 - plane.u[:, ends] ** 2) / (2 * gravity) - plane.head_loss[:, ends]
    each = [lingering(plane.depth, side, plane.head_loss.max(axis=1)) for side in lack.T]
    both, reach = np.minimum(each[0], each[1]), speed**2 / gravity
    if both[0] < 0.005 * reach or both[0] < 0.7 * max(each[0][0], each[1][0], *lack[0]):
        return np.zeros(len(both))
    shallow = trapezoid_weights(plane.depth) @ abs(lack.mean(axis=1)) / both[0] < 0.4 * reach
    return np.asarray(both * (shallow and abs(lack[-1].mean()) < 0.1 * both[0]))

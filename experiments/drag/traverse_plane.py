"""Traverses as one wake plane, with a guess for what the running one has yet to cross."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from experiments.drag.traverse import Traverse
from hydro.arrays import Floats
from hydro.drag.margins import lingering
from hydro.drag.plane import WakePlane, WaterSurface

_FIELDS = ("u", "head_loss", "v", "w")


def by_level(traverses: Sequence[Traverse]) -> list[list[Traverse]]:
    depths = sorted({round(traverse.depth, 5) for traverse in traverses})
    return [[t for t in traverses if round(t.depth, 5) == depth] for depth in depths]


def plane_of(traverses: Sequence[Traverse], cell: float, margins: bool) -> WakePlane:
    """Repeats are averaged. Beyond its own ends, a traverse is taken to see the stream."""
    y, levels = _columns(traverses, cell, margins), by_level(traverses)
    fields = {name: np.array([_mean(level, name, y) for level in levels]) for name in _FIELDS}
    return WakePlane(y, np.array([round(level[0].depth, 5) for level in levels]), **fields)


def surface_of(traverses: Sequence[Traverse], cell: float) -> WaterSurface | None:
    y = _columns(traverses, cell, margins=True)
    elevation = _mean(traverses, "elevation", y)
    if (known := np.isfinite(elevation)).sum() < 2:
        return None
    error = float(np.linalg.norm([t.surface_error for t in traverses])) / len(traverses)
    # The shallowest traverses cross the wake where it meets the surface.
    error = float(np.hypot(error, max(t.level_error for t in by_level(traverses)[0])))
    return WaterSurface(y[known], elevation[known], error)


def broad_loss(traverses: Sequence[Traverse], depth: Floats) -> Floats:
    """The head, m, that the margins have truly lost at each `depth`, against the reference tube.

    Taking H₀ from the margins removes the probe's own errors, which are alike at every depth. It
    would remove a loss that reaches past the margins too, and that one fades with depth.
    """
    levels = by_level([traverse for traverse in traverses if not traverse.so_far])
    if not levels:
        return np.zeros(len(depth))
    each = [
        [(t.depth, t.margin_loss, np.nanmax(t.fields["head_loss"]), t.h0_error) for t in level]
        for level in levels
    ]
    at, beside, core, error = np.transpose([np.mean(level, axis=0) for level in each])
    return np.interp(depth, at, lingering(at, beside, core, float(np.median(error))))


def completed(
    traverse: Traverse, others: Sequence[Traverse], gravity: float
) -> tuple[Traverse, float]:
    """With its cells to come filled in, and the standard error that this gives its mean loss, m.

    They follow the nearest finished traverse, or else a usual wake in the middle, scaled to what
    this one has met so far.
    """
    y, (low, high), q = traverse.y, traverse.wake, traverse.speed**2 / (2 * gravity)
    known = np.isfinite(traverse.fields["head_loss"])
    ahead = ~(np.logical_or.accumulate(known) & np.logical_or.accumulate(known[::-1])[::-1])
    if not traverse.so_far:
        return traverse, 0.0
    if others:
        nearest = min(others, key=lambda other: abs(other.depth - traverse.depth))
        like = np.nan_to_num(_resampled(nearest, "head_loss", y))
        strongest = max(float(np.nanmean(other.fields["head_loss"])) for other in others)
        far = min(0.05 + 5 * abs(nearest.depth - traverse.depth) / (high - low), 1.0)
    else:
        like = 0.25 * q * np.exp(-(((y - (low + high) / 2) / (0.15 * (high - low))) ** 2))
        strongest, far = float(like.mean()), 1.0
    met, doubt = np.where(known, traverse.fields["head_loss"], 0.0), 0.1 * (like @ like) + 1e-18
    loss = like * np.clip((met @ like + doubt) / (like**2 @ known + doubt), 0, 3)
    slowed = np.sqrt(np.maximum(traverse.edge_u**2 - 2 * gravity * loss, 0))
    guess = {"head_loss": loss, "u": slowed, "v": 0 * y, "w": 0 * y}
    fields = {name: np.where(ahead, guess[name], traverse.fields[name]) for name in _FIELDS}
    inside = (y >= low) & (y <= high)
    rest = float(np.mean((np.maximum(abs(like), abs(loss)) * ahead)[inside]))
    error = np.linalg.norm(
        [0.4 * rest, far * strongest * ahead[inside].mean(), 2 * traverse.h0_error * ahead.mean()]
    )
    # The large errors of its first samples belong to the guess. As the level's own, they would
    # make any loss there look like none, and the wake look closed.
    own = float(1 - ahead.mean())
    return replace(
        traverse,
        fields=traverse.fields | fields,
        h0_error=own * traverse.h0_error,
        noise=own * traverse.noise,
    ), float(error)


def _columns(traverses: Sequence[Traverse], cell: float, margins: bool) -> Floats:
    spans = np.array([(t.y[0], t.y[-1]) if margins else t.wake for t in traverses]) / cell
    return cell * np.arange(round(spans.min()), round(spans.max()) + 1.0)


def _mean(group: Sequence[Traverse], name: str, y: Floats) -> Floats:
    if len(group) == 1:
        return _resampled(group[0], name, y)
    rows = np.array([_resampled(traverse, name, y) for traverse in group])
    count = np.isfinite(rows).sum(axis=0)
    return np.where(count > 0, np.nansum(rows, axis=0) / np.maximum(count, 1), np.nan)


def _resampled(traverse: Traverse, name: str, y: Floats) -> Floats:
    stream = {"u": traverse.edge_u, "elevation": np.nan}.get(name, 0.0)
    index = np.rint((y - traverse.y[0]) / (traverse.y[1] - traverse.y[0])).astype(int)
    inside = (index >= 0) & (index < len(traverse.y))
    return np.where(inside, traverse.fields[name].take(index, mode="clip"), stream)

"""The drag per unit depth between the levels and above them, and how well its integral is known.

No one rule suits a smooth wake, a ragged one and one with a thin layer at the surface. So the
profile is taken as a Gaussian process, a smooth part plus a ragged part plus perhaps a layer, and
many sizes of each are tried. Each gives a rule of integration and its error; they are averaged by
how well they explain the levels (Bayesian quadrature). The result is still a weight for each level.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from hydro.arrays import Floats
from hydro.drag.gridding import Indices
from hydro.drag.quadrature import extent, ramp, trapezoid_weights

# Lengths are in units of the wake's own thickness, and sizes in units of its local strength.
_LENGTHS = np.geomspace(0.2, 2.4, 8)
_SIZES = np.array([0.25, 0.6, 1.4])
_RAGGED = np.array([0.0, 0.012, 0.04, 0.12, 0.35])
_RAGGED_ODDS = np.array([12.0, 3.0, 2.0, 1.0, 1.0])
_RAGGED_LENGTH = 0.2
_LAYERS = np.geomspace(0.07, 0.35, 8)
_LAYER_ODDS = 0.6
_LAYER_SHARE = 0.4
"""Standard deviation of a layer's drag, over that of the wake. A Series 60 has about a third."""
_LAYER_HEIGHT = 1.5
"""And of its peak, over that of the levels: however thin, it can only bring the water to rest."""
_PEAKED_ODDS = (0.08, 0.5)
"""Of a layer that grows right up to the surface, for the value and for its interval. Air has no
shear, so most layers level off; but the interval must hold those that do not."""

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(3)


@dataclass(frozen=True, eq=False)
class DepthRule:
    """Weights for the levels. The errors are 95 % bounds, N, and leave out the levels' noise."""

    body: Floats
    """For the integral from the top level to the deepest, m."""
    strip: Floats
    """For that from the surface to the top level, m."""
    surface: Floats
    """For the value at the surface."""
    rise: Floats
    """For its growth upwards, 1/m."""
    body_error: float
    strip_error: float
    raggedness: float
    """From 0, where the levels surely lie on a smooth curve, to 1."""

    def strip_under(self, lift: Floats) -> Floats:
        """Levels × columns, where the surface stands `lift` above that of the rule."""
        higher = np.outer(self.surface, lift) + np.outer(self.rise, lift**2 / 2)
        return np.asarray(self.strip[:, None] + higher)


def depth_rule(
    depth: Floats, per_depth: Floats, error: Floats, surface: float, swell: float, least: float
) -> DepthRule:
    """`error` is each level's standard one. The surface lies at the depth `surface`, give or take
    `swell` across the wake. The wake is taken to be at `least` so thick, m.
    """
    peak = float(np.maximum(abs(per_depth), error).max()) or 1.0
    f, noise = per_depth / peak, (error / peak) ** 2 + 3e-4**2
    clear = np.sqrt(np.maximum(f**2 - 4 * noise, 1e-6))
    strong = ramp(clear / clear.max(), 0.03, 0.25)
    strong[0] = ramp(clear[0] / clear.max(), 0.08, 0.4)  # The wake may end before the surface.
    cells, thickness = _thickness(depth, clear, strong, depth[0] - surface, least)
    x, top = (depth - surface) / thickness, max(swell / thickness, 0.01)

    at, targets = _targets(x, strong, top)
    points, count = np.concatenate([x, at]), len(x)
    apart = abs(points[:, None] - points)
    mass = cells / thickness * (f**2 + noise)
    envelope = np.sqrt(np.exp(-((apart[:, :count] / 0.6) ** 2)) @ mass + 1e-5)
    # One matrix picks out the levels and forms the targets, so each kernel is needed only once.
    pick = np.zeros((count + len(targets), len(points)))
    pick[:count, :count], pick[count:, count:] = np.eye(count), targets
    scaled, constant = pick * envelope, pick.sum(axis=1)
    smooth = np.array([scaled @ np.exp(-((apart / size) ** 2)) @ scaled.T for size in _LENGTHS])
    reach = apart * 3**0.5 / _RAGGED_LENGTH
    ragged = scaled @ ((1 + reach) * np.exp(-reach)) @ scaled.T
    kernels = (
        smooth[:, None, None] * _SIZES[:, None, None, None] ** 2
        + ragged * _RAGGED[:, None, None] ** 2
        + 0.1 * np.outer(constant, constant)
    ).reshape(-1, len(pick), len(pick))
    kernels[:, np.arange(count), np.arange(count)] += noise

    # A layer may grow all the way to the surface or level off under it. A closed top has none.
    down = points / _LAYERS[:, None]
    shapes = np.concatenate([np.exp(-down), np.exp(-((down / 2) ** 2)) / np.pi**0.5])
    size = _LAYER_SHARE * (cells @ clear) / thickness / np.tile(_LAYERS, 2)
    size = strong[0] * np.minimum(size, _LAYER_HEIGHT)
    layers = np.vstack([np.zeros(len(pick)), size[:, None] * shapes @ pick.T])
    kinds = np.repeat(
        [[odds / (1 + odds), 1 / (1 + odds)] for odds in _PEAKED_ODDS], len(_LAYERS), 1
    )
    kinds = np.insert(kinds * _LAYER_ODDS / len(_LAYERS), 0, 1.0, axis=1)
    odds = np.resize(_RAGGED_ODDS, len(kernels))[:, None] * kinds[:, None]
    ragged_ones = np.resize(_RAGGED > 0.1, len(kernels))
    odds[1, ragged_ones] = odds[0, ragged_ones]  # `missed_layer` answers for those.
    weights, kernel, belief, misses, variances = _averaged(kernels, layers, odds, f, noise)
    if count > 1:  # An offset of H₀ must count over the whole area, even where it looks like noise.
        weights[1] += (targets[1].sum() - weights[1].sum()) * cells / cells.sum()
    raggedness = float(ramp(belief @ ragged_ones[kernel], 0.25, 0.7))
    whole, body, strip = (
        peak * thickness * _half_width(belief, misses[:, k], variances[:, k]) for k in range(3)
    )
    # The two errors are not independent, so they are scaled to add up to that of their sum.
    share = whole / (np.hypot(body, strip) or 1.0)
    # The ups and downs of a measured wake have longer tails than a normal distribution. And no
    # wake follows these curves exactly, however free of noise its levels may seem.
    sizes = peak * thickness * abs(weights[1:3] @ f)
    body = np.hypot(share * body * (1 + 0.4 * raggedness), 0.001 * sizes[0])
    body = max(body, _in_holes(depth, peak * clear * (f**2 > 4 * noise)))
    strip = np.hypot(share * strip, 0.015 * sizes[1])
    return DepthRule(
        weights[1] * thickness,
        weights[2] * thickness,
        weights[3],
        (weights[3] - weights[4]) / (top * thickness),
        float(body),
        float(strip),
        raggedness,
    )


def _in_holes(depth: Floats, per_depth: Floats) -> float:
    """95 % bound on the drag in gaps that are long beside both the next step and the wake, N.

    A curve that was learnt from close levels fades smoothly across such a gap. But a hull's wake
    can fall to a low level and keep it, or have a second core at the keel.
    """
    if len(depth) < 3:
        return 0.0
    gap = np.diff(depth)
    padded = np.pad(gap, 1, constant_values=np.inf)
    sudden = ramp(gap / np.minimum(padded[:-2], padded[2:]), 1.8, 3.5)
    long = ramp(gap / extent(depth, per_depth), 0.6, 1.5)
    kept = gap * np.maximum(per_depth[:-1], per_depth[1:])
    return float(1.2 * np.linalg.norm(sudden * long * kept))


def _thickness(
    depth: Floats, f: Floats, strong: Floats, height: float, least: float
) -> tuple[Floats, float]:
    """The depth that each level stands for, and (∫f)² / ∫f². A faint level speaks for little."""
    cells = trapezoid_weights(depth)
    cells[0] += height * strong[0]
    cells[-1] += least / 2 + 1e-6
    thickness = np.inf
    for _ in range(3):
        cells = np.minimum(cells, thickness * (0.5 + 5 * strong))
        thickness = max(float((cells @ f) ** 2 / (cells @ f**2)), least)
    return cells, thickness


def _targets(x: Floats, strong: Floats, top: float) -> tuple[Floats, Floats]:
    """Points, and rows of weights over them: the whole integral, the body, the strip, and the
    values at the surface and `top` under it. Far from any level but faint ones there is no wake.
    """
    ends = [
        np.linspace(a, b, int(np.clip(np.ceil((b - a) / (0.15 if a else 0.05)), 1, 24)) + 1)[:-1]
        for a, b in pairwise([0.0, *x])
    ]
    edges = np.append(np.concatenate(ends), x[-1])
    half = np.diff(edges)[:, None] / 2
    at = np.append(edges[:-1, None] + half * (1 + _NODES), [0.0, top])
    near = (x.searchsorted(at) - np.array([[1], [0]])).clip(0, len(x) - 1)
    beyond = abs(at - x[near]) - 6 * strong[near] - np.where(at < x[0], 0.1, 0.4)
    present = np.exp(-((beyond.min(axis=0).clip(0) / 0.15) ** 2))
    whole, values = np.append(half * _WEIGHTS, [0.0, 0.0]), np.eye(2, len(at), len(at) - 2)
    return at, present * np.vstack([whole, whole * (at > x[0]), whole * (at <= x[0]), values])


def _averaged(
    kernels: Floats, layers: Floats, odds: Floats, f: Floats, noise: Floats
) -> tuple[Floats, Indices, Floats, Floats, Floats]:
    """Each target's weights, averaged over every kernel with every layer; and for each such model
    its kernel, its probability, how far its targets lie from the average, and their variance less
    the noise's. The first `odds` are for the average, and the second for the probabilities.

    A layer adds one rank to a kernel, so Sherman and Morrison's formula spares an inversion.
    """
    n = len(f)
    among, across = kernels[:, :n, :n], kernels[:, n:, :n]
    inverse = np.linalg.inv(among)
    plain = across @ inverse
    variance = np.diagonal(kernels[:, n:, n:], axis1=1, axis2=2) - (plain * across).sum(axis=2)
    seen = layers[:, :n] @ inverse
    gain = 1 + (seen * layers[:, :n]).sum(axis=2)
    unseen = layers[:, n:] - layers[:, :n] @ plain.transpose(0, 2, 1)
    misfit = (inverse @ f @ f + np.linalg.slogdet(among)[1])[:, None]
    misfit = misfit - (seen @ f) ** 2 / gain + np.log(gain)
    belief = odds * np.exp((misfit.min() - misfit) / 2)
    # A layer is a loss, so only the half of its prior that is positive counts.
    belief *= 2 * _normal(seen @ f / np.sqrt(gain))
    belief /= belief.sum(axis=(1, 2), keepdims=True)

    k, j = np.nonzero(belief[1] > 1e-5)
    step = unseen[k, j] / gain[k, j, None]
    each = plain[k] + step[:, :, None] * seen[k, j][:, None]
    chosen = belief[:, k, j] / belief[:, k, j].sum(axis=1, keepdims=True)
    weights = np.tensordot(chosen[0], each, 1)
    variances = variance[k] + step * unseen[k, j] - each**2 @ noise
    return weights, k, chosen[1], each @ f - weights @ f, variances


def _half_width(belief: Floats, miss: Floats, variance: Floats) -> float:
    """About zero, of the interval that holds 95 % of a mixture of normal distributions."""
    sigma = np.sqrt(np.maximum(variance, 1e-18))
    widths = float(np.sqrt(belief @ (miss**2 + sigma**2))) * np.geomspace(0.2, 4.5, 16)
    ends = (widths[:, None] + np.array([miss, -miss])[:, None]) / sigma
    return float(np.interp(0.95, (_normal(ends).sum(axis=0) - 1) @ belief, widths))


def _normal(x: Floats) -> Floats:
    """The normal distribution function, to 0.0002. It never quite reaches zero."""
    return np.asarray(0.5 + 0.499999 * np.tanh(0.7988 * x * (1 + 0.04417 * x**2)))

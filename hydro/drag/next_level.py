"""Where one more run of a wake survey helps most."""

import math

import numpy as np

from hydro.drag.integral import K95, Drag
from hydro.drag.quadrature import spacing_error, trapezoid_weights


def suggest_depth(drag: Drag, shallowest: float = 0.015, deepest: float = math.inf) -> float:
    """The depth (m), within the probe's reach, at which one more run narrows the interval most.

    It may be a repeat, the middle of a gap, or a level above or below those surveyed.
    """
    depth, step = drag.plane.depth, np.diff(drag.plane.depth)
    if len(depth) < 2:
        return float(np.clip(max(2 * depth[0], depth[0] + shallowest), shallowest, deepest))
    variance = (K95 * drag.per_depth_error) ** 2
    weight = trapezoid_weights(depth)
    weight[0] += max(depth[0], 0)
    repeat = weight**2 * variance / 2

    # A level in a gap takes a quarter of the gap from each neighbour, and quarters the gap's error.
    parts = spacing_error(depth, drag.per_depth)[1] ** 2
    between = 0.9 * drag.budget["depth spacing"] ** 2 * parts / (parts.sum() or 1.0)
    for side in (slice(None, -1), slice(1, None)):
        between += variance[side] * (
            weight[side] ** 2 - (weight[side] - step / 4) ** 2 - step**2 / 8
        )

    above = max(depth[0] / 2, shallowest)
    below = min(depth[-1] + max(step[-1], depth[-1] / 4), deepest)
    options = [*zip(repeat, depth, strict=True), *zip(between, depth[:-1] + step / 2, strict=True)]
    if above < depth[0]:
        options.append((drag.budget["surface strip"] ** 2 * (1 - (above / depth[0]) ** 4), above))
    if below > depth[-1]:
        options.append((drag.below.bound**2, below))
    reachable = [option for option in options if shallowest <= option[1] <= deepest]
    return float(max(reachable)[1] if reachable else np.clip(depth[0], shallowest, deepest))

"""When a wake survey leaves so much to guess that its interval is a guess too, and what to do.

Each function gives no doubt or one. `drag` is the size of the result, N.
"""

from collections.abc import Sequence

import numpy as np

from hydro.arrays import Floats
from hydro.drag.margins import Sides
from hydro.drag.plane import Notation
from hydro.drag.profile import DepthRule
from hydro.drag.quadrature import extent, spacing_error
from hydro.drag.unseen import Outline
from hydro.trust import Doubt

# Shares of the drag. What lies between measurements is better known than what lies beyond them.
_BEYOND, _ABOVE, _BETWEEN = 0.03, 0.13, 0.1

NOT_POSITIVE = Doubt("the drag is not positive", "head loss must be H0 - H, positive in the wake")


def open_bottom(depth: Floats, wake: Outline, share: float, notation: Notation) -> list[Doubt]:
    """`share` of the drag may lie below."""
    if not wake.found:
        return [Doubt("no level shows a wake above the noise", "survey where the wake is")]
    if share < 2 * _BEYOND:
        return []
    step = min(depth[-1] - depth[-2], wake.breadth) if len(depth) > 1 else wake.breadth / 8
    cause = (
        f"the wake is not closed at the bottom, where depth {notation('depth', depth[-1], 3)} "
        f"still has {min(wake.left, 1):.0%} of its strength"
    )
    deeper = notation("depth", depth[-1] + max(step, 0.1 * depth[-1]), 2)
    return [Doubt(cause, f"add levels from {deeper} down, until the loss is gone")]


def open_top(
    depth: Floats,
    per_depth: Floats,
    height: float,
    strip: float,
    bound: float,
    drag: float,
    notation: Notation,
) -> list[Doubt]:
    """The `strip`, of this `height`, is unsure, or rests on a layer that is barely seen."""
    layer = 0.0
    if len(depth) > 1:
        rise = max(float((per_depth[0] - per_depth[1]) / (depth[1] - depth[0])), 0.0)
        layer = max(strip - height * (per_depth[0] + rise * height / 2), 0.0)
    if bound + 3 * layer <= _ABOVE * drag:
        return []
    cause = (
        f"the wake is open at the top, where {notation('depth', height, 2)} of water lie over the "
        "first level"
    )
    return [Doubt(cause, f"add a level at {notation('depth', depth[0] - 0.6 * height, 2)}")]


def coarse_levels(
    depth: Floats, per_depth: Floats, rule: DepthRule, drag: float, notation: Notation
) -> list[Doubt]:
    if len(depth) < 2 or rule.body_error <= _BETWEEN * drag:
        return []
    worst = int(spacing_error(depth, per_depth)[1].argmax())
    upper, lower = depth[worst : worst + 2]
    cause = (
        f"the levels at {notation('depth', upper, 3)} and {notation('depth', lower, 3)} are too "
        "far apart to follow the wake"
    )
    return [Doubt(cause, f"add a level at {notation('depth', (upper + lower) / 2, 2)}")]


def coarse_columns(
    y: Floats, per_width: Floats, bound: float, drag: float, notation: Notation
) -> list[Doubt]:
    if bound <= _BETWEEN * drag:
        return []
    step = notation("y", min(extent(y, per_width) / 3, float(np.median(np.diff(y))) / 2), 2)
    return [Doubt("too few points lie across the wake", f"measure every {step} in y")]


def open_sides(
    y: Floats, sides: Sides, beyond: Sequence[float], hidden: float, drag: float, notation: Notation
) -> list[Doubt]:
    """`beyond` bounds the drag outside each side, and `hidden` that which only u gives away."""
    further = (y[-1] - y[0]) / 2
    found = [
        Doubt(
            f"the wake is not closed at the {name} side, where y = {notation('y', end, 3)} still "
            "has a head loss, and the drag covers the surveyed part only",
            f"extend the survey to y = {notation('y', end + way * further, 2)} or beyond",
        )
        for name, end, way, closed, bound in zip(
            ("port", "starboard"), y[[0, -1]], (-1, 1), sides.closed, beyond, strict=True
        )
        if not closed or (sum(beyond) > _BEYOND * drag and bound > 0.25 * sum(beyond))
    ]
    if hidden > _BEYOND * drag:
        cause = "near the surface the water at both sides is slow, yet has no head loss"
        found.append(Doubt(cause, "take H0 from a tube well outside the wake, and survey wider"))
    return found


def wrong_speed(outer: float, speed: float, notation: Notation) -> list[Doubt]:
    if abs(outer / speed - 1) <= 0.03:
        return []
    cause = (
        f"the speed, {notation('u', speed, 4)}, contradicts u = {notation('u', outer, 4)} at the "
        "wake's edge"
    )
    return [Doubt(cause, "check the speed and the units of both")]


def wrong_h0(offset: float, cost: float, drag: float, notation: Notation) -> list[Doubt]:
    """An `offset` at every depth has a `cost` in N/m. It may as well be a true, broad loss."""
    if offset * cost <= _BETWEEN * drag:
        return []
    cause = (
        f"beside the wake the head loss is {notation('head_loss', offset, 2)} from zero at every "
        "depth"
    )
    return [Doubt(cause, "correct H0, or survey wider if the loss is real")]


def much_repaired(bound: float, drag: float) -> list[Doubt]:
    if bound <= _BETWEEN * drag:
        return []
    cause = "much of the drag rests on values that are missing or contradict each other"
    return [Doubt(cause, "check or repeat the points that the warnings name")]

"""The wake beyond the survey: under the deepest level, and far above the top one."""

from dataclasses import dataclass

import numpy as np

from hydro.arrays import Floats
from hydro.drag.quadrature import extent, ramp, trapezoid_weights
from hydro.friction import ittc57

_USUAL_LOSS = 0.15
"""Force per area in the core of a ship model's wake, over ρU²."""
_FORM_FACTOR = 1.1


@dataclass(frozen=True)
class Outline:
    """The wake as far as it was seen.

    `strength` is its usual drag per depth, N/m, and `left` the share of that at the deepest level.
    `hidden` is the drag per depth that a wake so broad could have, beyond what any level showed.
    `scatter` is a level's standard error, over the strength.
    """

    found: bool
    breadth: float
    strength: float
    hidden: float
    left: float
    scatter: float

    @property
    def open_below(self) -> float:
        """From 0, for a closed wake, to 1. A hull's wake can fall to a quarter and rise again."""
        return float(ramp(self.left, 0.08, 0.28) ** 2) if self.found else 1.0


@dataclass(frozen=True)
class Unseen:
    """A drag that is added, and a 95 % bound on its error, N."""

    drag: float
    bound: float


def outline(y: Floats, depth: Floats, force: Floats, error: Floats, momentum: float) -> Outline:
    """`force` per area is reckoned from the water beside the wake, `error` is the standard one of
    each level's drag per depth, and `momentum` is ρU².
    """
    across, width = trapezoid_weights(y), float(y[-1] - y[0])
    per_depth = force @ across
    cells = np.minimum(trapezoid_weights(depth), width / 4) + 1e-9
    weights = cells * per_depth.clip(0)
    found = bool((per_depth > np.maximum(4 * error, 1e-4 * momentum * width)).any())
    if not found:
        return Outline(False, width / 3, 0.0, _USUAL_LOSS * momentum * width / 3, 0.0, 1.0)
    shape = (weights @ force).clip(0)
    breadth = extent(y, shape)
    # A wake that narrows downwards is fainter in its whole drag than in its core.
    core = across * shape**2 / (across @ shape**2)
    shares = []
    for values, noise in (
        (per_depth, error[-1]),
        (force @ core, error[-1] / np.sqrt(width * breadth)),
    ):
        usual = max(float(weights @ values / weights.sum()), 1e-12)
        shares.append(max(max(values[-1], 0.0) ** 2 - (2.5 * noise) ** 2, 0.0) ** 0.5 / usual)
    hidden = max(_USUAL_LOSS * momentum * breadth - float(per_depth.max()), 0.0)
    strength = float(weights @ per_depth / weights.sum())
    scatter = float(np.median(error)) / strength
    return Outline(True, breadth, strength, hidden, float(max(shares)), scatter)


def below_bottom(depth: Floats, per_depth: Floats, wake: Outline) -> Unseen:
    """The wake is taken to fade as it did over the last step, a little faster as a bell does.

    While it is open, that says little: a hull's wake may keep its strength to two or three breadths
    down. One that is still at its strongest may have more to come.
    """
    last = float(np.clip(per_depth[-1], 0, wake.left * wake.strength))
    fading = wake.breadth / 2
    if len(depth) > 1 and per_depth[-2] > last > 0:
        fading = min(float((depth[-1] - depth[-2]) / np.log(per_depth[-2] / last)), fading)
    rising = float(ramp(wake.left, 0.7, 1.0)) if wake.found else 1.0
    reach = max(2.2 * wake.breadth - 0.6 * float(depth[-1] - depth[0]), wake.breadth)
    more = wake.open_below * (wake.strength + rising * wake.hidden) * reach
    return Unseen(0.8 * last * fading, 0.6 * last * fading + more)


def above_top(depth: Floats, per_depth: Floats, height: float, wake: Outline) -> float:
    """95 % bound on a core above a survey that has seen only the wake's lower flank, N."""
    flank = ramp(per_depth[0] / wake.strength, 0.7, 1.0) if wake.found else 1.0
    seen = extent(depth, per_depth) if len(depth) > 1 else 0.0
    far = ramp(height / max(seen, wake.breadth / 4), 0.7, 2.0)
    return float(flank * far * wake.hidden * min(height, 3 * wake.breadth))


def missed_layer(
    depth: Floats, per_depth: Floats, height: float, strip: float, raggedness: float, wake: Outline
) -> float:
    """95 % bound on a surface layer that no level has touched, beyond the `strip`'s drag, N.

    In the four measured wakes of a Series 60, the levels under such a layer give no sign of it, and
    the bound holds what is lost there when the top levels are left out. Levels on a smooth curve
    would show even its faint tail, unless they are few or noisy, or start far down.
    """
    if not wake.found:
        return 0.0
    cells = trapezoid_weights(depth)
    cells[0] += height
    above = np.cumsum(cells * per_depth.clip(0))
    reach = float(np.interp(0.9 * above[-1], above, np.cumsum(cells)))
    unseen = height / max(reach, wake.open_below * wake.breadth, 1e-9)
    layer = np.clip(3.2 * (unseen - 0.07), 0.0, 1.5) * above[-1]
    attached = ramp(per_depth[0] / wake.strength, 0.05, 0.3)
    noisy, few = ramp(wake.scatter, 0.05, 0.085), 1 - ramp(len(depth), 5, 8)
    blind = np.max([raggedness, noisy, few, ramp(unseen, 0.26, 0.4)])
    return float(attached * blind * (layer + max(height * per_depth[0] - strip, 0.0)))


def friction_drag(
    speed: float, density: float, viscosity: float, length: float, wetted_area: float
) -> float:
    """The viscous drag to expect of a hull: the ITTC-1957 line with a usual form factor, N."""
    friction = float(ittc57(max(speed * length / viscosity, 1e4)))
    return _FORM_FACTOR * friction * density / 2 * speed**2 * wetted_area


def towards(expected: float, seen: float, own: Unseen, openness: float) -> Unseen:
    """While the wake is open, the `expected` total says more of the rest than its shape does.

    It has no say in a closed wake, and the bound always reaches down to no more wake at all.
    """
    rest = max(expected - seen, 0.0)
    drag = 0.75 * rest + 0.25 * own.drag
    bound = max(drag, 0.4 * max(expected, seen) + 0.4 * rest)
    if seen > expected:  # No ordinary hull: its own shape is the better guide.
        bound += float(ramp(seen / expected, 1.2, 1.6)) * max(own.bound - bound, 0.0)
    return Unseen(
        own.drag + openness * (drag - own.drag),
        (1 - openness) * min(own.bound, bound) + openness * bound if openness else own.bound,
    )

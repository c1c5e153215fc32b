"""Integration over a wake plane up to the water surface, and the error of doing it in steps."""

import numpy as np

from hydro.arrays import Floats


def trapezoid_weights(x: Floats) -> Floats:
    weights = np.zeros(len(x))
    weights[:-1] += np.diff(x) / 2
    weights[1:] += np.diff(x) / 2
    return weights


def plane_weights(y: Floats, depth: Floats, elevation: Floats) -> tuple[Floats, Floats]:
    """The area that each cell stands for: among the levels, and in the strip above them.

    Each column starts at its own first level under water, and needs two.
    """
    body, strip = np.zeros((2, len(depth), len(y)))
    first = np.searchsorted(depth, -elevation)
    for top in set(first.tolist()):
        columns = first == top
        height = depth[top] + elevation[columns]
        slope = _slope_weights(depth[top:], float(height.mean()))
        body[top:, columns] = trapezoid_weights(depth[top:])[:, None]
        strip[top:, columns] = -np.outer(slope, height**2 / 2)
        strip[top, columns] += height
    across = trapezoid_weights(y)
    return body * across, strip * across


def _slope_weights(depth: Floats, height: float) -> Floats:
    """Weights for the slope at the top: the first two levels, or more where they lie too close.

    A slope carried far beyond its base is mostly noise, so with too short a base it is damped.
    """
    base = 0.4 * height
    count = min(max(int(np.searchsorted(depth, depth[0] + base)) + 1, 2), len(depth))
    centred = depth[:count] - depth[:count].mean()
    weights = np.zeros(len(depth))
    weights[:count] = centred / (centred @ centred)
    span = depth[count - 1] - depth[0]
    return weights if span >= base else weights * (span / base) ** 2


def strip_error(depth: Floats, per_depth: Floats, height: float) -> float:
    """95 % bound on continuing `per_depth` in a straight line for `height` above the top level."""
    if height <= 0:
        return 0.0
    largest = float(abs(per_depth).max())
    slope = float(_slope_weights(depth, height) @ per_depth)
    # The parabola takes levels about a strip apart: from closer ones it would magnify noise.
    second = max(int(np.searchsorted(depth, depth[0] + 0.4 * height)), 1)
    third = int(
        np.searchsorted(depth, 2 * depth[min(second, len(depth) - 1)] - depth[0] - 0.2 * height)
    )
    third = max(third, second + 1)
    if third >= len(depth):
        span = depth[-1] - depth[0]
        return float(
            np.hypot(slope * height**2 / 2, largest * height * np.clip(height / span, 0.3, 2))
        )
    levels = [0, second, third]
    x, f = depth[levels] - depth[0], per_depth[levels]
    bend = np.diff(np.diff(f) / np.diff(x))[0] / x[2]
    parabola = bend * (height**3 / 3 + x[1] * height**2 / 2)
    # Near an inflection the parabola sees nothing. 0.35 is set on simulated smooth wakes.
    reach = height / extent(depth, per_depth)
    unseen = largest * height * min(0.5, reach * max(0.35, 0.5 * reach))
    return float(np.hypot(1.2 * parabola, unseen))


def spacing_error(x: Floats, f: Floats) -> tuple[float, Floats]:
    """95 % bound on the trapezoid rule's error in ∫f dx, and the size of each step's part in it.

    A step of length h errs by h³f″/12. These add with their signs; what the curvatures at its two
    ends disagree on, and what could hide in a step as long as the wake itself, add at random.
    """
    h = np.diff(x)
    local = np.maximum(abs(f[:-1]), abs(f[1:]))
    hidden = local * h * np.minimum(0.6, 0.1 * (h / extent(x, f)) ** 2)
    if len(x) < 3:
        return float(hidden[0]), hidden
    bend = np.pad(2 * np.diff(np.diff(f) / h) / (h[:-1] + h[1:]), 1, mode="edge")
    # A curvature found over short steps says little about a long one next to them.
    signed = (h**3 * (bend[:-1] + bend[1:]) / 24).clip(-local * h / 2, local * h / 2)
    unresolved = np.hypot(np.minimum(h**3 * abs(np.diff(bend)) / 12, local * h / 2), hidden)
    total = np.hypot(1.2 * signed.sum(), np.linalg.norm(unresolved))
    return float(total), np.hypot(signed, unresolved)


def lateral_error(y: Floats, f: Floats) -> float:
    """95 % bound on the trapezoid rule's error across a wake.

    Over even steps and from one margin to the other, the steps' errors cancel. What is left is the
    profile's content at the wavelength of one step, judged from that near two steps: a fifth of it
    for a profile with kinks, and more once the wake itself is hardly resolved.
    """
    stepwise, h, weighted = spacing_error(y, f)[0], np.diff(y), f * trapezoid_weights(y)
    if np.ptp(h) > 0.02 * h.mean() or abs(f[[0, -1]]).max() >= 0.2 * abs(f).max():
        return stepwise
    # A wake that falls between two columns shows nothing at two steps, however narrow it is.
    if abs(f).sum() ** 2 < 2.5 * (f @ f):
        return max(stepwise, 0.2 * float(abs(weighted).sum()))
    waves = np.exp(1j * np.pi / h.mean() * np.outer(np.linspace(0.7, 1, 7), y))
    content = float(np.sqrt(np.mean(abs(waves @ weighted) ** 2)))
    return content * max(0.2, content / float(abs(weighted).sum()))


def extent(x: Floats, f: Floats) -> float:
    """The length of the rectangle with the area and the height of |f|."""
    size = abs(f)
    return float(trapezoid_weights(x) @ size / size.max() if size.any() else x[-1] - x[0])

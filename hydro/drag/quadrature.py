"""Integration across a wake, and the error of doing it in steps."""

import numpy as np

from hydro.arrays import Floats


def trapezoid_weights(x: Floats) -> Floats:
    weights = np.zeros(len(x))
    weights[:-1] += np.diff(x) / 2
    weights[1:] += np.diff(x) / 2
    return weights


def lateral_weights(y: Floats) -> Floats:
    """Trapezoids with their end corrections, h²/12 times the slope, which cancel on even steps.

    The slope is a parabola's, but leans less on a step so short that its slope is mostly noise.
    """
    weights, h = trapezoid_weights(y), np.diff(y)
    before, after = h[:-1], h[1:]
    lean = np.clip(after / (before + after), 1 - 2 * after / before, None)
    lean = np.minimum(lean, 2 * before / after)
    change = (after**2 - before**2) / 12
    left, right = change * lean / before, change * (1 - lean) / after
    weights[:-2] -= left
    weights[1:-1] += left - right
    weights[2:] += right
    return weights


def ramp(x: Floats | float, low: float, high: float) -> Floats:
    """0 up to `low` and 1 from `high`, so that one more sample never makes a result jump."""
    t = np.clip((x - low) / (high - low), 0.0, 1.0)
    return np.asarray(t * t * (3 - 2 * t))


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
    if abs(f[[0, -1]]).max() >= 0.2 * abs(f).max():
        return stepwise
    if np.ptp(h) > 0.02 * h.mean():
        return 0.6 * stepwise  # The end corrections of `lateral_weights` take out the most.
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

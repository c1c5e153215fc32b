"""Cubic splines as matrices, so that the same weights carry a value and its noise."""

import numpy as np

from hydro.arrays import Floats


def spline_weights(knots: Floats, at: Floats, period: float | None = None) -> Floats:
    """A row for each of `at`, which times the values at the rising `knots` gives the spline.

    Without a `period` the end pieces are parabolas, and go on as straight lines.
    """
    count = len(knots)
    if count == 1:
        return np.ones((len(at), 1))
    values = np.eye(count)
    if period:
        at = knots[0] + (at - knots[0]) % period
        knots, values = np.append(knots, knots[0] + period), np.vstack([values, values[0]])
    steps = np.diff(knots)
    chords = np.diff(values, axis=0) / steps[:, None]
    system, sides = np.zeros((count, count)), np.zeros((count, count))
    for i in range(count) if period else range(1, count - 1):
        before, after = steps[i - 1], steps[i]
        np.add.at(system[i], [i - 1, i, (i + 1) % count], [after, 2 * (before + after), before])
        sides[i] = 3 * (after * chords[i - 1] + before * chords[i])
    if not period and count == 2:
        system, sides = np.eye(2), chords[[0, 0]]
    elif not period:
        system[0, :2] = system[-1, -2:] = 0.5
        sides[[0, -1]] = chords[[0, -1]]
    slopes = np.linalg.solve(system, sides)

    inside = np.clip(at, knots[0], knots[-1])
    piece = np.clip(np.searchsorted(knots, inside) - 1, 0, len(steps) - 1)
    step, chord = steps[piece, None], chords[piece]
    t = (inside - knots[piece])[:, None] / step
    left, right = slopes[piece], slopes[(piece + 1) % count]
    bend = t * (1 - t) * ((1 - t) * (left - chord) - t * (right - chord))
    beyond = (at - inside)[:, None] * np.where(t < 0.5, left, right)
    return np.asarray(values[piece] + step * (t * chord + bend) + beyond)

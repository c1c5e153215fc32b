"""Smoothing and differentiation of time histories, centred so that they add no delay."""

import numpy as np

from hydro.arrays import Floats


def moving_mean(values: Floats, count: int) -> Floats:
    """The mean of about `count` neighbours, fewer at the ends. NaN stays, and does not spread."""
    known = np.isfinite(values)
    index = np.arange(len(values))
    reach = np.minimum(count // 2, np.minimum(index, index[::-1]))
    sums = np.concatenate([[0], np.cumsum(np.where(known, values, 0))])
    counts = np.concatenate([[0], np.cumsum(known)])
    low, high = index - reach, index + reach + 1
    mean = (sums[high] - sums[low]) / np.maximum(counts[high] - counts[low], 1)
    return np.where(known, mean, np.nan)


def low_pass(values: Floats, rate: float, cutoff: float) -> Floats:
    """Two moving means in turn, which together pass half the power at `cutoff`."""
    count = round(0.319 * rate / cutoff)
    return moving_mean(moving_mean(values, count), count)


def slope(time: Floats, values: Floats, at: Floats, baseline: float) -> Floats:
    """The rate of change over `baseline` seconds around each of `at`; zero outside the record."""
    if len(time) < 2:
        return np.zeros(len(at))
    early, late = (np.clip(at + side * baseline / 2, time[0], time[-1]) for side in (-1, 1))
    rise = np.interp(late, time, values) - np.interp(early, time, values)
    return np.asarray(rise / np.where(late > early, late - early, np.inf))


def edge_speed(time: Floats, distance: Floats, at: Floats, baseline: float) -> Floats:
    """Speed from a distance that grows in pulses.

    Only at an edge is the distance exact, so the speed is taken between edges. Its error is then
    one sample in the baseline, and not one pulse.
    """
    edges = np.flatnonzero(distance[1:] != distance[:-1]) + 1
    return slope(time[edges], distance[edges], at, baseline)

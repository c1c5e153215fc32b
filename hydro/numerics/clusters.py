"""Telling which points were measured along the same line."""

import numpy as np
from numpy.typing import NDArray

from hydro.arrays import Floats

Labels = NDArray[np.intp]


def clusters(values: Floats, gap: float) -> Labels:
    """Number the values upwards, with a new number after each step of more than `gap`."""
    order = np.argsort(values, kind="stable")
    labels = np.empty(len(values), np.intp)
    labels[order] = np.cumsum(np.diff(values[order], prepend=values[order[:1]]) > gap)
    return labels


def means(values: Floats, labels: Labels) -> Floats:
    """The mean for each label."""
    return np.asarray(np.bincount(labels, values) / np.bincount(labels))


def lines(values: Floats, gap: float) -> Labels | None:
    """The clusters, if the values keep to stations with no more jitter than about `gap`."""
    for step in (gap, gap / 20):
        labels = clusters(values, step)
        if abs(values - means(values, labels)[labels]).max() <= 2 * step:
            return labels
    return None

"""What a cell of a plane would be, to judge by the cells around it. NaN marks a hole."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hydro.arrays import Floats


def along_rows(values: Floats, x: Floats) -> tuple[Floats, Floats]:
    """Holes filled linearly along each row (level beyond its ends), and a weight for each.

    The weight is the inverse square of the distances' product, which sets the error of a chord.
    """
    n = len(x)
    known = np.isfinite(values)
    before = np.maximum.accumulate(np.where(known, np.arange(n), -1), axis=1)
    after = np.minimum.accumulate(np.where(known, np.arange(n), n)[:, ::-1], axis=1)[:, ::-1]
    left = np.where(before < 0, after, before).clip(0, n - 1)
    right = np.where(after == n, before, after).clip(0, n - 1)
    a, b = np.take_along_axis(values, left, 1), np.take_along_axis(values, right, 1)
    between = left < right
    filled = a + (b - a) * (x - x[left]) / np.where(between, x[right] - x[left], 1.0)
    product = abs((x - x[left]) * (x[right] - x)) * np.where(between, 1, 16)
    return filled, np.isfinite(filled) / np.maximum(product, 1e-30) ** 2


def fill(values: Floats, y: Floats, depth: Floats) -> Floats:
    """Holes filled across and down, trusting the direction with the nearer neighbours."""
    for _ in range(2):  # The second pass reaches where an empty row meets an empty column.
        holes = np.isnan(values)
        if not holes.any():
            break
        across, a = along_rows(values, y)
        down, b = (part.T for part in along_rows(values.T, depth))
        total = np.where(a + b > 0, a + b, np.nan)
        values = np.where(
            holes, (np.nan_to_num(across) * a + np.nan_to_num(down) * b) / total, values
        )
    return values


def median(values: Floats) -> Floats:
    """Median over the last axis without the NaNs: far quicker than numpy's, and silent."""
    ordered = np.sort(values, axis=-1)
    count = np.isfinite(values).sum(axis=-1, keepdims=True)
    low = np.take_along_axis(ordered, np.maximum(count - 1, 0) // 2, -1)
    high = np.take_along_axis(ordered, count // 2, -1)
    middle: Floats = (low + high)[..., 0] / 2
    return middle


def local_median(values: Floats, stride: int = 1) -> Floats:
    """Median of the 5 × 5 cells about each, taking every `stride`-th column."""
    padded = np.pad(values, ((2, 2), (2 * stride, 2 * stride)), constant_values=np.nan)
    windows = sliding_window_view(padded, (5, 4 * stride + 1))[..., ::stride]
    return median(windows.reshape(*values.shape, 25))


def scatter(residuals: Floats) -> float:
    """The standard deviation of residuals about zero, unmoved by a minority of wild ones."""
    sizes = abs(residuals[np.isfinite(residuals)])
    return 1.4826 * float(np.median(sizes)) if sizes.size else 0.0

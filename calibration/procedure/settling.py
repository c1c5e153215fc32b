"""Whether a stretch of signal is fit to be a calibration point."""

from dataclasses import dataclass

import numpy as np

from hydro.arrays import Floats
from hydro.numerics.statistics import mean_interval

_FEWEST = 4


@dataclass(frozen=True)
class Level:
    """`fault` is empty if the signal has settled. `error` is the standard error of `mean`."""

    fault: str
    mean: float = np.nan
    error: float = np.nan


def level_of(values: Floats, tolerance: float) -> Level:
    """It has settled if the means of its four quarters agree within `tolerance`.

    Noise is allowed for, up to five times that: beyond it, the mean is too poorly known.
    """
    known = values[np.isfinite(values)]
    if len(known) < max(_FEWEST, 0.9 * len(values)):
        return Level("giving too few readings")
    quarters, batches = (
        np.array([part.mean() for part in np.array_split(known, min(count, len(known)))])
        for count in (4, 32)
    )
    # Second differences of short means see the noise, and hardly see a drift or a transient.
    noise = np.median(np.abs(np.diff(batches, 2))) / 1.652 * np.sqrt(4 / len(batches))
    fault = ""
    if np.ptp(quarters) > np.clip(5 * noise, tolerance, 5 * tolerance):
        steps = np.diff(quarters)
        fault = "drifting" if abs(steps.sum()) > 0.8 * np.abs(steps).sum() else "unsteady"
    mean = mean_interval(known)
    return Level(fault, mean.mean, mean.standard_error)

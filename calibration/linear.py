"""Span and zero: the straight line from a sensor's reading to the quantity applied to it."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from pydantic import AwareDatetime

from calibration.records import Record
from hydro.arrays import Floats
from hydro.errors import InputError


@dataclass(frozen=True)
class Line:
    """value = slope × reading + intercept, known to hold for values within `span`."""

    slope: float = 1.0
    intercept: float = 0.0
    span: tuple[float, float] = (-np.inf, np.inf)

    def __call__(self, reading: Floats) -> Floats:
        return self.slope * reading + self.intercept


class LinearRecord(Record):
    """`see` is the standard error of estimate; it and `slope_error` are 0 for two points.

    `span` is where the line holds, if that is not just where it was taken. A quick check names the
    date of the full calibration that it `checks`. `track` is a rotary potentiometer's end readings.
    `reference_error` is the relative standard uncertainty of the heads, weights or scale applied.
    """

    kind: Literal["linear"] = "linear"
    reading_unit: str
    unit: str
    readings: tuple[float, ...]
    applied: tuple[float, ...]
    slope: float
    intercept: float
    see: float
    slope_error: float
    reference_error: float = 0.0
    span: tuple[float, float] | None = None
    checks: AwareDatetime | None = None
    track: tuple[float, float] | None = None

    @property
    def line(self) -> Line:
        return Line(self.slope, self.intercept, self.span or (min(self.applied), max(self.applied)))

    @property
    def fit_error(self) -> float:
        """The standard uncertainty of the slope, relative to it, that the points' scatter gives."""
        return abs(self.slope_error / self.slope)

    @property
    def span_error(self) -> float:
        """The same, with that of the reference, which no fit can show."""
        return math.hypot(self.fit_error, self.reference_error)


def fit_linear(readings: Floats, applied: Floats, **fields: Any) -> LinearRecord:
    """Least squares of applied on reading. Two points are the classic span and zero."""
    cure = "a straight line needs at least two different applied values"
    if len(readings) < 2:
        raise InputError(f"too few points ({len(readings)}); {cure}")
    if np.ptp(applied) == 0:
        raise InputError(
            f"all {len(applied)} points repeat one single point, {applied[0]:g}; {cure}"
        )
    if np.ptp(readings) == 0:
        raise InputError("the reading never changes; check the sensor's wiring and excitation")
    spread = readings - readings.mean()
    slope = float(spread @ (applied - applied.mean()) / (spread @ spread))
    if slope == 0:
        raise InputError("the reading does not follow what is applied; check the sensor's wiring")
    intercept = applied.mean() - slope * readings.mean()
    residuals = applied - (slope * readings + intercept)
    see = float(np.sqrt(residuals @ residuals / max(len(readings) - 2, 1)))
    return LinearRecord(
        readings=tuple(readings),
        applied=tuple(applied),
        slope=slope,
        intercept=intercept,
        see=see,
        slope_error=see / float(np.sqrt(spread @ spread)),
        **fields,
    )

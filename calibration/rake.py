"""The coefficients of a rake's tubes, from tows without a model."""

from collections.abc import Sequence
from typing import Any, Literal, Self

import numpy as np
from pydantic import FiniteFloat, model_validator

from calibration.records import Record
from hydro.arrays import Floats
from hydro.drag.integral import K95
from hydro.drag.rake import RakeReading, tube_coefficients
from hydro.drag.rake_plane import Tubes
from hydro.errors import InputError
from hydro.numerics.neighbours import median, scatter
from hydro.numerics.statistics import student_t95


class RakeRecord(Record):
    """The `tow_` fields hold each tow's values, and NaN for one that was missing or wild."""

    kind: Literal["rake"] = "rake"
    total_y: tuple[FiniteFloat, ...]
    static_y: tuple[FiniteFloat, ...]
    speeds: tuple[FiniteFloat, ...]
    tow_coefficients: tuple[tuple[float, ...], ...]
    tow_shortfalls: tuple[tuple[float, ...], ...]
    coefficients: tuple[FiniteFloat, ...]
    """C of each static tube."""
    shortfalls: tuple[FiniteFloat, ...]
    """The share of U²/2g by which each total tube reads low."""
    reference_shortfalls: tuple[FiniteFloat, ...]
    shortfall_error: FiniteFloat | None
    """Standard uncertainty of the mean shortfall, widened for few tows; None after only one."""

    @model_validator(mode="after")
    def _one_value_for_each_tube(self) -> Self:
        sizes = len(self.coefficients), len(self.shortfalls)
        if sizes != (len(self.static_y), len(self.total_y)) or not self.speeds:
            raise ValueError("it needs a speed, and one value for each tube")
        return self

    def tubes(self, readings: Sequence[RakeReading]) -> Tubes:
        """For these readings, which must be of this rake, though it may have been moved."""
        if not all(_same_rake(self.total_y, self.static_y, reading) for reading in readings):
            raise InputError(
                f"the calibration is of a rake of {len(self.total_y)} total and "
                f"{len(self.static_y)} static tubes, which does not match this one in number or "
                "spacing; list every tube in every run, or calibrate this rake"
            )
        coefficients, shortfalls = np.array(self.coefficients), np.array(self.shortfalls)
        references = np.array(self.reference_shortfalls)
        alike = all(len(reading.reference) == len(references) for reading in readings)
        return Tubes(coefficients, shortfalls, references if alike else 0.0, self.shortfall_error)

    def warnings(self, speed: float) -> list[str]:
        if 0.8 * min(self.speeds) <= speed <= 1.25 * max(self.speeds):
            return []
        return [
            f"the rake was calibrated at {min(self.speeds):.3g} to {max(self.speeds):.3g} m/s and "
            f"is used at {speed:.3g} m/s: tow it without a model at this speed too"
        ]


def fit_rake(tows: Sequence[RakeReading], gravity: float, **fields: Any) -> RakeRecord:
    """Each tube's mean over the tows, weighted for an error in head that is alike at all speeds."""
    first = tows[0]
    if not all(_same_rake(first.total_y, first.static_y, tow) for tow in tows):
        raise InputError("the tows do not all have the same tubes; list every tube in every tow")
    if any(len(tow.reference) != len(first.reference) for tow in tows):
        raise InputError("the tows do not all have the same reference tubes; list each in each")
    q = np.array([tow.velocity_head(gravity) for tow in tows])
    each = [tube_coefficients(tow, gravity) for tow in tows]
    static, total = (_tamed(np.array(part), q) for part in zip(*each, strict=True))
    coefficients = _mean(static, q, "static", 1.0, 0.3)
    shortfalls = _mean(total, q, "total", 0.0, 0.1)
    below = np.array([tow.undisturbed(gravity) - tow.reference for tow in tows]) / q[:, None]
    references = _mean(below, q, "reference", 0.0, 0.03)
    error = None
    if len(tows) > 1:
        off = np.nan_to_num(total - shortfalls).mean(axis=1) * q
        freedom = len(tows) - 1
        error = np.sqrt(off @ off / freedom / (q @ q)) * student_t95(freedom) / K95
    return RakeRecord(
        total_y=tuple(first.total_y),
        static_y=tuple(first.static_y),
        speeds=tuple(tow.speed for tow in tows),
        tow_coefficients=static.tolist(),
        tow_shortfalls=total.tolist(),
        coefficients=tuple(coefficients),
        shortfalls=tuple(shortfalls),
        reference_shortfalls=tuple(references),
        shortfall_error=error,
        **fields,
    )


def _tamed(values: Floats, q: Floats) -> Floats:
    """Tows × tubes, without the readings that their tube's other tows contradict."""
    off = values - median(values.T)
    wild = (abs(off) * q[:, None] > 8 * scatter(off * q[:, None])) & (abs(off) > 0.02)
    return np.where(wild, np.nan, values)


def _mean(values: Floats, q: Floats, kind: str, ideal: float, reach: float) -> Floats:
    weights = np.isfinite(values) * q[:, None] ** 2
    whole = weights.sum(axis=0)
    mean: Floats = (np.nan_to_num(values) * weights).sum(axis=0) / np.where(whole, whole, np.nan)
    if (bad := ~(abs(mean - ideal) <= reach)).any():
        raise InputError(
            f"{kind} tube {bad.argmax() + 1}, counted from port, does not read as in a free "
            "stream; check the speed and the units, purge the tube, and tow without a model"
        )
    return mean


def _same_rake(
    total_y: Sequence[float] | Floats, static_y: Sequence[float] | Floats, reading: RakeReading
) -> bool:
    if (len(total_y), len(static_y)) != (len(reading.total_y), len(reading.static_y)):
        return False
    moved = np.concatenate([reading.total_y - total_y, reading.static_y - static_y])
    return bool(np.ptp(moved) < 0.1 * np.diff(reading.total_y).min())

"""What a wave probe reads when towed through calm water: run-up and deflection."""

from typing import Any, Literal

import numpy as np

from calibration.records import Record
from hydro.arrays import Floats
from hydro.errors import InputError


class SpeedOffsetRecord(Record):
    """offset = coefficient × speed², as both of its causes grow with the dynamic pressure."""

    kind: Literal["speed-offset"] = "speed-offset"
    speeds: tuple[float, ...]
    offsets: tuple[float, ...]
    coefficient: float
    see: float

    def offset(self, speed: Floats) -> Floats:
        return self.coefficient * speed**2

    def error(self, speed: float) -> float:
        """The standard uncertainty of the offset at that speed."""
        return self.see * speed**2 / float(np.linalg.norm(np.square(self.speeds)))


def fit_speed_offset(speeds: Floats, offsets: Floats, **fields: Any) -> SpeedOffsetRecord:
    if len(np.unique(speeds[speeds > 0])) < 2:
        raise InputError("the speed offset needs tows at two speeds or more; add a tow")
    coefficient = float(speeds**2 @ offsets / np.sum(speeds**4))
    residuals = offsets - coefficient * speeds**2
    return SpeedOffsetRecord(
        speeds=tuple(speeds),
        offsets=tuple(offsets),
        coefficient=coefficient,
        see=float(np.sqrt(residuals @ residuals / (len(speeds) - 1))),
        **fields,
    )

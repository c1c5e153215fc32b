"""The delay of a pressure line and its amplifier."""

from typing import Any, Literal

import numpy as np

from calibration.records import Record
from hydro.arrays import Floats
from hydro.errors import InputError


class LagRecord(Record):
    kind: Literal["lag"] = "lag"
    delay_s: float


def fit_step(time: Floats, response: Floats, **fields: Any) -> LagRecord:
    """The delay of slow signals, from the response to a step applied at time zero.

    It is the area between the step and the normalised response, whatever the line's order.
    """
    before, settled = response[time < 0], response[time > 0.75 * time[-1]]
    if len(before) < 2 or abs(settled.mean() - before.mean()) < 10 * settled.std():
        raise InputError("the record shows no clear step that settles; apply a larger one and wait")
    share = (response - before.mean()) / (settled.mean() - before.mean())
    after = time >= 0
    return LagRecord(delay_s=np.trapezoid(1 - share[after], time[after]), **fields)

"""A five-hole pitot on a rotary arm in the propeller plane: one circle in each run."""

import math
from typing import TYPE_CHECKING

from simulators.demos import Demo
from simulators.faults import CALM
from simulators.scenes.stern_wake import (
    FAULTS,
    SPEED_FT_S,
    SternScene,
    calibrate_pitot,
    refit,
    wake_fraction,
)

if TYPE_CHECKING:
    from simulators.calibration_bench import CalibrationBench


def _calibrate(stand: "CalibrationBench") -> None:
    # Along the track, which starts and ends at the dead band.
    stand.potentiometer("rotary", "rotary", math.radians(110), math.radians(450), "rad")
    calibrate_pitot(stand)


DEMO = Demo(
    scene=lambda seed, faults=CALM: SternScene(seed, rotary=True, faults=faults),
    calibrate=_calibrate,
    plan={
        "speed [ft/s]": [SPEED_FT_S] * 5,
        "radius [in]": [1.5, 2.3, 3.2, 4.1, 5.0],
        "angle_from [deg]": [10, 380, 10, 380, 10],
        "angle_to [deg]": [380, 10, 380, 10, 380],
        "rotary_speed [deg/s]": [15] * 5,
    },
    key="wake_fraction",
    truth=lambda seed, faults=CALM: wake_fraction(faults),
    faults=FAULTS,
    refit=refit,
)

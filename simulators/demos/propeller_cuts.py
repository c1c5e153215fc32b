"""A five-hole pitot traversed across the propeller plane: one horizontal cut in each run."""

from typing import TYPE_CHECKING

from simulators.demos import Demo
from simulators.faults import CALM
from simulators.scenes.stern_wake import (
    FAULTS,
    INCH,
    SPEED_FT_S,
    SternScene,
    calibrate_pitot,
    refit,
    wake_fraction,
)

if TYPE_CHECKING:
    from simulators.calibration_bench import CalibrationBench

_DEPTHS_IN = [4.0, 5.5, 7.0, 8.3, 9.7, 11.0, 12.5, 14.0]


def _calibrate(stand: "CalibrationBench") -> None:
    stand.potentiometer("traverse", "traverse", -7 * INCH, 7 * INCH)
    calibrate_pitot(stand)


DEMO = Demo(
    scene=lambda seed, faults=CALM: SternScene(seed, rotary=False, faults=faults),
    calibrate=_calibrate,
    plan={
        "speed [ft/s]": [SPEED_FT_S] * 8,
        "depth [in]": _DEPTHS_IN,
        "y_from [in]": [-5.5, 5.5] * 4,
        "y_to [in]": [5.5, -5.5] * 4,
        "traverse_speed [in/s]": [0.8] * 8,
    },
    key="wake_fraction",
    truth=lambda seed, faults=CALM: wake_fraction(faults),
    faults=FAULTS,
    refit=refit,
)

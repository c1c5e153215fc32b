"""A wave probe traversed behind Landweber and Tzou's strut."""

from typing import TYPE_CHECKING

from hydro.units.symbols import FOOT
from simulators.demos import Demo
from simulators.faults import CALM
from simulators.scenes.strut_waves import FAULTS, TraversedProbe, strut

if TYPE_CHECKING:
    from simulators.calibration_bench import CalibrationBench

_SPEED_FT_S, _DEPTH = 4.8, 10 * FOOT
_CUTS_FT = [9.0, 9.7, 10.6, 11.2, 12.1, 13.3, 14.0, 15.0]


def _calibrate(stand: "CalibrationBench") -> None:
    stand.pulser("pulser")
    stand.potentiometer("traverse", "traverse", -4.9 * FOOT, 4.9 * FOOT)
    stand.span(["surface"], -0.08, 0.08, "m")
    stand.speed_offset("surface", [0.9, 1.2, 1.5, 1.8])


DEMO = Demo(
    scene=lambda seed, faults=CALM: TraversedProbe(seed, _DEPTH, faults),
    calibrate=_calibrate,
    plan={
        "speed [ft/s]": [_SPEED_FT_S] * 8,
        "x [ft]": _CUTS_FT,
        "y_from [ft]": [-4.9, 4.9] * 4,
        "y_to [ft]": [4.9, -4.9] * 4,
        "traverse_speed [ft/s]": [0.5] * 8,
    },
    key="wave_resistance_N",
    truth=lambda seed, faults=CALM: strut(_SPEED_FT_S * FOOT, _DEPTH, faults).resistance(),
    faults=FAULTS,
)

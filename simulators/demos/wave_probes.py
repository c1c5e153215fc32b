"""The strut towed past four fixed wave probes, in water shallow enough to matter."""

from typing import TYPE_CHECKING

from simulators.demos import Demo
from simulators.scenes.strut_waves import FOOT, FixedProbes, strut

if TYPE_CHECKING:
    from simulators.calibration_bench import CalibrationBench

_SPEED_FT_S, _DEPTH, _STATION = 4.8, 1.2 * FOOT, 150 * FOOT
_PROBES = {f"probe_{n}": y * FOOT for n, y in enumerate((1.6, 2.7, 3.6, 4.7), 1)}


def _calibrate(stand: "CalibrationBench") -> None:
    stand.pulser("pulser")
    stand.span(list(_PROBES), -0.08, 0.08, "m")


DEMO = Demo(
    scene=lambda seed: FixedProbes(seed, _DEPTH, _STATION, _PROBES),
    calibrate=_calibrate,
    plan={"speed [ft/s]": [4.4, _SPEED_FT_S], "x_to [ft]": [55.0] * 2},
    key="wave_resistance_N",
    truth=lambda seed: strut(_SPEED_FT_S * FOOT, _DEPTH).resistance(),
)

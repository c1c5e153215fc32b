"""The strut towed past four fixed wave probes, in water shallow enough to matter."""

from typing import TYPE_CHECKING

from hydro.units.symbols import FOOT
from simulators.demos import Demo
from simulators.faults import CALM, Fault, Faults
from simulators.scenes.strut_waves import FAULTS, FixedProbes, strut

if TYPE_CHECKING:
    from simulators.calibration_bench import CalibrationBench

_SPEED_FT_S, _DEPTH, _STATION = 4.8, 1.2 * FOOT, 150 * FOOT
_STARBOARD_FT = {"probe_1": 1.6, "probe_2": 2.7, "probe_3": 3.6, "probe_4": 4.7}
_PORT_FT = {"probe_5": -1.6, "probe_6": -2.7, "probe_7": -3.6, "probe_8": -4.7}


def _probes(faults: Faults) -> dict[str, float]:
    """Where the model may be off the centreline, probes stand on both sides."""
    feet = _STARBOARD_FT | (_PORT_FT if Fault.OFF_CENTRE in faults else {})
    return {name: y * FOOT for name, y in feet.items()}


def _refit(text: str, faults: Faults) -> str:
    if Fault.OFF_CENTRE not in faults:
        return text
    place, sensor = 'probe_4 = "4.7 ft"\n', text[text.index("\n[sensors.probe_4]") :]
    places = "".join(f'{name} = "{y} ft"\n' for name, y in _PORT_FT.items())
    sensors = "".join(sensor.replace("probe_4", name) for name in _PORT_FT)
    return text.replace(place, place + places) + sensors


def _calibrate(stand: "CalibrationBench") -> None:
    stand.pulser("pulser")
    stand.span(list(_probes(stand.faults)), -0.08, 0.08, "m")


DEMO = Demo(
    scene=lambda seed, faults=CALM: FixedProbes(seed, _DEPTH, _STATION, _probes(faults), faults),
    calibrate=_calibrate,
    plan={"speed [ft/s]": [4.4, _SPEED_FT_S], "x_to [ft]": [55.0] * 2},
    key="wave_resistance_N",
    truth=lambda seed, faults=CALM: strut(_SPEED_FT_S * FOOT, _DEPTH, faults).resistance(),
    faults=FAULTS,
    refit=_refit,
)

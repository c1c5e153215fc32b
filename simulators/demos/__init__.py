"""The demos: each a simulated tank with a rig, a plan and calibrations to go with it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING

from hydro.errors import InputError

if TYPE_CHECKING:
    from instruments.rig.tow import Row
    from simulators.calibration_bench import CalibrationBench
    from simulators.tank import Scene

# Each module has a `DEMO`, and beside it a rig file of the same name.
DEMOS = {
    "wake-survey": "simulators.demos.wake_survey",
    "resistance": "simulators.demos.resistance",
    "rake-survey": "simulators.demos.rake_survey",
    "planing": "simulators.demos.planing",
    "propeller-wake": "simulators.demos.propeller_wake",
    "propeller-cuts": "simulators.demos.propeller_cuts",
    "wave-cut": "simulators.demos.wave_cut",
    "wave-probes": "simulators.demos.wave_probes",
}


@dataclass(frozen=True)
class Demo:
    """`scene` and `truth` take the seed. `truth` is the simulator's own value of the result's
    `key`. `plan` has a column for each header, such as "speed [ft/s]".

    `pace` is the console's, and `units` those that the test's source report uses. `eye` stands in
    for the operator: it gives what is typed in after the run of a row.
    """

    scene: "Callable[[int], Scene]"
    calibrate: "Callable[[CalibrationBench], None]"
    plan: Mapping[str, Sequence[float]]
    key: str
    truth: Callable[[int], float]
    pace: float = 10.0
    units: str = "us"
    eye: "Callable[[int, Row], Row] | None" = None


def find_demo(name: str) -> Demo:
    if name not in DEMOS:
        raise InputError(f"there is no demo '{name}'; use one of {', '.join(DEMOS)}")
    demo: Demo = import_module(DEMOS[name]).DEMO
    return demo

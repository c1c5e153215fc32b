"""A five-hole pitot and a wave probe, traversed behind a Series 60 model."""

from typing import TYPE_CHECKING

import numpy as np

from hydro.arrays import Floats
from hydro.units.symbols import FOOT
from hydro.water import GRAVITY, water
from simulators.demos import Columns, Demo, with_keys
from simulators.electronics import Amplifier, Channel, Counter
from simulators.faults import CALM, Fault, Faults
from simulators.pitot_head import DIFFERENCES, INCH_OF_WATER, PitotHead, shaken
from simulators.scenes import series60
from simulators.scenes.series60 import SPEED
from simulators.tank import NO_MODEL, Moment

if TYPE_CHECKING:
    from simulators.calibration_bench import CalibrationBench

DENSITY = water().density


class WakeScene:
    """Velocities scale with the carriage's speed, and heads with its square."""

    def __init__(self, seed: int, faults: Faults = CALM) -> None:
        self._faults = faults
        hidden = np.random.default_rng([seed, 60])
        self._head = PitotHead(hidden)
        self._run_up = hidden.uniform(0.0008, 0.0014)
        self.channels: dict[str, Channel] = {
            **self._head.channels,
            "surface": Amplifier(
                40 * hidden.normal(1, 0.03), hidden.normal(0, 0.05), drift=0.002, wander=0.0002
            ),
            "traverse": Amplifier(8 * hidden.normal(1, 0.002), hidden.normal(0, 0.004), 0.0008),
            "pulser": Counter(0.001 * (1 + hidden.uniform(-0.002, 0.002))),
        }

    def sense(self, moment: Moment) -> dict[str, Floats]:
        carriage, traverse = moment["carriage"], moment["traverse"]
        speed, y, depth = carriage.velocity, traverse.position, moment["vertical"].position
        surface = moment.slosh + self._run_up * speed**2
        if moment.stage.get(NO_MODEL) or speed[-1] <= 0:
            across, up = np.tan(moment["yaw"].position), np.tan(moment["pitch"].position)
            u = np.maximum(speed, 0) / np.sqrt(1 + across**2 + up**2)
            v, w, loss = u * across, u * up, 0 * u
        else:
            scale = speed / SPEED
            u, v, w, loss = scale * np.array(series60.wake(y, depth, self._faults))
            loss, surface = loss * scale, surface + scale**2 * series60.elevation(y, self._faults)
        # The reference tube feels the residual waves too, so they leave the head loss alone.
        _, onward, rising = moment.below(depth)
        u, w = u + onward, w + rising
        static = -DENSITY * (GRAVITY * loss + (u**2 + v**2 + w**2) / 2)
        felt = self._head.sense(u, v - traverse.velocity, w, static, DENSITY)
        felt |= shaken(self._head.channels, speed, DENSITY)
        return felt | {"surface": surface, "traverse": y, "pulser": carriage.position}


def _calibrate(stand: "CalibrationBench") -> None:
    lines = [*DIFFERENCES, "dp_total"]
    stand.pulser("pulser")
    stand.potentiometer("traverse", "traverse", -1.8 * FOOT, 1.8 * FOOT)
    stand.span(lines, -3 * INCH_OF_WATER, 3 * INCH_OF_WATER, "Pa")
    stand.lags(lines, 5 * INCH_OF_WATER)
    stand.span(["surface"], -0.05, 0.05, "m")
    stand.speed_offset("surface", [0.6, 0.9, 1.2, 1.5])
    # In a thin surface layer the head meets far slower water.
    stand.pitot([0.7 * SPEED, SPEED] if Fault.SURFACE_LAYER in stand.faults else SPEED, DENSITY)


def _plan(faults: Faults) -> Columns:
    depths = series60.levels_ft(faults)
    if depths[0] > 0.025:  # A run helps far more near the surface than between two deep levels.
        depths = [0.025, *(depth for depth in depths if depth != 0.45)]
    reach = 1.7 if Fault.OFF_CENTRE in faults else 1.5
    return {
        "speed [ft/s]": [4.0] * len(depths),
        "depth [ft]": depths,
        "y_from [ft]": [-reach * (-1) ** run for run in range(len(depths))],
        "y_to [ft]": [reach * (-1) ** run for run in range(len(depths))],
        "traverse_speed [ft/s]": [0.15] * len(depths),
    }


def _refit(text: str, faults: Faults) -> str:
    return with_keys(text, speed_tolerance="0.03 ft/s") if Fault.SURGE in faults else text


DEMO = Demo(
    scene=WakeScene,
    calibrate=_calibrate,
    plan=_plan(CALM),
    key="viscous_drag_N",
    truth=lambda seed, faults=CALM: series60.true_drag(DENSITY, GRAVITY, faults),
    faults=(
        Fault.VIBRATION,
        Fault.WANDERING_ZEROS,
        Fault.SURGE,
        Fault.RESIDUAL_WAVES,
        Fault.SURFACE_LAYER,
        Fault.OFF_CENTRE,
    ),
    replan=_plan,
    refit=_refit,
)

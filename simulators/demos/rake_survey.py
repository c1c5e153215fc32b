"""Iowa's rake behind a Series 60 model, with a transducer on each tube in place of the board."""

from typing import TYPE_CHECKING

import numpy as np

from hydro.arrays import Floats
from hydro.drag.rake import RakeReading
from hydro.units.symbols import FOOT
from hydro.water import GRAVITY, water
from simulators.demos import Columns, Demo, with_keys
from simulators.electronics import Amplifier, Channel, Counter
from simulators.faults import CALM, Fault, Faults
from simulators.pitot_head import INCH_OF_WATER, shaken, transducer
from simulators.scenes import series60
from simulators.scenes.series60 import SPEED
from simulators.tank import NO_MODEL, Moment

if TYPE_CHECKING:
    from simulators.calibration_bench import CalibrationBench

DENSITY = water().density
TOTAL_Y, STATIC_Y = np.linspace(-1.6, 1.6, 17) * FOOT, np.linspace(-1.7, 1.7, 18) * FOOT
TOTAL, STATIC, REFERENCE = (
    [f"{kind}_{number + 1}" for number in range(count)]
    for kind, count in (("total", 17), ("static", 18), ("reference", 4))
)
TUBES = [*TOTAL, *STATIC, *REFERENCE]


class RakeScene:
    """Each transducer reads its tube against still water. The tubes' faults are invented."""

    def __init__(self, seed: int, faults: Faults = CALM) -> None:
        self._faults = faults
        hidden = np.random.default_rng([seed, 35])
        # The share of the local velocity head that each tube recovers: ideally all, or none.
        self._recovery = 1 - abs(hidden.normal(0, 0.003, len(TUBES)))
        self._recovery[17:35] = 1 - 1 / hidden.normal(0.98, 0.015, 18)
        self._y = np.concatenate([TOTAL_Y, STATIC_Y, FOOT * np.array([-4.5, -4, 4, 4.5])])
        self._run_up = hidden.uniform(0.0008, 0.0014)
        self.channels: dict[str, Channel] = {
            **{name: transducer(hidden) for name in TUBES},
            "surface": Amplifier(
                40 * hidden.normal(1, 0.03), hidden.normal(0, 0.05), drift=0.002, wander=0.0002
            ),
            "pulser": Counter(0.001 * (1 + hidden.uniform(-0.002, 0.002))),
        }

    def sense(self, moment: Moment) -> dict[str, Floats]:
        carriage = moment["carriage"]
        square = np.maximum(carriage.velocity, 0) ** 2
        surface = moment.slosh + self._run_up * square
        loss, dynamic = np.zeros(len(TUBES)), np.ones(len(TUBES))
        if not moment.stage.get(NO_MODEL) and square.any():
            depth = np.full(len(TUBES), moment["vertical"].position[-1])
            u, v, w, head_loss = series60.wake(self._y, depth, self._faults)
            loss, dynamic = 2 * GRAVITY * head_loss / SPEED**2, (u**2 + v**2 + w**2) / SPEED**2
            surface += (
                square / SPEED**2 * series60.elevation(moment["traverse"].position, self._faults)
            )
        pressures = np.outer(1 - loss - (1 - self._recovery) * dynamic, DENSITY / 2 * square)
        pressures += DENSITY * GRAVITY * moment.below(moment["vertical"].position)[0]
        felt = dict(zip(TUBES, pressures, strict=True)) | shaken(TUBES, carriage.velocity, DENSITY)
        return felt | {"surface": surface, "pulser": carriage.position}


def _calibrate(stand: "CalibrationBench") -> None:
    from calibration.rake import fit_rake

    stand.pulser("pulser")
    stand.span(TUBES, -INCH_OF_WATER, 7 * INCH_OF_WATER, "Pa")
    stand.span(["surface"], -0.05, 0.05, "m")
    stand.speed_offset("surface", [0.6, 0.9, 1.2, 1.5])
    tows = []
    # At the survey's own speed, the tows also take out the transducers' curvature.
    for _ in range(10):
        (means,) = stand.tow(SPEED, [{}])
        total, static, reference = (
            np.array([means[name] for name in names]) / (DENSITY * GRAVITY)
            for names in (TOTAL, STATIC, REFERENCE)
        )
        tows.append(RakeReading(means["pulser"], 0, TOTAL_Y, total, STATIC_Y, static, reference))
    stand.records.append(fit_rake(tows, GRAVITY, **stand.fields("rake")))


def _plan(faults: Faults) -> Columns:
    depths = series60.levels_ft(faults)
    return {"speed [ft/s]": [4.0] * len(depths), "depth [ft]": depths}


def _refit(text: str, faults: Faults) -> str:
    if Fault.SURGE in faults:
        text = with_keys(text, speed_tolerance="0.03 ft/s", dwell="8 s")
    return with_keys(text, zero="6 s") if Fault.RESIDUAL_WAVES in faults else text


DEMO = Demo(
    scene=RakeScene,
    calibrate=_calibrate,
    plan=_plan(CALM),
    key="viscous_drag_N",
    truth=lambda seed, faults=CALM: series60.true_drag(DENSITY, GRAVITY, faults),
    pace=5.0,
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

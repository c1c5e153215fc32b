"""A Victory ship model on a dynamometer, with a sinkage gauge and a thermometer."""

from typing import TYPE_CHECKING

import numpy as np

from hydro.arrays import Floats
from hydro.water import GRAVITY, water
from simulators.demos import Demo, with_keys
from simulators.disturbances import Ringing
from simulators.electronics import Amplifier, Channel, Counter
from simulators.faults import CALM, Fault, Faults
from simulators.scenes import victory
from simulators.tank import NO_MODEL, SHAKEN, Moment, tachometer

if TYPE_CHECKING:
    from simulators.calibration_bench import CalibrationBench

_RUN_TO_RUN = 0.0025
_CLAMP_LEAK = 0.04
_SETTLING_S = 1.5
_CLAMP_LATE = (0.15, 0.4)  # shares of the time at speed


class ResistanceScene:
    """The model's mass turns the carriage's ripple into a force as large as the resistance.

    A clamp holds it on the ramps and the way back. Set free, the force settles from an overshoot.
    `k` is its true form factor.
    """

    def __init__(self, seed: int, faults: Faults = CALM, k: float = victory.form_factor()) -> None:
        self._k, self._late_s = k, 0.0
        self._clamp = np.random.default_rng([seed, 591]) if Fault.LATE_CLAMP in faults else None
        self._ringing = Ringing(period=1.4, decay=2.0) if Fault.RINGING in faults else None
        hidden = np.random.default_rng([seed, 590])
        self._temperature = hidden.uniform(12, 17)
        self._water = water(self._temperature)
        self._scatter, self._ramped_at, self._moving = 1.0, -np.inf, False
        gain, offset = 0.04 * hidden.normal(1, 0.03), hidden.normal(0, 0.05)
        self.channels: dict[str, Channel] = {
            "resistance": Amplifier(gain, offset, drift=0.0005, lag=0.05, wander=0.1),
            "sinkage": Amplifier(
                100 * hidden.normal(1, 0.01), hidden.normal(0, 0.2), wander=0.0001
            ),
            "water": Amplifier(0.2 * hidden.normal(1, 0.01), hidden.normal(0, 0.02)),
            "pulser": Counter(0.001 * (1 + hidden.uniform(-0.002, 0.002))),
            **tachometer(hidden, faults),
        }

    def sense(self, moment: Moment) -> dict[str, Floats]:
        carriage, time = moment["carriage"], moment.time
        speed, none = carriage.velocity, np.zeros(len(time))
        if moment.stage.get(NO_MODEL):
            return dict.fromkeys(self.channels, none) | {"pulser": carriage.position}
        if speed[-1] > 0 and not self._moving:
            self._scatter = moment.noise.normal(1, _RUN_TO_RUN)
            if self._clamp:
                self._late_s = self._clamp.uniform(*_CLAMP_LATE) * moment.stage.get("duration", 20)
        self._moving = bool(speed[-1] > 0)
        ramp = abs(moment.ramp) > 0.02
        ramped_at = np.maximum.accumulate(np.where(ramp, time, self._ramped_at))
        self._ramped_at = float(ramped_at[-1])
        since = time - ramped_at - self._late_s
        overshoot = 0.3 * np.exp(-since.clip(0) / _SETTLING_S)
        steady = victory.resistance(speed, self._water, self._k)
        late = (since < 0) & (speed > 0)
        force = steady * (self._scatter + overshoot) * np.where(late, _CLAMP_LEAK, 1.0)
        force += victory.MASS * carriage.acceleration * np.where(ramp | late, _CLAMP_LEAK, 1.0)
        if self._ringing:
            force += self._ringing(time, victory.MASS * _CLAMP_LEAK * moment.ramp * (speed > 0))
        free = np.where(speed < 0, _CLAMP_LEAK, 1.0)
        return {
            "resistance": free * force + 100 * moment.slosh,
            SHAKEN + "resistance": free * steady,
            "sinkage": free * 0.025 * speed**2 / GRAVITY + 0.1 * moment.slosh,
            "water": none + self._temperature,
            "pulser": carriage.position,
        }


def _calibrate(stand: "CalibrationBench") -> None:
    stand.pulser("pulser")
    stand.tachometer(2.0)
    reach = 200.0 if stand.faults else 100.0
    stand.span(["resistance"], -reach, reach, "N")
    stand.span(["sinkage"], -0.03, 0.03, "m")
    stand.span(["water"], 0.0, 30.0, "degC")


def _refit(text: str, faults: Faults) -> str:
    if faults & {Fault.SURGE, Fault.FROZEN_SPEED}:
        text = with_keys(text, speed_tolerance="0.02 m/s")
    return with_keys(text, zero="10 s") if faults & {Fault.RINGING, Fault.RESIDUAL_WAVES} else text


# Out of order, as a tank would run them, so that a drift cannot pass for a trend.
_SPEEDS = [0.9, 1.3, 0.7, 1.5, 1.1, 0.45, 1.7, 0.8, 1.2, 0.55, 1.0, 1.6, 0.9, 1.4, 0.75, 1.5, 0.9]

DEMO = Demo(
    scene=ResistanceScene,
    calibrate=_calibrate,
    plan={
        "speed [m/s]": _SPEEDS,
        "duration [s]": [round(4 + 24 / speed) for speed in _SPEEDS],
    },
    key="k_plateau",
    truth=lambda seed, faults=CALM: victory.form_factor(),
    pace=15.0,
    units="metric",
    faults=(
        Fault.RINGING,
        Fault.VIBRATION,
        Fault.WANDERING_ZEROS,
        Fault.FROZEN_SPEED,
        Fault.LATE_CLAMP,
        Fault.SURGE,
        Fault.RESIDUAL_WAVES,
    ),
    refit=_refit,
)

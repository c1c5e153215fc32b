"""A V-bottom surface on a towing gear that weighs its resistance and trimming moment."""

import math
from typing import TYPE_CHECKING

import numpy as np

from hydro.arrays import Floats
from hydro.units.symbols import FOOT, INCH
from simulators.demos import Demo, with_keys
from simulators.disturbances import Ringing
from simulators.electronics import Amplifier, Channel, Counter
from simulators.faults import CALM, Fault, Faults
from simulators.scenes.planing_surface import BEAM, DENSITY, POUND, planing
from simulators.tank import NO_MODEL, SHAKEN, Moment, tachometer

if TYPE_CHECKING:
    from instruments.rig.tow import Row
    from simulators.calibration_bench import CalibrationBench

# The gear and the craft, as the rig file has them.
_AHEAD, _ABOVE, _ARM = 18 * INCH, 6 * INCH, 2 * FOOT
_TOWED_MASS = 90 * 0.45359237
_CRAFT_LOAD, _CRAFT_SPEED, _CRAFT_BEAM = 10_000 * POUND, 75 * FOOT, 7 * FOOT
_CRAFT_DENSITY = DENSITY * 64 / 63.5


def _chance(seed: int, row: "Row") -> np.random.Generator:
    """The same for the same row, so that the tank and the operator's eye agree."""
    settings = (abs(round(1e3 * row.get(name, 0))) for name in ("trim", "load", "speed"))
    return np.random.default_rng([seed, *settings])


class PlaningScene:
    """With no load the model hangs just clear of the water, and feels only the air."""

    def __init__(self, seed: int, faults: Faults = CALM) -> None:
        self._ringing = Ringing(period=0.5, decay=0.6) if Fault.RINGING in faults else None
        hidden = np.random.default_rng([seed, 509])
        self._seed, self._windage = seed, hidden.uniform(0.04, 0.06)
        self._unbalance = hidden.normal(0, 1.5)
        self.channels: dict[str, Channel] = {
            "resistance": Amplifier(
                0.02 * hidden.normal(1, 0.03), hidden.normal(0, 0.05), drift=0.002, wander=0.1
            ),
            "moment": Amplifier(
                0.02 * hidden.normal(1, 0.03), hidden.normal(0, 0.05), drift=0.002, wander=0.1
            ),
            "height": Amplifier(
                20 * hidden.normal(1, 0.01), hidden.normal(0, 0.02), 0.001, wander=0.0002
            ),
            "pulser": Counter(0.001 * (1 + hidden.uniform(-0.002, 0.002))),
            **tachometer(hidden, faults),
        }

    def sense(self, moment: Moment) -> dict[str, Floats]:
        carriage, none = moment["carriage"], np.zeros(len(moment.time))
        if moment.stage.get(NO_MODEL):
            return dict.fromkeys(self.channels, none) | {"pulser": carriage.position}
        trim = (
            moment["trim"].position if "trim" in moment.axes else none + moment.stage.get("trim", 0)
        )
        speed, load = carriage.velocity, moment.stage.get("load", 0.0)
        cos, sin = np.cos(trim), np.sin(trim)
        resistance, centre, draft = none, none, none - INCH
        if load:
            # The counterweights stick a little, so the load is never quite what was set.
            load = max(load + _chance(self._seed, moment.stage).normal(0, 0.15 * POUND), load / 2)
            resistance, centre, _, draft = planing(trim, load, speed)
        forward = (centre - _AHEAD) * cos + _ABOVE * sin
        below = _ABOVE * cos - (centre - _AHEAD) * sin
        air = self._windage * (1 + 2 * trim) * speed * abs(speed)
        turning = load * forward - resistance * below + 0.2 * air + self._unbalance * (1 + 3 * trim)
        shaking = moment.noise.normal(0, 0.15, (2, len(speed))) * speed
        inertia = _TOWED_MASS * carriage.acceleration
        if self._ringing:
            inertia = inertia + self._ringing(moment.time, _TOWED_MASS * moment.ramp * (speed > 0))
        return {
            "resistance": resistance + air + inertia + shaking[0],
            SHAKEN + "resistance": resistance + air,
            SHAKEN + "moment": resistance + air,
            "moment": turning / _ARM + shaking[1],
            "height": _AHEAD * sin + _ABOVE * cos - draft + moment.slosh * bool(load),
            "pulser": carriage.position,
        }


def _calibrate(stand: "CalibrationBench") -> None:
    stand.pulser("pulser")
    stand.tachometer(45 * FOOT)
    more = 40 if stand.faults else 0
    stand.span(["resistance"], -(15 + more) * POUND, (35 + more) * POUND, "N")
    stand.span(["moment"], -(70 + more / 2) * POUND, (40 + more) * POUND, "N")
    stand.span(["height"], 0, 14 * INCH, "m")


def _eye(seed: int, row: "Row") -> "Row":
    """The wetted length, to the nearest inch."""
    if not row["load"]:
        return {}
    length = planing(row["trim"], row["load"], row["speed"])[2, 0] / INCH
    return {"wetted_length": INCH * max(1, round(length + _chance(seed + 1, row).normal(0, 0.4)))}


def _truth(seed: int, faults: Faults = CALM) -> float:
    """The craft's least resistance over all trims, by Froude's law."""
    scale = _CRAFT_BEAM / BEAM
    forces = _CRAFT_DENSITY / DENSITY * scale**3
    trims = np.radians(np.linspace(2, 14, 1201))
    model = planing(trims, _CRAFT_LOAD / forces, _CRAFT_SPEED / math.sqrt(scale))
    return float(model[0].min() * forces)


def _plan() -> dict[str, list[float]]:
    """Each trim begins with its tare. At 4° the model is too short for the lowest speed."""
    rows: list[tuple[float, float, float]] = []
    for trim in (6, 8, 4, 10):
        speeds = (30, 36, 42) if trim == 4 else (24, 30, 36)
        rows += [(36, 0, trim), *((speed, load, trim) for load in (60, 80) for speed in speeds)]
    names = ("speed [ft/s]", "load [lbf]", "trim [deg]")
    return {name: [row[index] for row in rows] for index, name in enumerate(names)}


def _refit(text: str, faults: Faults) -> str:
    if faults & {Fault.SURGE, Fault.FROZEN_SPEED}:
        text = with_keys(text, speed_tolerance="0.9 ft/s")
    return with_keys(text, zero="5 s", lead_in="3 s") if Fault.RINGING in faults else text


DEMO = Demo(
    scene=PlaningScene,
    calibrate=_calibrate,
    plan=_plan(),
    key="resistance_N",
    truth=_truth,
    eye=_eye,
    faults=(
        Fault.RINGING,
        Fault.VIBRATION,
        Fault.WANDERING_ZEROS,
        Fault.FROZEN_SPEED,
        Fault.SURGE,
        Fault.RESIDUAL_WAVES,
    ),
    refit=_refit,
)

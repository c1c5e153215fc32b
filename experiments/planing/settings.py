"""The choices of a planing test: its gear, and the craft to predict."""

import math
from typing import Annotated

from experiments.options import FluidOptions
from experiments.planing.table import STEEPEST, Gear
from hydro.errors import InputError
from hydro.planing.craft import Craft
from hydro.spelling import option
from instruments.settings import Settings, Unit, WaterDensity

Arm = Annotated[float, Unit("m", -100, 100)]
CraftLength = Annotated[float, Unit("m", 1e-3, 1e3)]


class PlaningSettings(Settings):
    dead_rise: Annotated[float, Unit("rad", 0, 1.4)] | None = None
    towed_mass: Annotated[float, Unit("kg", 1e-3, 1e6)] | None = None
    pivot_ahead: Arm | None = None
    pivot_above: Arm | None = None
    craft_load: Annotated[float, Unit("N", 1e-3, 1e10)] | None = None
    craft_speed: Annotated[float, Unit("m/s", 1e-3, 1e3)] | None = None
    craft_density: WaterDensity | None = None
    craft_beam: CraftLength | None = None
    craft_trim: Annotated[float, Unit("rad", math.radians(0.1), STEEPEST)] | None = None
    craft_wetted_length: CraftLength | None = None
    craft_length_beam_ratio: Annotated[float, Unit("", 0.01, 100)] | None = None

    @property
    def gear(self) -> Gear:
        return Gear(self.pivot_ahead, self.pivot_above, self.towed_mass)

    @property
    def craft_keys(self) -> dict[str, float]:
        """Those fields of `Craft` that are given."""
        return {key[6:]: value for key, value in self if key.startswith("craft_") and value}

    def craft(self, tank_density: float) -> Craft | None:
        if not (given := self.craft_keys):
            return None
        if not {"load", "speed"} <= given.keys():
            raise InputError(
                f"a prediction needs both {option('craft_load')} and {option('craft_speed')} (in "
                "a rig, `craft_load` and `craft_speed`)"
            )
        lengths = len(given.keys() & {"wetted_length", "length_beam_ratio"})
        if lengths > 1 or (lengths and {"trim", "beam"} <= given.keys()):
            raise InputError(
                "give only one of the craft's trim, wetted length and length-beam ratio"
            )
        return Craft(**{"density": tank_density} | given)


class PlaningOptions(PlaningSettings, FluidOptions):
    density: WaterDensity | None = None
    beam: Annotated[float, Unit("m", 1e-3, 100)] | None = None

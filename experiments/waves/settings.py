"""The choices of a wave-cut test."""

import math

from experiments.options import FluidOptions
from hydro.waves.modes import Towing
from instruments.settings import Distance, Settings, TowSpeed


class WaveSettings(Settings):
    """Only x aft of `start` is used. The result is for `speed`, or else for the speed last run."""

    start: Distance | None = None
    speed: TowSpeed | None = None


class WaveOptions(WaveSettings, FluidOptions):
    tank_width: Distance | None = None
    tank_depth: Distance | None = None

    def towing(self, place: object) -> Towing:
        speed, width = self.needed("speed", place), self.needed("tank_width", place)
        return Towing(speed, width, self.tank_depth or math.inf, *self.fluid)


class CutOptions(WaveOptions):
    """The stretch of x in which cuts are to be proposed."""

    first: Distance
    last: Distance | None = None

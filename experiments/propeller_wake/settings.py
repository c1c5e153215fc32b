"""The choices of a survey of the propeller plane."""

from typing import Annotated

from experiments.options import Options
from instruments.settings import Distance, Settings, TowSpeed, Unit

HubRadius = Annotated[float, Unit("m", 0, 1e5)]
"""It is zero for a rim-driven propeller."""


class WakeSettings(Settings):
    """`mirror` completes a half disc. The result is for `speed`, or else for the speed last run."""

    propeller_radius: Distance | None = None
    hub_radius: HubRadius | None = None
    mirror: bool = False
    speed: TowSpeed | None = None


class WakeOptions(WakeSettings, Options):
    shaft_depth: Distance | None = None

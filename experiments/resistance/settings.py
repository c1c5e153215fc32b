"""The choices of a resistance test: a rig's [test] table, and the options of the same names."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from experiments.options import IN_RIG, FluidOptions
from hydro.errors import InputError
from hydro.friction import FrictionLine
from hydro.resistance.analysis import Analysis
from hydro.resistance.budget import Accuracy
from hydro.resistance.coefficients import Blockage, Hull, TankConditions
from hydro.resistance.form_factor import TURBULENT_RE
from hydro.resistance.ship import Ship
from hydro.spelling import option
from instruments.rig.schema import Rig
from instruments.settings import (
    Distance,
    HullArea,
    HullLength,
    Settings,
    Unit,
    WaterDensity,
    WaterTemperature,
)


def _ascending(window: tuple[float, float]) -> tuple[float, float]:
    if not -1e3 < window[0] < window[1] < 1e4:
        raise ValueError("give two Froude numbers, the lower first, such as 0.08 and 0.15")
    return window


Window = Annotated[tuple[float, float], AfterValidator(_ascending)]
Percent = Annotated[float, Unit("%", 0, 20)]


class ResistanceSettings(Settings):
    friction_line: FrictionLine = "ittc57"
    plateau: Window | None = None
    prohaska: Window | None = None
    prohaska_abscissa: Window | None = None
    turbulent_re: Annotated[float, Field(ge=1e4, le=1e9)] = TURBULENT_RE
    blockage: Literal["tamura", "schuster"] | None = None
    scale: Annotated[float, Field(ge=1, le=1000)] | None = None
    form_factor: Annotated[float, Field(ge=-0.1, le=2)] | None = None
    ship_water: Literal["fresh", "sea"] = "sea"
    ship_temperature: WaterTemperature = 15.0
    roughness: Annotated[float, Unit("m", 0, 0.1)] = Ship.roughness
    force_accuracy: Percent = 100 * Accuracy.dynamometer
    speed_accuracy: Percent = 100 * Accuracy.speed
    area_accuracy: Percent = 100 * Accuracy.wetted_area

    def analysis(self) -> Analysis:
        shares = (self.force_accuracy, self.speed_accuracy, self.area_accuracy)
        accuracy, ship = Accuracy(*(share / 100 for share in shares)), None
        if self.scale:
            sea = self.ship_water == "sea"
            ship = Ship(self.scale, self.ship_temperature, sea, self.roughness, self.form_factor)
        windows = self.plateau, self.prohaska, self.prohaska_abscissa
        return Analysis(self.friction_line, *windows, self.turbulent_re, accuracy, ship)


class ResistanceOptions(ResistanceSettings, FluidOptions):
    """`temperature` serves the runs that have none. `zero` is taken off a table's forces."""

    length: HullLength | None = None
    wetted_area: HullArea | None = None
    midship_area: HullArea | None = None
    volume: Annotated[float, Unit("m^3", 1e-9, 1e7)] | None = None
    sea_water: bool = False
    temperature: WaterTemperature | None = None
    density: WaterDensity | None = None
    tank_width: Distance | None = None
    tank_depth: Distance | None = None
    zero: Annotated[float, Unit("N", -1e9, 1e9)] | None = None


def conditions(rig: Rig, settings: ResistanceSettings) -> tuple[Hull, TankConditions, Analysis]:
    """What a reduction needs besides the points."""
    model, tank = rig.model, rig.tank
    needed = {"length": (model.length, "6.1 m"), "wetted_area": (model.wetted_area, "5.7 m^2")}
    if settings.blockage:
        needed["midship_area"] = (model.midship_area, "0.25 m^2")
        needed |= {"tank_width": (tank.width, "10 m"), "tank_depth": (tank.depth, "5 m")}
    for name, (value, example) in needed.items():
        if value is None:
            table, key = IN_RIG[name]
            raise InputError(
                f"the {name.replace('_', ' ')} is missing; give it like {option(name, example)}, "
                f"or as `{key}` under [{table}] in a rig"
            )
    blockage = None
    if settings.blockage and tank.width and tank.depth:
        blockage = Blockage(settings.blockage, tank.width, tank.depth)
    return (
        Hull(model.length or 0, model.wetted_area or 0, model.midship_area, model.volume),
        TankConditions(tank.sea_water, tank.density, tank.gravity, blockage),
        settings.analysis(),
    )

"""The choices of a resistance test: a rig's [test] table, and the options of the same names."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from hydro.errors import InputError
from hydro.friction import FrictionLine
from hydro.resistance.budget import Accuracy
from hydro.resistance.coefficients import Blockage, Hull, TankConditions
from hydro.resistance.curve import Analysis
from hydro.resistance.form_factor import TURBULENT_RE
from hydro.resistance.ship import Ship
from instruments.rig.schema import Rig
from instruments.settings import Settings, Temperature, Unit


def _ascending(window: tuple[float, float]) -> tuple[float, float]:
    if not -1e3 < window[0] < window[1] < 1e4:
        raise ValueError("give two Froude numbers, the lower first, such as 0.08 and 0.15")
    return window


Window = Annotated[tuple[float, float], AfterValidator(_ascending)]
Percent = Annotated[float, Field(ge=0, le=20), Unit("%")]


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
    ship_temperature: Annotated[Temperature, Field(ge=0, le=40)] = 15.0
    roughness: Annotated[float, Field(ge=0, le=0.1), Unit("m")] = Ship.roughness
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


def conditions(rig: Rig, settings: ResistanceSettings) -> tuple[Hull, TankConditions, Analysis]:
    """What a reduction needs besides the points."""
    model, tank = rig.model, rig.tank
    needed = {"length": (model.length, "6.1 m"), "wetted_area": (model.wetted_area, "5.7 m^2")}
    if settings.blockage:
        needed["midship_area"] = (model.midship_area, "0.25 m^2")
        needed |= {"tank_width": (tank.width, "10 m"), "tank_depth": (tank.depth, "5 m")}
    for name, (value, example) in needed.items():
        table, key = ("tank", name[5:]) if name.startswith("tank_") else ("model", name)
        if value is None or not 1e-4 <= value <= 1e5:
            raise InputError(
                f"the {name.replace('_', ' ')} is {'not credible' if value else 'missing'}; "
                f'give it like --{name.replace("_", "-")} "{example}", or as `{key}` under '
                f"[{table}] in a rig"
            )
    if tank.density and not 500 <= tank.density <= 2000:
        raise InputError(f"{tank.density:.4g} kg/m³ is not the density of water; check its unit")
    if not 1 <= tank.gravity <= 30:
        raise InputError(f"{tank.gravity:.4g} m/s² is not gravity; check its unit")
    blockage = None
    if settings.blockage and tank.width and tank.depth:
        blockage = Blockage(settings.blockage, tank.width, tank.depth)
    return (
        Hull(model.length or 0, model.wetted_area or 0, model.midship_area, model.volume),
        TankConditions(tank.sea_water, tank.density, tank.gravity, blockage),
        settings.analysis(),
    )

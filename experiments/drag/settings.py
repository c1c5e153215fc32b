"""The choices in reducing a wake survey, by a pitot or by a rake."""

from typing import Annotated

from pydantic import AfterValidator, InstanceOf

from calibration.rake import RakeRecord
from experiments.drag.rake_table import Drift
from experiments.options import FluidOptions
from hydro.drag.rake import ATMOSPHERE, manometer_drift
from hydro.errors import InputError
from hydro.spelling import option
from instruments.settings import HullArea, HullLength, TowSpeed, Unit
from sessions.tables.table import Table


def _falling(slope: float) -> float:
    if not -1 < slope <= 0:
        raise ValueError("the columns fall as the air warms; write it like '-0.048 ft/K'")
    return slope


def _absolute(pressure: float) -> float:
    if not 0.3 < pressure / ATMOSPHERE < 3:
        raise ValueError("it must be absolute, like '95 kPa'")
    return pressure


class SurveyOptions(FluidOptions):
    """`speed` picks among a session's runs, and `surface` stands in for its wave probe."""

    speed: TowSpeed | None = None
    surface: InstanceOf[Table] | None = None
    wetted_area: HullArea | None = None
    length: HullLength | None = None


class DragOptions(SurveyOptions):
    mirror: bool = False


class BoardOptions(FluidOptions):
    """A manometer board's `drift` with temperature, or the sizes from which it follows."""

    drift: Annotated[float, Unit("m/K"), AfterValidator(_falling)] | None = None
    chamber_volume: Annotated[float, Unit("m^3", 1e-9, 1e3)] | None = None
    chamber_pressure: Annotated[float, Unit("Pa"), AfterValidator(_absolute)] | None = None
    bore_area: Annotated[float, Unit("m^2", 1e-9, 1e2)] | None = None

    def refuse_board(self) -> None:
        self.refuse("a session", "drift", "chamber_volume", "chamber_pressure", "bore_area")

    def board_drift(self) -> Drift | None:
        volume, pressure, bore = self.chamber_volume, self.chamber_pressure, self.bore_area
        (density, gravity), slope = self.fluid, self.drift
        if volume and pressure and bore and slope is None:
            return lambda kelvin: manometer_drift(volume, pressure, kelvin, bore, density * gravity)
        if volume or pressure or bore:
            raise InputError(
                f"give either {option('drift')}, or all of {option('chamber_volume')}, "
                f"{option('chamber_pressure')} and {option('bore_area')}"
            )
        return None if slope is None else lambda _: slope


class RakeOptions(SurveyOptions, BoardOptions):
    rake: InstanceOf[RakeRecord] | None = None

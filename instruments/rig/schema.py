"""The rig: the tank, the model, and what is wired to what."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import (
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)

from hydro.water import GRAVITY, Water, water
from instruments.axis import Limits
from instruments.drivers import AxisDriver, SourceDriver, find_driver
from instruments.ni.channels import ranges
from instruments.sensors import AnySensor
from instruments.settings import (
    Acceleration,
    Angle,
    Area,
    Duration,
    Length,
    Position,
    Settings,
    Speed,
    Temperature,
    Unit,
)

AXES_SOURCE = "axes"
"""The name under which a run stores the positions that its axes reported."""

Name = Annotated[str, Field(pattern=r"^[A-Za-z_][A-Za-z0-9_-]*$")]


class Tank(Settings):
    """`length` is the stretch of rail that the carriage's position may never leave."""

    length: Length | None = None
    width: Length | None = None
    depth: Length | None = None
    temperature: Annotated[Temperature, Field(ge=0, le=40)] = 15.0
    sea_water: bool = False
    density: Annotated[float, Field(gt=0), Unit("kg/m^3")] | None = None
    gravity: Acceleration = GRAVITY

    def water(self, temperature_c: float | None = None) -> Water:
        found = water(self.temperature if temperature_c is None else temperature_c, self.sea_water)
        return Water(self.density or found.density, found.viscosity)


class Model(Settings):
    name: str = ""
    length: Length | None = None
    beam: Length | None = None
    wetted_area: Area | None = None
    midship_area: Area | None = None
    volume: Annotated[float, Field(gt=0), Unit("m^3")] | None = None


class Routine(Settings):
    """How every run goes."""

    settle: Duration = 480.0
    settle_speed: Speed | None = None
    calm: Length | None = None
    calm_for: Annotated[Duration, Field(ge=1)] = 30.0
    zero: Annotated[Duration, Field(ge=1, le=120)] = 5.0
    lead_in: Duration = 3.0
    speed_tolerance: Speed = 0.003048
    return_speed: Speed = 0.5

    def settle_after(self, speed: float) -> float:
        return self.settle * (speed / self.settle_speed if self.settle_speed else speed > 0)


class _Device(Settings):
    """Its other keys are the driver's. They stay as written, so that a replay needs no driver."""

    model_config = ConfigDict(extra="allow")

    driver: str


class SourceTable(_Device):
    def load(self) -> SourceDriver:
        return find_driver(self.driver, SourceDriver).model_validate(self.model_extra)  # type: ignore[type-abstract]

    def ranges(self) -> Mapping[str, tuple[float, float, str]]:
        """Where its inputs saturate. A stored run needs this too, so no plug-in is loaded."""
        try:
            return ranges(self.model_extra or {}) if self.driver == "nidaqmx" else {}
        except ValidationError:
            return {}  # Reading a rig file names the fault.


class AxisTable(_Device):
    unit: ClassVar[str] = "m"

    travel: tuple[Position, Position]
    max_speed: Speed
    acceleration: Acceleration
    tolerance: Length
    feedback: str | None = None

    @model_validator(mode="after")
    def _ascending(self) -> Self:
        if self.travel[0] >= self.travel[1]:
            raise ValueError("give `travel` as [lowest, highest]")
        return self

    @property
    def limits(self) -> Limits:
        rotary = self.unit == "rad"
        return Limits(*self.travel, self.max_speed, self.acceleration, self.tolerance, rotary)

    def load(self) -> AxisDriver:
        return find_driver(self.driver, AxisDriver).model_validate(self.model_extra)  # type: ignore[type-abstract]


class RotaryAxisTable(AxisTable):
    unit = "rad"

    travel: tuple[Angle, Angle]
    max_speed: Annotated[float, Field(gt=0), Unit("rad/s")]
    acceleration: Annotated[float, Field(gt=0), Unit("rad/s^2")]
    tolerance: Annotated[Angle, Field(gt=0)]


class Axes(Settings):
    """`traverse` is y, `vertical` the probe's depth, `trailing` its distance aft of midships, and
    `radial` its radius on the `rotary` drive. `yaw` and `pitch` set the flow's angles to a pitot.
    """

    carriage: AxisTable | None = None
    traverse: AxisTable | None = None
    vertical: AxisTable | None = None
    trailing: AxisTable | None = None
    radial: AxisTable | None = None
    rotary: RotaryAxisTable | None = None
    yaw: RotaryAxisTable | None = None
    pitch: RotaryAxisTable | None = None
    trim: RotaryAxisTable | None = None

    @property
    def fitted(self) -> Mapping[str, AxisTable]:
        return {name: table for name, table in self if table is not None}


class Rig(Settings):
    """The first of `sources` is the clock. `test` is checked by the test type that it names."""

    format_version: Literal[1] = 1
    name: str = ""
    calibrations: str = "calibrations"
    tank: Tank = Field(default_factory=Tank)
    model: Model = Field(default_factory=Model)
    run: Routine = Field(default_factory=Routine)
    test: dict[str, Any] = Field(default_factory=dict)
    sources: dict[Name, SourceTable] = Field(default_factory=dict)
    axes: Axes = Field(default_factory=Axes)
    sensors: dict[Name, AnySensor] = Field(default_factory=dict)

    @field_validator("sensors")
    @classmethod
    def _on_their_inputs(
        cls, sensors: dict[str, AnySensor], info: ValidationInfo
    ) -> dict[str, AnySensor]:
        """Done here, so that the engine, the live view and a reduction all see the same clip."""
        spans = {
            (source, channel): (low, high)
            for source, table in info.data.get("sources", {}).items()
            for channel, (low, high, _) in table.ranges().items()
        }
        return {
            name: sensor.on_input(*spans.get((sensor.source, sensor.channel), ()))
            for name, sensor in sensors.items()
        }

    @property
    def simulated(self) -> bool:
        sources = [table.load().simulated for table in self.sources.values()]
        return any(sources) or any(table.load().simulated for table in self.axes.fitted.values())

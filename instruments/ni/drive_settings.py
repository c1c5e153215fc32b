"""The rig table of a variable-speed drive on an NI analog output."""

from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from hydro.errors import InputError
from hydro.units.parse import quantity
from instruments.ni.names import AnalogOutput, Line, Server, Timeout, device_of, refuse_repeats
from instruments.settings import Duration, Settings, Unit


class DriveSettings(Settings):
    """A speed command on `output`, obeyed while `enable` is high, closed on a position sensor."""

    output: AnalogOutput
    enable: Line
    full_speed: str
    full_output: Annotated[float, Field(gt=0, le=10), Unit("V")] = 10.0
    dead_band: Annotated[float, Field(ge=0), Unit("V")] = 0.0
    direction: Line | None = None
    brake_release: Line | None = None
    reversed: bool = False
    lag: Annotated[float, Field(gt=0, le=5), Unit("s")] = 0.2
    start_delay: Duration = 0.0
    watchdog: Annotated[float, Field(ge=0.25, le=5), Unit("s")] = 0.5
    server: Server | None = None
    timeout: Timeout = 4.0

    @field_validator("full_speed")
    @classmethod
    def _is_a_speed(cls, text: str) -> str:
        # It stays text, because only the axis's limits tell whether it is linear or rotary.
        for unit in ("m/s", "rad/s"):
            try:
                if quantity(text, unit) > 0:
                    return text
            except InputError:
                continue
        raise ValueError(f"'{text}' is not a positive speed; write it like '3 m/s' or '30 deg/s'")

    @model_validator(mode="after")
    def _can_be_wired(self) -> Self:
        lines = [line for line in (self.enable, self.brake_release, self.direction) if line]
        refuse_repeats(lines)
        if len({device_of(line).lower() for line in lines}) > 1:
            raise ValueError("one watchdog guards a drive's lines; put them all on one device")
        if self.dead_band >= self.full_output:
            raise ValueError("`dead_band` leaves no range; make it less than `full_output`")
        return self

    @property
    def guarded_lines(self) -> tuple[str, ...]:
        return tuple(filter(None, (self.enable, self.brake_release)))

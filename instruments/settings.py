"""The building blocks of a rig file's tables: numbers that carry their units."""

from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, GetCoreSchemaHandler
from pydantic_core import core_schema

from hydro.units.parse import quantity


class Settings(BaseModel):
    """One table of a rig file. A misspelt key is an error, never a silent default."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


class Unit:
    """Marks a float that is written as text with any unit, and held in this one."""

    def __init__(self, unit: str) -> None:
        self.unit = unit

    def __get_pydantic_core_schema__(
        self, source: Any, handler: GetCoreSchemaHandler
    ) -> core_schema.CoreSchema:
        return core_schema.no_info_before_validator_function(
            lambda text: quantity(str(text), self.unit),
            handler(source),
            serialization=core_schema.plain_serializer_function_ser_schema(
                lambda value: f"{value!r} {self.unit}"
            ),
        )


Position = Annotated[float, Unit("m")]
Length = Annotated[float, Field(gt=0), Unit("m")]
Area = Annotated[float, Field(gt=0), Unit("m^2")]
Angle = Annotated[float, Unit("rad")]
Speed = Annotated[float, Field(gt=0), Unit("m/s")]
Acceleration = Annotated[float, Field(gt=0), Unit("m/s^2")]
Duration = Annotated[float, Field(ge=0), Unit("s")]
Frequency = Annotated[float, Field(gt=0), Unit("Hz")]
Voltage = Annotated[float, Unit("V")]
Pressure = Annotated[float, Field(gt=0), Unit("Pa")]
Temperature = Annotated[float, Unit("degC")]

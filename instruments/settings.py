"""The building blocks of a rig file's tables: numbers that carry their units."""

import difflib
import math
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, GetCoreSchemaHandler
from pydantic_core import ErrorDetails, core_schema

from hydro.arrays import is_number
from hydro.errors import InputError
from hydro.units.parse import quantity

NUMBERS_ARE_SI = {"bare numbers": "SI"}
"""A context of validation for scripts. In a rig file, a number without its unit is refused."""


class Settings(BaseModel):
    """One table of a rig file. A misspelt key is an error, never a silent default."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


def describe(fault: ErrorDetails) -> str:
    """One of pydantic's findings, in words that name the cure."""
    kind, context = fault["type"], fault.get("ctx", {})
    if kind == "extra_forbidden":
        close = difflib.get_close_matches(str(fault["loc"][-1]), _keys(BaseModel), 1, 0.7)
        return "unknown key; " + (f"did you mean `{close[0]}`?" if close else "remove it")
    if kind == "missing":
        return "it is missing; add it"
    if kind == "union_tag_not_found":
        return 'it has no `type`; add one, such as type = "pressure"'
    if kind == "union_tag_invalid":
        return f"there is no type '{context['tag']}'; use one of {context['expected_tags']}"
    if kind == "value_error":
        return str(context["error"])
    return f"{fault['msg'].replace('Input should', 'it must')}, not {fault['input']!r:.60}"


def _keys(base: type[BaseModel]) -> set[str]:
    return {key for cls in base.__subclasses__() for key in (*cls.model_fields, *_keys(cls))}


class Unit:
    """Marks a field of a driver that a rig file gives as text with any unit.

    Parameters
    ----------
    unit : str
        The unit in which the field holds its number.
    low, high : float, optional
        The range of credible values, in `unit`. A rig with a value outside it is refused.

    Examples
    --------
    >>> from typing import Annotated
    >>> from pydantic import TypeAdapter
    >>> Current = Annotated[float, towtank.drivers.Unit("A", 0, 0.02)]
    >>> TypeAdapter(Current).validate_python("4 mA")
    0.004
    """

    def __init__(self, unit: str, low: float = -math.inf, high: float = math.inf) -> None:
        self.unit, self._low, self._high = unit, low, high

    def __get_pydantic_core_schema__(
        self, source: Any, handler: GetCoreSchemaHandler
    ) -> core_schema.CoreSchema:
        return core_schema.with_info_before_validator_function(
            self._read,
            handler(source),
            serialization=core_schema.plain_serializer_function_ser_schema(
                lambda value: f"{value!r} {self.unit}"
            ),
        )

    def _read(self, given: Any, info: core_schema.ValidationInfo) -> float:
        # A bare 0.002 could be a share or a percentage.
        if info.context is NUMBERS_ARE_SI and self.unit != "%" and is_number(given):
            if not math.isfinite(given):
                raise InputError(f"{given} is no value; give a finite number")
            given = f"{float(given)!r} {self.unit}".strip()
        return within(str(given), self.unit, self._low, self._high)


def within(text: str, unit: str, low: float, high: float = math.inf) -> float:
    """The value in `unit` of text such as "4 ft/s", which must lie in the range."""
    value = quantity(text, unit)
    if value <= 0 < low:
        raise InputError(f"'{text}' must be above zero")
    if not low - 1e-12 * abs(low) <= value <= high + 1e-12 * abs(high):
        if unit == "rad":
            low, high, unit = round(math.degrees(low), 1), round(math.degrees(high), 1), "deg"
        span = f"{low:g} to {high:g} {unit}".strip()
        raise InputError(f"'{text}' is outside {span}; check its unit")
    return value


Position = Annotated[float, Unit("m")]
Length = Annotated[float, Field(gt=0), Unit("m")]
"""A field in metres, above zero. A rig file writes it like `"10 ft"`."""
Area = Annotated[float, Field(gt=0), Unit("m^2")]
Angle = Annotated[float, Unit("rad")]
Speed = Annotated[float, Field(gt=0), Unit("m/s")]
"""A field in metres per second, above zero. A rig file writes it like `"4 ft/s"`."""
Acceleration = Annotated[float, Field(gt=0), Unit("m/s^2")]
Duration = Annotated[float, Field(ge=0), Unit("s")]
"""A field in seconds, zero or more. A rig file writes it like `"2 min"`."""
Frequency = Annotated[float, Field(gt=0), Unit("Hz")]
"""A field in hertz, above zero. A rig file writes it like `"1 kHz"`."""
Voltage = Annotated[float, Unit("V")]
"""A field in volts. A rig file writes it like `"-200 mV"`."""
Pressure = Annotated[float, Field(gt=0), Unit("Pa")]
Temperature = Annotated[float, Unit("degC")]

# The ranges are wide: they catch a wrong unit or exponent, and refuse no real test.
Density = Annotated[float, Unit("kg/m^3", 0.1, 2e4)]
"""Of any fluid: a pitot may be calibrated in air."""
WaterDensity = Annotated[float, Unit("kg/m^3", 500, 2000)]
WaterTemperature = Annotated[float, Unit("degC", 0, 40)]
Gravity = Annotated[float, Unit("m/s^2", 1, 30)]
TowSpeed = Annotated[float, Unit("m/s", 0.01, 100)]
Distance = Annotated[float, Unit("m", 1e-4, 1e5)]
HullLength = Annotated[float, Unit("m", 0.01, 1e3)]
HullArea = Annotated[float, Unit("m^2", 1e-6, 1e5)]

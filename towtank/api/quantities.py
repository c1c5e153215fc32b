"""Arguments that are a number in SI, or text with a unit."""

import math
from collections.abc import Mapping
from typing import TypeVar

from pydantic import ValidationError

from hydro.errors import InputError
from hydro.units.parse import quantity
from hydro.water import GRAVITY, water
from instruments.settings import Settings, describe

Quantity = float | str
S = TypeVar("S", bound=Settings)


def signed(name: str, given: Quantity, unit: str) -> float:
    try:
        return quantity(given, unit) if isinstance(given, str) else float(given)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name}: {error}") from None


def si(name: str, given: Quantity, unit: str, zero: bool = False) -> float:
    """It must be above zero, or with `zero` not below it."""
    value = signed(name, given, unit)
    if not (0 < value < math.inf or (zero and value == 0)):
        raise InputError(f"{name}: {given!r} must be above zero")
    return value


def maybe(name: str, given: Quantity | None, unit: str) -> float | None:
    return None if given is None else si(name, given, unit)


def fluid(density: Quantity | None, gravity: Quantity | None = None) -> tuple[float, float]:
    """By default, fresh water at 15 °C and standard gravity."""
    rho = maybe("density", density, "kg/m^3") or water().density
    return rho, maybe("gravity", gravity, "m/s^2") or GRAVITY


def worded(given: Quantity | None, unit: str) -> str | None:
    """As a rig file would have it."""
    return given if given is None or isinstance(given, str) else f"{float(given)!r} {unit}"


def settings(cls: type[S], keys: Mapping[str, object]) -> S:
    try:
        return cls.model_validate({key: value for key, value in keys.items() if value is not None})
    except ValidationError as error:
        fault = error.errors()[0]
        raise InputError(f"{fault['loc'][0]}: {describe(fault)}") from None

"""Text with a unit to SI numbers, and back."""

import math
import re
from functools import cache
from typing import Any

from hydro.errors import InputError

_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*")


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


@cache
def conversion(unit: str, to: str) -> tuple[float, float]:
    """(scale, offset) such that a value in `unit` is value × scale + offset in `to`."""
    if unit == to:
        return 1.0, 0.0
    try:
        zero, one = (float(_registry().Quantity(x, unit).to(to).magnitude) for x in (0.0, 1.0))
    except Exception as error:
        raise InputError(f"'{unit}' is not a unit that converts to {to}") from error
    return one - zero, zero


def quantity(text: str, to: str) -> float:
    """The value in `to` of text such as "4 ft/s"."""
    match = _QUANTITY.fullmatch(text)
    if not match or not match[2] or not math.isfinite(float(match[1])):
        raise InputError(f"'{text}' is not a number with a unit; write it like '1.5 {to}'")
    scale, offset = conversion(match[2], to)
    return float(match[1]) * scale + offset

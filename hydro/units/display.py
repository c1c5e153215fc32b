"""The user's units, for numbers on a screen or a page."""

import math
from typing import Literal, NamedTuple, TypeVar

from hydro.arrays import Floats
from hydro.units.parse import conversion

System = Literal["metric", "us"]
N = TypeVar("N", float, Floats)

_BOTH = {"rad": ("deg", "°"), "rad/s": ("deg/s", "°/s")}
_SHOWN = {
    "metric": _BOTH | {"degC": ("degC", "°C"), "m^2": ("m^2", "m²"), "N*m": ("N*m", "N·m")},
    "us": _BOTH
    | {
        "degC": ("degF", "°F"),
        "m": ("ft", "ft"),
        "m^2": ("ft^2", "ft²"),
        "m^3": ("ft^3", "ft³"),
        "m/s": ("ft/s", "ft/s"),
        "m/s^2": ("ft/s^2", "ft/s²"),
        "m^2/s": ("ft^2/s", "ft²/s"),
        "kg/m^3": ("slug/ft^3", "slug/ft³"),
        "1/m": ("1/ft", "1/ft"),
        "N": ("lbf", "lbf"),
        "kN": ("lbf", "lbf"),
        "N/m": ("lbf/ft", "lbf/ft"),
        "N*m": ("lbf*ft", "lbf·ft"),
        "Pa": ("inH2O", "in H₂O"),
        "W": ("hp", "hp"),
        "kW": ("hp", "hp"),
    },
}


class Shown(NamedTuple):
    """A unit as the user sees it. Calling it converts from SI."""

    symbol: str
    scale: float = 1.0
    offset: float = 0.0

    def __call__(self, value: N) -> N:
        return value * self.scale + self.offset

    def to_si(self, value: float) -> float:
        return (value - self.offset) / self.scale

    def label(self, name: str) -> str:
        return f"{name} [{self.symbol}]" if self.symbol else name


def shown(unit: str, system: System) -> Shown:
    """A unit with no counterpart in the system stays as it is."""
    if unit not in _SHOWN[system]:
        return Shown(unit)
    target, symbol = _SHOWN[system][unit]
    return Shown(symbol, *conversion(unit, target))


def number(value: float, unit: str, system: System, u95: float | None = None) -> str:
    """To four figures, or with its interval to two figures and the value to match."""
    if not math.isfinite(value):
        return "–"
    to = shown(unit, system)
    value, half = to(value), (u95 or 0.0) * to.scale
    if 0 < half < math.inf:
        places = max(0, 1 - math.floor(math.log10(half)))
        text = f"{value:.{places}f} ± {half:.{places}f}"
    else:
        text = f"{value:.0f}" if abs(value) >= 1e3 else f"{value:.4g}"
    return f"{text} {to.symbol}".replace(" °/", "°/").strip() if to.symbol != "°" else f"{text}°"

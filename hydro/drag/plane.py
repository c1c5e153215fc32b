"""What a wake survey measures: one transverse plane, its edges, and the water surface above it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from hydro.arrays import Floats
from hydro.errors import InputError


@dataclass(frozen=True, eq=False)
class WakePlane:
    """Fields are depths × y, NaN where missing. `head_loss` is H₀ − H; both axes ascend."""

    y: Floats
    depth: Floats
    u: Floats
    head_loss: Floats
    v: Floats | None = None
    w: Floats | None = None

    def __post_init__(self) -> None:
        _check_axis("y", self.y)
        _check_axis("depth", self.depth)
        shape = (len(self.depth), len(self.y))
        for name, values in self.fields.items():
            if np.shape(values) != shape:
                raise InputError(f"{name} has shape {np.shape(values)}; give depths × y, {shape}")

    @property
    def fields(self) -> dict[str, Floats]:
        """Those that were measured, by name."""
        named = {"head_loss": self.head_loss, "u": self.u, "v": self.v, "w": self.w}
        return {name: values for name, values in named.items() if values is not None}


@dataclass(frozen=True, eq=False)
class WaterSurface:
    """Height of the water above its still level; `standard_error` is common to all y."""

    y: Floats
    elevation: Floats
    standard_error: float = 0.0

    def __post_init__(self) -> None:
        _check_axis("y of the surface", self.y)
        if np.shape(self.elevation) != np.shape(self.y):
            raise InputError("the surface needs one elevation for each y")


@dataclass(frozen=True, eq=False)
class Edge:
    """The outer flow u₁, v₁, w₁ at each depth of a plane."""

    u: Floats
    v: Floats | float = 0.0
    w: Floats | float = 0.0


@dataclass(frozen=True)
class Notation:
    """How warnings write numbers: column name → (unit, the SI value of one such unit)."""

    units: Mapping[str, tuple[str, float]] = field(default_factory=dict)

    def __call__(self, name: str, value: float, digits: int = 5) -> str:
        unit, size = self.units.get(name, ("m/s" if name in ("u", "v", "w") else "m", 1.0))
        return f"{float(f'{round(value / size, 9):.{digits}g}') + 0.0} {unit}"

    def cell(self, y: float, depth: float) -> str:
        return f"y = {self('y', y)}, depth {self('depth', depth)}"


SI = Notation()


def _check_axis(name: str, values: Floats) -> None:
    if np.ndim(values) != 1 or not np.isfinite(values).all() or (np.diff(values) <= 0).any():
        raise InputError(f"{name} must be a list of finite, ascending numbers without repeats")

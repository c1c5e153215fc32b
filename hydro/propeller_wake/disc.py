"""The propeller's disc."""

from dataclasses import dataclass

from hydro.errors import InputError


@dataclass(frozen=True)
class Disc:
    """The propeller's radius and its hub's, and the model's speed, in SI."""

    radius: float
    hub: float
    speed: float

    def __post_init__(self) -> None:
        if not 0 <= self.hub < self.radius:
            raise InputError(
                f"the hub's radius, {self.hub:.4g} m, must be less than the propeller's, "
                f"{self.radius:.4g} m; check both and their units"
            )

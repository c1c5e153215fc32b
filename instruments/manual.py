"""An axis that a person moves: the operator is prompted, and confirms."""

import math

from hydro.units.symbols import FOOT
from instruments.axis import Axis, AxisState, Limits
from instruments.drivers import AxisDriver, Bench


class Manual(AxisDriver):
    by_hand = True

    def axis(self, name: str, limits: Limits, bench: Bench) -> Axis:
        return _ManualAxis(name, limits)


class _ManualAxis:
    def __init__(self, name: str, limits: Limits) -> None:
        self._name, self._limits = name, limits
        self._position: float | None = None
        self._target: float | None = None

    def open(self) -> None:
        self._position = None

    def move(self, target: float, speed: float) -> None:
        if target != self._position:
            self._position, self._target = None, target

    def home(self) -> None:
        self._position, self._target = None, self._limits.low

    def poll(self, now: float, measured: float | None) -> AxisState:
        position, target = self._position if measured is None else measured, self._target
        if measured is not None and abs(measured - (self._position or 0)) > self._limits.tolerance:
            self._position = None
        if target is None:
            return AxisState(position, moving=False)
        place = (
            f"{math.degrees(target):.1f}°"
            if self._limits.rotary
            else f"{target:.4f} m ({target / FOOT:.3f} ft)"
        )
        return AxisState(position, True, f"Set the {self._name} axis to {place}, then confirm.")

    def confirm(self) -> None:
        if self._target is not None:
            self._position, self._target = self._target, None

    def stop(self) -> None:
        self._target = None

    def close(self) -> None:
        self.stop()

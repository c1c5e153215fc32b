"""The first move of a driven axis: short and slow, and judged by somebody who watches it.

No sensor can show that its drive is wired the wrong way round, if it is so itself or counts
without a sign. Only a person can.
"""

import math
from dataclasses import dataclass

from daq.engine.supervised_axis import SupervisedAxis
from hydro.errors import InputError
from instruments.axis import NamesCures
from instruments.rig.schema import Rig
from instruments.rig.tow import Move, both_units
from instruments.sensors import Pulser

_LONGEST = {"m": 0.5, "rad": math.radians(20)}
_FASTEST = 0.1  # m/s or rad/s
_WAYS = {
    "carriage": ("backward, as on a return", "forward, as on a tow"),
    "traverse": ("to port", "to starboard"),
    "vertical": ("up", "down"),
    "trailing": ("forward", "aft"),
    "radial": ("inward", "outward"),
    "rotary": ("the way from the top to port", "the way from the top to starboard"),
}


@dataclass(frozen=True)
class FirstMoveGuide:
    """`way` is the distance with its sign."""

    rig: Rig
    drive: SupervisedAxis
    way: float
    speed: float

    @property
    def briefing(self) -> str:
        name, length = self.drive.name, abs(self.way)
        room = f"{self._text(3 * length)} is clear" if name == "carriage" else "the way is clear"
        return (
            f"The {name} axis will slowly move {self._text(length)} {self._heading}. Mark where "
            f"it stands, and keep a hand on the emergency stop. Confirm that {room} on BOTH sides."
        )

    @property
    def direction_question(self) -> str:
        return f"Did the {self.drive.name} axis move {self._heading}?"

    def distance_question(self, gone: float) -> str:
        return f"Measure from your mark. Did the {self.drive.name} axis move {self._text(gone)}?"

    def direction_fault(self, seen_right: bool, counted_right: bool) -> str | None:
        """From what the operator saw, and what the axis's sensor or controller counted."""
        if seen_right:
            return None if counted_right else f"its sensor counts backwards; {self._turn_sensor}"
        feedback = self.drive.feedback
        if counted_right and feedback and not feedback.one_channel:
            both = f"{self._turn_drive}; also {self._turn_sensor}"
            return f"it and its sensor both go the wrong way; {both}"
        return f"it went the wrong way; {self._turn_drive}"

    @property
    def distance_fault(self) -> str:
        name, driver = self._sensor, self.drive.driver
        if name:
            key = "distance_per_pulse" if isinstance(self.rig.sensors[name], Pulser) else "nominal"
            cure = f"correct `{key}` in [sensors.{name}], or calibrate that sensor again"
        elif isinstance(driver, NamesCures):
            cure = f"correct {driver.scale_setting()}"
        else:
            cure = f"correct the scale of the driver in [axes.{self.drive.name}]"
        return f"it went another distance than was counted; {cure}"

    @property
    def _heading(self) -> str:
        ways = _WAYS.get(self.drive.name, ("to a smaller angle", "to a larger angle"))
        return ways[self.way > 0]

    @property
    def _sensor(self) -> str | None:
        return self.rig.axes.fitted[self.drive.name].feedback

    @property
    def _turn_drive(self) -> str:
        driver, table = self.drive.driver, f"[axes.{self.drive.name}]"
        if isinstance(driver, NamesCures):
            return f"set `{driver.reversal()}` in {table}"
        return f"reverse the driver in {table}, or its motor's wires"

    @property
    def _turn_sensor(self) -> str:
        name = self._sensor
        if name and isinstance(self.rig.sensors[name], Pulser):
            return f"swap the wires A and B of the encoder '{name}'"
        return f"swap the two values of `nominal` in [sensors.{name}], or calibrate it again"

    def _text(self, distance: float) -> str:
        return both_units(float(f"{distance:.3g}"), self.drive.unit)


def plan_trial(rig: Rig, drive: SupervisedAxis, start: float) -> FirstMoveGuide:
    """Towards the high end of the travel, unless the axis stands in the last quarter of it."""
    limits, feedback = drive.limits, drive.feedback
    span = limits.high - limits.low
    length = min(max(min(_LONGEST[drive.unit], span / 10), 5 * limits.tolerance), span / 2)
    speed = min(length / 5, _FASTEST, limits.max_speed / 2, feedback.fastest if feedback else 1.0)
    way = length if start <= limits.high - max(span / 4, length) else -length
    if feedback and feedback.blind_at(start + way, limits.tolerance):
        way /= 2
    drive.check(Move(drive.name, start + way, speed))
    if drive.name == "carriage" and not 0 <= start - 2 * way <= (rig.tank.length or math.inf):
        raise InputError(
            "if the carriage went the wrong way from here, it could reach the tank's end; take it "
            f"at least {both_units(3 * length, 'm')} from there with its own controls"
        )
    return FirstMoveGuide(rig, drive, way, speed)

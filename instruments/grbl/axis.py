"""A linear or rotary axis on a Grbl 1.1 controller."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal, Self

from pydantic import Field, model_validator

from hydro.errors import InputError
from hydro.units.parse import quantity
from instruments.axis import AxisState, Limits
from instruments.clock import monotonic
from instruments.drivers import AxisDriver, Bench
from instruments.grbl.controller import Controller, Timing
from instruments.grbl.firmware import FLUIDNC
from instruments.grbl.jogs import Goal
from instruments.grbl.machine import HOLD_FOR_EVER, Machine
from instruments.grbl.port import GrblPort
from instruments.grbl.replies import LETTERS
from instruments.grbl.slot import Slot
from instruments.serial_line.port import Wait
from instruments.source import DeviceError

# Grbl silently raises a slower feed to this, 1 mm a minute.
SLOWEST = 1 / 60


class Grbl(AxisDriver):
    port: str = Field(min_length=1)
    baud: int = Field(default=115200, gt=0)
    letter: Literal["X", "Y", "Z", "A", "B", "C"] = "X"
    reverse: bool = False
    units_per_turn: float = Field(default=360.0, gt=0)
    homing: Literal["switches", "feedback", "here"] = "switches"
    home_position: str | None = None  # A length or an angle: only `axis` learns which.
    lookahead: Wait = 1.0
    status_interval: Wait = 0.2
    timeout: Wait = 2.0
    homing_timeout: Wait = 120.0

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.homing == "feedback" and self.home_position is not None:
            raise ValueError("the feedback sensor gives the position; remove `home_position`")
        if self.homing != "feedback" and self.home_position is None:
            raise ValueError('say where the axis is once homed, such as home_position = "0 m"')
        if min(self.lookahead, self.timeout) < 3 * self.status_interval:
            raise ValueError("`lookahead` and `timeout` must be at least 3 × `status_interval`")
        return self

    def reversal(self) -> str:
        return f"reverse = {str(not self.reverse).lower()}"

    def scale_setting(self) -> str:
        return f"the controller's steps per mm, `${100 + 'XYZABC'.index(self.letter)}`"

    def stop_lag(self) -> float:
        return self.lookahead

    def axis(self, name: str, limits: Limits, bench: Bench) -> "GrblAxis":
        timing = Timing(self.lookahead, self.status_interval, self.timeout, self.homing_timeout)
        board = bench.share(("grbl", self.port), lambda: Board(self.port, self.baud, timing))
        if (board.baud, board.timing) != (self.baud, timing):
            raise InputError(
                f"axis '{name}': `baud`, `lookahead`, `status_interval` or a timeout differs from "
                f"that of another axis on {self.port}; make them the same"
            )
        if (owner := board.owners.setdefault(self.letter, name)) != name:
            raise InputError(
                f"the axes '{owner}' and '{name}' are both {self.letter} on {self.port}; "
                "give each its own `letter`"
            )
        return GrblAxis(self, name, limits, board)


@dataclass
class Board:
    """A controller as the rig describes it, and the connection to it while there is one."""

    port: str
    baud: int
    timing: Timing
    owners: dict[str, str] = field(default_factory=dict)
    link: GrblPort | None = None

    def connect(self) -> GrblPort:
        if self.link and self.link.lost:
            self.link.close()
        if not self.link or self.link.lost:
            self.link = GrblPort(self.port, self.baud, self.timing)
        return self.link


class GrblAxis:
    def __init__(self, settings: Grbl, name: str, limits: Limits, board: Board) -> None:
        self._settings, self._name, self._limits, self._board = settings, name, limits, board
        self._letter = settings.letter
        self._unit = "rad" if limits.rotary else "m"
        # Metres or radians in one of what Grbl calls millimetres.
        self._size = math.tau / settings.units_per_turn if limits.rotary else 1e-3
        self._scale = -self._size if settings.reverse else self._size
        try:
            self._home = quantity(settings.home_position or f"0 {self._unit}", self._unit)
        except InputError as error:
            raise InputError(f"axis '{name}', `home_position`: {error}") from error
        self._link: GrblPort | None = None
        self._slot = Slot(self._letter, switches=False)
        self._confirmed = self._resting = False

    def open(self) -> None:
        self.close()
        link = self._board.connect()
        try:
            with link.lock:
                self._check(link.controller)
                switches = self._settings.homing == "switches"
                self._slot = Slot(self._letter, switches, fault=link.lost)
                link.controller.slots[self._letter] = self._slot
        except DeviceError:
            if not link.controller.slots:
                link.close()
            raise
        self._link = link

    def move(self, target: float, speed: float) -> None:
        link = self._connected()
        with link.lock:
            controller, home = link.controller, self._slot.home
            if home is None or controller.homing:
                raise self._error("does not know where the axis is; home it")
            fastest = controller.motors[self._letter].max_speed
            if not SLOWEST <= speed / self._size <= fastest * (1 + 1e-4):
                raise self._error(
                    f"cannot move at {speed:g} {self._unit}/s; choose a speed from "
                    f"{SLOWEST * self._size:g} to {fastest * self._size:g} {self._unit}/s"
                )
            if not math.isfinite(target):
                raise self._error(f"cannot move to {target}; give a position")
            goal = Goal(home + (target - self._home) / self._scale, speed / self._size)
            controller.move(self._letter, goal, monotonic())

    def home(self) -> None:
        link = self._connected()
        with link.lock:
            self._homing_command(link.controller.machine)
            self._confirmed = False
            link.controller.home(self._slot, monotonic())

    def homing_prompt(self) -> str | None:
        machine = self._connected().controller.machine
        if not (command := self._homing_command(machine)):
            return None

        def named(letters: Iterable[str]) -> str:
            *others, last = (
                f"{a} ({self._board.owners.get(a, 'not in this rig')})" for a in letters
            )
            return f"{', '.join(others)} and {last}" if others else last

        if groups := [self._letter] if command != "$H" else machine.cycles:
            moves = f"moves {', then '.join(map(named, groups))}"
        else:
            moves = f"can move every axis: {named(machine.motors)}, as a rule Z first"
        return (
            f"Homing the controller on {self._settings.port} {moves}. "
            "It goes on if the cable is pulled or this computer fails."
        )

    def setting_warnings(self) -> list[str]:
        if not self._link:
            return []
        machine, warnings = self._link.controller.machine, []
        device = f"{machine.firmware.name} on {self._settings.port}"
        if (delay := machine.lets_go_after(self._letter)) is not None:
            key = "`idle_ms` to " if machine.firmware is FLUIDNC else "$1="
            warnings.append(
                f"{device} lets its motors go {delay:g} ms after each move, so drag or weight can "
                f"shift an axis unnoticed; set {key}{HOLD_FOR_EVER} in the controller"
            )
        if machine.hides_hold_button:
            warnings.append(
                f"{device} does not report its hold button, so that button stops no move; "
                "add 16 to $10 in the controller"
            )
        try:
            self._homing_command(machine)
        except DeviceError as error:
            warnings.append(str(error))
        return warnings

    def poll(self, now: float, measured: float | None) -> AxisState:
        if not (link := self._link):
            raise self._error("is not connected; connect first")
        with link.lock:
            controller, slot = link.controller, self._slot
            controller.polled = monotonic()
            if fault := slot.fault:
                slot.fault = None
                raise self._error(fault)
            # The first block of samples after it comes to rest may still hold some motion.
            rested, self._resting = self._resting, controller.at_rest and not controller.homing_due
            if slot.wants_home and rested and self._resting:
                self._take_reference(controller.position[self._letter], measured)
            position = None
            if slot.home is not None and not controller.homing:
                travelled = controller.position[self._letter] - slot.home
                position = self._home + travelled * self._scale
            return AxisState(position, controller.moving(slot), self._prompt())

    def confirm(self) -> None:
        self._confirmed = self._slot.wants_home

    def stop(self) -> None:
        if not (link := self._link):
            return
        with link.lock:
            controller = link.controller
            # A cancel stops every axis of the controller, so one that is at rest spares the others.
            spare = any(map(controller.moving, controller.slots.values()))
            if not link.lost and (controller.moving(self._slot) or not spare):
                controller.stop(monotonic())

    def close(self) -> None:
        self.stop()
        link, self._link = self._link, None
        if link:
            link.wait_for_rest(self._limits.max_speed / self._limits.acceleration)
            with link.lock:
                link.controller.slots.pop(self._letter, None)
            if not link.controller.slots:
                link.close()

    def _check(self, controller: Controller) -> None:
        """Refuse a controller that would silently do less than plans are checked against."""
        if self._letter in controller.slots:
            raise self._error(f"already drives {self._letter}; close that axis first")
        if not (motor := controller.motors.get(self._letter)):
            known = ", ".join(controller.motors) or "none"
            raise self._error(f"has no axis {self._letter} (it has {known}); correct `letter`")
        index = LETTERS.index(self._letter)
        for key, setting, has, per in (
            ("max_speed", 110 + index, motor.max_speed * self._size, "s"),
            ("acceleration", 120 + index, motor.acceleration * self._size, "s²"),
        ):
            if has * (1 + 1e-4) < getattr(self._limits, key):
                raise self._error(
                    f"is limited to {has:g} {self._unit}/{per}, less than the axis's `{key}`; "
                    f"lower that, or raise ${setting}"
                )
        if self._settings.homing == "switches" and not controller.machine.settings.get(22):
            raise self._error(
                'has homing switched off; set $22=1, or use homing = "feedback" or "here"'
            )

    def _homing_command(self, machine: Machine) -> str | None:
        """None if homing moves nothing."""
        if self._settings.homing != "switches":
            return None
        if command := machine.homing_command(self._letter):
            return command
        where = "its configuration" if machine.firmware is FLUIDNC else "$44 to $49"
        raise self._error(
            f"has {self._letter} in none of its homing cycles, so the axis cannot be homed; "
            f'add it in {where}, or use homing = "feedback" or "here"'
        )

    def _take_reference(self, here: float, measured: float | None) -> None:
        if self._settings.homing == "feedback":
            self._slot.wants_home = False
            if measured is None or not math.isfinite(measured):
                raise self._error("has no feedback reading to home on; check the axis's `feedback`")
            self._slot.home = here - measured / self._scale
        elif self._confirmed:
            self._slot.home, self._slot.wants_home = here, False

    def _prompt(self) -> str | None:
        # After a reset in mid-travel the axis is not at home, so only a person can say that it is.
        if self._settings.homing == "here" and self._slot.wants_home and not self._confirmed:
            return f"Put the {self._name} at {self._settings.home_position}, then confirm"
        return None

    def _connected(self) -> GrblPort:
        link = self._link
        if not link or link.lost:
            raise self._error(
                link.lost if link and link.lost else "is not connected; connect first"
            )
        return link

    def _error(self, what: str) -> DeviceError:
        link = self._board.link
        firmware = link.controller.machine.firmware.name if link else "Grbl"
        return DeviceError(f"{self._name}: {firmware} on {self._settings.port} {what}")

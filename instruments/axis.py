"""What every axis of motion offers. Positions are in metres, or radians on a rotary axis."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol, runtime_checkable


@dataclass(frozen=True)
class Limits:
    """What the rig allows an axis. The engine refuses more before a driver sees it."""

    low: float
    high: float
    max_speed: float
    acceleration: float
    tolerance: float
    rotary: bool = False


@dataclass(frozen=True)
class AxisState:
    """`position` is None while unknown; `prompt` is what the operator is asked to do.

    `asked` is the speed, without its sign, that the motor is asked for just now. A driver that
    knows it lets the engine tell sooner when the axis does something else.
    """

    position: float | None
    moving: bool
    prompt: str | None = None
    asked: float | None = None


class Axis(Protocol):
    """Only `open` and `close` may wait on the device. Any call may raise `DeviceError` except
    `stop` and `close`.
    """

    def open(self) -> None:
        """Connect, without moving. On `DeviceError`, nothing is left open."""

    def move(self, target: float, speed: float) -> None:
        """Start towards an absolute position. `poll` says `moving` until it has come to rest."""

    def home(self) -> None:
        """Start to find the reference position. `poll` says `moving` until that is done."""

    def poll(self, now: float, measured: float | None) -> AxisState:
        """Called for each block of samples, with its time in seconds and the position that the
        axis's feedback sensor reads, if it has one. A fault is raised once, with the axis stopped.
        """

    def confirm(self) -> None:
        """The operator has done what `prompt` asked."""

    def stop(self) -> None:
        """Brake now and forget the move. Callable from any thread at any time."""

    def close(self) -> None:
        """Stop, and release the device. Repeatable."""


@runtime_checkable
class DescribesHoming(Protocol):
    """Optional, for an axis whose homing does more than the operator would expect."""

    def homing_prompt(self) -> str | None:
        """What `home` will move, in whole sentences. The operator must confirm it first."""


@runtime_checkable
class ReviewsSettings(Protocol):
    """Optional, for an axis whose device may be set up in a way that works, but is risky."""

    def setting_warnings(self) -> Sequence[str]:
        """Each with its cure. They are asked for after `open`, and shown to the operator."""

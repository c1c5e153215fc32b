"""What every axis of motion offers. Positions are in metres, or radians on a rotary axis."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol, runtime_checkable


@dataclass(frozen=True)
class Limits:
    """What the rig allows an axis. The engine refuses more before a driver sees it.

    Parameters
    ----------
    low, high : float
        The ends of its travel, in m.
    max_speed, acceleration : float
        In m/s and m/s².
    tolerance : float
        How near a move must come to its target, in m.
    rotary : bool, optional
        The axis turns, and radians stand for metres throughout.

    Examples
    --------
    >>> towtank.drivers.Limits(0.0, 1.2, 0.1, 0.5, 0.001).high
    1.2
    """

    low: float
    high: float
    max_speed: float
    acceleration: float
    tolerance: float
    rotary: bool = False


@dataclass(frozen=True)
class AxisState:
    """What an axis says of itself when it is polled.

    Parameters
    ----------
    position : float or None
        In m or radians, and None while it is unknown.
    moving : bool
        True until the axis has come to rest.
    prompt : str, optional
        What the operator is asked to do.
    asked : float, optional
        The speed, without its sign, that the motor is asked for just now. A driver that knows
        it lets the engine tell sooner when the axis does something else.

    Examples
    --------
    >>> towtank.drivers.AxisState(0.25, moving=False).position
    0.25
    """

    position: float | None
    moving: bool
    prompt: str | None = None
    asked: float | None = None


class Axis(Protocol):
    """What every axis of motion offers. Positions are in m, or in radians on a rotary axis.

    Only `open` and `close` may wait on the device. Any call may raise `DeviceError`, except `stop`
    and `close`.

    Examples
    --------
    >>> class Instant(towtank.drivers.Axis):
    ...     position = 0.0
    ...
    ...     def move(self, target, speed):
    ...         self.position = target
    ...
    ...     def poll(self, now, measured):
    ...         return towtank.drivers.AxisState(self.position, moving=False)
    >>> axis = Instant()
    >>> axis.move(0.3, 0.1)
    >>> axis.poll(0.0, None).position
    0.3
    """

    def open(self) -> None:
        """Connect, without moving.

        Raises
        ------
        DeviceError
            If the device is absent or has failed. Nothing is then left open.
        """

    def move(self, target: float, speed: float) -> None:
        """Start towards a position. `poll` says `moving` until the axis has come to rest.

        Parameters
        ----------
        target : float
            The absolute position, in m or radians.
        speed : float
            In m/s or rad/s.

        Raises
        ------
        DeviceError
            If the device is absent or has failed.
        """

    def home(self) -> None:
        """Start to find the reference position. `poll` says `moving` until that is done."""

    def poll(self, now: float, measured: float | None) -> AxisState:
        """Say where the axis is. This is called for each block of samples.

        Parameters
        ----------
        now : float
            The block's time, in s.
        measured : float or None
            The position that the axis's feedback sensor reads, if it has one.

        Returns
        -------
        AxisState
            The position, and whether the axis is moving.

        Raises
        ------
        DeviceError
            Once for each fault, with the axis stopped.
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
class NamesCures(Protocol):
    """Optional, for an axis's driver: what to change when the first move goes wrong."""

    def reversal(self) -> str:
        """The line of its table that would turn the axis round, such as `reverse = true`."""

    def scale_setting(self) -> str:
        """What fixes how far it goes, on an axis with no sensor."""


@runtime_checkable
class ReviewsSettings(Protocol):
    """Optional, for an axis whose device may be set up in a way that works, but is risky."""

    def setting_warnings(self) -> Sequence[str]:
        """Each with its cure. They are asked for after `open`, and shown to the operator."""

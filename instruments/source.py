"""What every source of samples offers."""

from dataclasses import dataclass, field
from typing import Any, Protocol

from numpy.typing import NDArray

from hydro.arrays import Floats


class DeviceError(Exception):
    """A device is absent or has failed. The message names it, the cause and the cure."""


@dataclass(frozen=True)
class Layout:
    """The columns of a source's samples. `rate_hz` is the device's own; None if unclocked.

    `simulated` marks a device that turned out not to be real. `trigger` names the terminal whose
    signal must come before the first sample. Both hold for a connection, and are not read back
    from a run's file.
    """

    channels: tuple[str, ...]
    units: tuple[str, ...]
    dtype: str
    rate_hz: float | None
    simulated: bool = field(default=False, compare=False)
    trigger: str = field(default="", compare=False)


@dataclass(frozen=True)
class Block:
    """Consecutive raw samples × channels.

    `first` counts samples since the source started, so a jump in it is a gap. An unclocked source
    gives `stamps`, the `time.monotonic()` at which each reading arrived. A source with a
    trigger gives empty blocks that are `waiting`, and one that is not once the trigger has come.
    """

    first: int
    samples: NDArray[Any]
    stamps: Floats | None = None
    waiting: bool = False

    @property
    def end(self) -> int:
        return self.first + len(self.samples)


class Source(Protocol):
    def start(self) -> Layout:
        """Open the device and start sampling. On `DeviceError`, nothing is left open."""

    def read(self) -> Block:
        """Wait for the next block, about a tenth of a second at most on a healthy device.

        The block is empty if nothing came in time. `DeviceError` means that the device is lost.
        """

    def close(self) -> None:
        """Release the device, even while another thread is in `read`. Repeatable; never raises."""

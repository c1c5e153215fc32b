"""What every source of samples offers."""

from dataclasses import dataclass, field
from typing import Any, Protocol

from numpy.typing import NDArray

from hydro.arrays import Floats


class DeviceError(Exception):
    """A device is absent or has failed. The message names it, the cause and the cure.

    Examples
    --------
    >>> print(towtank.drivers.DeviceError("COM3: the gauge does not answer; switch it on"))
    COM3: the gauge does not answer; switch it on
    """


@dataclass(frozen=True)
class Layout:
    """The columns of a source's samples.

    Parameters
    ----------
    channels, units : tuple of str
        The name and the unit of each column.
    dtype : str
        The samples' type, as numpy names it.
    rate_hz : float or None
        The device's own rate in Hz, or None if it has no clock.
    simulated : bool, optional
        The device turned out not to be real.
    trigger : str, optional
        The terminal whose signal must come before the first sample. Like `simulated`, it holds
        for a connection, and is not read back from a run's file.

    Examples
    --------
    >>> towtank.drivers.Layout(("force",), ("V",), "<f8", 100.0).channels
    ('force',)
    """

    channels: tuple[str, ...]
    units: tuple[str, ...]
    dtype: str
    rate_hz: float | None
    simulated: bool = field(default=False, compare=False)
    trigger: str = field(default="", compare=False)


@dataclass(frozen=True)
class Block:
    """Consecutive raw samples from a source.

    Parameters
    ----------
    first : int
        The number of samples before these since the source started. A jump in it is a gap.
    samples : array
        Samples × channels, in the units of the `Layout`.
    stamps : array, optional
        From a source with no clock: the `time.monotonic()` at which each reading arrived.
    waiting : bool, optional
        A source with a trigger gives empty blocks that are waiting, and one that is not once
        the trigger has come.

    Examples
    --------
    >>> towtank.drivers.Block(100, np.zeros((10, 2))).end
    110
    """

    first: int
    samples: NDArray[Any]
    stamps: Floats | None = None
    waiting: bool = False

    @property
    def end(self) -> int:
        """The `first` of the next block, if no sample is lost."""
        return self.first + len(self.samples)


class Source(Protocol):
    """What every source of samples offers.

    Examples
    --------
    >>> class Silent(towtank.drivers.Source):
    ...     def start(self):
    ...         return towtank.drivers.Layout(("force",), ("V",), "<f8", 100.0)
    ...
    ...     def read(self):
    ...         return towtank.drivers.Block(0, np.empty((0, 1)))
    >>> Silent().start().rate_hz
    100.0
    """

    def start(self) -> Layout:
        """Open the device and start sampling.

        Returns
        -------
        Layout
            The columns that `read` will give.

        Raises
        ------
        DeviceError
            If the device is absent or has failed. Nothing is then left open.
        """

    def read(self) -> Block:
        """Wait for the next block: about a tenth of a second at most, on a healthy device.

        Returns
        -------
        Block
            It is empty if nothing came in time.

        Raises
        ------
        DeviceError
            If the device is lost.
        """

    def close(self) -> None:
        """Release the device, even while another thread is in `read`. Repeatable; never raises."""

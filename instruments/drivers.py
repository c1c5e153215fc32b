"""Drivers: the settings of a source or an axis, which know how to make it.

They are found by name in the entry-point group `towtank.drivers`.
"""

from abc import abstractmethod
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import entry_points
from typing import Any, ClassVar, TypeVar, cast

from hydro.errors import InputError
from instruments.axis import Axis, Limits
from instruments.settings import Settings
from instruments.source import Source

T = TypeVar("T")


@dataclass
class Bench:
    """What the devices of one rig have in common. Its fields concern simulated devices only.

    Parameters
    ----------
    pace : float, optional
        Simulated seconds for each real second. It is infinite for flat out.
    first_run : int, optional
        The number of the next run.
    stage : dict, optional
        What an operator would have set up by hand, such as a known head on a transducer.
    row : dict, optional
        The row of the plan, in SI.
    encoders : frozenset of str, optional
        The channels that the rig wires to quadrature encoders.

    Examples
    --------
    >>> bench = towtank.drivers.Bench()
    >>> bench.share("COM3", list) is bench.share("COM3", list)
    True
    """

    pace: float = 1.0
    first_run: int = 1
    stage: dict[str, float] = field(default_factory=dict)
    row: Mapping[str, float] = field(default_factory=dict)
    encoders: frozenset[str] = frozenset()
    _shared: dict[Hashable, Any] = field(default_factory=dict)

    def share(self, key: Hashable, make: Callable[[], T]) -> T:
        """Give one object to all who ask by the same key, such as the axes on one controller.

        Parameters
        ----------
        key : hashable
            Such as the name of a port.
        make : function
            It makes the object, for the first who asks.

        Returns
        -------
        object
            What `make` gave.
        """
        if key not in self._shared:
            self._shared[key] = make()
        return cast(T, self._shared[key])


class Driver(Settings):
    simulated: ClassVar[bool] = False


class SourceDriver(Driver):
    """The settings of a source. A subclass's fields are the keys of its table in a rig file.

    Attributes
    ----------
    clocked : bool
        Whether the device samples on its own clock. A rig's first source must.
    simulated : bool
        Whether its runs are to be marked as simulated.

    Examples
    --------
    >>> class Gauge(towtank.drivers.SourceDriver):
    ...     rate: towtank.drivers.Frequency
    ...
    ...     def channel_names(self):
    ...         return ("force",)
    ...
    ...     def source(self, bench): ...
    >>> Gauge(rate="2 kHz").rate
    2000.0
    """

    clocked: ClassVar[bool] = True

    @abstractmethod
    def channel_names(self) -> tuple[str, ...]:
        """Name the channels that the source will deliver, without asking the device.

        Returns
        -------
        tuple of str
            In the order of its columns.
        """

    @abstractmethod
    def source(self, bench: Bench) -> Source:
        """Make the source.

        Parameters
        ----------
        bench : Bench
            What the rig's devices share.

        Returns
        -------
        Source
            It is not yet started.
        """


class AxisDriver(Driver):
    """The settings of an axis. A subclass's fields are the keys of its table in a rig file.

    Attributes
    ----------
    needs_feedback : bool
        Whether the rig must name a sensor that measures the axis.
    by_hand : bool
        Whether the operator moves it.
    simulated : bool
        Whether its runs are to be marked as simulated.

    Examples
    --------
    >>> class Screw(towtank.drivers.AxisDriver):
    ...     pitch: towtank.drivers.Length
    ...
    ...     def axis(self, name, limits, bench): ...
    >>> Screw(pitch="5 mm").pitch
    0.005
    """

    needs_feedback: ClassVar[bool] = False
    by_hand: ClassVar[bool] = False

    def start_lag(self) -> float:
        """Say how late a healthy move may start.

        Returns
        -------
        float
            In s.
        """
        return 0.0

    def stop_lag(self) -> float:
        """Say how long the axis may run on unbraked if this program hangs.

        Returns
        -------
        float
            In s.
        """
        return 0.0

    @abstractmethod
    def axis(self, name: str, limits: Limits, bench: Bench) -> Axis:
        """Make the axis.

        Parameters
        ----------
        name : str
            Its role, such as "carriage" or "traverse".
        limits : Limits
            What the rig allows it.
        bench : Bench
            What the rig's devices share.

        Returns
        -------
        Axis
            It is not yet opened.
        """


D = TypeVar("D", bound=Driver)


@cache
def _installed() -> dict[str, Any]:
    return {point.name: point for point in entry_points(group="towtank.drivers")}


def find_driver(name: str, kind: type[D]) -> type[D]:
    if name not in _installed():
        raise InputError(
            f"there is no driver '{name}'; use one of {', '.join(sorted(_installed()))}"
        )
    try:
        driver = _installed()[name].load()
    except Exception as error:
        raise InputError(f"the driver '{name}' does not load ({error}); reinstall it") from error
    if not (isinstance(driver, type) and issubclass(driver, kind)):
        role = "a source" if issubclass(kind, SourceDriver) else "an axis"
        raise InputError(f"the driver '{name}' cannot drive {role}; choose another")
    return driver

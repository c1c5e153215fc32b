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
    """What the devices of one rig have in common.

    Its fields concern simulated devices only. `pace` is simulated seconds per real second
    (infinite for flat out) and `first_run` the number of the next run. `stage` holds what an
    operator would have set up by hand, such as a known head on a transducer; `row` is the plan's.
    `encoders` are the channels that the rig wires to quadrature encoders.
    """

    pace: float = 1.0
    first_run: int = 1
    stage: dict[str, float] = field(default_factory=dict)
    row: Mapping[str, float] = field(default_factory=dict)
    encoders: frozenset[str] = frozenset()
    _shared: dict[Hashable, Any] = field(default_factory=dict)

    def share(self, key: Hashable, make: Callable[[], T]) -> T:
        """One object for all who ask by the same key, such as the axes on one controller."""
        if key not in self._shared:
            self._shared[key] = make()
        return cast(T, self._shared[key])


class Driver(Settings):
    simulated: ClassVar[bool] = False


class SourceDriver(Driver):
    clocked: ClassVar[bool] = True

    @abstractmethod
    def channel_names(self) -> tuple[str, ...]:
        """The channels that the source will deliver, known without the device."""

    @abstractmethod
    def source(self, bench: Bench) -> Source:
        """The source, not yet started."""


class AxisDriver(Driver):
    needs_feedback: ClassVar[bool] = False
    by_hand: ClassVar[bool] = False

    def start_lag(self) -> float:
        """Seconds by which a healthy move may start late."""
        return 0.0

    def stop_lag(self) -> float:
        """Seconds for which the axis may run on unbraked if this program hangs."""
        return 0.0

    @abstractmethod
    def axis(self, name: str, limits: Limits, bench: Bench) -> Axis:
        """The axis, not yet opened. `name` is its role, such as "carriage" or "traverse"."""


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

"""What every test type offers."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import ClassVar, Generic, TypeVar

from experiments.calibrated_run import CalibratedRun
from experiments.result import Result
from hydro.errors import InputError
from instruments.rig.schema import Rig
from instruments.rig.setup import Setup
from instruments.rig.tow import Row, Tow
from instruments.settings import Settings

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class RunPoint(Generic[T]):
    """What one run adds to the day. A day keeps hundreds, so it holds no whole time histories.

    `data` is the test type's own. `view` is the run's live view; `concerns` are reasons to repeat.
    """

    data: T
    view: Result = field(default_factory=Result)
    concerns: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class OtherResult:
    """What a session's runs of one test type gave at one speed. `place` names them in a message."""

    kind: str
    speed: float
    place: str
    rig: Rig
    result: Result


class Experiment(Settings, Generic[T]):
    """The fields are the keys of the rig's [test] table, and `T` is the `data` of a run's point.

    `columns` and `optional` are the plan's, and `entries` what the operator types in after a run,
    each with its SI unit. Any method may raise `InputError`.
    """

    title: ClassVar[str]
    columns: ClassVar[Mapping[str, str]]
    optional: ClassVar[Mapping[str, str]] = {}
    entries: ClassVar[Mapping[str, str]] = {}
    per_run: ClassVar[bool] = False
    """Whether the number to watch during a run is the run's own, and not the session's."""
    draws_on: ClassVar[tuple[str, ...]] = ()
    """The test types whose results `beside_others` is given."""

    type: str

    @abstractmethod
    def check(self, rig: Rig) -> None:
        """Refuse a rig that lacks a sensor, an axis or a particular that the test needs."""

    def lacks(self, setup: Setup) -> list[str]:
        """Calibrations without which runs can be recorded, but not reduced."""
        return []

    @abstractmethod
    def tow(self, rig: Rig, row: Row) -> Tow:
        """How a row of the plan is run."""

    @abstractmethod
    def reduce_run(self, history: CalibratedRun) -> RunPoint[T]:
        """Also called some times a second while the run goes on, once it is measuring."""

    @abstractmethod
    def reduce_session(
        self, points: Sequence[RunPoint[T]], setup: Setup, running: RunPoint[T] | None
    ) -> Result:
        """From the runs that count, in order. `running` is the unfinished run, to be shown too.

        With too few runs for a result, it gives what charts it can and a warning.
        """

    def beside_others(
        self, result: Result, points: Sequence[RunPoint[T]], others: Sequence[OtherResult]
    ) -> Result:
        """The day's result, with whatever its runs of other test types add to it."""
        return result


def require(rig: Rig, sensors: Mapping[str, str], axes: Sequence[str] = ()) -> None:
    """`sensors` maps each name to its type."""
    for name, kind in sensors.items():
        if name not in rig.sensors or rig.sensors[name].type != kind:
            raise InputError(f'this test needs [sensors.{name}], with type = "{kind}"; add it')
    for name in ("carriage", *axes):
        if name not in rig.axes.fitted:
            raise InputError(f'this test needs [axes.{name}]; add it, if only as driver = "manual"')

"""A calibration under way: its steps, and the points taken so far. It is saved after each one."""

from collections.abc import Iterable, Mapping
from datetime import UTC, datetime, timedelta
from typing import Any, Literal

from pydantic import AwareDatetime, BaseModel, ConfigDict, Field

from calibration.records import Record
from hydro.pitot.angles import Convention

SPEED, DENSITY = "carriage speed", "water density"
"""The keys of a towed point's readings that are no sensor's."""

LONGEST_DAYS = 36_500

Method = Literal[
    "span",
    "rotary",
    "pulser",
    "span-check",
    "speed-offset",
    "pitot",
    "lag-step",
    "lag-traverse",
    "rake",
]


class Point(BaseModel):
    """Mean `readings` with their standard `errors`, or else `traces` along `x`, by sensor.

    At rest they are raw. Under tow they are calibrated and zeroed, and `run` holds their samples.
    """

    model_config = ConfigDict(ser_json_inf_nan="strings")

    readings: dict[str, float] = Field(default_factory=dict)
    errors: dict[str, float] = Field(default_factory=dict)
    x: list[float] = Field(default_factory=list)
    traces: dict[str, list[float]] = Field(default_factory=dict)
    run: int | None = None
    date: AwareDatetime = Field(default_factory=lambda: datetime.now(UTC))


class Step(BaseModel):
    """`setting` is what the step asks for, in SI. A point stands until another replaces it."""

    setting: dict[str, float]
    point: Point | None = None
    due: bool = True
    left_out: bool = False
    refusal: str = ""

    @property
    def state(self) -> str:
        if self.left_out:
            return "left out"
        if self.due:
            return "refused" if self.refusal else "to retake" if self.point else "to take"
        return "taken"


class Procedure(Record):
    """`task` names the wizard's page. `sensors` maps each name to the unit of its raw readings,
    and `unit` is that of what is applied to them. `runs_read` tows are already among the points.
    """

    model_config = ConfigDict(frozen=False)

    kind: Literal["flow"] = "flow"
    task: str
    method: Method
    sensors: dict[str, str]
    unit: str = ""
    steps: list[Step] = Field(min_length=1)
    dwell_s: float = 2.0
    reference_error: float = 0.0
    valid_days: int = Field(default=365, le=LONGEST_DAYS)
    convention: Convention = "projected"
    keep_other_speeds: bool = False
    cursor: int = 0
    runs_read: int = 0
    finished: bool = False

    @property
    def waiting(self) -> list[int]:
        """The steps still to be taken, from the cursor on and then from the start."""
        due = [index for index, step in enumerate(self.steps) if step.due]
        return sorted(due, key=lambda index: index < self.cursor)

    @property
    def current(self) -> int | None:
        return next(iter(self.waiting), None)

    @property
    def points(self) -> list[tuple[Mapping[str, float], Point]]:
        """The settings and points that count, in the order of the steps."""
        return [(s.setting, s.point) for s in self.steps if s.point and not s.left_out]

    def take(self, index: int, point: Point, **actual: float) -> None:
        """`actual` corrects the setting to what was really applied."""
        self.steps[index] = Step(setting=self.steps[index].setting | actual, point=point, due=False)
        self.cursor = index + 1

    def refuse(self, index: int, reason: str) -> None:
        self.steps[index].refusal = reason

    def retake(self, indices: Iterable[int]) -> None:
        chosen = self._with_partners(indices)
        for index in chosen:
            self.steps[index].due, self.steps[index].left_out = True, False
        self.cursor = min(chosen, default=self.cursor)

    def leave_out(self, indices: Iterable[int], out: bool = True) -> None:
        for index in self._with_partners(indices):
            step = self.steps[index]
            step.left_out, step.due = out, not out and step.point is None

    def _with_partners(self, indices: Iterable[int]) -> set[int]:
        """A pulser's leg is a start and an end, neither of which means anything alone."""
        partner = int(self.method == "pulser")
        return {each for index in indices for each in (index, index ^ partner)}

    def about(self, sensor: str, serial: str = "") -> dict[str, Any]:
        """The fields that each of its records states. The date is that of the last point."""
        date = max((point.date for _, point in self.points), default=self.date)
        due = date + timedelta(self.valid_days)
        shared = self.model_dump(include={"operator", "temperature_c", "simulated"})
        return shared | {"sensor": sensor, "serial": serial, "date": date, "due": due}

"""The plan as the operator works through it: rows edited, skipped, repeated and done."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from experiments.plan import Plan
from experiments.registry import experiment_of
from hydro.errors import InputError
from instruments.rig.schema import Rig
from instruments.rig.tow import Row, Tow, check_tow, duration
from sessions.run import Header


@dataclass(eq=False)
class PlanRow:
    """A row with a `fault` has no `tow`. `run` is the one that has done it."""

    row: Row
    skipped: bool = False
    tow: Tow | None = None
    fault: str = ""
    seconds: float = 0.0
    run: int | None = None

    @property
    def waiting(self) -> bool:
        return self.run is None and not self.skipped


class EditablePlan:
    def __init__(self, rig: Rig, rows: Iterable[Row] = ()) -> None:
        self.rig, self.experiment = rig, experiment_of(rig)
        self.columns = {**self.experiment.columns, **self.experiment.optional}
        self.items = [self.item(row) for row in rows]
        self._counted: Sequence[Header] = ()

    def item(self, row: Row, skipped: bool = False) -> PlanRow:
        try:
            if absent := [name for name in self.experiment.columns if name not in row]:
                raise InputError(f"give its {', '.join(absent).replace('_', ' ')}")
            tow = self.experiment.tow(self.rig, row)
            check_tow(self.rig, tow)
            return PlanRow(row, skipped, tow, seconds=duration(self.rig, tow))
        except InputError as error:
            return PlanRow(row, skipped, fault=str(error))

    @property
    def waiting(self) -> list[PlanRow]:
        return [item for item in self.items if item.waiting]

    def match(self, counted: Sequence[Header] | None = None) -> None:
        """Tick off the rows that these runs have done, by the rule of `towtank run`."""
        self._counted = self._counted if counted is None else counted
        items = sorted(self.items, key=lambda item: item.skipped)
        runs = Plan(tuple(item.row for item in items)).runs(self._counted)
        for item, run in zip(items, runs, strict=True):
            item.run = run

    def insert(self, row: Row, index: int) -> None:
        self.items.insert(index, self.item(row))

    def edit(self, index: int, column: str, value: float | None) -> None:
        old = self.items[index]
        row = {name: value if name == column else old.row.get(name) for name in self.columns}
        given = {name: each for name, each in row.items() if each is not None}
        self.items[index] = self.item(given, old.skipped)

    def store(self) -> dict[str, Any]:
        rows = [{"row": dict(item.row), "skipped": item.skipped} for item in self.items]
        return {"type": self.experiment.type, "rows": rows}

    def restore(self, stored: Mapping[str, Any], place: object) -> bool:
        """False if what was stored is not a plan of this test."""
        if stored.get("type") != self.experiment.type:
            return False
        try:
            rows = [
                ({name: float(value) for name, value in each["row"].items()}, bool(each["skipped"]))
                for each in stored["rows"]
            ]
        except (KeyError, TypeError, ValueError, AttributeError) as error:
            raise InputError(f"{place} cannot be read ({error!r}); mend or remove it") from None
        self.items = [self.item(row, skipped) for row, skipped in rows]
        return True

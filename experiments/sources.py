"""What a reduction is given: a table, or a stored session."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from calibration.records import Record
from experiments.options import Options
from experiments.reduction import SessionReduction
from experiments.registry import OPTIONS, experiment_type, options_type
from experiments.result import Result
from hydro.errors import InputError
from hydro.spelling import unused
from instruments.rig.schema import Rig
from sessions.session import Session
from sessions.tables.table import Table


@dataclass(frozen=True)
class Stored:
    """`records` stand in for the runs' calibrations. `kind` chooses among its test types."""

    session: Session
    records: Sequence[Record] = ()
    kind: str | None = None

    @property
    def path(self) -> Path:
        return self.session.folder

    def kind_among(self, *kinds: str) -> str:
        """The first of these test types that has a run which counts."""
        if self.kind:
            return self.kind
        towed = self._kinds()
        return next((kind for kind in kinds if kind in towed), kinds[0])

    def last_kind(self) -> str | None:
        return next(reversed(self._kinds()), None)

    def idle(self) -> list[str]:
        """A warning if no record is for an instrument of the session. A folder may hold spares."""
        rigs = self._rigs() if self.records else []
        fitted = {(name, sensor.type) for rig in rigs for name, sensor in rig.sensors.items()}
        if not rigs or any(
            record.sensor == name or (record.kind in ("pitot", "rake") and kind == "pressure")
            for record in self.records
            for name, kind in fitted
        ):
            return []
        names = ", ".join(dict.fromkeys(f"'{record.sensor}'" for record in self.records))
        return [unused("calibration", f"it is for {names}, which {self.path} does not have")]

    def _kinds(self) -> list[str]:
        return [rig.test["type"] for rig in self._rigs() if rig.test]

    def _rigs(self) -> list[Rig]:
        outlines = SessionReduction(self.session)
        outlines.refresh(reduce=False)
        return [entry.setup.rig for entry in outlines.counted() if entry.setup]

    def reduced(self, kind: str, options: Options, cleared: Sequence[str] = ()) -> SessionReduction:
        """With the options in place of the rigs' keys, and without the `cleared` keys of [test]."""
        changes = options.changes(experiment_type(kind))
        if test := dict.fromkeys(cleared) | changes.pop("test"):
            changes["test"] = test | {"type": kind}
        day = SessionReduction(self.session, self.records, changes)
        day.refresh()
        return day


Source = Table | Stored


def result_with(key: str, day: SessionReduction, kind: str, alone: bool = False) -> Result:
    """The result of one test type, which is refused with its warnings if it lacks `key`."""
    result = day.result(kind, alone=alone)
    if key not in result.values:
        raise InputError(f"{day.session.folder}: {'; '.join(result.warnings)}")
    return result


def reduce_with(source: Stored, kind: str, given: Mapping[str, Any]) -> Result:
    """A session's result of one test type, with at least one of its options."""
    options = options_type(kind).among({}, **given)
    folder, _, function = OPTIONS[kind]
    result: Result = resolve_name(f"experiments.{folder}.inputs:{function}")(source, options)
    return result

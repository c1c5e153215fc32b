"""The plan: a table with one row for each run."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from experiments.registry import experiment_of
from hydro.errors import InputError
from instruments.rig.schema import Rig
from instruments.rig.tow import Row, Tow, check_tow
from sessions.run import Header
from sessions.tables.table import read_table


@dataclass(frozen=True)
class Plan:
    """Rows are in SI. `places` say where each was written."""

    rows: tuple[Row, ...]
    places: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def tows(self, rig: Rig) -> tuple[Tow, ...]:
        """Every row as a tow. If any is beyond the rig, all are refused."""
        experiment, tows, faults = experiment_of(rig), [], []
        places = self.places or [f"row {n}" for n in range(1, len(self.rows) + 1)]
        for row, place in zip(self.rows, places, strict=True):
            try:
                tows.append(experiment.tow(rig, row))
                check_tow(rig, tows[-1])
            except InputError as error:
                faults.append(f"{place}: {error}")
        if faults:
            more = [f"and {len(faults) - 5} more rows"] if len(faults) > 5 else []
            raise InputError("\n".join(faults[:5] + more))
        return tuple(tows)

    def runs(self, counted: Iterable[Header]) -> list[int | None]:
        """For each row, the run that has done it. A row that stands twice needs two."""
        spare, found = list(counted), []
        for row in self.rows:
            header = next((header for header in spare if same_row(header.row, row)), None)
            spare = [other for other in spare if other is not header]
            found.append(header.number if header else None)
        return found


def same_row(one: Row, other: Row) -> bool:
    return one.keys() == other.keys() and all(
        math.isclose(one[name], other[name], rel_tol=1e-6, abs_tol=1e-9) for name in one
    )


def read_plan(
    path: Path, rig: Rig, units: dict[str, str] | None = None, names: dict[str, str] | None = None
) -> Plan:
    """An empty cell of an optional column is left out of its row."""
    experiment, table = experiment_of(rig), read_table(path, units=units, names=names)
    columns = {name: table.column(name, unit) for name, unit in experiment.columns.items()}
    for name, unit in experiment.optional.items():
        if name in table:
            columns[name] = table.column(name, unit, missing=True)
    rows: Sequence[Row] = [
        {
            name: float(values[index])
            for name, values in columns.items()
            if math.isfinite(values[index])
        }
        for index in range(len(table))
    ]
    warnings = list(table.warnings)
    if len(table.names) > len(columns):
        warnings.append(f"{path}: only these columns are used: {', '.join(columns)}")
    return Plan(tuple(rows), tuple(f"{path}, line {line}" for line in table.lines), tuple(warnings))

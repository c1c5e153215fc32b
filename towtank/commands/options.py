"""Options that several commands share, and how a command answers."""

import json
import math
import sys
from collections.abc import Iterable, Mapping
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hydro.errors import InputError
from hydro.spelling import unused
from hydro.trust import kind_of

if TYPE_CHECKING:
    from experiments.reduction import SessionReduction
    from experiments.result import Result
    from experiments.sources import Source
    from sessions.tables.table import Table


class System(StrEnum):
    metric = "metric"
    us = "us"


Units = Annotated[System, typer.Option("--units", help="The units of text and figures.")]
FigureFile = Annotated[
    Path | None, typer.Option("--figure", help="Save the plots as a .png, .svg or .pdf file.")
]
Headless = Annotated[bool, typer.Option("--headless", help="Open no window.")]
Calibrations = Annotated[
    list[Path] | None,
    typer.Option(
        "--calibration", help="A record, or a folder of them, to use in place of the runs' own."
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object, in SI units.")]
Density = Annotated[
    str | None,
    typer.Option(help='Mass density, such as "1.94 slug/ft^3". Default: fresh water at 15 °C.'),
]
Gravity = Annotated[str | None, typer.Option(help="Default: 9.80665 m/s^2.")]
ColumnUnits = Annotated[
    list[str] | None,
    typer.Option("--unit", metavar="COL=UNIT", help="The unit of a column whose header has none."),
]
ColumnNames = Annotated[
    list[str] | None,
    typer.Option("--column", metavar="OURS=THEIRS", help="Your table's name for a column."),
]


def positive(option: str, text: str, unit: str) -> float:
    """The value in `unit` of an option such as `--speed "4 ft/s"`."""
    from hydro.units.parse import quantity

    try:
        value = quantity(text, unit)
    except InputError as error:
        raise InputError(f"{option}: {error}") from None
    if value <= 0:
        raise InputError(f"{option}: '{text}' must be above zero")
    return value


def pairs(option: str, texts: Iterable[str] | None) -> dict[str, str]:
    """Repeated `NAME=VALUE` options as a mapping."""
    found = {}
    for text in texts or ():
        name, _, value = (part.strip() for part in text.partition("="))
        if not name or not value:
            raise InputError(f"{option}: write '{text}' as NAME=VALUE")
        found[name] = value
    return found


def open_table(
    path: Path, units: Iterable[str] | None = None, names: Iterable[str] | None = None
) -> "Table":
    """The table at `path`, read with the `--unit` and `--column` options."""
    from sessions.tables.table import read_table

    return read_table(path, units=pairs("--unit", units), names=pairs("--column", names))


def open_reduction(
    folder: Path,
    calibrations: Iterable[Path] | None = None,
    changes: Mapping[str, Mapping[str, Any]] | None = None,
) -> "SessionReduction":
    """A session with the `--calibration` option, not yet read. None in `changes` is no change."""
    from calibration.archive import read_records
    from experiments.reduction import SessionReduction
    from sessions.session import Session

    records = read_records(calibrations or ())
    given = {
        table: {key: value for key, value in keys.items() if value is not None}
        for table, keys in (changes or {}).items()
    }
    return SessionReduction(Session.open(folder), records, given)


def open_sources(
    paths: Iterable[Path],
    calibrations: list[Path] | None,
    units: list[str] | None,
    names: list[str] | None,
) -> "tuple[list[Source], list[str]]":
    """Each path as a session or a table, and a warning for each option that none of them uses."""
    from calibration.archive import read_records
    from experiments.sources import Stored
    from sessions.session import Session

    sources: list[Source] = [
        Stored(Session.open(path), read_records(calibrations or ()))
        if path.is_dir()
        else open_table(path, units, names)
        for path in paths
    ]
    stored = [isinstance(source, Stored) for source in sources]
    idle = [] if any(stored) else not_for_a_table(calibration=calibrations)
    return sources, idle + (not_for_a_session(unit=units, column=names) if all(stored) else [])


def not_for_a_table(**given: object) -> list[str]:
    return [unused(key, "it is for a session, not a table") for key in given if given[key]]


def not_for_a_session(**given: object) -> list[str]:
    return [unused(key, "it is for a table, not a session") for key in given if given[key]]


def reduce_session(
    day: "SessionReduction", kinds: Iterable[str], key: str, alone: bool = False
) -> "Result":
    """The result of the session's runs of one of these test types. It must have `key`."""
    day.refresh()
    kinds = list(kinds)
    kind = next((kind for kind in kinds if day.counted(kind)), kinds[0])
    result = day.result(kind, alone=alone)
    if key not in result.values:
        raise InputError(f"{day.session.folder}: {'; '.join(result.warnings)}")
    return result


def answer(
    as_json: bool, values: Mapping[str, Any], lines: Iterable[str], warnings: Iterable[str] = ()
) -> None:
    """Print `values` as JSON, or else `lines` for a person with the warnings on standard error."""
    if as_json:
        print(json.dumps(_finite({**values, "warnings": list(warnings)}), indent=2))
        return
    for line in lines:
        print(line, flush=True)
    for warning in warnings:
        print(f"{kind_of(warning)}: {warning}", file=sys.stderr)


def present(result: "Result", as_json: bool, units: System, figure: Path | None = None) -> None:
    """How every reduction answers."""
    if figure:
        from reports.figures import save_result

        save_result(result, figure, units.value)
    answer(as_json, result.values, summary(result, units), result.warnings)


def summary(result: "Result", units: System) -> list[str]:
    readouts = (*result.readouts, *result.advice)
    width = max((len(readout.label) for readout in readouts), default=0)
    lines = [
        f"{r.label:<{width}}  {r.text(units.value)}{' (95 %)' if r.u95 else ''}" for r in readouts
    ]
    if result.readouts:
        lines[0] += f", {result.trust}"
    return lines


def _finite(value: Any) -> Any:
    """JSON has no NaN: a number that does not exist is null."""
    if isinstance(value, Mapping):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value

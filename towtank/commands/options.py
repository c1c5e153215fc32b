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
from hydro.spelling import option, unused
from hydro.trust import kind_of

if TYPE_CHECKING:
    from experiments.reduction import SessionReduction
    from experiments.result import Result
    from experiments.sources import Source, Stored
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


def positive(place: str, text: str, unit: str) -> float:
    """The value in `unit` of a quantity that is no option of a reduction."""
    from instruments.settings import within

    try:
        return within(text, unit, 1e-12)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def for_each(count: int, arguments: Mapping[str, Any], *keys: str) -> list[dict[str, Any]]:
    """A command's arguments for each input. `keys` may be given once, or once for each."""
    lists = {key: arguments[key] or [None] for key in keys}
    for key, texts in lists.items():
        if len(texts) not in (1, count):
            raise InputError(f"{option(key)}: give it once, or once for each of the {count} inputs")
    return [
        {**arguments, **{key: texts[index % len(texts)] for key, texts in lists.items()}}
        for index in range(count)
    ]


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


def open_stored(folder: Path, calibrations: Iterable[Path] | None) -> "Stored":
    from calibration.archive import read_records
    from experiments.sources import Stored
    from sessions.session import Session

    return Stored(Session.open(folder), read_records(calibrations or ()))


def open_reduction(folder: Path, calibrations: Iterable[Path] | None = None) -> "SessionReduction":
    """A session with the `--calibration` option, not yet read."""
    from experiments.reduction import SessionReduction

    stored = open_stored(folder, calibrations)
    return SessionReduction(stored.session, stored.records)


def open_sources(
    paths: list[Path],
    calibrations: list[Path] | None,
    units: list[str] | None,
    names: list[str] | None,
) -> "tuple[list[Source], list[str]]":
    """Each path as a session or a table, and a warning for each option that none of them uses."""
    from experiments.sources import Stored

    sources: list[Source] = [
        open_stored(path, calibrations) if path.is_dir() else open_table(path, units, names)
        for path in paths
    ]
    if not (idle := [source.idle() for source in sources if isinstance(source, Stored)]):
        return sources, not_for_a_table(calibration=calibrations)
    for_tables = not_for_a_session(unit=units, column=names) if len(idle) == len(paths) else []
    return sources, (idle[0] if all(idle) else []) + for_tables


def not_for_a_table(**given: object) -> list[str]:
    return [unused(key, "it is for a session, not a table") for key in given if given[key]]


def not_for_a_session(**given: object) -> list[str]:
    return [unused(key, "it is for a table, not a session") for key in given if given[key]]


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

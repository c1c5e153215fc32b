"""`towtank export` and `towtank report`: a session's results for other people."""

from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hydro.spelling import unused
from towtank.commands import options
from towtank.commands.progress import progress_bar

if TYPE_CHECKING:
    from reports.export import Written


class Format(StrEnum):
    csv = "csv"
    xlsx = "xlsx"
    mat = "mat"
    tdms = "tdms"


Folder = Annotated[Path, typer.Argument(metavar="DIR", help="A session's folder.")]
Force = Annotated[bool, typer.Option("--force", "--overwrite", help="Replace an existing file.")]


def export(
    folder: Folder,
    format: Annotated[Format, typer.Option(case_sensitive=False, help="The kind of file.")],
    out: Annotated[Path, typer.Option(help="The file to write; for csv, a folder or a file.")],
    run: Annotated[
        list[int] | None, typer.Option(metavar="N", help="Only this run's channels. Repeatable.")
    ] = None,
    results_only: Annotated[bool, typer.Option("--results-only", help="No channels.")] = False,
    raw: Annotated[bool, typer.Option("--raw", help="Channels as the devices gave them.")] = False,
    calibrations: options.Calibrations = None,
    units: options.Units = options.System.metric,
    force: Force = False,
    as_json: options.AsJson = False,
) -> None:
    """Write a session's calibrated channels and its results as CSV, xlsx, MATLAB or TDMS."""
    from reports.export import export_session

    day = options.open_reduction(folder, calibrations)
    with progress_bar("Exporting") as progress:
        written = export_session(
            day.session,
            out,
            format.value,
            units=units.value,
            runs=[] if results_only else run or None,
            raw=raw,
            calibrations=day.records,
            overwrite=force,
            progress=progress,
        )
    given = {"run": run, "raw": raw} if results_only else {}
    idle = [unused(key, "--results-only writes no channels") for key in given if given[key]]
    _answer(replace(written, warnings=(*written.warnings, *idle)), as_json)


def report(
    folder: Folder,
    out: Annotated[Path, typer.Option(metavar="FILE.html", help="The file to write.")],
    calibrations: options.Calibrations = None,
    units: options.Units = options.System.metric,
    force: Force = False,
    as_json: options.AsJson = False,
) -> None:
    """Write a session's report as one HTML file, ready to print."""
    from reports.report import write_report

    day = options.open_reduction(folder, calibrations)
    with progress_bar("Reporting") as progress:
        written = write_report(
            day.session,
            out,
            units=units.value,
            calibrations=day.records,
            overwrite=force,
            progress=progress,
        )
    _answer(written, as_json)


def _answer(written: "Written", as_json: bool) -> None:
    first, *others = written.files
    line = f"Wrote {first}" + f" and {len(others)} more beside it" * bool(others)
    options.answer(as_json, {"files": list(map(str, written.files))}, [line], written.warnings)

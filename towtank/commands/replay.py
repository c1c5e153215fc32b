"""The commands that read a session: replay and check."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Annotated

import typer

from hydro.spelling import unused
from towtank.commands.options import (
    AsJson,
    Calibrations,
    FigureFile,
    Headless,
    System,
    Units,
    answer,
    open_reduction,
    summary,
)
from towtank.commands.running import has_display

Folder = Annotated[Path, typer.Argument(metavar="DIR", help="A session's folder.")]


def replay(
    folder: Folder,
    headless: Headless = False,
    watch: Annotated[
        bool, typer.Option("--watch", help="Read-only, turning to each run as it is sealed.")
    ] = False,
    estimates: Annotated[
        bool, typer.Option(help="Work out the live number for --json and --figure. It takes time.")
    ] = True,
    calibrations: Calibrations = None,
    units: Units = System.metric,
    figure: FigureFile = None,
    as_json: AsJson = False,
) -> None:
    """Play a session through the live views. With no display, flat out to its result."""
    from sessions.session import Session

    session = Session.open(folder)
    if not (headless or as_json) and has_display():
        from gui.launch import open_replay

        if figure:
            answer(False, {}, [], [unused("figure", "a window is open; add --headless")])
        records = open_reduction(folder, calibrations).records if calibrations else ()
        open_replay(session, records, watch, "us" if units is System.us else None)
        return

    from experiments.estimates import against_time, replayed

    day = open_reduction(folder, calibrations)
    day.refresh()
    result = day.result()
    series = list(replayed(day)) if estimates and (as_json or figure) else []
    if figure:
        from reports.figures import save_result

        charts = (*result.charts[:1], *against_time(series), *result.charts[1:])
        save_result(replace(result, charts=charts), figure, units.value)
    lines = [f"Replayed {len(day.entries)} run(s).", *summary(result, units)]
    values = {"result": result.values, "estimates": [each.values for each in series]}
    idle = [unused("watch", "without a window, the session is read once")] * watch
    answer(as_json, values, lines, (*result.warnings, *idle))


def check(folder: Folder, as_json: AsJson = False) -> None:
    """Recover interrupted runs, and verify every run against its checksums."""
    from sessions import recovery
    from sessions.session import Session

    findings, notices = recovery.check(Session.open(folder))
    lines = [
        f"Run {f.number}: {f.status}"
        + (f", {f.duration_s:.1f} s" if f.status != "damaged" else "")
        + (f", {f.missing_samples} samples missing" if f.missing_samples else "")
        + (f" ({f.reason})" if f.reason else "")
        for f in findings
    ]
    answer(as_json, {"runs": [asdict(f) for f in findings]}, lines or ["No runs yet."], notices)
    if any(finding.status == "damaged" for finding in findings):
        raise typer.Exit(1)

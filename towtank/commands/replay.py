"""The commands that read a session: replay and check."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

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

        open_replay(
            session, open_reduction(folder, calibrations).records if calibrations else (), watch
        )
        return

    from daq.live.run_events import replay_day

    day = open_reduction(folder, calibrations)
    result = replay_day(day)
    if figure:
        from reports.figures import save_figure

        save_figure(result.charts, figure, units.value)
    lines = [f"Replayed {len(day.entries)} run(s).", *summary(result, units)]
    answer(as_json, {"result": result.values}, lines, result.warnings)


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

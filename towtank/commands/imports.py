"""`towtank import`: another program's file becomes a run."""

from pathlib import Path
from typing import Annotated

import typer

from hydro.errors import InputError
from towtank.commands import options
from towtank.commands.progress import progress_bar

Span = tuple[str, str] | None


def import_run(
    file: Annotated[Path, typer.Argument(help="A TDMS file, an LVM file or a table.")],
    session: Annotated[Path, typer.Option(help="The session's folder; made if need be.")],
    rate: Annotated[
        str | None, typer.Option(help='Rows a second, such as "125 Hz", in place of their times.')
    ] = None,
    rig: Annotated[
        str | None, typer.Option(help="Reduce it as a run of this rig, with its calibrations.")
    ] = None,
    row: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="COL=VALUE", help='Its row of a plan: "speed=4 ft/s".'),
    ] = None,
    zero: Annotated[
        Span, typer.Option(metavar="FROM UNTIL", help="Default: the rest before the run.")
    ] = None,
    window: Annotated[
        Span, typer.Option(metavar="FROM UNTIL", help="Default: where the speed is steady.")
    ] = None,
    unit: options.ColumnUnits = None,
    column: options.ColumnNames = None,
    as_json: options.AsJson = False,
) -> None:
    """Add a TDMS file, an LVM file or a table to a session, as a run."""
    from experiments.steady.settings import ImportOptions
    from sessions.importing.importer import Hints, import_file
    from sessions.run_file import read_outline
    from sessions.session import Session

    chosen = ImportOptions.among(locals())
    names, units = options.pairs("--column", column), options.pairs("--unit", unit)
    hints = Hints(units, names, chosen.rate)
    adopt = None
    if rig:
        from experiments.attach_rig import AttachedRig, plan_row
        from simulators.builtin_rigs import load_rig

        setup = load_rig(rig)
        settings = plan_row(setup, options.pairs("--set", row))
        adopt = AttachedRig(setup, settings, chosen.zero, chosen.window)
    elif row or zero or window:
        raise InputError("--set, --zero and --window describe a run of a rig; give --rig too")
    with progress_bar("Importing") as progress:
        numbers, warnings = import_file(file, session, hints, progress, adopt)
    lines, sources = [], []
    for number in numbers:
        path = Session(session).path(number)
        lines.append(f"Run {number}: {path}")
        outline = read_outline(path)
        for name, layout in outline.header.sources.items():
            sources.append({"run": number, "name": name, "rows": outline.rows[name]} | vars(layout))
            pace = f"at {layout.rate_hz:.6g} Hz" if layout.rate_hz else "with their own times"
            lines.append(f"  {outline.rows[name]:,} rows {pace}: {', '.join(layout.channels)}")
    options.answer(as_json, {"runs": numbers, "sources": sources}, lines, warnings)

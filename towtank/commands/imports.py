"""`towtank import`: another program's file becomes a run."""

from pathlib import Path
from typing import Annotated

import typer

from towtank.commands import options
from towtank.commands.progress import progress_bar
from towtank.commands.steady import _rate


def import_run(
    file: Annotated[Path, typer.Argument(help="A TDMS file, an LVM file or a table.")],
    session: Annotated[Path, typer.Option(help="The session's folder; made if need be.")],
    rate: Annotated[
        str | None, typer.Option(help='Rows a second, such as "125 Hz", in place of their times.')
    ] = None,
    unit: options.ColumnUnits = None,
    column: options.ColumnNames = None,
    as_json: options.AsJson = False,
) -> None:
    """Add a TDMS file, an LVM file or a table to a session, as a run."""
    from sessions.importing import Hints, import_file
    from sessions.run_file import read_outline
    from sessions.session import Session

    names, units = options.pairs("--column", column), options.pairs("--unit", unit)
    hints = Hints(units, names, None if rate is None else _rate(rate))
    with progress_bar("Importing") as progress:
        numbers, warnings = import_file(file, session, hints, progress)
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

"""`towtank reduce run`: the zeroed means over the steady part of one time history."""

from pathlib import Path
from typing import Annotated

import typer

from towtank.commands import options


def reduce_run(
    source: Annotated[
        Path,
        typer.Argument(
            metavar="INPUT", help="One run as a table, a TDMS or an LVM file; or a session."
        ),
    ],
    speed_column: Annotated[
        str, typer.Option(metavar="COL", help="The carriage speed, if there is one.")
    ] = "speed",
    rate: Annotated[
        str | None, typer.Option(help='Rows a second, such as "125 Hz", in place of a time column.')
    ] = None,
    force_column: Annotated[
        list[str] | None,
        typer.Option(metavar="COL", help="A channel that must settle. Default: every force."),
    ] = None,
    window: Annotated[
        tuple[str, str] | None,
        typer.Option(metavar="FROM UNTIL", help='Your own window, such as "12 s" "30 s".'),
    ] = None,
    run: Annotated[int | None, typer.Option(help="Of a session. Default: its last.")] = None,
    calibrations: options.Calibrations = None,
    unit: options.ColumnUnits = None,
    column: options.ColumnNames = None,
    units: options.Units = options.System.metric,
    figure: options.FigureFile = None,
    as_json: options.AsJson = False,
) -> None:
    """Find the rest and the steady windows of a run, and give each channel's zeroed mean."""
    from experiments.steady.inputs import reduce_log, reduce_stored
    from experiments.steady.settings import RunOptions
    from sessions.importing.importer import Hints, read_log

    chosen = RunOptions.among(locals())
    if source.is_dir():
        result = reduce_stored(stored := options.open_stored(source, calibrations), chosen)
        idle = stored.idle() + options.not_for_a_session(unit=unit, column=column)
    else:
        hints = Hints(options.pairs("--unit", unit), options.pairs("--column", column), chosen.rate)
        result = reduce_log(source, read_log(source, hints), chosen)
        idle = options.not_for_a_table(calibration=calibrations)
    options.present(result.with_warnings(*idle), as_json, units, figure)

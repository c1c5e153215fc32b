"""`towtank reduce run`: the zeroed means over the steady part of one time history."""

from pathlib import Path
from typing import Annotated

import typer

from hydro.errors import InputError
from towtank.commands import options


def reduce_run(
    source: Annotated[Path, typer.Argument(metavar="INPUT", help="A table of one run.")],
    speed_column: Annotated[str, typer.Option(metavar="COL", help="The carriage speed.")] = "speed",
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
    unit: options.ColumnUnits = None,
    column: options.ColumnNames = None,
    units: options.Units = options.System.metric,
    figure: options.FigureFile = None,
    as_json: options.AsJson = False,
) -> None:
    """Find the rest and the steady windows of a run, and give each channel's zeroed mean."""
    from daq.trials.run_result import reduce_history
    from sessions.history import channel_named, read_history

    table = options.open_table(source, unit, column)
    history = read_history(table, None if rate is None else _rate(rate))
    speed = channel_named(source, history, speed_column, "--speed-column")
    forces = [channel_named(source, history, name, "--force-column") for name in force_column or ()]
    result = reduce_history(history, speed, forces, _window(window))
    if not result.values["points"]:
        cure = 'check the speed column and the times, or set --window "12 s" "30 s" yourself'
        if window:
            span = f"{history.time[0]:g} to {history.time[-1]:g} s"
            raise InputError(f"{source}: --window holds no samples; the record runs from {span}")
        raise InputError(f"{source}, column '{speed}': {result.warnings[-1]}; {cure}")
    options.present(result, as_json, units, figure)


def _rate(text: str) -> float:
    """A bare number can only be rows a second."""
    rate = options.positive(
        "--rate", f"{text} Hz" if text[-1:].isdigit() and "/" not in text else text, "Hz"
    )
    if not 1e-3 <= rate <= 1e8:
        raise InputError(f"--rate: '{text}' is no logger's rate; write it like '125 Hz'")
    return rate


def _window(texts: tuple[str, str] | None) -> tuple[float, float] | None:
    from hydro.units import quantity

    if texts is None:
        return None
    try:
        return quantity(texts[0], "s"), quantity(texts[1], "s")
    except InputError as error:
        raise InputError(f"--window: {error}") from None

"""`towtank reduce run`: the zeroed means over the steady part of one time history."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hydro.errors import InputError
from towtank.commands import options

if TYPE_CHECKING:
    from experiments.reduction import SessionReduction
    from experiments.result import Result
    from sessions.importing.logged import Logged

Window = tuple[float, float] | None
_UNNAMED = "speed"


def reduce_run(
    source: Annotated[
        Path,
        typer.Argument(
            metavar="INPUT", help="One run as a table, a TDMS or an LVM file; or a session."
        ),
    ],
    speed_column: Annotated[
        str, typer.Option(metavar="COL", help="The carriage speed, if there is one.")
    ] = _UNNAMED,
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
    from sessions.importing.importer import Hints, read_log

    chosen, forces = _window(window), force_column or []
    hertz = None if rate is None else _rate(rate)
    if source.is_dir():
        day = options.open_reduction(source, calibrations)
        result = _stored(day, run, speed_column, forces, chosen)
        if hertz:
            unused = "--rate is not used: a session's run keeps its own clock; give it to `import`"
            result = replace(result, warnings=(*result.warnings, unused))
    else:
        hints = Hints(options.pairs("--unit", unit), options.pairs("--column", column), hertz)
        result = _logged(source, read_log(source, hints), speed_column, forces, chosen)
    if not result.values["points"]:
        if chosen:
            raise InputError(f"{source}: --window holds no samples; give two times within the run")
        causes = (doubt.cause for doubt in result.doubts if "no steady part" in doubt)
        raise InputError(
            f"{source}: {next(causes, 'no steady part')}; check --speed-column and the times, or "
            'set --window "12 s" "30 s" yourself'
        )
    options.present(result, as_json, units, figure)


def _logged(
    path: Path, logged: "Logged", speed: str, forces: list[str], window: Window
) -> "Result":
    from experiments.steady.columns import possible_speeds
    from experiments.steady.result import reduce_history
    from sessions.importing.logged import channel_named

    forces = [channel_named(path, logged.channels, name, "force_column") for name in forces]
    try:
        carriage = channel_named(path, logged.channels, speed, "speed_column")
    except InputError:
        if speed != _UNNAMED or len(found := possible_speeds(logged)) > 1:
            raise
        taken = (f"'{name}' is taken for the carriage's speed" for name in found)
        logged = replace(logged, warnings=(*logged.warnings, *taken))
        return reduce_history(logged, next(iter(found), None), forces, window)
    return reduce_history(logged, carriage, forces, window)


def _stored(
    day: "SessionReduction", number: int | None, speed: str, forces: list[str], window: Window
) -> "Result":
    """A rig's run goes by its carriage and calibrated sensors, any other by its channels."""
    from experiments.steady.run import SPEED, steady_view
    from sessions.importing.logged import channel_named, stored_history

    folder, numbers = day.session.folder, day.session.numbers()
    if not numbers:
        raise InputError(f"{folder}: it has no finished run; `towtank check` recovers any other")
    if number is not None and number not in numbers:
        raise InputError(
            f"{folder}: no run {number}; give --run from {numbers[0]} to {numbers[-1]}"
        )
    history = day.history(number := number or numbers[-1])
    history.chosen_window = window or history.chosen_window
    if carriage := history.rig.axes.carriage:
        channel_named(folder, [SPEED, carriage.feedback or SPEED], speed, "speed_column")
        sensors = {n: s.unit for n, s in history.rig.sensors.items() if n != carriage.feedback}
        forces = [channel_named(folder, sensors, name, "force_column") for name in forces]
        result = steady_view(history, forces or [n for n in sensors if sensors[n] == "N"])[1]
        result = replace(result, warnings=(*history.concerns(), *result.warnings))
    else:
        chosen = history.spans("measure")[0] if history.chosen_window else None
        result = _logged(folder, stored_history(history.run), speed, forces, chosen)
    warnings = [] if history.run.outline.complete else [f"run {number} did not run to its end"]
    values = {**result.values, "run": number, "simulated": history.header.simulated}
    return replace(result, values=values, warnings=(*warnings, *result.warnings))


def _rate(text: str) -> float:
    """A bare number can only be rows a second."""
    rate = options.positive(
        "--rate", f"{text} Hz" if text[-1:].isdigit() and "/" not in text else text, "Hz"
    )
    if not 1e-3 <= rate <= 1e8:
        raise InputError(f"--rate: '{text}' is no logger's rate; write it like '125 Hz'")
    return rate


def _window(texts: tuple[str, str] | None) -> Window:
    from hydro.units.parse import quantity

    if texts is None:
        return None
    try:
        return quantity(texts[0], "s"), quantity(texts[1], "s")
    except InputError as error:
        raise InputError(f"--window: {error}") from None

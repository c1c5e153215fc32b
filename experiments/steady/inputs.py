"""The steady means of one run, from a logged history or from a session."""

from dataclasses import replace
from pathlib import Path

from experiments.reduction import SessionReduction
from experiments.result import Result
from experiments.sources import Stored
from experiments.steady.columns import possible_speeds
from experiments.steady.result import reduce_history
from experiments.steady.run import SPEED, steady_view
from experiments.steady.settings import RunOptions
from hydro.errors import InputError
from hydro.spelling import option
from sessions.importing.logged import Logged, channel_named, stored_history


def reduce_log(path: Path, logged: Logged, options: RunOptions) -> Result:
    result = _steady(path, _means(path, logged, options), options)
    return result.with_warnings(*options.idle("it is for a session, not a file", "run"))


def reduce_stored(source: Stored, options: RunOptions) -> Result:
    """A rig's run goes by its carriage and calibrated sensors, any other by its channels."""
    folder, numbers = source.path, source.session.numbers()
    if not numbers:
        raise InputError(f"{folder}: it has no finished run; `towtank check` recovers any other")
    if (number := numbers[-1] if options.run is None else options.run) not in numbers:
        raise InputError(
            f"{folder}: no run {number}; give {option('run')} from {numbers[0]} to {numbers[-1]}"
        )
    history = SessionReduction(source.session, source.records).history(number)
    history.chosen_window = options.window or history.chosen_window
    if carriage := history.rig.axes.carriage:
        speeds = [SPEED, carriage.feedback or SPEED]
        channel_named(folder, speeds, options.speed_column, "speed_column")
        sensors = {n: s.unit for n, s in history.rig.sensors.items() if n != carriage.feedback}
        forces = [channel_named(folder, sensors, n, "force_column") for n in options.force_column]
        result = steady_view(history, forces or [n for n in sensors if sensors[n] == "N"])[1]
        result = replace(result, warnings=(*history.concerns(), *result.warnings))
    else:
        window = history.spans("measure")[0] if history.chosen_window else None
        logged = stored_history(history.run)
        result = _means(folder, logged, options.model_copy(update={"window": window}))
    cut = [] if history.run.outline.complete else [f"run {number} did not run to its end"]
    idle = options.idle("a session's run keeps its own clock; give it to `import`", "rate")
    values = {**result.values, "run": number, "simulated": history.header.simulated}
    result = replace(result, values=values, warnings=(*cut, *result.warnings, *idle))
    return _steady(folder, result, options)


def _means(path: Path, logged: Logged, options: RunOptions) -> Result:
    channels, speed = logged.channels, options.speed_column
    forces = [channel_named(path, channels, name, "force_column") for name in options.force_column]
    try:
        carriage = channel_named(path, channels, speed, "speed_column") if speed else None
    except InputError:
        if speed != SPEED or len(found := possible_speeds(logged)) > 1:
            raise
        taken = (f"'{name}' is taken for the carriage's speed" for name in found)
        logged = replace(logged, warnings=(*logged.warnings, *taken))
        carriage = next(iter(found), None)
    return reduce_history(logged, carriage, forces, options.window)


def _steady(path: Path, result: Result, options: RunOptions) -> Result:
    if result.values["points"]:
        return result
    if options.window:
        raise InputError(
            f"{path}: {option('window')} holds no samples; give two times within the run"
        )
    causes = (doubt.cause for doubt in result.doubts if "no steady part" in doubt)
    raise InputError(
        f"{path}: {next(causes, 'no steady part')}; check {option('speed_column')} and the times, "
        f"or set {option('window', ('12 s', '30 s'))} yourself"
    )

"""The `towtank` command: its subcommands, and the exit code for each kind of failure."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from hydro.errors import InputError
from towtank.commands import (
    calibration_history,
    drag,
    enter,
    exports,
    first_move,
    imports,
    init,
    linear,
    pitot,
    planing,
    propeller_wake,
    rake,
    replay,
    resistance,
    running,
    steady,
    waves,
)

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)
calibrate = typer.Typer(help="Fit a calibration to a table.", no_args_is_help=True)
reduce = typer.Typer(help="Work out a result from a table or a session.", no_args_is_help=True)

app.command()(running.console)
app.command()(running.demo)
app.command()(init.init)
app.command()(init.devices)
app.command()(first_move.first_move)
app.command()(running.run)
app.command()(running.record)
app.command()(replay.replay)
app.command()(replay.check)
app.command()(enter.enter)
app.command("import")(imports.import_run)
app.command()(exports.export)
app.command()(exports.report)
app.add_typer(calibrate, name="calibrate")
app.add_typer(reduce, name="reduce")
calibrate.command("linear")(linear.calibrate_linear)
calibrate.command("history")(calibration_history.calibration_history)
calibrate.command("pitot")(pitot.calibrate_pitot)
reduce.command("pitot")(pitot.reduce_pitot)
reduce.command("run")(steady.reduce_run)
reduce.command("resistance")(resistance.reduce_resistance)
reduce.command("planing")(planing.reduce_planing)
reduce.command("drag")(drag.drag)
reduce.command("wake")(propeller_wake.wake)
reduce.command("waves")(waves.waves)
app.command("cuts")(waves.cuts)
reduce.command("rake")(rake.reduce)
calibrate.command("rake")(rake.calibrate)


@app.callback(invoke_without_command=True)
def _console(
    context: typer.Context,
    rig: Annotated[str | None, typer.Option(help="The console's rig.")] = None,
    session: Annotated[Path | None, typer.Option(help="The console's session.")] = None,
) -> None:
    """Acquisition, motion control and live analysis for towing tanks. Try `towtank demo`."""
    if context.invoked_subcommand is None:
        running.console(rig, session)
    elif rig or session:
        raise InputError("put --rig and --session after the command's name")


def main() -> None:
    try:
        app(prog_name="towtank")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    except OSError as error:
        print(f"Error: {error}; check the path, the disk and your rights to them", file=sys.stderr)
        sys.exit(2 if error.filename else 1)

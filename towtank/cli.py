"""The `towtank` command: its subcommands, and the exit code for each kind of failure."""

import sys

import typer

from hydro.errors import InputError
from towtank.commands import drag, linear, pitot, planing, rake, wake, waves

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)
calibrate = typer.Typer(help="Fit a calibration to a table.", no_args_is_help=True)
reduce = typer.Typer(help="Work out a result from a table or a session.", no_args_is_help=True)

app.add_typer(calibrate, name="calibrate")
app.add_typer(reduce, name="reduce")
calibrate.command("linear")(linear.calibrate_linear)
calibrate.command("pitot")(pitot.calibrate_pitot)
reduce.command("pitot")(pitot.reduce_pitot)
reduce.command("planing")(planing.reduce_planing)
reduce.command("drag")(drag.drag)
reduce.command("wake")(wake.wake)
reduce.command("waves")(waves.waves)
app.command("cuts")(waves.cuts)
reduce.command("rake")(rake.reduce)
calibrate.command("rake")(rake.calibrate)


def main() -> None:
    try:
        app(prog_name="towtank")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)

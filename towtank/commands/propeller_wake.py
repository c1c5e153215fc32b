"""`reduce wake`: the wake in the propeller plane."""

from pathlib import Path
from typing import Annotated

import typer

from towtank.commands import drag, options


def wake(
    source: Annotated[
        Path,
        typer.Argument(
            metavar="INPUT",
            help="A session, or a table: r and angle (or y and z), u, optionally v, w.",
        ),
    ],
    speed: drag.Speed = None,
    propeller_radius: Annotated[str | None, typer.Option(help='Such as "4 in".')] = None,
    hub_radius: Annotated[str | None, typer.Option(help='Such as "0.8 in".')] = None,
    mirror: Annotated[
        bool, typer.Option("--mirror", help="Complete a half disc with its mirror image.")
    ] = False,
    shaft_depth: Annotated[
        str | None, typer.Option(help="For horizontal cuts placed from the water surface.")
    ] = None,
    calibration: options.Calibrations = None,
    unit: options.ColumnUnits = None,
    column: options.ColumnNames = None,
    units: options.Units = options.System.metric,
    figure: options.FigureFile = None,
    as_json: options.AsJson = False,
) -> None:
    """Wake fraction, means and harmonics in the propeller plane, from circles or cuts."""
    from experiments.propeller_wake.inputs import reduce_wake
    from experiments.propeller_wake.settings import WakeOptions

    # A switch that is left off must not undo the rig's own `mirror`.
    chosen = WakeOptions.among(locals(), mirror=mirror or None)
    (opened,), idle = options.open_sources([source], calibration, unit, column)
    options.present(reduce_wake(opened, chosen).with_warnings(*idle), as_json, units, figure)

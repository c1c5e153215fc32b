"""`reduce wake`: the wake in the propeller plane."""

from pathlib import Path
from typing import Annotated

import typer

from hydro.errors import InputError
from towtank.commands import drag, options
from towtank.commands.waves import length, required_length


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
    # Here, so that a slip is blamed on the option and not on each of a session's runs.
    hub, depth = _hub(hub_radius), length("--shaft-depth", shaft_depth)
    length("--propeller-radius", propeller_radius)
    drag.plausible("--speed", speed)
    if source.is_dir():
        test = {
            "speed": speed,
            "propeller_radius": propeller_radius,
            "hub_radius": hub_radius,
            "shaft_depth": shaft_depth,
            "mirror": mirror or None,
        }
        day = options.open_reduction(source, calibration, {"test": test})
        result = options.reduce_session(day, ("propeller-wake", "propeller-cuts"), "wake_fraction")
        options.present(result, as_json, units, figure)
        return

    from experiments.propeller_wake.result import reduce_propeller_table
    from hydro.propeller_wake.fraction import Disc

    table = options.open_table(source, unit, column)
    if hub is None:
        raise InputError(f"{source}: a table needs --hub-radius; give it with its unit")
    disc = Disc(
        required_length("--propeller-radius", propeller_radius, source),
        hub,
        drag.towing_speed(speed, source),
    )
    result = reduce_propeller_table(table, disc, mirror, depth)
    options.present(result, as_json, units, figure)


def _hub(text: str | None) -> float | None:
    """Unlike other lengths it may be zero, as for a rim-driven propeller."""
    from hydro.units.parse import quantity

    try:
        if text is not None and quantity(text, "m") == 0:
            return 0.0
    except InputError as error:
        raise InputError(f"--hub-radius: {error}") from None
    return length("--hub-radius", text)

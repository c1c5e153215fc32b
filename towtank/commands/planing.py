"""`towtank reduce planing`."""

from pathlib import Path
from typing import Annotated

import typer

from hydro.errors import InputError
from towtank.commands import options


def _text(help: str, panel: str | None = None) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(help=help, rich_help_panel=panel)
    return option


_CRAFT, _GEAR = "Full-size craft", "Raw readings"


def reduce_planing(
    inputs: Annotated[
        list[Path],
        typer.Argument(metavar="INPUT...", help="A table or session; several compare surfaces."),
    ],
    beam: Annotated[
        str | None, _text('The model\'s beam, such as "16 in". A table needs it.')
    ] = None,
    density: options.Density = None,
    gravity: options.Gravity = None,
    dead_rise: Annotated[
        list[str] | None, _text("Once for each input. At 0 deg, adds the wake profile.")
    ] = None,
    craft_load: Annotated[str | None, _text("The load on the water.", _CRAFT)] = None,
    craft_speed: Annotated[str | None, _text('Such as "30 kn".', _CRAFT)] = None,
    craft_beam: Annotated[str | None, _text("Solved for if left out.", _CRAFT)] = None,
    craft_density: Annotated[str | None, _text("Default: the tank's water.", _CRAFT)] = None,
    trim: Annotated[str | None, _text("Default: the best trim.", _CRAFT)] = None,
    wetted_length: Annotated[
        str | None, _text("Settles the beam, or else the trim.", _CRAFT)
    ] = None,
    length_beam_ratio: Annotated[str | None, _text("The wetted length in beams.", _CRAFT)] = None,
    pivot_ahead: Annotated[str | None, _text("Of the trailing edge, for 'moment'.", _GEAR)] = None,
    pivot_above: Annotated[str | None, _text("The keel, for 'moment'.", _GEAR)] = None,
    towed_mass: Annotated[str | None, _text("For the column 'acceleration'.", _GEAR)] = None,
    calibrations: options.Calibrations = None,
    unit: options.ColumnUnits = None,
    column: options.ColumnNames = None,
    units: options.Units = options.System.metric,
    figure: options.FigureFile = None,
    as_json: options.AsJson = False,
) -> None:
    """Coefficients and best trim of a planing surface, and the prediction for a craft.

    Columns: trim, load, speed, resistance; optionally wetted_length, centre_of_pressure, draft.
    """
    from experiments.planing.inputs import compare_planing, reduce_planing
    from experiments.planing.settings import PlaningOptions

    if dead_rise and len(dead_rise) != len(inputs):
        raise InputError(f"--dead-rise: give it once for each of the {len(inputs)} inputs")
    asked = {"trim": trim, "wetted_length": wetted_length, "length_beam_ratio": length_beam_ratio}
    craft = {f"craft_{key}": text for key, text in asked.items()}
    each = options.for_each(len(inputs), locals(), "dead_rise")
    chosen = [PlaningOptions.among(one, **craft) for one in each]
    opened, idle = options.open_sources(inputs, calibrations, unit, column)
    pairs = list(zip(opened, chosen, strict=True))
    result = compare_planing(pairs) if len(pairs) > 1 else reduce_planing(*pairs[0])
    options.present(result.with_warnings(*idle), as_json, units, figure)

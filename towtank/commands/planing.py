"""`towtank reduce planing`."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hydro.errors import InputError
from towtank.commands import options

if TYPE_CHECKING:
    from hydro.planing_craft import Craft


def _text(help: str, panel: str | None = None) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(help=help, rich_help_panel=panel)
    return option


_CRAFT, _GEAR = "Full-size craft", "Raw readings"


def reduce_planing(
    inputs: Annotated[
        list[Path],
        typer.Argument(metavar="INPUT...", help="A table or session; several compare surfaces."),
    ],
    beam: Annotated[str | None, _text('The model\'s beam, such as "16 in".')] = None,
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
    unit: options.ColumnUnits = None,
    column: options.ColumnNames = None,
    units: options.Units = options.System.metric,
    figure: options.FigureFile = None,
    as_json: options.AsJson = False,
) -> None:
    """Coefficients and best trim of a planing surface, and the prediction for a craft.

    Columns: trim, load, speed, resistance; optionally wetted_length, centre_of_pressure, draft.
    """
    from daq.trials.planing_result import planing_result
    from daq.trials.planing_runs import Gear, read_surfaces
    from hydro.planing import Size
    from hydro.water import GRAVITY, water

    if beam is None:
        raise InputError(f'{inputs[0]}: give the model\'s beam, like --beam "16 in"')
    size = Size(
        _within("--beam", beam, "m", 1e-3, 100) or 0,
        _within("--density", density, "kg/m^3", 500, 2000) or water().density,
        _within("--gravity", gravity, "m/s^2", 1, 30) or GRAVITY,
    )
    gear = Gear(
        _within("--pivot-ahead", pivot_ahead, "m", -100, 100),
        _within("--pivot-above", pivot_above, "m", -100, 100),
        _within("--towed-mass", towed_mass, "kg", 1e-3, 1e6),
    )
    angles = [_within("--dead-rise", text, "deg", 0, 80) for text in dead_rise or ()]
    if angles and len(angles) != len(inputs):
        raise InputError(f"--dead-rise: give it once for each of the {len(inputs)} inputs")
    craft = _craft(
        size.density,
        load=_within("--craft-load", craft_load, "N", 1e-3, 1e10),
        speed=_within("--craft-speed", craft_speed, "m/s", 1e-3, 1e3),
        density=_within("--craft-density", craft_density, "kg/m^3", 500, 2000),
        beam=_within("--craft-beam", craft_beam, "m", 1e-3, 1e3),
        trim=_radians(_within("--trim", trim, "deg", 0.1, 30)),
        wetted_length=_within("--wetted-length", wetted_length, "m", 1e-3, 1e3),
        length_beam_ratio=_within("--length-beam-ratio", length_beam_ratio, "", 0.01, 100),
    )
    tests = []
    for path, angle in zip(inputs, angles or [None] * len(inputs), strict=True):
        tests += read_surfaces(options.open_table(path, unit, column), size, gear, _radians(angle))
    options.present(planing_result(tests, craft), as_json, units, figure)


def _radians(degrees: float | None) -> float | None:
    return None if degrees is None else math.radians(degrees)


def _within(option: str, text: str | None, unit: str, low: float, high: float) -> float | None:
    from hydro.units import quantity

    if text is None:
        return None
    try:
        value = quantity(text, unit)
    except InputError as error:
        raise InputError(f"{option}: {error}") from None
    if not low <= value <= high:
        raise InputError(f"{option}: '{text}' must be from {low:g} to {high:g} {unit}".rstrip())
    return value


def _craft(tank_density: float, **options: float | None) -> "Craft | None":
    from hydro.planing_craft import Craft

    given = {name: value for name, value in options.items() if value is not None}
    if not given:
        return None
    if not {"load", "speed"} <= given.keys():
        raise InputError("a prediction needs both --craft-load and --craft-speed")
    lengths = len(given.keys() & {"wetted_length", "length_beam_ratio"})
    if lengths > 1 or (lengths and {"trim", "beam"} <= given.keys()):
        raise InputError("give only one of --trim, --wetted-length and --length-beam-ratio")
    return Craft(**{"density": tank_density} | given)

"""`towtank reduce planing`."""

import math
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hydro.errors import InputError
from hydro.trust import placed
from towtank.commands import options

if TYPE_CHECKING:
    from experiments.planing.table import Tested
    from experiments.reduction import SessionReduction
    from experiments.result import Result


def _text(help: str, panel: str | None = None) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(help=help, rich_help_panel=panel)
    return option


_CRAFT, _GEAR = "Full-size craft", "Raw readings"
_ASKED = ("trim", "wetted_length", "length_beam_ratio")
_CRAFT_UNITS = {"load": "N", "speed": "m/s", "density": "kg/m^3", "beam": "m"}
_CRAFT_UNITS |= dict(zip(_ASKED, ("rad", "m", ""), strict=True))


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
    from experiments.planing.result import planing_result
    from experiments.planing.table import Gear, craft_from, read_surfaces
    from hydro.planing.formulas import Size
    from hydro.water import GRAVITY, water

    model_beam = _within("--beam", beam, "m", 1e-3, 100)
    rho = _within("--density", density, "kg/m^3", 500, 2000)
    g = _within("--gravity", gravity, "m/s^2", 1, 30)
    gear = Gear(
        _within("--pivot-ahead", pivot_ahead, "m", -100, 100),
        _within("--pivot-above", pivot_above, "m", -100, 100),
        _within("--towed-mass", towed_mass, "kg", 1e-3, 1e6),
    )
    craft = {
        "load": _within("--craft-load", craft_load, "N", 1e-3, 1e10),
        "speed": _within("--craft-speed", craft_speed, "m/s", 1e-3, 1e3),
        "density": _within("--craft-density", craft_density, "kg/m^3", 500, 2000),
        "beam": _within("--craft-beam", craft_beam, "m", 1e-3, 1e3),
        "trim": _radians(_within("--trim", trim, "deg", 0.1, 30)),
        "wetted_length": _within("--wetted-length", wetted_length, "m", 1e-3, 1e3),
        "length_beam_ratio": _within("--length-beam-ratio", length_beam_ratio, "", 0.01, 100),
    }
    if dead_rise and len(dead_rise) != len(inputs):
        raise InputError(f"--dead-rise: give it once for each of the {len(inputs)} inputs")
    tests = []
    for path, rise in zip_longest(inputs, dead_rise or ()):
        angle = _radians(_within("--dead-rise", rise, "deg", 0, 80))
        if path.is_dir():
            test = {"type": "planing", "pivot_ahead": pivot_ahead, "pivot_above": pivot_above}
            test |= {"towed_mass": towed_mass, "dead_rise": rise}
            tank = {"density": density, "gravity": gravity}
            changes = {"tank": tank, "model": {"beam": beam}, "test": test}
            day = options.open_reduction(path, calibrations, changes)
            if len(inputs) == 1:
                return options.present(_session_result(day, craft), as_json, units, figure)
            tests.append(_session_surface(day))
            continue
        table = options.open_table(path, unit, column)
        if model_beam is None:
            raise InputError(f'{path}: give the model\'s beam, like --beam "16 in"')
        size = Size(model_beam, rho or water().density, g or GRAVITY)
        tests += read_surfaces(table, size, gear, angle)
    result = planing_result(tests, craft_from(craft, tests[0].surface.size.density))
    return options.present(result, as_json, units, figure)


def _session_result(day: "SessionReduction", craft: dict[str, float | None]) -> "Result":
    """A load and a speed describe a new craft. Anything less amends the session's own."""
    given = {name: value for name, value in craft.items() if value is not None}
    cleared = list(_CRAFT_UNITS) if {"load", "speed"} <= given.keys() else []
    cleared += _ASKED if given.keys() & _ASKED else []
    changes: dict[str, str | None] = {f"craft_{name}": None for name in cleared}
    changes |= {f"craft_{name}": f"{given[name]!r} {_CRAFT_UNITS[name]}" for name in given}
    day.changes["test"] |= changes
    day.refresh()
    problems = {entry.problem for entry in day.entries.values()}
    if len(problems) == 1 and (problem := problems.pop()):
        raise InputError(f"{day.session.folder}: {problem}")
    result = options.reduce_session(day, ["planing"], "resistance_N")
    if given and result.values["resistance_N"] is None:
        raise InputError(f"{day.session.folder}: {result.warnings[0]}")
    return result


def _session_surface(day: "SessionReduction") -> "Tested":
    from experiments.planing.experiment import Planing

    day.refresh()
    entries, name = day.counted("planing"), str(day.session.folder)
    if not (entries and (setup := entries[-1].setup)):
        raise InputError(f"{name}: {'; '.join(day.result('planing').warnings)}")
    points = [entry.point for entry in entries if entry.point]
    tested = Planing.model_validate(setup.rig.test).tested(points, setup.rig, name)
    return replace(tested, warnings=placed(f"{name}: ", (*tested.warnings, *day.warnings())))


def _radians(degrees: float | None) -> float | None:
    return None if degrees is None else math.radians(degrees)


def _within(option: str, text: str | None, unit: str, low: float, high: float) -> float | None:
    from hydro.units.parse import quantity

    if text is None:
        return None
    try:
        value = quantity(text, unit)
    except InputError as error:
        raise InputError(f"{option}: {error}") from None
    if not low <= value <= high:
        raise InputError(f"{option}: '{text}' must be from {low:g} to {high:g} {unit}".rstrip())
    return value

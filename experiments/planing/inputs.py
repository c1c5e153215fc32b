"""A planing surface from a table or a session, or several compared."""

from collections.abc import Sequence
from dataclasses import replace

from experiments.planing.experiment import Planing
from experiments.planing.result import planing_result
from experiments.planing.settings import PlaningOptions
from experiments.planing.table import Tested, read_surfaces
from experiments.reduction import SessionReduction
from experiments.result import Result
from experiments.sources import Source, Stored, result_with
from hydro.errors import InputError
from hydro.planing.formulas import Size
from hydro.trust import placed

_ASKED = ("trim", "wetted_length", "length_beam_ratio")


def reduce_planing(source: Source, options: PlaningOptions) -> Result:
    if not isinstance(source, Stored):
        return compare_planing([(source, options)])
    day = _opened(source, options)
    result = result_with("resistance_N", day, "planing")
    if options.craft_keys and result.values["resistance_N"] is None:
        raise InputError(f"{source.path}: {result.warnings[0]}")
    return result.with_warnings(*_idle(day, options))


def compare_planing(inputs: Sequence[tuple[Source, PlaningOptions]]) -> Result:
    """The craft is that of the first input's options."""
    tests: list[Tested] = []
    for source, options in inputs:
        if isinstance(source, Stored):
            tests.append(_surface(_opened(source, options), options))
        else:
            size = Size(options.needed("beam", source.path), *options.fluid)
            tests += read_surfaces(source, size, options.gear, options.dead_rise)
    return planing_result(tests, inputs[0][1].craft(tests[0].surface.size.density))


def _opened(source: Stored, options: PlaningOptions) -> SessionReduction:
    """A load and a speed describe a new craft. Anything less amends the session's own."""
    given = options.craft_keys.keys()
    new = {"load", "speed"} <= given
    cleared = ("density", "beam", *_ASKED) if new else _ASKED if given & set(_ASKED) else ()
    day = source.reduced("planing", options, [f"craft_{name}" for name in cleared])
    problems = {entry.problem for entry in day.entries.values()}
    if len(problems) == 1 and (problem := problems.pop()):
        raise InputError(f"{source.path}: {problem}")
    return day


def _surface(day: SessionReduction, options: PlaningOptions) -> Tested:
    entries, name = day.counted("planing"), str(day.session.folder)
    if not (entries and (setup := entries[-1].setup)):
        raise InputError(f"{name}: {'; '.join(day.result('planing').warnings)}")
    points = [entry.point for entry in entries if entry.point]
    tested = Planing.model_validate(setup.rig.test).tested(points, setup.rig, name)
    warnings = (*tested.warnings, *day.warnings(), *_idle(day, options))
    return replace(tested, warnings=placed(f"{name}: ", warnings))


def _idle(day: SessionReduction, options: PlaningOptions) -> list[str]:
    sensors = {name for e in day.counted("planing") if e.setup for name in e.setup.rig.sensors}
    if sensors & {"moment", "height"}:
        return []
    return options.idle("the rig has no sensor 'moment' or 'height'", "pivot_ahead", "pivot_above")

"""Resistance from tables and sessions: one curve with its components, or several compared."""

from collections.abc import Sequence
from dataclasses import dataclass

from experiments.base import OtherResult
from experiments.reduction import SessionReduction
from experiments.resistance.components import KEYS, with_others
from experiments.resistance.experiment import Resistance, by_model
from experiments.resistance.result import comparison_result, resistance_result
from experiments.resistance.settings import ResistanceOptions, ResistanceSettings, conditions
from experiments.resistance.table import read_tows, table_curve
from experiments.result import Result
from experiments.sources import Source, Stored, result_with
from hydro.errors import InputError
from hydro.resistance.analysis import Curve
from hydro.spelling import option
from hydro.trust import placed
from instruments.rig.schema import Rig
from sessions.tables.table import Table


@dataclass(frozen=True, eq=False)
class _Reduced:
    """One input. `idle` has a warning for each option that it has no use for."""

    result: Result
    curves: dict[str, Curve]
    idle: list[str]


def reduce_resistance(source: Source, options: ResistanceOptions) -> Result:
    return compare_resistance([(source, options)])


def compare_resistance(inputs: Sequence[tuple[Source, ResistanceOptions]]) -> Result:
    """Sessions of wake surveys and wave cuts among the inputs add the components."""
    curves: dict[str, Curve] = {}
    on_input: dict[str, Sequence[str]] = {}
    reduced, warnings, others = list[_Reduced](), list[str](), list[OtherResult]()
    for name, (source, options) in zip(_names([s for s, _ in inputs]), inputs, strict=True):
        if curves:  # Form factors against different lines cannot be compared.
            line = next(iter(curves.values())).analysis.line
            options = options.model_copy(update={"friction_line": line})
        if isinstance(source, Stored):
            day = _opened(source, options)
            others += day.at_each_speed(KEYS)
            if not day.counted("resistance") and any(map(day.counted, KEYS)):
                continue
            found, place = _of_session(day, options, name), f"{source.path}: "
        else:
            found, place = _of_table(source, options, name), ""
        own = tuple(text for curve in found.curves.values() for text in curve.warnings)
        said = placed(place, (text for text in found.result.warnings if not text.endswith(own)))
        warnings += said
        on_input |= dict.fromkeys(found.curves, said)
        reduced.append(found)
        curves |= found.curves
    source, options = inputs[0]
    if not reduced:
        raise InputError(
            f"{source.path}: it has no resistance runs; give a session or table of them"
        )
    idle = [text for text in reduced[0].idle if all(text in each.idle for each in reduced)]
    waves = any(KEYS[other.kind] == "wave_resistance_N" for other in others)
    if not (waves or any(curve.tank.blockage for curve in curves.values())):
        reason = f"it serves only {option('blockage')}"
        idle += options.idle(reason, "midship_area", "tank_width", "tank_depth")
    if len(curves) == 1:
        idle += options.idle("it serves only to compare several models", "volume")
    several = len(reduced) > 1
    result = comparison_result(curves, warnings, on_input) if several else reduced[0].result
    return with_others(result, list(curves.values()), others).with_warnings(*idle)


def _of_table(table: Table, options: ResistanceOptions, name: str) -> _Reduced:
    rig = Rig.model_validate(options.changes(ResistanceSettings))
    tows, warnings = read_tows(table, options.temperature, options.zero)
    try:
        curve = table_curve(tows, *conditions(rig, options))
    except InputError as error:
        raise InputError(f"{table.path}: {error}") from None
    idle = _idle(options, options, tows.temperature.tolist())
    return _Reduced(resistance_result(curve, warnings), {name: curve}, idle)


def _opened(source: Stored, options: ResistanceOptions) -> SessionReduction:
    if options.zero:
        raise InputError(
            f"{option('zero')}: {source.path} is a session, whose runs have their own zeros; "
            'leave it out, or among several inputs give "0 N" for this one'
        )
    return source.reduced("resistance", options, ["prohaska_abscissa"] if options.prohaska else [])


def _of_session(day: SessionReduction, options: ResistanceOptions, name: str) -> _Reduced:
    result = result_with("k_plateau", day, "resistance", alone=True)
    models = by_model([entry.point for entry in day.counted("resistance") if entry.point])
    experiment = Resistance.model_validate(next(iter(models.values()))[-1].rig.test)
    curves = {
        f"{name}: {model}" if len(models) > 1 else name: experiment.curve(towed)
        for model, towed in models.items()
    }
    temperatures = [each.temperature for towed in models.values() for each in towed]
    return _Reduced(result, curves, _idle(options, experiment, temperatures))


def _idle(
    options: ResistanceOptions, in_force: ResistanceSettings, temperatures: Sequence[float]
) -> list[str]:
    idle = []
    if not in_force.scale:
        ship = "form_factor", "ship_water", "ship_temperature", "roughness"
        idle += options.idle(f"there is no ship without {option('scale')}", *ship)
    if options.temperature not in temperatures:
        idle += options.idle("every run has a temperature of its own", "temperature")
    return idle


def _names(sources: Sequence[Source]) -> list[str]:
    stems = [s.path.resolve().name if isinstance(s, Stored) else s.path.stem for s in sources]
    return [f"{s} ({i})" if stems.count(s) > 1 else s for i, s in enumerate(stems, 1)]

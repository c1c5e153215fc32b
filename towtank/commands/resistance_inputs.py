"""The inputs of `reduce resistance`: tables, and sessions of resistance runs, surveys or cuts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from pydantic import ValidationError

from experiments.resistance.components import KEYS, with_others
from experiments.resistance.result import comparison_result, resistance_result
from experiments.resistance.settings import ResistanceSettings, conditions
from experiments.resistance.table import read_tows, table_curve
from experiments.result import Result
from hydro.errors import InputError
from hydro.resistance.curve import Curve
from hydro.trust import placed
from hydro.units.parse import quantity
from instruments.rig.schema import Model, Rig, Tank
from instruments.settings import Settings
from towtank.commands import options

if TYPE_CHECKING:
    from experiments.reduction import SessionReduction

S = TypeVar("S", bound=Settings)
Keys = Mapping[str, Any]


@dataclass(frozen=True)
class Given:
    """The options, as keys of a rig's tables; None is no change. `sizes` lists [model]'s keys once
    or for each input.
    """

    sizes: Mapping[str, Sequence[str] | None]
    tank: Keys
    test: Keys
    zeros: list[str] | None
    units: list[str] | None
    names: list[str] | None
    calibrations: list[Path] | None


def reduce_inputs(sources: Sequence[Path], given: Given) -> Result:
    """One curve with its components, or several compared."""
    curves: dict[str, Curve] = {}
    on_input: dict[str, Sequence[str]] = {}
    results, warnings, days = [], list[str](), []
    for index, (name, path) in enumerate(zip(_names(sources), sources, strict=True)):
        model = {key: _own(key, texts, index, len(sources)) for key, texts in given.sizes.items()}
        rig = Rig(model=_checked(Model, model), tank=_checked(Tank, given.tank))
        settings = _checked(ResistanceSettings, given.test)
        zero = _zero(_own("zero", given.zeros, index, len(sources)))
        if path.is_dir():
            if zero:
                raise InputError(
                    f"--zero: {path} is a session, whose runs have their own zeros; give --zero "
                    'once for each input, and "0 N" for this one'
                )
            days.append(day := _open(path, model, given))
            if not day.counted("resistance") and any(map(day.counted, KEYS)):
                continue
            result, found = _session(day, name)
        else:
            table = options.open_table(path, given.units, given.names)
            told = given.tank["temperature"] is not None
            tows, read = read_tows(table, rig.tank.temperature if told else None, zero)
            try:
                found = {name: table_curve(tows, *conditions(rig, settings))}
            except InputError as error:
                raise InputError(f"{path}: {error}") from None
            result = resistance_result(found[name], read)
        own = tuple(text for curve in found.values() for text in curve.warnings)
        place = f"{path}: " if path.is_dir() else ""
        said = placed(place, (text for text in result.warnings if not text.endswith(own)))
        warnings += said
        on_input |= dict.fromkeys(found, said)
        results.append(result)
        curves |= found
        # Form factors against different lines cannot be compared.
        line = next(iter(curves.values())).analysis.line
        given = replace(given, test={**given.test, "friction_line": line})
    if not results:
        raise InputError(
            f"{sources[0]}: it has no resistance runs; give a session or table of them"
        )
    result = results[0] if len(results) == 1 else comparison_result(curves, warnings, on_input)
    others = [other for day in days for other in day.at_each_speed(KEYS)]
    return with_others(result, list(curves.values()), others)


def _zero(text: str | None) -> float | None:
    try:
        return None if text is None else quantity(text, "N")
    except InputError as error:
        raise InputError(f"--zero: {error}") from None


def _open(folder: Path, model: Keys, given: Given) -> "SessionReduction":
    changes = {"model": model, "tank": given.tank, "test": {**given.test, "type": "resistance"}}
    day = options.open_reduction(folder, given.calibrations, changes)
    if given.test["prohaska"]:
        day.changes["test"].pop("prohaska_abscissa", None)
    day.refresh()
    return day


def _session(day: "SessionReduction", name: str) -> tuple[Result, dict[str, Curve]]:
    from experiments.resistance.experiment import Resistance, by_model

    result = options.reduce_session(day, ["resistance"], "k_plateau", alone=True)
    models = by_model([entry.point for entry in day.counted("resistance") if entry.point])
    experiment = Resistance.model_validate(next(iter(models.values()))[-1].rig.test)
    return result, {
        f"{name}: {model}" if len(models) > 1 else name: experiment.curve(towed)
        for model, towed in models.items()
    }


def _names(paths: Sequence[Path]) -> list[str]:
    stems = [path.resolve().name if path.is_dir() else path.stem for path in paths]
    return [f"{s} ({i})" if stems.count(s) > 1 else s for i, s in enumerate(stems, 1)]


def _own(key: str, texts: Sequence[str] | None, index: int, count: int) -> str | None:
    if texts and len(texts) not in (1, count):
        option = key.replace("_", "-")
        raise InputError(f"--{option}: give it once, or once for each of the {count} inputs")
    return texts[index % len(texts)] if texts else None


def _checked(table: type[S], given: Keys) -> S:
    """The options that were given, each checked as a rig's key would be."""
    try:
        return table.model_validate({k: v for k, v in given.items() if v is not None})
    except ValidationError as error:
        from instruments.settings import describe

        fault = error.errors()[0]
        key = str(fault["loc"][0]).replace("_", "-")
        option = f"tank-{key}" if key in ("width", "depth") else key
        raise InputError(f"--{option}: {describe(fault)}") from None

"""`towtank reduce resistance`: the C_T curve, the form factor and the ship's effective power."""

from collections.abc import Mapping
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from hydro.errors import InputError
from towtank.commands import options

if TYPE_CHECKING:
    from daq.result import Sheet
    from instruments.settings import Settings

S = TypeVar("S", bound="Settings")


class Line(StrEnum):
    ittc57 = "ittc57"
    schoenherr = "schoenherr"


class Water(StrEnum):
    fresh = "fresh"
    sea = "sea"


class Formula(StrEnum):
    tamura = "tamura"
    schuster = "schuster"


def _option(panel: str, text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel=panel)


Text = str | None
Texts = list[str] | None
Range = tuple[float, float] | None
MODEL, TANK, FORM, SHIP, BUDGET = "Model", "Tank", "Form factor", "Ship", "Accuracy at 95 %"


def reduce_resistance(
    sources: Annotated[
        list[Path],
        typer.Argument(
            metavar="INPUT...",
            help="Tables with speed, resistance and perhaps temperature. Several are compared.",
        ),
    ],
    length: Annotated[Texts, _option(MODEL, "Waterline length: once, or for each input.")] = None,
    wetted_area: Annotated[Texts, _option(MODEL, "At rest: once, or for each input.")] = None,
    midship_area: Annotated[Texts, _option(MODEL, "For the blockage correction.")] = None,
    volume: Annotated[Texts, _option(MODEL, "Displacement, to plot k against fullness.")] = None,
    water: Annotated[Water | None, _option(TANK, "Default: fresh.")] = None,
    temperature: Annotated[Text, _option(TANK, "Where a table has none. Default: 15 °C.")] = None,
    density: Annotated[Text, _option(TANK, "Default: by each run's temperature.")] = None,
    gravity: Annotated[Text, _option(TANK, "Default: 9.80665 m/s^2.")] = None,
    blockage: Annotated[Formula | None, _option(TANK, "Correct the speeds for blockage.")] = None,
    tank_width: Annotated[Text, _option(TANK, "For the blockage correction.")] = None,
    tank_depth: Annotated[Text, _option(TANK, "For the blockage correction.")] = None,
    friction_line: Annotated[Line | None, _option(FORM, "Default: ittc57.")] = None,
    plateau: Annotated[
        Range, _option(FORM, "Default: from the turbulent Re to Fr 0.15.", "FR FR")
    ] = None,
    prohaska: Annotated[Range, _option(FORM, "Default: 0.1 0.2.", "FR FR")] = None,
    turbulent_re: Annotated[
        float | None, _option(FORM, "Above it the flow is turbulent. Default: 3e6.")
    ] = None,
    scale: Annotated[float | None, _option(SHIP, "Ship length over model length.")] = None,
    form_factor: Annotated[float | None, _option(SHIP, "k, in place of the measured one.")] = None,
    ship_water: Annotated[Water | None, _option(SHIP, "Default: sea.")] = None,
    ship_temperature: Annotated[Text, _option(SHIP, "Default: 15 °C.")] = None,
    roughness: Annotated[Text, _option(SHIP, "Default: 150 µm.")] = None,
    force_accuracy: Annotated[Text, _option(BUDGET, "Default: 0.2 %.")] = None,
    speed_accuracy: Annotated[Text, _option(BUDGET, "Default: 0.1 %.")] = None,
    area_accuracy: Annotated[Text, _option(BUDGET, "Default: 0.5 %.")] = None,
    out: Annotated[Path | None, typer.Option(help="Save the points as a CSV file.")] = None,
    unit: options.ColumnUnits = None,
    column: options.ColumnNames = None,
    units: options.Units = options.System.metric,
    figure: options.FigureFile = None,
    as_json: options.AsJson = False,
) -> None:
    """The C_T curve and the form factor of a model, and the effective power of its ship."""
    from daq.rig import Rig
    from daq.trials.resistance_result import comparison_result, resistance_result
    from daq.trials.resistance_settings import ResistanceSettings, conditions
    from daq.trials.resistance_table import read_tows
    from hydro.resistance_curve import resistance_curve

    sizes = {"length": length, "wetted_area": wetted_area}
    sizes |= {"midship_area": midship_area, "volume": volume}
    tank = {
        "temperature": temperature,
        "density": density,
        "gravity": gravity,
        "width": tank_width,
        "depth": tank_depth,
        "sea_water": water and water is Water.sea,
    }
    test = {
        "friction_line": friction_line and friction_line.value,
        "plateau": plateau,
        "prohaska": prohaska,
        "turbulent_re": turbulent_re,
        "blockage": blockage and blockage.value,
        "scale": scale,
        "form_factor": form_factor,
        "ship_water": ship_water and ship_water.value,
        "ship_temperature": ship_temperature,
        "roughness": roughness,
        "force_accuracy": force_accuracy,
        "speed_accuracy": speed_accuracy,
        "area_accuracy": area_accuracy,
    }
    curves, warnings = {}, []
    for index, (name, path) in enumerate(zip(_names(sources), sources, strict=True)):
        table, rig = options.open_table(path, unit, column), Rig()
        model = {key: _own(key, texts, index, len(sources)) for key, texts in sizes.items()}
        changes = {"model": _changed(rig.model, model), "tank": _changed(rig.tank, tank)}
        rig, settings = rig.model_copy(update=changes), _changed(ResistanceSettings(), test)
        tows, doubts = read_tows(table, rig.tank.temperature if temperature else None)
        try:
            curves[name] = resistance_curve(tows, *conditions(rig, settings))
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        warnings += doubts
    if len(curves) > 1:
        result = comparison_result(curves, warnings)
    else:
        result = resistance_result(curves[name], warnings)
    if out:
        _save(result.sheets[0], out, sources, units)
    options.present(result, as_json, units, figure)


def _names(paths: list[Path]) -> list[str]:
    stems = [path.resolve().stem for path in paths]
    return [f"{s} ({i})" if stems.count(s) > 1 else s for i, s in enumerate(stems, 1)]


def _own(key: str, texts: Texts, index: int, count: int) -> Text:
    if texts and len(texts) not in (1, count):
        option = key.replace("_", "-")
        raise InputError(f"--{option}: give it once, or once for each of the {count} inputs")
    return texts[index % len(texts)] if texts else None


def _changed(settings: S, given: Mapping[str, object]) -> S:
    """`settings` with the options that were given, each checked as a rig's key would be."""
    from pydantic import ValidationError

    changes = {key: value for key, value in given.items() if value is not None}
    try:
        return settings.model_validate(settings.model_dump(exclude_none=True) | changes)
    except ValidationError as error:
        from daq.rig_file import describe

        fault = error.errors()[0]
        key = str(fault["loc"][0]).replace("_", "-")
        raise InputError(
            f"--{'tank-' * (key in ('width', 'depth'))}{key}: {describe(fault)}"
        ) from None


def _save(sheet: "Sheet", out: Path, sources: list[Path], units: options.System) -> None:
    from daq.display import shown
    from sessions.tables import write_table

    if any(out.resolve() == source.resolve() for source in sources):
        raise InputError(f"{out}: --out would overwrite an input; choose another name")
    columns = {}
    for name, cells in sheet.columns.items():
        to = shown(sheet.units.get(name, ""), units.value)
        columns[to.label(name)] = [to(cell) for cell in cells] if to.symbol else cells
    write_table(out, columns)

"""`towtank reduce resistance`: the C_T curve, the form factor and the ship's effective power."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hydro.errors import InputError
from towtank.commands import options

if TYPE_CHECKING:
    from experiments.result import Sheet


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
            help="Sessions, or tables with speed, resistance and perhaps temperature. Several are "
            "compared. Sessions of wake surveys and wave cuts add the components.",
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
    zero: Annotated[
        Texts,
        typer.Option(
            metavar="FORCE",
            help="An offset to take off every row of a table: once, or for each input. Default: "
            "the table's row at 0 m/s, if it has one.",
        ),
    ] = None,
    out: Annotated[Path | None, typer.Option(help="Save the points as a CSV file.")] = None,
    calibrations: options.Calibrations = None,
    unit: options.ColumnUnits = None,
    column: options.ColumnNames = None,
    units: options.Units = options.System.metric,
    figure: options.FigureFile = None,
    as_json: options.AsJson = False,
) -> None:
    """The C_T curve and the form factor of a model, and the effective power of its ship."""
    from experiments.resistance.inputs import compare_resistance
    from experiments.resistance.settings import ResistanceOptions

    own = "length", "wetted_area", "midship_area", "volume", "zero"
    each = options.for_each(len(sources), locals(), *own)
    chosen = [ResistanceOptions.among(one, sea_water=water and water is Water.sea) for one in each]
    opened, idle = options.open_sources(sources, calibrations, unit, column)
    result = compare_resistance(list(zip(opened, chosen, strict=True))).with_warnings(*idle)
    if out:
        _save(result.sheets[0], out, sources, units)
    options.present(result, as_json, units, figure)


def _save(sheet: "Sheet", out: Path, sources: list[Path], units: options.System) -> None:
    from hydro.units.display import shown
    from sessions.tables.table import write_table

    if any(out.resolve() == source.resolve() for source in sources):
        raise InputError(f"{out}: --out would overwrite an input; choose another name")
    columns = {}
    for name, cells in sheet.columns.items():
        to = shown(sheet.units.get(name, ""), units.value)
        columns[to.label(name)] = [to(cell) for cell in cells] if to.symbol else cells
    write_table(out, columns)

"""`reduce drag`, and the options that it shares with `reduce rake`."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hydro.errors import InputError
from towtank.commands import options

if TYPE_CHECKING:
    from daq.result import Result
    from sessions.tables import Table

Speed = Annotated[str | None, typer.Option(help='Carriage speed, such as "4 ft/s".')]
SurfaceFile = Annotated[
    Path | None,
    typer.Option("--surface", help="A table of the water surface: y, elevation. Default: level."),
]
WettedArea = Annotated[str | None, typer.Option(help="The model's wetted area, for C_v.")]

_RANGES = {
    "--speed": ("m/s", 0.01, 100.0),
    "--density": ("kg/m^3", 0.1, 2e4),
    "--gravity": ("m/s^2", 1.0, 30.0),
    "--wetted-area": ("m^2", 1e-6, 1e5),
}


def drag(
    source: Annotated[
        Path,
        typer.Argument(
            metavar="INPUT", help="A session, or a table: y, depth, u, head_loss, optionally v, w."
        ),
    ],
    speed: Speed = None,
    surface: SurfaceFile = None,
    density: options.Density = None,
    gravity: options.Gravity = None,
    wetted_area: WettedArea = None,
    mirror: Annotated[
        bool, typer.Option("--mirror", help="The table holds one side of a symmetric wake.")
    ] = False,
    unit: options.ColumnUnits = None,
    column: options.ColumnNames = None,
    units: options.Units = options.System.metric,
    figure: options.FigureFile = None,
    as_json: options.AsJson = False,
) -> None:
    """Viscous drag from a wake survey, by six formulas, with a 95 % interval."""
    from daq.trials.wake_table import reduce_wake_table

    area = plausible("--wetted-area", wetted_area)
    result = reduce_wake_table(
        *open_tables(source, surface, unit, column),
        towing_speed(speed, source),
        *water_options(density, gravity),
        area,
        mirror,
    )
    present(result, as_json, units, figure)


def present(result: "Result", as_json: bool, units: options.System, figure: Path | None) -> None:
    """The readouts, and under them the formulas and the budget."""
    from daq.display import shown

    options.present(result, as_json, units, figure)
    if as_json:
        return
    force = shown("N", units.value)
    places = max(0, 3 - math.floor(math.log10(abs(force(result.readouts[0].value)) or 1)))
    for title, key in (("By formula", "formulas"), ("Parts of the interval", "budget")):
        print(f"\n{force.label(title)}")
        for name, value in result.values[key].items():
            print(f"  {name:<16}{force(value):>10.{places}f}")


def plausible(option: str, text: str | None) -> float | None:
    if text is None:
        return None
    unit, low, high = _RANGES[option]
    value = options.positive(option, text, unit)
    if not low <= value <= high:
        raise InputError(
            f"{option}: '{text}' is outside {low:g} to {high:g} {unit}; check its unit"
        )
    return value


def towing_speed(text: str | None, table: Path) -> float:
    if (speed := plausible("--speed", text)) is None:
        raise InputError(
            f'{table}: a table needs the carriage speed; give it like --speed "4 ft/s"'
        )
    return speed


def water_options(density: str | None, gravity: str | None) -> tuple[float, float]:
    from hydro.water import GRAVITY, water

    return (
        plausible("--density", density) or water().density,
        plausible("--gravity", gravity) or GRAVITY,
    )


def open_tables(
    wake: Path, surface: Path | None, unit: list[str] | None, column: list[str] | None
) -> "tuple[Table, Table | None]":
    """`--unit` and `--column` serve both tables, so one is idle only if it is idle in both."""
    first = options.open_table(wake, unit, column)
    if surface is None:
        return first, None
    second = options.open_table(surface, unit, column)

    def idle(table: "Table") -> dict[str, str]:
        texts = {text.removeprefix(f"{table.path}: "): text for text in table.warnings}
        return {key: text for key, text in texts.items() if key.startswith("--")}

    here, there = idle(first), idle(second)
    used = [*(text for key, text in here.items() if key not in there), *there.values()]
    for table in (first, second):
        table.warnings[:] = [text for text in table.warnings if text not in used]
    return first, second

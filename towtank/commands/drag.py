"""`reduce drag`, and the options that it shares with `reduce rake`."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hydro.errors import InputError
from towtank.commands import options

if TYPE_CHECKING:
    from experiments.reduction import SessionReduction
    from experiments.result import Result
    from sessions.tables.table import Table

Speed = Annotated[
    str | None,
    typer.Option(help='Such as "4 ft/s". For a session, it picks the runs at that speed.'),
]
SurfaceFile = Annotated[
    Path | None,
    typer.Option("--surface", help="A table of the water surface: y, elevation. Default: level."),
]
WettedArea = Annotated[str | None, typer.Option(help="The model's wetted area, for C_v.")]
Length = Annotated[str | None, typer.Option(help="The model's, for a session's Froude numbers.")]

_RANGES = {
    "--speed": ("m/s", 0.01, 100.0),
    "--density": ("kg/m^3", 0.1, 2e4),
    "--gravity": ("m/s^2", 1.0, 30.0),
    "--length": ("m", 0.01, 1e3),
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
    length: Length = None,
    calibration: options.Calibrations = None,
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
    if source.is_dir():
        not_for("a session", {"--mirror": mirror})
        day = open_session(source, calibration, density, gravity, wetted_area, length)
        result = of_session(day, ("wake-survey", "rake-survey"), speed, surface, unit, column)
    else:
        from experiments.drag.table import reduce_wake_table

        not_for("a table", {"--calibration": calibration, "--length": length})
        result = reduce_wake_table(
            *open_tables(source, surface, unit, column),
            towing_speed(speed, source),
            *water_options(density, gravity),
            plausible("--wetted-area", wetted_area),
            mirror,
        )
    present(result, as_json, units, figure)


def not_for(source: str, given: Mapping[str, object]) -> None:
    if names := [name for name, value in given.items() if value]:
        raise InputError(f"{names[0]} does not apply to {source}; leave it out")


def open_session(
    folder: Path,
    calibrations: list[Path] | None,
    density: str | None,
    gravity: str | None,
    wetted_area: str | None = None,
    length: str | None = None,
) -> "SessionReduction":
    changes = {
        "tank": {"density": density, "gravity": gravity},
        "model": {"wetted_area": wetted_area, "length": length},
    }
    for key, text in (changes["tank"] | changes["model"]).items():
        plausible(f"--{key.replace('_', '-')}", text)
    return options.open_reduction(folder, calibrations, changes)


def of_session(
    day: "SessionReduction",
    kinds: tuple[str, ...],
    speed: str | None,
    surface: Path | None,
    unit: list[str] | None,
    column: list[str] | None,
) -> "Result":
    from experiments.drag.session import session_drag
    from experiments.drag.table import read_surface, with_warnings

    table = options.open_table(surface, unit, column) if surface else None
    result = session_drag(day, kinds, plausible("--speed", speed), read_surface(table))
    return with_warnings(result, [], table)


def present(result: "Result", as_json: bool, units: options.System, figure: Path | None) -> None:
    """The readouts, and under them the formulas and the budget."""
    from hydro.units.display import number, shown

    options.present(result, as_json, units, figure)
    if as_json:
        return
    force = shown("N", units.value)
    places = max(0, 3 - math.floor(math.log10(abs(force(result.readouts[0].value)) or 1)))
    for title, key in (("By formula", "formulas"), ("Parts of the interval", "budget")):
        print(f"\n{force.label(title)}")
        for name, value in result.values[key].items():
            print(f"  {name:<16}{force(value):>10.{places}f}")
    if rows := result.values.get("speeds"):
        headline = number(result.values["speed_m_s"], "m/s", units.value)
        print(f"\nAll speeds (the above is for {headline})")
        for row in rows:
            found = number(row["viscous_drag_N"], "N", units.value, row["u95_N"])
            line = f"  {number(row['speed_m_s'], 'm/s', units.value):<12}{found:<22}"
            if row["froude"] and row["C_v"]:
                line += f"Fr {row['froude']:.3f}  C_v {row['C_v']:.5f}  "
                line += f"C_F {row['C_F_ittc57']:.5f} (ITTC-1957)"
            print(line.rstrip() + ("" if row["trust"] == "sound" else f"  ({row['trust']})"))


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
        return {key: text for key, text in texts.items() if " is not used: " in key}

    here, there = idle(first), idle(second)
    used = [*(text for key, text in here.items() if key not in there), *there.values()]
    for table in (first, second):
        table.warnings[:] = [text for text in table.warnings if text not in used]
    return first, second

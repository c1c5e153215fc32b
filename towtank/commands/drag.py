"""`reduce drag`, and the options that it shares with `reduce rake`."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hydro.errors import InputError
from towtank.commands import options

if TYPE_CHECKING:
    from experiments.result import Result
    from experiments.sources import Source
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
    from experiments.drag.inputs import reduce_drag
    from experiments.drag.settings import DragOptions

    opened, profile, idle = open_survey(source, surface, calibration, unit, column)
    result = reduce_drag(opened, DragOptions.among(locals(), surface=profile))
    present(result.with_warnings(*idle), as_json, units, figure)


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


def open_survey(
    path: Path,
    surface: Path | None,
    calibration: list[Path] | None,
    unit: list[str] | None,
    column: list[str] | None,
) -> "tuple[Source, Table | None, list[str]]":
    """`--unit` and `--column` serve both tables, so one is idle only if it is idle in both."""
    from experiments.sources import Stored

    if calibration and not path.is_dir():
        raise InputError("--calibration does not apply to a table; leave it out")
    (first,), unused = options.open_sources([path], calibration, unit, column)
    second = options.open_table(surface, unit, column) if surface else None
    if second is None or isinstance(first, Stored):
        return first, second, first.idle() if surface and isinstance(first, Stored) else unused

    def idle(table: "Table") -> dict[str, str]:
        texts = {text.removeprefix(f"{table.path}: "): text for text in table.warnings}
        return {key: text for key, text in texts.items() if " is not used: " in key}

    here, there = idle(first), idle(second)
    used = [*(text for key, text in here.items() if key not in there), *there.values()]
    for table in (first, second):
        table.warnings[:] = [text for text in table.warnings if text not in used]
    return first, second, []

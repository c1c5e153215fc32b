"""`towtank calibrate pitot` and `towtank reduce pitot`."""

from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from hydro.errors import InputError
from towtank.commands.options import (
    AsJson,
    ColumnNames,
    ColumnUnits,
    Density,
    FigureFile,
    System,
    Units,
    open_table,
    present,
)


class Angles(StrEnum):
    projected = "projected"
    gimbal = "gimbal"
    gimbal_pitch_first = "gimbal-pitch-first"
    cone_roll = "cone-roll"


def _density(text: str | None) -> float:
    from experiments.options import FluidOptions

    return FluidOptions.among({}, density=text).fluid[0]


def calibrate_pitot(
    tables: Annotated[list[Path], typer.Argument(help="The points, at one speed or several.")],
    out: Annotated[Path, typer.Option(metavar="PROBE", help="The calibration file to write.")],
    angles: Annotated[
        Angles | None,
        typer.Option(
            help="What the angles mean. Default: projected, or cone-roll for those columns."
        ),
    ] = None,
    density: Density = None,
    sensor: Annotated[str, typer.Option(help="The probe's name in the rig.")] = "pitot",
    serial: Annotated[str, typer.Option(help="The probe's serial number.")] = "",
    operator: Annotated[str, typer.Option(help="Who took the points.")] = "",
    unit: ColumnUnits = None,
    column: ColumnNames = None,
    units: Units = System.metric,
    figure: FigureFile = None,
    as_json: AsJson = False,
) -> None:
    """Calibrate a five-hole or four-hole pitot.

    Columns: yaw, pitch, q (or speed), and either p_centre, p_port, p_starboard, p_top and p_bottom
    against static, or dp_port, dp_starboard, dp_top and dp_bottom (centre minus side).
    """
    from calibration.records import set_aside, write_record
    from daq.calibrating.pitot_review import review_pitot
    from experiments.shared.calibration_tables import pitot_from_tables

    opened = [open_table(path, unit, column) for path in tables]
    record = pitot_from_tables(
        opened,
        _density(density),
        angles.value if angles else None,
        sensor=sensor,
        serial=serial,
        operator=operator,
    )
    result = review_pitot(record)
    warnings = [*(text for table in opened for text in table.warnings), *result.warnings]
    if kept := set_aside(out):
        warnings.append(f"The calibration that was in {out} is kept as {kept.name}.")
    write_record(record, out)
    present(replace(result, warnings=tuple(warnings)), as_json, units, figure)


def reduce_pitot(
    table: Annotated[Path, typer.Argument(help="Pressure columns as for `calibrate pitot`.")],
    probe: Annotated[Path, typer.Option(help="A file from `calibrate pitot` or the wizard.")],
    out: Annotated[Path, typer.Option(metavar="CSV", help="The table to write, row for row.")],
    density: Density = None,
    unit: ColumnUnits = None,
    column: ColumnNames = None,
    units: Units = System.metric,
    figure: FigureFile = None,
    as_json: AsJson = False,
) -> None:
    """Turn a pitot's pressures into flow angles and velocities."""
    from calibration.pitot.record import PitotRecord
    from calibration.records import read_record
    from experiments.pitot.table import reduce_pitot_table
    from sessions.tables.table import write_table

    opened = open_table(table, unit, column)
    record = read_record(probe, PitotRecord)
    if out.exists() and (out.samefile(table) or out.samefile(probe)):
        raise InputError(f"{out}: --out would overwrite an input; choose another name")
    columns, result = reduce_pitot_table(opened, record, _density(density))
    write_table(out, columns)
    present(result, as_json, units, figure)

"""`calibrate rake` and `reduce rake`: a pitot rake on a manometer board or transducers."""

from pathlib import Path
from typing import Annotated

import typer

from hydro.errors import InputError
from towtank.commands import drag, options

DriftOption = Annotated[
    str | None,
    typer.Option("--drift", help='How the columns move as the chamber warms: "-0.048 ft/K".'),
]
Volume = Annotated[str | None, typer.Option(help="Of the air chamber, to work out the drift.")]
Pressure = Annotated[str | None, typer.Option(help="Absolute, in the air chamber.")]
Bore = Annotated[str | None, typer.Option(help="Of all the board's tubes together.")]


def calibrate(
    source: Annotated[
        Path,
        typer.Argument(metavar="INPUT", help="A session, or a table: speed, y, tube, reading."),
    ],
    out: Annotated[Path, typer.Option(help="The calibration record to write.")],
    drift: DriftOption = None,
    chamber_volume: Volume = None,
    chamber_pressure: Pressure = None,
    bore_area: Bore = None,
    density: options.Density = None,
    gravity: options.Gravity = None,
    unit: options.ColumnUnits = None,
    column: options.ColumnNames = None,
    as_json: options.AsJson = False,
) -> None:
    """The coefficients of a pitot rake's tubes, from tows without a model."""
    from calibration.records import write_record
    from experiments.drag.inputs import calibrate_rake
    from experiments.drag.settings import BoardOptions

    chosen = BoardOptions.among(locals())
    (opened,), idle = options.open_sources([source], None, unit, column)
    if out.exists() and out.samefile(source):
        raise InputError(f"--out: {out} is the table itself; name another file")
    record, warnings = calibrate_rake(opened, chosen)
    write_record(record, out)
    lines = [
        f"{len(record.speeds)} tow(s); wrote {out}",
        f"Static tubes  C from {min(record.coefficients):.4f} to {max(record.coefficients):.4f}",
        f"Total tubes   within {max(map(abs, record.shortfalls)):.2%} of the velocity head",
    ]
    values = {"coefficients": record.coefficients, "shortfalls": record.shortfalls}
    options.answer(as_json, values, lines, warnings + idle)


def reduce(
    source: Annotated[
        Path,
        typer.Argument(metavar="INPUT", help="A session, or a table: depth, y, tube, reading."),
    ],
    speed: drag.Speed = None,
    rake: Annotated[Path | None, typer.Option(help="The record from `calibrate rake`.")] = None,
    surface: drag.SurfaceFile = None,
    drift: DriftOption = None,
    chamber_volume: Volume = None,
    chamber_pressure: Pressure = None,
    bore_area: Bore = None,
    density: options.Density = None,
    gravity: options.Gravity = None,
    wetted_area: drag.WettedArea = None,
    length: drag.Length = None,
    calibration: options.Calibrations = None,
    unit: options.ColumnUnits = None,
    column: options.ColumnNames = None,
    units: options.Units = options.System.metric,
    figure: options.FigureFile = None,
    as_json: options.AsJson = False,
) -> None:
    """Viscous drag from the readings of a pitot rake."""
    from calibration.rake import RakeRecord
    from calibration.records import read_record
    from experiments.drag.inputs import reduce_rake
    from experiments.drag.settings import RakeOptions

    opened, profile, idle = drag.open_survey(source, surface, calibration, unit, column)
    record = read_record(rake, RakeRecord) if rake else None
    result = reduce_rake(opened, RakeOptions.among(locals(), surface=profile, rake=record))
    drag.present(result.with_warnings(*idle), as_json, units, figure)

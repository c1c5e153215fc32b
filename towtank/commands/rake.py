"""`calibrate rake` and `reduce rake`: a pitot rake on a manometer board or transducers."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hydro.errors import InputError
from towtank.commands import drag, options

if TYPE_CHECKING:
    from experiments.drag.rake_table import Drift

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
    from calibration.rake import fit_rake
    from calibration.records import write_record

    board = (drift, chamber_volume, chamber_pressure, bore_area)
    if source.is_dir():
        from experiments.drag.session import rake_tows

        drag.not_for("a session", {"A manometer's drift": any(board)})
        tows, g, simulated, warnings = rake_tows(drag.open_session(source, None, density, gravity))
    else:
        from experiments.drag.rake_table import read_rake

        rho, g = drag.water_options(density, gravity)
        table = options.open_table(source, unit, column)
        if out.exists() and out.samefile(source):
            raise InputError(f"--out: {out} is the table itself; name another file")
        tows, warnings = read_rake(table, rho * g, _drift(*board, rho * g))
        warnings, simulated = [*table.warnings, *warnings], False
    try:
        record = fit_rake(tows, g, sensor="rake", simulated=simulated)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    write_record(record, out)
    if len(tows) == 1:
        warnings.append("one tow cannot show how well the tubes repeat; add some")
    lines = [
        f"{len(tows)} tow(s); wrote {out}",
        f"Static tubes  C from {min(record.coefficients):.4f} to {max(record.coefficients):.4f}",
        f"Total tubes   within {max(map(abs, record.shortfalls)):.2%} of the velocity head",
    ]
    values = {"coefficients": record.coefficients, "shortfalls": record.shortfalls}
    options.answer(as_json, values, lines, warnings)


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
    board = (drift, chamber_volume, chamber_pressure, bore_area)
    if source.is_dir():
        drag.not_for("a session", {"A manometer's drift": any(board)})
        records = [*(calibration or ()), *filter(None, [rake])]
        day = drag.open_session(source, records, density, gravity, wetted_area, length)
        result = drag.of_session(day, ("rake-survey",), speed, surface, unit, column)
    else:
        from calibration.rake import RakeRecord
        from calibration.records import read_record
        from experiments.drag.rake_table import reduce_rake_table

        drag.not_for("a table", {"--calibration": calibration, "--length": length})
        rho, g = drag.water_options(density, gravity)
        result = reduce_rake_table(
            *drag.open_tables(source, surface, unit, column),
            read_record(rake, RakeRecord) if rake else None,
            drag.towing_speed(speed, source),
            rho,
            g,
            _drift(*board, rho * g),
            drag.plausible("--wetted-area", wetted_area),
        )
    drag.present(result, as_json, units, figure)


def _drift(
    drift: str | None, volume: str | None, pressure: str | None, bore: str | None, weight: float
) -> "Drift | None":
    from hydro.drag.rake import ATMOSPHERE, manometer_drift
    from hydro.units.parse import quantity

    if volume and pressure and bore and not drift:
        size = options.positive("--chamber-volume", volume, "m^3")
        absolute = options.positive("--chamber-pressure", pressure, "Pa")
        area = options.positive("--bore-area", bore, "m^2")
        if not 0.3 < absolute / ATMOSPHERE < 3:
            raise InputError(f"--chamber-pressure: '{pressure}' must be absolute, like '95 kPa'")
        return lambda kelvin: manometer_drift(size, absolute, kelvin, area, weight)
    if volume or pressure or bore:
        raise InputError(
            "give either --drift, or all of --chamber-volume, --chamber-pressure and --bore-area"
        )
    if drift is None:
        return None
    try:
        slope = quantity(drift, "m/K")
    except InputError as error:
        raise InputError(f"--drift: {error}") from None
    if not -1 < slope <= 0:
        raise InputError("--drift: the columns fall as the air warms; write it like '-0.048 ft/K'")
    return lambda _: slope

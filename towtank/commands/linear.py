"""`towtank calibrate linear`."""

from pathlib import Path
from typing import Annotated

import typer

from towtank.commands.options import (
    AsJson,
    ColumnNames,
    ColumnUnits,
    FigureFile,
    answer,
    open_table,
)


def calibrate_linear(
    tables: Annotated[list[Path], typer.Argument(help="The points, in the order taken.")],
    reading: Annotated[str, typer.Option(metavar="COL", help="What the sensor read.")],
    applied: Annotated[str, typer.Option(metavar="COL", help="What was applied to it.")],
    unit: ColumnUnits = None,
    column: ColumnNames = None,
    figure: FigureFile = None,
    as_json: AsJson = False,
) -> None:
    """Fit applied = slope × reading + intercept, in the table's own units."""
    from daq.calibrating.linear_review import review_linear
    from experiments.shared.calibration_tables import linear_from_tables

    opened = [open_table(path, unit, column) for path in tables]
    record = linear_from_tables(opened, reading, applied)
    result = review_linear(record)
    if figure:
        from reports.figures import save_figure

        save_figure(result.charts, figure, doubts=result.doubts)
    per = f" per {record.reading_unit}" if record.reading_unit else ""
    lines = [
        f"{applied} = slope × {reading} + intercept, from {len(record.applied)} points: "
        + result.trust,
        f"Slope                       {record.slope:.7g} {record.unit}{per}",
        f"Standard error of slope     {record.slope_error:.3g} {record.unit}{per}",
        f"Intercept                   {record.intercept:.5g} {record.unit}",
        f"Standard error of estimate  {record.see:.4g} {record.unit}",
    ]
    for label, key in (("Non-linearity", "non_linearity"), ("Hysteresis", "hysteresis")):
        if (percent := result.values[f"{key}_percent"]) is not None:
            lines.append(f"{label:<28}{percent:.2g} % of the span")
    warnings = [*(text for table in opened for text in table.warnings), *result.warnings]
    answer(as_json, result.values, lines, warnings)

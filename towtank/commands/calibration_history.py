"""`towtank calibrate history`."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import typer

from hydro.errors import InputError
from towtank.commands.options import AsJson, FigureFile, System, Units, answer


def calibration_history(
    folder: Annotated[Path, typer.Argument(help="A rig's folder of calibrations.")],
    sensor: Annotated[str | None, typer.Option(help="Only this sensor.")] = None,
    figure: FigureFile = None,
    units: Units = System.metric,
    as_json: AsJson = False,
) -> None:
    """List the calibrations that a rig has had, and plot a sensor's drift."""
    from calibration.archive import history

    records = history(folder)
    if not records:
        raise InputError(f"{folder}: it holds no calibration records; give a rig's folder of them")
    names = sorted({record.sensor for record in records})
    if sensor not in names and (sensor or figure):
        raise InputError(f"{folder}: choose --sensor from {', '.join(names)}")
    records = [record for record in records if sensor in (None, record.sensor)]
    if figure:
        from daq.calibrating.drift import drift_charts
        from reports.figures import save_figure

        save_figure(drift_charts(records, datetime.now(UTC)), figure, units.value)
    keys = {"date", "sensor", "kind", "serial", "operator", "due", "slope", "intercept"}
    width = max(map(len, names))
    lines = [
        f"{r.date:%Y-%m-%d %H:%M} UTC  {r.sensor:{width}}  {r.kind:12}  {r.serial}  {r.operator}"
        for r in records
    ]
    answer(as_json, {"records": [r.model_dump(mode="json", include=keys) for r in records]}, lines)

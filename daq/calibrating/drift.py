"""How a sensor's calibration has moved over the years."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np

from calibration.lag import LagRecord
from calibration.linear import LinearRecord
from calibration.pitot.record import PitotRecord
from calibration.rake import RakeRecord
from calibration.records import Record
from calibration.speed_offset import SpeedOffsetRecord
from daq.calibrating.pitot_review import change
from experiments.charts import Chart, Scale, Series
from hydro.errors import InputError
from hydro.units.parse import conversion

Measures = dict[Scale, tuple[float, float]]


def _measures(record: Record, first: Record) -> Measures:
    """What is plotted of a record, each with the half-width of its 95 % interval."""
    match record, first:
        case LinearRecord(), LinearRecord():
            try:
                per, to = (
                    conversion(record.reading_unit, first.reading_unit),
                    conversion(record.unit, first.unit),
                )
            except InputError:
                return {}
            slope = record.slope * to[0] / per[0]
            zero = -record.intercept / record.slope * per[0]
            return {
                Scale("Change of slope", "%"): (
                    100 * (slope / first.slope - 1),
                    200 * record.fit_error,
                ),
                Scale("Reading at zero", first.reading_unit): (zero, 0.0),
            }
        case LagRecord(), _:
            return {Scale("Delay", "s"): (record.delay_s, 2 * (record.delay_error_s or 0.0))}
        case SpeedOffsetRecord(), _:
            return {Scale("Offset at 1 m/s", "m"): (record.coefficient, 0.0)}
        case RakeRecord(), _:
            return {Scale("Mean coefficient"): (float(np.mean(record.coefficients)), 0.0)}
        case PitotRecord(), PitotRecord():
            angle, speed = change(record, first) or (np.nan, np.nan)
            return {
                Scale("RMS error in angle by the first", "rad"): (angle, 0.0),
                Scale("RMS error in speed by the first", "%"): (100 * speed, 0.0),
            }
    return {}


def drift_charts(records: Sequence[Record], now: datetime) -> tuple[Chart, ...]:
    """Of one sensor's records, oldest first. A new serial number starts a new curve."""
    curves: dict[Scale, dict[str, list[tuple[float, float, float]]]] = {}
    firsts: dict[tuple[str, str], Record] = {}
    for record in sorted(records, key=lambda each: each.kind != "linear"):
        first = firsts.setdefault((record.kind, record.serial), record)
        days = (record.date - now).total_seconds() / 86400
        for scale, (value, u95) in _measures(record, first).items():
            curves.setdefault(scale, {}).setdefault(record.serial, []).append((days, value, u95))
    charts = []
    for scale, by_serial in curves.items():
        series = []
        for colour, (serial, points) in enumerate(by_serial.items()):
            x, y, error = np.transpose(points)
            series += [
                Series("", x, y, colour=colour),
                Series(serial, x, y, "points", error if error.any() else None, colour),
            ]
        title = f"{records[0].sensor}: {scale.label[0].lower()}{scale.label[1:]}"
        charts.append(Chart(title, Scale(f"Days from {now:%Y-%m-%d}"), scale, tuple(series)))
    return tuple(charts)

"""What is in force during a run: the rig and its calibrations. Each run file embeds it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from calibration.archive import newest, parse_any
from calibration.linear import Line, LinearRecord
from calibration.records import Record
from hydro.errors import InputError
from hydro.units.parse import conversion
from instruments.rig.schema import Rig
from instruments.sensors import WaveProbe
from instruments.source import Layout

R = TypeVar("R", bound=Record)


@dataclass(frozen=True, eq=False)
class Setup:
    """`folder` is where new calibrations are filed; a stored setup has none."""

    rig: Rig
    records: tuple[Record, ...] = ()
    operator: str = ""
    folder: Path | None = None

    def record(self, cls: type[R], sensor: str | None = None) -> R | None:
        """The newest record of a kind, for one sensor or for any."""
        found = [r for r in self.records if isinstance(r, cls) and sensor in (None, r.sensor)]
        return found[-1] if found else None

    def with_records(self, records: Iterable[Record]) -> "Setup":
        """These replace the records of their kind for their sensors, whatever the dates."""
        given = newest(records)
        taken = {(record.sensor, record.kind) for record in given}
        kept = tuple(record for record in self.records if (record.sensor, record.kind) not in taken)
        return replace(self, records=kept + given)

    def column(self, name: str, layouts: Mapping[str, Layout]) -> tuple[int, Line]:
        """Where a sensor lies in its source's samples, and the line from there to SI."""
        sensor = self.rig.sensors[name]
        index = layouts[sensor.source].channels.index(sensor.channel)
        unit = layouts[sensor.source].units[index]
        record = self.record(LinearRecord, name)
        try:
            if record is None:
                return index, sensor.nominal_line(unit)
            gain, shift = (
                (1.0, 0.0) if unit == record.reading_unit else conversion(unit, record.reading_unit)
            )
            scale, offset = conversion(record.unit, sensor.unit)
        except InputError as error:
            raise InputError(
                f"sensor '{name}' has no calibration from {unit} to {sensor.unit} ({error}); "
                "calibrate it, or give it two `nominal` points in the rig"
            ) from None
        line = record.line
        low, high = (scale * end + offset for end in line.span)
        intercept = scale * (line.slope * shift + line.intercept) + offset
        return index, Line(scale * line.slope * gain, intercept, (low, high))

    def due(self, record: Record) -> datetime | None:
        """By the record's own date, or by its sensor's `recalibrate_after` if that comes first."""
        sensor, dates = self.rig.sensors.get(record.sensor), [record.due]
        if isinstance(record, LinearRecord) and sensor and sensor.recalibrate_after:
            dates.append((record.checks or record.date) + timedelta(0, sensor.recalibrate_after))
        return min(filter(None, dates), default=None)

    def reminders(self, now: datetime) -> list[str]:
        """What the operator should know of the sensors before a run."""
        found = [
            f"'{each.sensor}' is overdue: its {each.kind} calibration was due on {due:%Y-%m-%d}"
            for each in self.records
            if (due := self.due(each)) and due < now
        ]
        for name, sensor in self.rig.sensors.items():
            record = self.record(LinearRecord, name)
            if record is None and sensor.nominal:
                found.append(f"'{name}' is not calibrated: its nominal points stand in")
            if isinstance(sensor, WaveProbe) and (left := sensor.soak_left(now)):
                found.append(f"'{name}' will drift for another {left / 3600:.1f} h while it soaks")
        return found

    @cached_property
    def stored(self) -> dict[str, Any]:
        return {
            "rig": self.rig.model_dump(mode="json", exclude_none=True),
            "calibrations": [record.model_dump(mode="json") for record in self.records],
            "operator": self.operator,
        }


def stored_setup(stored: Mapping[str, Any], place: object) -> Setup:
    """The setup in a run's header. An imported run's is empty."""
    try:
        rig = Rig.model_validate(stored.get("rig", {}))
    except ValidationError as error:
        fault = error.errors()[0]
        key = ".".join(map(str, fault["loc"]))
        raise InputError(f"{place}: its rig's {key} cannot be used: {fault['msg']}") from None
    records = tuple(parse_any(fields, place) for fields in stored.get("calibrations", ()))
    return Setup(rig, records, stored.get("operator", ""))

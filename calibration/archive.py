"""A rig's folder of calibrations. Records are only ever added; the newest of each is in force."""

import re
from collections.abc import Iterable
from importlib import import_module
from pathlib import Path
from typing import Any

from calibration.file_names import portable
from calibration.records import Record, parse_record, read_fields, unused, write_record
from hydro.errors import InputError

# Named and not imported, so that a process loads only the fits that it meets.
_KINDS = {
    "linear": ("calibration.linear", "LinearRecord"),
    "lag": ("calibration.lag", "LagRecord"),
    "speed-offset": ("calibration.speed_offset", "SpeedOffsetRecord"),
    "pitot": ("calibration.pitot.record", "PitotRecord"),
    "rake": ("calibration.rake", "RakeRecord"),
}


def parse_any(fields: dict[str, Any], place: object) -> Record:
    if str(fields["kind"]) not in _KINDS:
        raise InputError(
            f"{place}: unknown kind of calibration '{fields['kind']}'; upgrade towtank"
        )
    module, name = _KINDS[fields["kind"]]
    record: Record = parse_record(fields, getattr(import_module(module), name), place)
    return record


def history(folder: Path) -> list[Record]:
    """Every record in the folder, oldest first."""
    records = [parse_any(read_fields(path), path) for path in sorted(folder.glob("*.json"))]
    return sorted(records, key=lambda record: record.date)


def read_records(paths: Iterable[Path]) -> list[Record]:
    """Each path is a record, or a folder of them."""
    records = []
    for path in paths:
        found = history(path) if path.is_dir() else [parse_any(read_fields(path), path)]
        if not found:
            raise InputError(f"{path} holds no calibration records")
        records += found
    return records


def newest(records: Iterable[Record]) -> tuple[Record, ...]:
    """The last record of each kind for each sensor, oldest first."""
    last = {(r.sensor, r.kind): r for r in sorted(records, key=lambda record: record.date)}
    return tuple(sorted(last.values(), key=lambda record: record.date))


def file_record(record: Record, folder: Path) -> Path:
    sensor = portable(re.sub(r"[^\w-]", "_", record.sensor)) if record.sensor else ""
    path = unused(folder / f"{sensor}.{record.kind}.{record.date:%Y%m%dT%H%M%S}.json")
    write_record(record, path)
    return path

"""Calibration records: plain, versioned JSON files."""

import json
import os
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, TypeVar

from pydantic import AwareDatetime, BaseModel, ConfigDict, Field, ValidationError

from calibration.file_names import require_usable
from calibration.held_files import patiently
from hydro.errors import InputError

FORMAT_VERSION = 1


class Record(BaseModel):
    """What every calibration states. Each kind adds its raw points and its fit, in SI."""

    model_config = ConfigDict(frozen=True, ser_json_inf_nan="strings", defer_build=True)

    format_version: int = FORMAT_VERSION
    kind: str
    sensor: str = ""
    serial: str = ""
    date: AwareDatetime = Field(default_factory=lambda: datetime.now(UTC))
    due: AwareDatetime | None = None
    operator: str = ""
    temperature_c: float | None = None
    simulated: bool = False


R = TypeVar("R", bound=Record)


def write_record(record: Record, path: Path) -> None:
    """Write the whole file or none of it."""
    partial = path.with_name(path.name + ".partial")
    try:
        require_usable(path)
        path.parent.mkdir(parents=True, exist_ok=True)
        with patiently(lambda: partial.open("w", encoding="utf-8")) as file:
            file.write(record.model_dump_json() + "\n")
            file.flush()
            os.fsync(file.fileno())
        patiently(lambda: partial.replace(path))
    except OSError as error:
        with suppress(OSError):
            partial.unlink()
        raise InputError(f"{path}: cannot write it ({error.strerror}); choose another") from None


def set_aside(path: Path) -> Path | None:
    """Make room at `path` by giving the record there a dated name, which is returned."""
    if not path.is_file() or not path.stat().st_size:
        return None
    try:
        read_fields(path)
    except InputError:
        raise InputError(f"{path}: it exists and is no calibration; choose another name") from None
    written = datetime.fromtimestamp(path.stat().st_mtime, UTC)
    kept = unused(path.with_stem(f"{path.stem}.{written:%Y%m%dT%H%M%S}"))
    try:
        return patiently(lambda: path.rename(kept))
    except OSError as error:
        raise InputError(f"{path}: cannot write it ({error.strerror}); choose another") from None


def unused(path: Path) -> Path:
    """`path`, or if it is taken, a numbered name that sorts after it."""
    free, copies = path, 1
    while free.exists():
        copies += 1
        free = path.with_stem(f"{path.stem}_{copies:03}")
    return free


def read_fields(path: Path) -> dict[str, Any]:
    """The fields of a record of any kind."""
    cure = "give a file that `towtank calibrate` or the wizard wrote"
    try:
        fields = json.loads(patiently(path.read_bytes))
    except OSError as error:
        raise InputError(f"{path}: cannot read it ({error.strerror}); {cure}") from None
    except ValueError as error:
        raise InputError(f"{path}: not a calibration record ({error}); {cure}") from None
    if not isinstance(fields, dict) or not {"kind", "format_version"} <= fields.keys():
        raise InputError(f"{path}: not a calibration record; {cure}")
    return fields


def parse_record(fields: dict[str, Any], cls: type[R], place: object) -> R:
    if fields["format_version"] != FORMAT_VERSION:
        raise InputError(
            f"{place}: its format version is {fields['format_version']}, and this towtank reads "
            f"version {FORMAT_VERSION}; upgrade towtank"
        )
    kind = cls.model_fields["kind"].default
    if fields["kind"] != kind:
        raise InputError(f"{place}: this is a {fields['kind']} calibration; give a {kind} one")
    try:
        return cls.model_validate(fields)
    except ValidationError as error:
        first = error.errors()[0]
        key = ".".join(map(str, first["loc"]))
        raise InputError(
            f"{place}: the record is damaged ({key}: {first['msg']}); restore it or calibrate again"
        ) from None


def read_record(path: Path, cls: type[R]) -> R:
    return parse_record(read_fields(path), cls, path)

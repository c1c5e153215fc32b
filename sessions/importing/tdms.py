"""LabVIEW's TDMS files, read through npTDMS a piece at a time."""

import io
import logging
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
from nptdms import TdmsFile
from nptdms.log import log_manager

from hydro.arrays import Floats
from hydro.errors import InputError
from hydro.units.parse import conversion, is_unit
from sessions.importing.logged import clock_name
from sessions.importing.traces import UNDATED, Bundle, Foreign, Trace, tidy_rate

_LEAD_IN = 28
_BIG_ENDIAN = 1 << 6
_MOST_SCALES = 1000


class _Start(io.FileIO):
    """A file's first `length` bytes. npTDMS refuses all of a file that ends in rubbish."""

    length = 0

    def readinto(self, buffer: Any) -> int:
        return super().readinto(memoryview(buffer)[: max(0, self.length - self.tell())]) or 0


def _sound_length(file: io.FileIO, size: int) -> tuple[int, bool]:
    """How far the chain of segments holds, and whether it ends just where the file does."""
    at = 0
    while at < size:
        file.seek(at)
        lead_in = file.read(_LEAD_IN)
        if len(lead_in) < _LEAD_IN or not lead_in.startswith(b"TDSm"):
            return at, False
        at += (
            _LEAD_IN
            + struct.unpack_from(">Q" if lead_in[4] & _BIG_ENDIAN else "<Q", lead_in, 12)[0]
        )
    return size, at == size


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        with np.errstate(all="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:  # npTDMS meets damage with errors of every kind.
        cause = f"{type(error).__name__}: {str(error)[:100]}"
        raise InputError(f"{path}: damaged TDMS ({cause}); restore it from a copy") from None


class _Values:
    """A channel's scaled values, left on the disk until they are sliced."""

    def __init__(self, path: Path, channel: Any) -> None:
        self._path, self._channel, self.dtype = path, channel, channel.dtype

    def __len__(self) -> int:
        return len(self._channel)

    def __getitem__(self, rows: slice) -> Any:
        with _explained(self._path):
            values = self._channel[rows]
            if len(values) != len(range(*rows.indices(len(self)))):
                raise ValueError(f"'{self._channel.name}' is shorter than its index says")
            return values


@contextmanager
def open_tdms(path: Path) -> Iterator[Foreign]:
    log_manager.set_level(logging.ERROR)  # Its one warning of use, a cut file, is given below.
    found, size = Foreign(), path.stat().st_size
    with _Start(path) as raw:
        raw.length, whole = _sound_length(raw, size)
        if not raw.length:
            raise InputError(f"{path}: truncated before its first sample; restore it from a copy")
        raw.seek(0)
        if not whole:
            found.warnings.append(
                f"{path}: truncated or damaged at byte {raw.length:,} of {size:,}; "
                "the whole samples before that are imported"
            )
        with io.BufferedReader(raw) as file:
            with _explained(path):
                tdms = TdmsFile.open(file)
                for group in tdms.groups():
                    _check_scales(tdms, group, *group.channels())
                    found.bundles += _bundles(path, group, found.warnings)
                texts = (
                    tdms.properties.get(key) for key in ("Title", "Description", "description")
                )
                found.notes += [text for text in texts if text and isinstance(text, str)]
            yield found


def _check_scales(*objects: Any) -> None:
    """npTDMS builds as many scales as the file claims, though it be thousands of millions."""
    for each in objects:
        if (count := int(each.properties.get("NI_Number_Of_Scales", 0))) > _MOST_SCALES:
            raise ValueError(f"it claims {count:,} scales for one channel")


def _bundles(path: Path, group: Any, warnings: list[str]) -> Iterator[Bundle]:
    """A group's channels, parted wherever their rate, length or start differs."""
    channels = [channel for channel in group.channels() if len(channel)]
    named = clock_name({c.name: _unit(c) for c in channels if c.dtype.kind in "iuf"})
    clock = next((c for c in channels if c.dtype.kind == "M"), named and group[named])
    # Waveforms carry their own time, and one of them named "t" may be anything.
    if clock and all(_rate(channel, True) for channel in channels) and named in ("t", "T"):
        clock = None
    time, started = _stamps(path, clock) if clock else (np.empty(0), None)
    alike: dict[tuple[int, float | None, int], list[Any]] = {}
    first = None
    for channel in channels:
        if channel is clock:
            continue
        if channel.dtype.kind not in "biuf":
            warnings.append(f"{path}: '{channel.name}' holds no real numbers, and is left out")
            continue
        rate, start = _rate(channel, bool(clock)), _started(channel.properties)
        first = first or start
        # In samples, since a multiplexer starts each channel a moment after the last.
        late = round((start - first).total_seconds() * (rate or 0)) if start and first else 0
        alike.setdefault((len(channel), rate, late), []).append(channel)
    for (count, rate, _), members in alike.items():
        traces = tuple(Trace(c.name, _unit(c), _Values(path, c)) for c in members)
        if rate is None and count <= len(time):
            yield Bundle(group.name, traces, None, time[:count], started)
        else:
            yield Bundle(group.name, traces, rate, None, _started(members[0].properties))


def _rate(channel: Any, doubt_one: bool) -> float | None:
    """LabVIEW writes an increment of 1 even for a channel that is no waveform."""
    step = channel.properties.get("wf_increment")
    timed = isinstance(step, int | float) and 1e-12 < step < 1e9 and not (doubt_one and step == 1)
    return tidy_rate(step) if timed else None


def _unit(channel: Any) -> str:
    properties = channel.properties
    return str(properties.get("unit_string") or properties.get("NI_UnitDescription") or "").strip()


def _stamps(path: Path, clock: Any) -> tuple[Floats, datetime | None]:
    values = clock[:]
    if values.dtype.kind == "M":
        return (values - values[0]) / np.timedelta64(1, "s"), _date(values[0])
    try:
        scale = conversion(_unit(clock), "s")[0] if is_unit(_unit(clock)) else 1.0
    except InputError as error:
        raise InputError(f"{path}, channel '{clock.name}': {error}") from None
    return values.astype(float) * scale, _started(clock.properties)


def _started(properties: Any) -> datetime | None:
    start, offset = _date(properties.get("wf_start_time")), properties.get("wf_start_offset")
    if start is None and offset is None:
        return None
    return (start or UNDATED) + timedelta(seconds=offset or 0.0)


def _date(stamp: object) -> datetime | None:
    date = stamp.astype("datetime64[us]").item() if isinstance(stamp, np.datetime64) else None
    return date.replace(tzinfo=UTC) if isinstance(date, datetime) else None

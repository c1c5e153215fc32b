"""The journal: a run as an append-only file of checked records, which survives a kill or a full
disk at any byte. (HDF5 written live does not, and can come back with false blocks of zeros.)

A record is a head (kind, source, sequence number, payload length, first sample, payload CRC), the
head's own CRC, and the payload. The CRC of a samples record continues that of the source's last
one, so the final value also checks the sealed dataset.
"""

import json
import os
import struct
from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from enum import IntEnum
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray
from zlib_ng.zlib_ng import crc32

from hydro.arrays import Floats
from sessions.disk import sync_folder
from sessions.run import Ending, Header, Mark

_HEAD = struct.Struct("<BBIIqI")
_CRC = struct.Struct("<I")


class _Kind(IntEnum):
    HEADER = 1
    SAMPLES = 2
    TIMES = 3
    MARK = 4
    ENDING = 5


@dataclass(frozen=True)
class Rows:
    """`first` counts from the run's start; `time_s` is given for an unclocked source."""

    source: str
    first: int
    samples: NDArray[Any]
    time_s: Floats | None = None


class JournalWriter:
    def __init__(self, path: Path, header: Header) -> None:
        self._file = path.open("xb")
        self._header = header
        self._sequence = 0
        self._crcs: Counter[int] = Counter()
        try:
            self._append(_Kind.HEADER, header.to_json().encode())
            self.sync()
            sync_folder(path.parent)
        except OSError:
            self.close()
            raise

    def write(self, entry: Rows | Mark | Ending) -> None:
        if not isinstance(entry, Rows):
            kind = _Kind.MARK if isinstance(entry, Mark) else _Kind.ENDING
            self._append(kind, json.dumps(asdict(entry)).encode())
        elif len(entry.samples):
            source = list(self._header.sources).index(entry.source)
            layout = self._header.sources[entry.source]
            # A record that does not fit the header would make the whole journal unsealable.
            stamps = None if entry.time_s is None else len(entry.time_s)
            wanted = None if layout.rate_hz else len(entry.samples)
            if entry.samples.shape[1:] != (len(layout.channels),) or stamps != wanted:
                raise ValueError(f"these rows do not fit the layout of '{entry.source}'")
            if entry.time_s is not None:
                self._append(_Kind.TIMES, entry.time_s.astype("<f8").tobytes(), source)
            samples = np.ascontiguousarray(entry.samples, layout.dtype)
            self._append(
                _Kind.SAMPLES, samples.reshape(-1).view(np.uint8).data, source, entry.first
            )

    def sync(self) -> None:
        self._file.flush()
        os.fsync(self._file.fileno())

    def close(self) -> None:
        self._file.close()

    def _append(
        self, kind: _Kind, payload: bytes | memoryview, source: int = 0, first: int = 0
    ) -> None:
        if kind is _Kind.SAMPLES:
            crc = self._crcs[source] = crc32(payload, self._crcs[source])
        else:
            crc = crc32(payload)
        head = _HEAD.pack(kind, source, self._sequence, len(payload), first, crc)
        self._file.write(head + _CRC.pack(crc32(head)))
        self._file.write(payload)
        self._sequence += 1


class JournalReader:
    """Reads up to the first bad record. `header` is None if that is the very first."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._crcs: Counter[int] = Counter()
        self._records = self._checked_records()
        self.corrupt = False  # True if a record is wrong, and not merely cut short
        first = next(self._records, None)
        self.header = Header.from_json(first[3], file.name) if first else None

    def crc(self, source: str) -> int:
        """Of all the source's samples read so far."""
        assert self.header
        return self._crcs[list(self.header.sources).index(source)]

    def __iter__(self) -> Iterator[Rows | Mark | Ending]:
        assert self.header
        sources = list(self.header.sources.items())
        time_s = None
        for kind, source, first, payload in self._records:
            if kind == _Kind.TIMES:
                time_s = np.frombuffer(payload, "<f8")
            elif kind == _Kind.SAMPLES:
                name, layout = sources[source]
                samples = np.frombuffer(payload, layout.dtype).reshape(-1, len(layout.channels))
                yield Rows(name, first, samples, time_s)
                time_s = None
            else:
                yield (Mark if kind == _Kind.MARK else Ending)(**json.loads(payload))

    def _checked_records(self) -> Iterator[tuple[int, int, int, bytes]]:
        expected = 0
        while len(head := self._file.read(_HEAD.size + _CRC.size)) == _HEAD.size + _CRC.size:
            kind, source, sequence, length, first, crc = _HEAD.unpack_from(head)
            if head[_HEAD.size :] != _CRC.pack(crc32(head[: _HEAD.size])) or sequence != expected:
                self.corrupt = True
                return
            payload = self._file.read(length)
            if len(payload) < length:
                return
            if crc32(payload, self._crcs[source] if kind == _Kind.SAMPLES else 0) != crc:
                self.corrupt = True
                return
            if kind == _Kind.SAMPLES:
                self._crcs[source] = crc
            expected += 1
            yield kind, source, first, payload

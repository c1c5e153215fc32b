"""A run's HDF5 file: writing it once, reading it, and verifying it."""

import json
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray
from zlib_ng.zlib_ng import crc32

from calibration.held_files import patiently
from hydro.arrays import Floats
from hydro.errors import InputError
from instruments.source import Layout
from sessions.journal import Rows
from sessions.run import (
    FORMAT_VERSION,
    DamagedRunError,
    Ending,
    Header,
    Mark,
    Outline,
    Run,
    Stream,
    require_version,
)

_CHUNK_BYTES = 2**17
_CHUNKS_PER_PIECE = 16
BROKEN_OFF = Ending("interrupted", "the recording broke off")
_TEXTS = ("header", "marks", "ending")


class HeldRunError(DamagedRunError):
    """Nothing is known to be wrong with the file, but it may not be opened just now."""


class RunWriter:
    """Streams entries into a new file. A run with no `Ending` was interrupted."""

    def __init__(self, file: Any, header: Header) -> None:
        self._file, self._header = file, header
        self._sources = {
            name: _SourceWriter(file.create_group(f"raw/{name}", track_order=True), layout)
            for name, layout in header.sources.items()
        }

    def write(self, entries: Iterable[Rows | Mark | Ending]) -> None:
        marks, ending = [], BROKEN_OFF
        for entry in entries:
            if isinstance(entry, Rows):
                self._sources[entry.source].add(entry)
            elif isinstance(entry, Mark):
                marks.append(asdict(entry))
            else:
                ending = entry
        for source in self._sources.values():
            source.finish()
        header = self._header
        texts = (header.to_json(), json.dumps(marks), json.dumps(asdict(ending)))
        for name, text in zip(_TEXTS, texts, strict=True):
            self._file[name] = np.bytes_(text)
            self._file[name].attrs["crc32"] = crc32(text.encode())
        self._file.attrs.update(
            format_version=FORMAT_VERSION,
            number=header.number,
            started=header.started,
            simulated=int(header.simulated),
            status=ending.status,
        )

    def vouch(self, source: str, crc: int) -> None:
        """Store the CRC that the samples had when they were acquired."""
        self._file[f"raw/{source}/samples"].attrs["crc32"] = crc


class _SourceWriter:
    """Whole chunks go straight to the file, past HDF5's cache. A short source is not chunked."""

    def __init__(self, group: Any, layout: Layout) -> None:
        self._group, self._layout = group, layout
        width = len(layout.channels)
        height = max(1, _CHUNK_BYTES // (width * np.dtype(layout.dtype).itemsize))
        self._chunk = np.zeros((height, width), layout.dtype)
        self._dataset: Any = None
        self._times = bytearray()
        self._gaps: list[tuple[int, int]] = []
        self._rows = self._next = self._room = 0

    def add(self, rows: Rows) -> None:
        if rows.time_s is not None:
            self._times += rows.time_s.tobytes()
        elif rows.first > self._next:
            self._gaps.append((self._rows, rows.first - self._next))
        self._next = rows.first + len(rows.samples)
        left, height = rows.samples, len(self._chunk)
        while len(left):
            at = self._rows % height
            taken, left = left[: height - at], left[height - at :]
            self._chunk[at : at + len(taken)] = taken
            self._rows += len(taken)
            if self._rows % height == 0:
                self._write_chunk(self._rows - height)

    def finish(self) -> None:
        layout, left = self._layout, self._rows % len(self._chunk)
        if self._dataset is None:
            self._dataset = self._group.create_dataset("samples", data=self._chunk[:left])
        else:
            if left:
                self._chunk[left:] = 0
                self._write_chunk(self._rows - left)
            self._dataset.resize(self._rows, axis=0)
        self._dataset.attrs.update(_labels(layout))
        data: NDArray[Any]
        if layout.rate_hz:
            name, data = "gaps", np.array(self._gaps, np.int64).reshape(-1, 2)
        else:
            name, data = "time_s", np.frombuffer(self._times, np.float64)
        self._group[name] = data
        self._group[name].attrs["crc32"] = crc32(data.tobytes())

    def _write_chunk(self, start: int) -> None:
        height, width = self._chunk.shape
        if self._dataset is None:
            self._dataset = self._group.create_dataset(
                "samples",
                (0, width),
                self._chunk.dtype,
                maxshape=(None, width),
                chunks=(height, width),
            )
        if start == self._room:
            self._room = 2 * start + height
            self._dataset.resize(self._room, axis=0)
        self._dataset.id.write_direct_chunk((start, 0), self._chunk)


def _labels(layout: Layout) -> dict[str, Any]:
    rate = {"rate_hz": float(layout.rate_hz)} if layout.rate_hz else {}
    return {"channels": list(layout.channels), "units": list(layout.units), **rate}


@contextmanager
def create(path: Path, header: Header) -> Iterator[RunWriter]:
    # The 1.8 format checksums its own structure, and every MATLAB still in use reads it.
    with h5py.File(path, "w", libver=("v108", "v108"), locking=False) as file:
        yield RunWriter(file, header)


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    try:
        with patiently(lambda: h5py.File(path, "r", locking=False)) as file:
            require_version(file.attrs["format_version"], path)
            yield file
    except InputError:
        raise
    except PermissionError:
        raise HeldRunError(f"{path} cannot be opened; close it in other programs") from None
    except (OSError, KeyError, ValueError, RuntimeError, TypeError) as error:
        raise DamagedRunError(f"{path} is damaged ({error}); restore it from a copy") from None


def _dataset(file: Any, name: str) -> Any:
    """At h5py's low level, which is much quicker when a session's runs are listed."""
    return h5py.h5d.open(file.id, name.encode())


def _checked(file: Any, name: str) -> NDArray[Any]:
    dataset = _dataset(file, name)
    data = np.empty(dataset.shape, dataset.dtype)
    dataset.read(h5py.h5s.ALL, h5py.h5s.ALL, data)
    _require_crc(dataset, crc32(data.ravel().data))
    return data


def _require_crc(dataset: Any, crc: int) -> None:
    stored = np.zeros((), np.int64)
    h5py.h5a.open(dataset, b"crc32").read(stored)
    if crc != stored:
        raise ValueError(f"{h5py.h5i.get_name(dataset).decode()} does not match its checksum")


def _outline(file: Any) -> Outline:
    header_text, marks, ending = (_checked(file, name).tobytes() for name in _TEXTS)
    header = Header.from_json(header_text, file.filename)
    clock, layout = next(iter(header.sources.items()))
    stamps = np.empty(0) if layout.rate_hz else _checked(file, f"raw/{clock}/time_s")
    return Outline(
        header,
        tuple(Mark(**mark) for mark in json.loads(marks)),
        Ending(**json.loads(ending)),
        rows={name: _dataset(file, f"raw/{name}/samples").shape[0] for name in header.sources},
        missing={
            name: int(_checked(file, f"raw/{name}/gaps")[:, 1].sum()) if each.rate_hz else 0
            for name, each in header.sources.items()
        },
        last_stamp_s=float(stamps.max(initial=0)),
    )


def _blocks(dataset: Any) -> Iterator[NDArray[Any]]:
    """The samples a few megabytes at a time, raising at the end if they were not sound."""
    step, crc = (dataset.chunks or [2**20])[0] * _CHUNKS_PER_PIECE, 0
    for start in range(0, max(len(dataset), 1), step):
        samples = dataset[start : start + step]
        crc = crc32(samples.reshape(-1), crc)
        yield samples
    _require_crc(dataset.id, crc)


def _clock(file: Any, source: str, layout: Layout) -> Callable[[int, int], Floats]:
    """The times of a range of stored rows."""
    if not (rate := layout.rate_hz):
        times = _checked(file, f"raw/{source}/time_s")
        return lambda start, stop: times[start:stop]
    gaps = _checked(file, f"raw/{source}/gaps")
    skipped = np.concatenate([[0], np.cumsum(gaps[:, 1])])

    def clock(start: int, stop: int) -> Floats:
        rows = np.arange(start, stop)
        return np.asarray((rows + skipped[np.searchsorted(gaps[:, 0], rows, "right")]) / rate)

    return clock


def read_outline(path: Path) -> Outline:
    with _opened(path) as file:
        return _outline(file)


def read_pieces(path: Path, source: str) -> Iterator[Stream]:
    """One source of a run of any length, in little memory."""
    with _opened(path) as file:
        clock, start = _clock(file, source, _outline(file).header.sources[source]), 0
        for samples in _blocks(file[f"raw/{source}/samples"]):
            yield Stream(clock(start, start + len(samples)), samples)
            start += len(samples)


def read_run(path: Path, outline: Outline | None = None) -> Run:
    """With its `outline`, if that has been read already."""
    with _opened(path) as file:
        outline, streams = outline or _outline(file), {}
        for name, layout in outline.header.sources.items():
            samples = _checked(file, f"raw/{name}/samples")
            streams[name] = Stream(_clock(file, name, layout)(0, len(samples)), samples)
        return Run(outline, streams)


def checksums(path: Path) -> dict[str, int]:
    """Of each source's samples, as stored."""
    with _opened(path) as file:
        return {name: int(group["samples"].attrs["crc32"]) for name, group in file["raw"].items()}


def verify(path: Path) -> Outline:
    """Read the whole run against its checksums."""
    with _opened(path) as file:
        outline = _outline(file)
        for name, layout in outline.header.sources.items():
            _clock(file, name, layout)
            for _ in _blocks(file[f"raw/{name}/samples"]):
                pass
        return outline

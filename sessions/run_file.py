"""A run's HDF5 file: writing it once, reading it, and verifying it."""

import json
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

import h5py
import numpy as np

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
_BATCH_BYTES = 2**23
_TEXTS = ("header", "marks", "ending")


class RunWriter:
    """Streams entries into a new file. A run with no `Ending` was interrupted."""

    def __init__(self, file: Any, header: Header) -> None:
        self._file, self._header = file, header
        self._sources = {
            name: _SourceWriter(file.create_group(f"raw/{name}", track_order=True), layout)
            for name, layout in header.sources.items()
        }

    def write(self, entries: Iterable[Rows | Mark | Ending]) -> None:
        marks, ending = [], Ending("interrupted", "the recording broke off")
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
            self._file[name].attrs["crc32"] = zlib.crc32(text.encode())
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
    def __init__(self, group: Any, layout: Layout) -> None:
        self._group, self._layout = group, layout
        width = len(layout.channels)
        chunk = max(1, _CHUNK_BYTES // (width * np.dtype(layout.dtype).itemsize))
        self._dataset = group.create_dataset(
            "samples", (0, width), layout.dtype, maxshape=(None, width), chunks=(chunk, width)
        )
        self._dataset.attrs.update(channels=layout.channels, units=layout.units)
        if layout.rate_hz:
            self._dataset.attrs["rate_hz"] = float(layout.rate_hz)
        self._batch: list[Any] = []
        self._times: list[Any] = [np.empty(0)]
        self._gaps: list[tuple[int, int]] = []
        self._rows = self._next = self._bytes = 0

    def add(self, rows: Rows) -> None:
        if rows.time_s is not None:
            self._times.append(rows.time_s)
        elif rows.first > self._next:
            self._gaps.append((self._rows, rows.first - self._next))
        self._rows += len(rows.samples)
        self._next = rows.first + len(rows.samples)
        self._batch.append(rows.samples)
        self._bytes += rows.samples.nbytes
        if self._bytes >= _BATCH_BYTES:
            self._flush()

    def finish(self) -> None:
        self._flush()
        if self._layout.rate_hz:
            name, data = "gaps", np.array(self._gaps, np.int64).reshape(-1, 2)
        else:
            name, data = "time_s", np.concatenate(self._times)
        self._group[name] = data
        self._group[name].attrs["crc32"] = zlib.crc32(data.tobytes())

    def _flush(self) -> None:
        if self._batch:
            start = len(self._dataset)
            self._dataset.resize(self._rows, axis=0)
            self._dataset[start:] = np.concatenate(self._batch)
            self._batch, self._bytes = [], 0


@contextmanager
def create(path: Path, header: Header) -> Iterator[RunWriter]:
    # The 1.8 format checksums its own structure, and every MATLAB still in use reads it.
    with h5py.File(path, "w", libver=("v108", "v108"), locking=False) as file:
        yield RunWriter(file, header)


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    try:
        with h5py.File(path, "r", locking=False) as file:
            require_version(file.attrs["format_version"], path)
            yield file
    except InputError:
        raise
    except (OSError, KeyError, ValueError, RuntimeError, TypeError) as error:
        raise DamagedRunError(f"{path} is damaged ({error}); restore it from a copy") from None


def _checked(dataset: Any) -> Any:
    data = dataset[()]
    _require_crc(dataset, zlib.crc32(data))
    return data


def _require_crc(dataset: Any, crc: int) -> None:
    if crc != dataset.attrs["crc32"]:
        raise ValueError(f"{dataset.name} does not match its checksum")


def _outline(file: Any) -> Outline:
    header_text, marks, ending = (bytes(_checked(file[name])) for name in _TEXTS)
    header = Header.from_json(header_text, file.filename)
    groups = {name: file[f"raw/{name}"] for name in header.sources}
    return Outline(
        header,
        tuple(Mark(**mark) for mark in json.loads(marks)),
        Ending(**json.loads(ending)),
        rows={name: len(group["samples"]) for name, group in groups.items()},
        missing={
            name: int(_checked(group["gaps"])[:, 1].sum()) if "gaps" in group else 0
            for name, group in groups.items()
        },
    )


def _pieces(group: Any, layout: Layout) -> Iterator[Stream]:
    """The source's stream a few megabytes at a time, raising at the end if it was not sound."""
    dataset, crc = group["samples"], 0
    timing = _checked(group["gaps" if layout.rate_hz else "time_s"])
    step = dataset.chunks[0] * (_BATCH_BYTES // _CHUNK_BYTES)
    for start in range(0, max(len(dataset), 1), step):
        samples = dataset[start : start + step]
        crc = zlib.crc32(samples, crc)
        rows = np.arange(start, start + len(samples))
        if layout.rate_hz:
            skipped = np.concatenate([[0], np.cumsum(timing[:, 1])])
            index = rows + skipped[np.searchsorted(timing[:, 0], rows, side="right")]
            yield Stream(index / layout.rate_hz, samples)
        else:
            yield Stream(timing[rows], samples)
    _require_crc(dataset, crc)


def read_outline(path: Path) -> Outline:
    with _opened(path) as file:
        return _outline(file)


def read_pieces(path: Path, source: str) -> Iterator[Stream]:
    """One source of a run of any length, in little memory."""
    with _opened(path) as file:
        yield from _pieces(file[f"raw/{source}"], _outline(file).header.sources[source])


def read_run(path: Path) -> Run:
    with _opened(path) as file:
        outline, streams = _outline(file), {}
        for name, layout in outline.header.sources.items():
            pieces = list(_pieces(file[f"raw/{name}"], layout))
            streams[name] = Stream(
                np.concatenate([piece.time_s for piece in pieces]),
                np.concatenate([piece.samples for piece in pieces]),
            )
        return Run(outline, streams)


def verify(path: Path) -> Outline:
    """Read every byte of the run against its checksums."""
    with _opened(path) as file:
        outline = _outline(file)
        for name, layout in outline.header.sources.items():
            for _ in _pieces(file[f"raw/{name}"], layout):
                pass
        return outline

"""Channels and tables as a level 5 MAT-file, one struct for each.

scipy's writer needs every array in memory. Here the file is laid out first, with a hole for each
channel, and the holes are filled as the pieces come.
"""

import re
import struct
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import BinaryIO

import numpy as np

from hydro.errors import InputError
from reports.channels import Channels
from reports.columns import Column, is_numeric
from reports.writers import Tables, distinct

VARIABLE_BYTES = 2**31 - 1
_INT8, _INT32, _UINT32, _DOUBLE, _MATRIX, _UTF16 = 1, 5, 6, 9, 14, 17
_CELL_CLASS, _STRUCT_CLASS, _CHAR_CLASS, _DOUBLE_CLASS = 1, 2, 4, 6
_NAME_BYTES = 64
_KEYWORDS = "break case catch classdef continue else elseif end for function global if otherwise \
parfor persistent return spmd switch try while"

_Parts = list[bytes | int]  # A number is a hole of that many bytes.


def write_mat(path: Path, tables: Tables, runs: Sequence[Channels]) -> None:
    names = _identifiers([*(run.title for run in runs), *map(str.lower, tables)])
    layouts = [_run(name, run) for name, run in zip(names, runs, strict=False)]
    with path.open("wb") as file:
        file.write(b"MATLAB 5.0 MAT-file, written by towtank".ljust(116) + bytes(8) + b"\0\1IM")
        for run, layout in zip(runs, layouts, strict=True):
            holes, end = _lay_out(file, layout), file.tell()
            for piece in run.pieces():
                for index, values in enumerate(piece):
                    file.seek(holes[index])
                    holes[index] += file.write(values.astype("<f8").tobytes())
            file.seek(end)
        for name, columns in zip(names[len(runs) :], tables.values(), strict=True):
            labels, units = [c.name for c in columns], [c.unit for c in columns]
            _lay_out(file, _labelled(name, labels, units, map(_column, columns)))


def _run(name: str, run: Channels) -> _Parts:
    if (8 * run.rows + 1024) * len(run.names) > VARIABLE_BYTES:
        raise InputError(
            f"run {run.header.number} is larger than the 2 GB that a MAT-file allows a variable; "
            "export it as tdms or csv, or read its own file with MATLAB's h5read"
        )
    hole: _Parts = [struct.pack("<II", _DOUBLE, 8 * run.rows), 8 * run.rows]
    return _labelled(
        name, run.names, run.units, [_matrix(_DOUBLE_CLASS, (run.rows, 1), hole)] * len(run.names)
    )


def _column(column: Column) -> _Parts:
    shape = len(column.values), 1
    if is_numeric(column):
        values = np.array(column.values, "<f8").tobytes()
        return _matrix(_DOUBLE_CLASS, shape, [_element(_DOUBLE, values)])
    texts = ("" if value is None else str(value) for value in column.values)
    return _matrix(_CELL_CLASS, shape, [part for text in texts for part in _text(text)])


def _labelled(
    name: str, labels: Sequence[str], units: Sequence[str], values: Iterable[_Parts]
) -> _Parts:
    """A field for each column, then `units` and `labels`, whose fields are named alike."""
    fields = _identifiers(["units", "labels", *labels])[2:]
    about = {
        key: _struct(dict(zip(fields, map(_text, texts), strict=True)))
        for key, texts in (("units", units), ("labels", labels))
    }
    return _struct(dict(zip(fields, values, strict=True)) | about, name)


def _identifiers(names: Iterable[str]) -> list[str]:
    found = []
    for name in names:
        name = unicodedata.normalize("NFKD", name.replace("±", " u95 "))
        name = "_".join(re.findall("[A-Za-z0-9]+", re.sub("[\u0300-\u036f]", "", name)))
        found.append(name if name[:1].isalpha() and name not in _KEYWORDS.split() else f"x{name}")
    return distinct(found, _NAME_BYTES - 1)


def _element(kind: int, data: bytes) -> bytes:
    if 0 < len(data) <= 4:  # MATLAB insists on this short form for the length of field names.
        return struct.pack("<HH4s", kind, len(data), data)
    return struct.pack("<II", kind, len(data)) + data + bytes(-len(data) % 8)


def _matrix(kind: int, shape: tuple[int, int], body: _Parts, name: str = "") -> _Parts:
    head = _element(_UINT32, struct.pack("<II", kind, 0))
    head += _element(_INT32, struct.pack("<ii", *shape)) + _element(_INT8, name.encode())
    size = len(head) + sum(part if isinstance(part, int) else len(part) for part in body)
    return [struct.pack("<II", _MATRIX, size) + head, *body]


def _text(text: str) -> _Parts:
    """Readers disagree on the length of a sign that takes several units, so each takes one."""
    data = re.sub("[\U00010000-\U0010ffff]", "\ufffd", text).encode("utf-16-le", "replace")
    return _matrix(_CHAR_CLASS, (int(bool(text)), len(text)), [_element(_UTF16, data)])


def _struct(fields: Mapping[str, _Parts], name: str = "") -> _Parts:
    names = b"".join(field.encode().ljust(_NAME_BYTES, b"\0") for field in fields)
    body: _Parts = [_element(_INT32, struct.pack("<i", _NAME_BYTES)), _element(_INT8, names)]
    body += [part for parts in fields.values() for part in parts]
    return _matrix(_STRUCT_CLASS, (1, 1), body, name)


def _lay_out(file: BinaryIO, parts: _Parts) -> list[int]:
    """Gives where each hole starts."""
    holes = []
    for part in parts:
        if isinstance(part, int):
            holes.append(file.tell())
            file.seek(part, 1)
        else:
            file.write(part)
    return holes

"""The one reader of tables: columns by name, in the unit that the caller asks for."""

import csv
import difflib
import re
import unicodedata
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hydro.arrays import Floats, broadcast, floats
from hydro.errors import InputError
from hydro.spelling import option
from hydro.units.parse import conversion, is_unit
from sessions.disk import whole
from sessions.tables.layout import TableShape, read_layout
from sessions.tables.numbers import CellError, is_missing, is_number, numbers
from sessions.tables.rows import JOINT

_BRACKETED = re.compile(r"(.*?)(?:\[([^][]*)\]|\(((?:[^()]|\([^()]*\))*)\)|\{([^{}]*)\})")
_SUFFIXED = re.compile(r"(.+?)(?:, ?| / | in (?!H2O))(.+)")
# A spreadsheet runs text that starts like a formula, and a leading # would make a comment.
_ACTIVE = ("=", "+", "-", "@", "#")


@dataclass(frozen=True)
class _Column:
    index: int
    name: str
    unit: str | None
    written: str


def _key(name: str) -> str:
    name = unicodedata.normalize("NFKC", name).casefold()
    return re.sub(r"[\s_-]+", "", name).replace("center", "centre")


def _name_and_unit(cell: str) -> tuple[str, str | None]:
    if len(cell) < 200:
        if match := _BRACKETED.fullmatch(cell):
            unit = (match[2] or match[3] or match[4] or "").strip()
            return match[1].rstrip(" ,/_"), unit or None
        if (match := _SUFFIXED.fullmatch(cell)) and is_unit(match[2], everyday=True):
            return (cell, None) if is_number(match[2]) else (match[1].strip(), match[2])
    return cell, None


def _same(unit: str, other: str) -> bool:
    try:
        return conversion(unit, other) == (1.0, 0.0)
    except InputError:
        return False


def _columns(path: Path, layout: TableShape) -> list[_Column]:
    header = [" ".join(cell.split()) for cell in layout.header]
    parts = [_name_and_unit(cell) for cell in header]
    counts = Counter(_key(name) for name, _ in parts)
    columns = []
    for index, (name, unit) in enumerate(parts):
        below = " ".join(layout.units[index].split())
        if below[:1] + below[-1:] in ("[]", "()"):
            below = below[1:-1].strip()
        below = "" if is_missing(below) else below
        needed = not name or below or counts[_key(name)] > 1
        if unit and needed and not (name and is_unit(unit, everyday=True)):
            name, unit = header[index], None  # The brackets of "force (port)" hold no unit.
        if unit and below and not _same(unit, below):
            raise InputError(
                f"{path}, line {layout.header_line}: '{name}' is in {unit}, but in {below} on the "
                "next line; keep one of them"
            )
        if name:
            columns.append(_Column(index, name, unit or below or None, header[index]))
    return columns


def _matches(columns: list[_Column], name: str) -> list[_Column]:
    """The exact spelling comes first, so that u and U can be two columns."""
    key = _key(name)
    return (
        [column for column in columns if column.name == name.strip()]
        or [column for column in columns if _key(column.name) == key]
        or [column for column in columns if _key(column.written) == key]
    )


class Table:
    """Named columns from a file. A column's cells are checked when it is asked for.

    `lines` holds the file's line number of each row. `warnings` can grow as columns are read.
    """

    def __init__(
        self, path: Path, units: Mapping[str, str], names: Mapping[str, str], may_be_cut: bool
    ) -> None:
        self.path = path
        self.warnings: list[str] = []
        self._layout = read_layout(path, self.warnings, may_be_cut)
        self.lines = self._layout.lines
        self._columns = written = _columns(path, self._layout)
        self._rename(names)
        for name, unit in units.items():
            self._supply(name, unit, _matches(self._columns, name) or _matches(written, name))

    def _rename(self, names: Mapping[str, str]) -> None:
        """A mapped column gives up its own name, or `u=V` would also pass for the column v."""
        mapped = []
        for ours, theirs in names.items():
            if theirs in self:
                column = self._find(theirs)
                mapped.append(replace(column, name=ours, written=ours))
            else:
                self._warn(
                    f"{option('column', {ours: theirs})} is not used: there is no column '{theirs}'"
                )
        indices, keys = {c.index for c in mapped}, {_key(c.name) for c in mapped}
        kept = [c for c in self._columns if c.index not in indices and _key(c.name) not in keys]
        self._columns = sorted(mapped + kept, key=lambda column: column.index)

    def _supply(self, name: str, unit: str, columns: list[_Column]) -> None:
        if not columns:
            self._warn(f"{option('unit', {name: unit})} is not used: there is no column '{name}'")
        for column in columns:
            if column.unit and not _same(column.unit, unit) and is_unit(column.unit):
                raise InputError(
                    f"{self._header}: '{column.name}' is in {column.unit}, but "
                    f"{option('unit')} says {unit}; drop the option, or correct the header"
                )
        indices = {column.index for column in columns}
        self._columns = [replace(c, unit=unit) if c.index in indices else c for c in self._columns]

    @property
    def _header(self) -> str:
        return f"{self.path}, line {self._layout.header_line}"

    def _warn(self, text: str) -> None:
        if (warning := f"{self.path}: {text}") not in self.warnings:
            self.warnings.append(warning)

    @property
    def names(self) -> list[str]:
        """The columns' names, without units: as written, or ours where mapped."""
        return [column.name for column in self._columns]

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, name: str) -> bool:
        return bool(_matches(self._columns, name))

    def _find(self, name: str) -> _Column:
        found = _matches(self._columns, name)
        if len(found) > 1:
            places = " and ".join(str(column.index + 1) for column in found)
            raise InputError(f"{self._header}: columns {places} are each '{name}'; rename one")
        if not found:
            close = difflib.get_close_matches(name, self.names, 1)
            listed = ", ".join(f"'{known[:40]}'" for known in self.names[:30])
            raise InputError(
                f"{self._header}: no column '{name}' among {listed}; "
                + self._cure(name, close[0] if close else "YOURS")
            )
        return found[0]

    def _cure(self, ours: str, theirs: str) -> str:
        return f"add it, or say which it is with {option('column', {ours: theirs})}"

    def _cells(self, column: _Column) -> list[str]:
        index = column.index
        return [row.split(JOINT, index + 1)[index] for row in self._layout.rows]

    def _numbers(self, column: _Column) -> Floats:
        return numbers(
            self._cells(column),
            self._layout.marks,
            self._layout.usual_mark,
            lambda text: self._warn(f"in '{column.name}', {text}"),
        )

    def unit(self, name: str) -> str | None:
        """A column's unit as written, if it has one."""
        return self._find(name).unit

    def text(self, name: str) -> list[str]:
        """A column's cells as text."""
        cells = (cell.strip() for cell in self._cells(self._find(name)))
        return [c[1:] if c[:1] == "'" and c[1:].startswith(_ACTIVE) else c for c in cells]

    def column(self, name: str, unit: str | None, *, missing: bool = False) -> Floats:
        """A column's numbers in `unit`, or as written for None. `missing` allows gaps, as NaN."""
        column = self._find(name)
        scale, offset = (1.0, 0.0) if unit is None else self._conversion(column, unit)
        try:
            values = self._numbers(column)
            if (scale, offset) != (1.0, 0.0):
                with np.errstate(over="ignore"):
                    values = values * scale + offset
            if np.isinf(values).any():
                raise CellError(int(np.isinf(values).argmax()), "is too large; check its exponent")
        except CellError as error:
            raise InputError(
                f"{self.path}, line {self.lines[error.row]}, column '{column.name}': "
                f"'{self._cells(column)[error.row].strip()[:40]}' {error.why}"
            ) from None
        if not missing and np.isnan(values).any():
            raise InputError(
                f"{self.path}, line {self.lines[int(np.isnan(values).argmax())]}, column "
                f"'{column.name}': the value is missing; fill it in, or remove the row"
            )
        return values

    def _conversion(self, column: _Column, unit: str) -> tuple[float, float]:
        if column.unit is None and unit not in ("", "1"):
            raise InputError(
                f"{self._header}: column '{column.name}' has no unit; write it in the header, like "
                f"'{column.name} [{unit}]', or give {option('unit', {column.name: unit})}"
            )
        try:
            return conversion(column.unit or "", unit)
        except InputError as error:
            raise InputError(f"{self._header}, column '{column.name}': {error}") from None


class ArrayTable(Table):
    """Arrays, each with its unit, that pass for a table. They are broadcast and flattened.

    One whose unit is None holds text.
    """

    def __init__(self, /, **given: tuple[ArrayLike | None, str | None]) -> None:
        self.path, self.warnings, self._columns = Path("arrays"), [], []
        arrays: dict[str, NDArray[Any]] = {}
        for name, (values, unit) in given.items():
            if values is not None:
                self._columns.append(_Column(len(arrays), name, unit or None, name))
                arrays[name] = _texts(name, values) if unit is None else floats(name, values)
        self._arrays = [array.ravel() for array in broadcast(arrays)]
        if not self._arrays or not len(self._arrays[0]):
            raise InputError("the arrays are empty")
        self.lines = list(range(1, len(self._arrays[0]) + 1))

    @property
    def _header(self) -> str:
        return str(self.path)

    def _cure(self, ours: str, theirs: str) -> str:
        return "give it too"

    def _cells(self, column: _Column) -> list[str]:
        return list(map(str, self._arrays[column.index].tolist()))

    def _numbers(self, column: _Column) -> Floats:
        return self._arrays[column.index].copy()


def _texts(name: str, values: ArrayLike) -> NDArray[Any]:
    try:
        return np.asarray(values, str)
    except ValueError as error:
        raise InputError(f"{name} must be an array ({error})") from None


def read_table(
    path: Path | str,
    *,
    units: Mapping[str, str] | None = None,
    names: Mapping[str, str] | None = None,
    may_be_cut: bool = False,
) -> Table:
    """Read text or a workbook. `units` supplies missing units; `names` maps ours to the file's.

    With `may_be_cut`, a last row that a logger left unfinished is dropped with a warning.
    """
    return Table(Path(path), units or {}, names or {}, may_be_cut)


def inert(value: object) -> object:
    """A value as a cell of CSV, which no spreadsheet will run as a formula."""
    if isinstance(value, str):
        active = value.lstrip().startswith(_ACTIVE) and not is_number(value)
        return f"'{value}" if active else value
    if isinstance(value, bool):
        return int(value)
    # Not an empty cell: a row of those would vanish as a blank line.
    return "NaN" if value is None or value != value else value


def write_table(path: Path | str, columns: Mapping[str, ArrayLike]) -> None:
    """Write UTF-8 CSV, whole or not at all. The keys are the headers, such as "speed [m/s]"."""
    path = Path(path)
    cells = [map(inert, np.asarray(column).tolist()) for column in columns.values()]
    try:
        with whole(path) as draft, draft.open("x", encoding="utf-8", newline="") as file:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(map(inert, columns))
            writer.writerows(zip(*cells, strict=True))
    except OSError as error:
        cure = "name a file in a folder that exists, and close it in other programs"
        raise InputError(f"{path}: cannot be written ({error.strerror}); {cure}") from None

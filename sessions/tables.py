"""The one reader of tables: columns by name, in the unit that the caller asks for."""

import csv
import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from hydro.arrays import Floats
from hydro.errors import InputError
from hydro.units import conversion


def _key(name: str) -> str:
    return re.sub(r"[\s_-]+", "", name.casefold()).replace("center", "centre")


class Table:
    """Named columns, read from a file."""

    def __init__(self, path: Path, units: Mapping[str, str], names: Mapping[str, str]) -> None:
        text = path.read_text(encoding="utf-8-sig").splitlines()
        kept = {n: line for n, line in enumerate(text, 1) if line.strip() and line[0] != "#"}
        header, *self._rows = csv.reader(kept.values())
        parts = [cell.partition("[") for cell in header]
        self.path = path
        self.lines = list(kept)[1:]
        self.warnings: list[str] = []
        self.names = [part[0].strip() for part in parts]
        self._units = [part[2].strip("] ") or None for part in parts]
        self._index = {_key(name): i for i, name in enumerate(self.names)}
        self._index |= {_key(ours): self._find(theirs) for ours, theirs in names.items()}
        for name, unit in units.items():
            self._units[self._find(name)] = unit

    def __len__(self) -> int:
        return len(self._rows)

    def __contains__(self, name: str) -> bool:
        return _key(name) in self._index

    def _find(self, name: str) -> int:
        if name not in self:
            raise InputError(f"{self.path}: no column '{name}'")
        return self._index[_key(name)]

    def unit(self, name: str) -> str | None:
        return self._units[self._find(name)]

    def text(self, name: str) -> list[str]:
        index = self._find(name)
        return [row[index].strip() for row in self._rows]

    def column(self, name: str, unit: str | None, *, missing: bool = False) -> Floats:
        values = np.array([float(cell or "nan") for cell in self.text(name)])
        if not missing and np.isnan(values).any():
            line = self.lines[int(np.isnan(values).argmax())]
            raise InputError(f"{self.path}, line {line}: '{name}' has no value")
        if unit is None:
            return values
        scale, offset = conversion(self.unit(name) or "", unit)
        return values * scale + offset


def read_table(
    path: Path | str,
    *,
    units: Mapping[str, str] | None = None,
    names: Mapping[str, str] | None = None,
) -> Table:
    """Read a table. `units` supplies missing units; `names` maps our names to the file's."""
    return Table(Path(path), units or {}, names or {})


def write_table(path: Path | str, columns: Mapping[str, ArrayLike]) -> None:
    """Write plain CSV. The keys are the headers, such as "speed [m/s]"."""
    with Path(path).open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows(zip(*(np.asarray(c).tolist() for c in columns.values()), strict=True))

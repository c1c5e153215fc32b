"""Cells to numbers: decimal marks, thousands separators and missing values."""

import re
from collections.abc import Callable, Iterable

import numpy as np

from hydro.arrays import Floats

_MISSING = {"", "-", "--", "---", "—", "nan", "-nan", "na", "n/a", "n.a.", "#n/a", "null", "none"}
_ASCII = str.maketrans("−–‐‑－＋．０１２３４５６７８９", "-----+.0123456789")
_SPACERS = " '’\u00a0\u202f\u2009"
_EXPONENT = r"(?:[eE][-+]?\d+)?"


def _number(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{other}{_SPACERS}]\d{{3}})+(?:[{mark}]\d*)?"
    # "5." is a number, but "5," is a number and a separator.
    plain = rf"(?:\d+(?:[{mark}]\d*)?|[{mark}]\d+)(?<!,){_EXPONENT}"
    return re.compile(rf"[-+]?(?:{plain}|{grouped})", re.ASCII)


_NUMBER = {".": _number(".", ","), ",": _number(",", ".")}
_OTHER = {".": ",", ",": "."}
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_PLAIN = str.maketrans("", "", "0123456789+-eE.,\n \tnNaA")


class CellError(Exception):
    """The cell at `row` is unusable, for the reason and with the cure in `why`."""

    def __init__(self, row: int, why: str) -> None:
        self.row, self.why = row, why


def _tidy(cell: str) -> str:
    return cell.strip() if cell.isascii() else cell.strip().translate(_ASCII)


def is_missing(cell: str) -> bool:
    return _tidy(cell).lower() in _MISSING


def is_number(cell: str) -> bool:
    cell = _tidy(cell)
    return bool(_NUMBER["."].fullmatch(cell) or _NUMBER[","].fullmatch(cell))


def _mark(cell: str) -> str | None:
    """The decimal mark that a cell proves: 0,5 and 1.234,5 do, but 12 and 1,234 do not."""
    marks = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(cell)]
    return marks[0] if len(marks) == 1 else None


def proven_marks(cells: Iterable[str]) -> set[str]:
    return {mark for cell in cells if (mark := _mark(_tidy(cell)))}


def _two_ways(row: int, cell: str) -> CellError:
    whole, decimal = re.sub("[.,]", "", cell), cell.replace(",", ".")
    return CellError(
        row,
        f"could be {whole} or {decimal} with a decimal point; "
        "save the table with one decimal mark and no thousands separators",
    )


def _column_mark(
    cells: list[str], elsewhere: set[str], usual: str | None, warn: Callable[[str], None]
) -> str:
    """The decimal mark of a column, from its own cells if they prove one, else the table's."""
    proofs: dict[str, int] = {}
    doubts: dict[str, int] = {}
    grouped = False
    for row, cell in enumerate(cells):
        if _EITHER.fullmatch(cell):
            doubts.setdefault(cell[-4], row)
        elif mark := _mark(cell):
            proofs.setdefault(mark, row)
            grouped = grouped or _OTHER[mark] in cell
    if len(proofs) == 2:
        first, second = sorted(proofs.values())
        raise CellError(second, f"has another decimal mark than '{cells[first]}' above; use one")
    if proofs:
        (mark,) = proofs
        if (doubt := doubts.get(_OTHER[mark])) is not None and not grouped:
            raise _two_ways(doubt, cells[doubt])
        return mark
    if not doubts:
        return "."
    mark, row = max(doubts.items(), key=lambda item: item[1])
    if len(doubts) == 1:
        if mark in elsewhere and (len(elsewhere) == 1 or mark == "."):
            return mark
        if not elsewhere and mark in (".", usual):
            if usual == ",":
                warn(f"'{cells[row]}' is read as a decimal, not as thousands")
            return mark
    raise _two_ways(row, cells[row])


def _quickly(cells: list[str]) -> Floats | None:
    """A column of plain numbers that proves its decimal mark early on; None for any other."""
    joined = "\n".join(cells)
    marks = {mark for mark in _NUMBER if mark in joined}
    # float() alone would also take 1_000, infinity and other scripts' digits.
    if joined.translate(_PLAIN) or len(marks) > 1 or marks != proven_marks(cells[:200]):
        return None
    if "," in marks:
        cells = [cell.replace(",", ".") for cell in cells]
    try:
        return np.array([float(cell or "nan") for cell in cells])
    except ValueError:
        return None


def numbers(
    cells: list[str], elsewhere: set[str], usual: str | None, warn: Callable[[str], None]
) -> Floats:
    """A column's values, NaN where missing.

    `elsewhere` holds the decimal marks that the table proves, and `usual` the one that goes with
    its separator.
    """
    values = _quickly(cells)
    if values is None:
        cells = list(map(_tidy, cells))
        mark = _column_mark(cells, elsewhere, usual, warn)
        plain = str.maketrans(mark, ".", _OTHER[mark] + _SPACERS)
        values = np.full(len(cells), np.nan)
        for row, cell in enumerate(cells):
            if _NUMBER[mark].fullmatch(cell):
                values[row] = float(cell.translate(plain))
            elif cell.lower() not in _MISSING:
                cure = "write a plain number, with its unit in the header, or leave the cell empty"
                raise CellError(row, f"is not a number; {cure}")
    return values

"""Where the table is in a file: its separator, header, row of units, body and footer."""

import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from hydro.errors import InputError
from hydro.units.parse import is_unit
from sessions.tables import files
from sessions.tables.catman import blank_descriptions
from sessions.tables.numbers import is_missing, is_number, proven_marks
from sessions.tables.rows import JOINT, SPACES, Rows, cells_of, drop_cut_line, split

MAX_COLUMNS = 2000
MAX_LINE_LENGTH = 100_000
_SAMPLE = 400
_SUMMARY = re.compile(
    r"[\s\x1f]*(?:((?:sub|grand )?totals?|sum)|mean|average|avg|median|min(?:imum)?|max(?:imum)?"
    r"|std|st\.? ?dev|count)[.: ]*\x1f",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class TableShape:
    """A table's cells. Every row has at least as many as `header` and `units`."""

    header: list[str]
    header_line: int
    units: list[str]
    rows: list[str]
    lines: list[int]
    marks: set[str]
    usual_mark: str | None


@dataclass(frozen=True)
class _Head:
    cells: list[str]
    line: int
    units: list[str]
    body: int  # The index of the first row of data.


def _is_text(cell: str) -> bool:
    return not is_missing(cell) and not is_number(cell)


def _width(cells: list[str]) -> int:
    return max((index + 1 for index, cell in enumerate(cells) if cell), default=0)


def _looks_like_data(cells: list[str]) -> bool:
    return is_number(cells[0]) or (cells[0][:1].isdigit() and any(map(is_number, cells)))


def _is_units(cells: list[str], numeric: tuple[int, ...]) -> bool:
    if any(is_number(cell) and cell != "1" for cell in cells):
        return False
    words = [
        cell for i, cell in enumerate(cells) if _is_text(cell) and (i in numeric or not numeric)
    ]
    known = [word[0] + word[-1] in ("[]", "()") or is_unit(word, everyday=True) for word in words]
    if all(word in ("u", "v", "w") for word in words):  # Velocities, not volts and watts.
        return False
    return any(known) and 2 * sum(known) >= len(known)


def _head(rows: Rows) -> _Head | None:
    """The header is the nearest row above the numbers that has a name over each of them."""
    sample = [cells_of(row) for row in rows.joined[:_SAMPLE]]
    shapes = [tuple(i for i, cell in enumerate(cells) if is_number(cell)) for cells in sample]
    counts = Counter(shapes)
    if not sample:
        return None
    # Squared, so that a long preamble of "key, value" does not outvote a short table.
    numeric = max(reversed(counts), key=lambda shape: counts[shape] * len(shape) ** 2)

    def named(cells: list[str]) -> int:
        return sum(i < len(cells) and _is_text(cells[i]) for i in numeric)

    def names_all(cells: list[str]) -> bool:
        index_column = not cells[0] and 0 in numeric and len(numeric) > 1
        return named(cells) + index_column == len(numeric) and not any(map(is_number, cells))

    def at_row(at: int) -> _Head:
        if at and _is_units(sample[at], numeric) and names_all(sample[at - 1]):
            at -= 1
        at = sample.index(sample[at])
        below = sample[at + 1] if at + 1 < len(sample) else []
        units = below if below != sample[at] and _is_units(below, numeric) else []
        return _Head(sample[at], rows.lines[at], units, at + 1 + bool(units))

    if not numeric:
        return at_row(max(range(len(sample)), key=lambda at: sum(map(bool, sample[at]))))
    first = shapes.index(numeric)
    above = range(first - 1, -1, -1)
    for at in above:
        if names_all(sample[at]):
            return at_row(at)
    body = next(at for at, shape in enumerate(shapes) if shape and set(shape) <= set(numeric))
    # numpy and gnuplot write the header as a comment.
    comments = [
        (line, cells_of(re.sub(r"^\s*#+(?!\x1f)", "", text)))
        for line, text in rows.comments.items()
        if line < rows.lines[body]
    ][-2:]
    comments = [(line, cells) for line, cells in comments if names_all(cells)]
    if comments and not any(named(sample[at]) > 1 for at in above):
        if len(comments) == 2 and _is_units(comments[1][1], numeric):
            return _Head(comments[0][1], comments[0][0], comments[1][1], body)
        return _Head(comments[-1][1], comments[-1][0], [], body)
    if partly := [at for at in above if named(sample[at])]:
        return at_row(max(partly, key=lambda at: sum(map(bool, sample[at]))))
    return None


def _fit(lines: list[str], separator: str) -> tuple[bool, int]:
    """Whether a separator gives a header that suits its rows, and how much it reads as numbers."""
    rows = split(lines, separator, _SAMPLE)
    head = _head(rows)
    body = [cells_of(row) for row in rows.joined[head.body if head else 0 :]]
    digits = sum(len(cell) + 1 for cells in body for cell in cells if is_number(cell))
    if not head or (_width(head.cells) < 2 and separator != SPACES):
        return False, digits
    least = min(2, len(head.cells))
    suited = sum(len(cells) >= least and _width(cells) <= len(head.cells) for cells in body)
    return 2 * suited >= len(body), digits


def _separator(lines: list[str]) -> str:
    if declared := re.fullmatch(r'"?sep=(.)"?[,;\s]*', lines[0], re.IGNORECASE):
        lines[0] = ""
        if declared[1] != '"':
            return declared[1]
    start = "".join(lines[: 5 * _SAMPLE])
    fits = {mark: _fit(lines, mark) for mark in "\t;,|" if mark in start}
    if not any(suits for suits, _ in fits.values()):
        spaces = _fit(lines, SPACES)
        # Spaces always "suit" a file of one word a line, so they must also find the numbers.
        if all(spaces[1] >= digits for _, digits in fits.values()):
            fits[SPACES] = spaces
    return max(fits, key=fits.__getitem__)


def _listed(lines: list[int]) -> str:
    more = f" and {len(lines) - 5} more" if len(lines) > 5 else ""
    return f"line{'s' * (len(lines) > 1)} {', '.join(map(str, lines[:5]))}{more}"


def _not_data(head: _Head, rows: list[str], lines: list[int]) -> dict[str, list[int]]:
    """The indices of the rows under a header that are no part of the data, by reason."""
    starts = [row.partition(JOINT)[0].strip() for row in rows[:_SAMPLE]]
    labelled = 2 * sum(start[:1].isalpha() for start in starts) > len(starts)
    labelled = labelled and not any(map(is_number, starts))
    found: dict[str, list[int]] = {"a repeated header": [], "a summary": [], "a footer": []}
    if rows and not head.units and set(cells_of(rows[0])) - {""} in ({"-"}, {"[-]"}, {"(-)"}):
        found["a row of units"] = [0]
    openings = {cells[0][:1] or JOINT for cells in (head.cells, head.units) if cells}
    for at, row in enumerate(rows):
        if row[0].isdigit():
            continue
        if row.lstrip(" ")[0] in openings and cells_of(row) in (head.cells, head.units):
            found["a repeated header"].append(at)
        elif (summary := _SUMMARY.match(row)) and (summary[1] or not labelled):
            found["a summary"].append(at)
    taken = {at for indices in found.values() for at in indices}
    width = _width(head.cells)
    for at in range(len(rows) - 1, 0, -1):
        if at in taken:
            continue
        cells = cells_of(rows[at])
        worded = _is_text(cells[0]) and re.search(r"[^\W\d_]{3}", cells[0])
        values = sum(map(is_number, cells))
        apart = lines[at] > lines[at - 1] + 1
        if labelled:
            footer = (len(cells) < width or apart) and _width(cells) == 1 < width
        else:
            signs = apart + (_width(cells) < width) + bool(re.search("[ :]", cells[0]))
            footer = values <= 1 and signs > values
        if not (worded and footer):
            break
        found["a footer"].insert(0, at)
    return {why: indices for why, indices in found.items() if indices}


def _square(path: Path, head: _Head, rows: list[str], lines: list[int]) -> None:
    """Pad rows that only leave out notes. In any other ragged row, cells may have shifted."""
    width = _width(head.cells)
    ragged = [at for at, row in enumerate(rows) if row.count(JOINT) != len(head.cells) - 1]
    full = [cells_of(row) for row in rows[:_SAMPLE] if row.count(JOINT) >= width - 1]
    numeric = [i for i in range(width) if 2 * sum(is_number(c[i]) for c in full) > len(full)]
    needed = numeric[-1] + 1 if numeric else 1 if full else width
    for at in ragged:
        cells = rows[at].split(JOINT)
        short = len(cells) < width
        if short and (len(cells) < needed or any(_is_text(cells[i]) for i in numeric)):
            count, cure = len(cells), "complete the row, with '-' for a missing value"
        elif "".join(cells[width:]).strip():
            count = _width(cells_of(rows[at]))
            cure = "name every column, and quote any cell that holds the separator"
        else:
            rows[at] += JOINT * (width - len(cells))
            continue
        raise InputError(
            f"{path}, line {lines[at]}: {count} cell{'s' * (count != 1)} under a header "
            f"(line {head.line}) of {width}; {cure}"
        )


def _layout(path: Path, found: Rows, separator: str | None, warnings: list[str]) -> TableShape:
    if not found.joined:
        raise InputError(f"{path}: empty; a table needs a header and at least one row")
    if max(row.count(JOINT) for row in found.joined[:_SAMPLE]) >= MAX_COLUMNS:
        raise InputError(f"{path}: more than the limit of {MAX_COLUMNS} columns; split it")
    head = _head(found)
    if head is None:
        raise InputError(
            f"{path}, line {found.lines[0]}: no header above the numbers; "
            "add a line that names each column, like 'speed [m/s]'"
        )
    rows, lines = found.joined[head.body :], found.lines[head.body :]
    skipped = _not_data(head, rows, lines)
    for why, indices in skipped.items():
        warnings.append(f"{path}, {_listed([lines[at] for at in indices])}: left out as {why}")
    if dropped := {at for indices in skipped.values() for at in indices}:
        rows = [row for at, row in enumerate(rows) if at not in dropped]
        lines = [line for at, line in enumerate(lines) if at not in dropped]
    if not rows:
        commented = any(line > head.line for line in found.comments)
        cure = "a line that starts with # is a comment" if commented else "add the data"
        raise InputError(f"{path}, line {head.line}: a header with no rows under it; {cure}")
    if early := [
        line
        for line, row in zip(found.lines[: head.body], found.joined, strict=False)
        if line < head.line and _looks_like_data(cells_of(row))
    ]:
        warnings.append(f"{path}, {_listed(early)}: left out, as above the header")
    if hidden := [
        line
        for line, row in found.comments.items()
        if line > head.line and row.count(JOINT) == len(head.cells) - 1 and re.match(r"#\w", row)
        if any(map(is_number, cells_of(row)))
    ]:
        warnings.append(f"{path}, {_listed(hidden)}: left out as a comment, for its leading #")
    _square(path, head, rows, lines)
    width = _width(head.cells)
    spread = rows[:: len(rows) // _SAMPLE + 1]
    if any(is_number(cell) for row in spread for cell in row.split(JOINT)[width:]):
        warnings.append(f"{path}: numbers to the right of the last named column are left out")
    marks = proven_marks(cell for row in spread for cell in row.split(JOINT))
    if separator in (None, ","):
        marks = marks or {"."}
    units = (head.units + [""] * width)[:width]
    usual = "," if separator == ";" else None
    return TableShape(head.cells[:width], head.line, units, rows, lines, marks, usual)


def _worksheet(path: Path, data: bytes, warnings: list[str]) -> Rows:
    """The first sheet with a header over numbers, or else the first with anything."""
    filled, tables = [], {}
    for name, cells in files.sheets(path, data):
        rows = Rows()
        for line, row in enumerate(cells, 1):
            rows.add(line, JOINT.join(cell.replace(JOINT, " ") for cell in row))
        if rows.joined:
            filled.append(rows)
        head = _head(rows)
        if head and any(is_number(c) for row in rows.joined[:_SAMPLE] for c in cells_of(row)):
            tables[name] = rows
    if len(tables) > 1:
        first, *others = tables
        warnings.append(f"{path}: read the sheet '{first}', and not {', '.join(map(repr, others))}")
    return [*tables.values(), *filled, Rows()][0]


def read_layout(path: Path, warnings: list[str], may_be_cut: bool) -> TableShape:
    data = files.read_bytes(path)
    if files.is_workbook(data):
        return _layout(path, _worksheet(path, data, warnings), None, warnings)
    lines = files.text_lines(path, data, warnings)
    del data
    if len(longest := max(lines, key=len)) > MAX_LINE_LENGTH:
        raise InputError(
            f"{path}, line {lines.index(longest) + 1}: longer than the limit of "
            f"{MAX_LINE_LENGTH:,} characters; a table has one row on each line"
        )
    blank_descriptions(lines)
    separator = _separator(lines)
    if may_be_cut:
        drop_cut_line(path, lines, separator, warnings)
    return _layout(path, split(lines, separator), separator, warnings)

"""Lines of text to rows of cells, for a given separator."""

import csv
import re
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from sessions.tables.numbers import is_number

# A row is held as one string, which takes a fifth of the memory of a list of cells. Text with this
# control character in it is refused earlier, as binary.
JOINT = "\x1f"
SPACES = " "

_SHEET_ERROR = re.compile(r"#(?:N/A|DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!|##+\s*[,;\t\x1f]\s*-?\d)")
_RULE = re.compile(r"[-=_+:|*\s\x1f]*|```\w*\s*")
_WORD = re.compile(r'"(?:[^"]|"")*"|\[[^][]*\]|\([^()]*\)|\S+')
_WITH_UNIT = re.compile(r'"[^"]*"|[^\s[(]+(?:\s*(?:\[[^][]*\]|\([^()]*\)))*')
_UP_TO_UNIT = re.compile(r"[^\s[(][^[(]*(?:\[[^][]*\]|\([^()]*\)|$)")


@dataclass
class Rows:
    """The rows that hold something, with their line numbers, and the comments by line number."""

    joined: list[str] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    comments: dict[int, str] = field(default_factory=dict)

    def add(self, line: int, row: str) -> None:
        start = row.lstrip(" \t")[:1]
        if start.isdigit():
            pass
        elif start == "#" and is_comment(row):
            self.comments[line] = row
            return
        elif _RULE.fullmatch(row) and (not row.strip() or re.search(r"[-=_*`]{3}", row)):
            return
        self.joined.append(row)
        self.lines.append(line)


def cells_of(row: str) -> list[str]:
    return [cell.strip() for cell in row.split(JOINT)]


def is_comment(line: str) -> bool:
    line = line.lstrip(" ")
    return line.startswith("#") and not _SHEET_ERROR.match(line)


def _quoted(lines: list[str], at: int, separator: str) -> tuple[list[str], int]:
    """The cells of the row that starts at `lines[at]`, and how many lines it takes."""
    following = (lines[index] + "\n" for index in range(at, min(at + 100, len(lines))))
    reader = csv.reader(following, delimiter=separator, skipinitialspace=True, strict=True)
    try:
        cells = next(reader)
        # Two stray quotes, such as ditto marks, must not swallow the rows between them.
        if not any(
            line.count(separator) >= len(cells) - 1 and any(map(is_number, line.split(separator)))
            for line in lines[at + 1 : at + reader.line_num]
        ):
            return cells, reader.line_num
    except csv.Error:
        pass
    try:
        return next(csv.reader([lines[at]], delimiter=separator, skipinitialspace=True)), 1
    except csv.Error:
        return lines[at].split(separator), 1


def _unquote(word: str) -> str:
    return word[1:-1].replace('""', '"') if len(word) > 1 and word[0] == word[-1] == '"' else word


def _words(line: str, width: int) -> list[str]:
    """Split at spaces. Names and notes hold spaces too, so take the way that gives `width`."""
    words = line.split()
    if len(words) == width and '"' not in line and "[" not in line and "(" not in line:
        return words
    if line.lstrip().startswith("#"):
        first, *rest = _words(line.lstrip("# \t"), width) or [""]
        return [f"#{first}", *rest] if is_comment(line) else words
    words = _WORD.findall(line)
    ways = [re.split(r"\s{2,}|\t", line.strip()), words]
    if not any(map(is_number, words)):
        if not all(word[0] in "[(" for word in words[:1]):
            ways[1:] = [_WITH_UNIT.findall(line), _UP_TO_UNIT.findall(line), [line]]
        words = ways[1]
    return [_unquote(word) for word in next((way for way in ways if len(way) == width), words)]


def _usual_width(lines: list[str]) -> int:
    rows = (_WORD.findall(line) for line in lines if not is_comment(line))
    weights: Counter[int] = Counter()
    for words in rows:
        weights[len(words)] += sum(is_number(_unquote(word)) for word in words) ** 2
    return max(weights, key=weights.__getitem__, default=1)


def split(lines: list[str], separator: str, stop: int | None = None) -> Rows:
    """The rows of `lines`, or the first `stop` of them."""
    rows, resume = Rows(), 0
    width = _usual_width(lines[:500]) if separator == SPACES else 0
    for at, line in enumerate(lines):
        if at < resume or not line:
            continue
        if separator == SPACES:
            row = JOINT.join(_words(line, width))
        elif '"' in line and not is_comment(line):
            cells, taken = _quoted(lines, at, separator)
            row, resume = JOINT.join(cells), at + taken
            if is_comment(row) and any(map(is_number, cells)):
                row = "'" + row  # Quoting keeps "#3" a label.
        else:
            row = line.replace(separator, JOINT)
        rows.add(at + 1, row)
        if len(rows.lines) == stop:
            break
    return rows


def drop_cut_line(path: Path, lines: list[str], separator: str, warnings: list[str]) -> None:
    """Remove a last line that has no ending, if it is less whole than the rows above it."""
    if len(lines) < 3 or not lines[-1].strip():
        return
    between = None if separator == SPACES else separator
    *above, last = (line.split(between) for line in lines[-21:] if line.strip())
    above = [cells for cells in above if any(map(is_number, cells))]
    if not above or len(last) > len(above[-1]):
        return
    ends = [cells[-1].strip() for cells in above if len(cells) == len(above[-1])]
    if len(last) == len(above[-1]) and not all(map(is_number, ends)):
        return
    # Of 1.234E-5, a cut can leave 1.2 or 1.234E, and each is shorter after its decimal mark.
    *usual, found = (len(re.sub(r"^[^.,]*", "", end)) for end in (*ends, last[-1].strip()))
    if len(last) < len(above[-1]) or not is_number(last[-1]) or found < min(usual):
        warnings.append(f"{path}, line {len(lines)}: truncated within this row, which is left out")
        lines.pop()
    elif len(set(usual)) > 1 or not found:
        warnings.append(f"{path}, line {len(lines)}: it has no ending; check that it is whole")

"""HBM catman's text export, which describes each channel in some thirty rows under its name."""

import re

from sessions.tables.numbers import is_number

_MOST_HEADER_LINES = 200


def blank_descriptions(lines: list[str]) -> None:
    """Leave only the names, the units and the numbers, each on the line where it was."""
    if not lines[0].lstrip("\"' ").startswith("HBM_CATMAN_DATAFILE"):
        return
    start = lines[:_MOST_HEADER_LINES]
    keys = [at for at, line in enumerate(start) if re.match("(CHANNELS|SEPARATOR|MAXLINES):", line)]
    filled = [
        at for at, line in enumerate(start) if line.strip(" \t;,") and at > max(keys, default=0)
    ]
    data = next((at for at in filled[2:] if _is_data(start[at])), None)
    if keys and data:
        for at in set(range(data)) - set(filled[:2]):
            lines[at] = ""


def _is_data(line: str) -> bool:
    cells = re.split(r"[\t;]" if re.search(r"[\t;]", line) else r"[ ,]+", line.strip())
    return all(is_number(cell.strip()) for cell in cells if cell.strip())

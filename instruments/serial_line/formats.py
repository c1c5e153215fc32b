"""The lines that serial instruments send. A parser returns None for all but a whole reading."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum


class Status(IntEnum):
    GOOD = 0
    UNSTABLE = 1
    OVERLOAD = 2


@dataclass(frozen=True)
class Reading:
    """`unit` is as the instrument wrote it, or None if it wrote none. So is `address`."""

    values: tuple[float, ...]
    status: Status = Status.GOOD
    unit: str | None = None
    address: int | None = None


def overload(count: int) -> Reading:
    return Reading((math.nan,) * count, Status.OVERLOAD)


_NUMBER = re.compile(r" *([-+]?) *((?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?) *")


def _reading(
    fields: Sequence[str | None], status: Status = Status.GOOD, unit: str | None = None
) -> Reading | None:
    # float() alone would also take "nan", "inf" and "1_0".
    matches = [_NUMBER.fullmatch(field or "") for field in fields]
    values = tuple(float(m[1] + m[2].replace(",", ".")) for m in matches if m)
    if len(values) < len(fields) or not all(map(math.isfinite, values)):
        return None
    return Reading(values, status, unit)


# Gross or net. A tare (TR, T, PT) is a stored number, not the load.
_AND_KIND = r"(?:(?:GS|NT|G ?|N ?),)?"
_AND = re.compile(rf"(ST|US|HD),{_AND_KIND}([-+][0-9.,]{{7,8}})([ A-Za-z%]{{2,3}})")
# Out of range, in either direction. The AD-4402's manual has LO where the others have OL.
_AND_OVERLOAD = re.compile(rf"(?:OL|LO),{_AND_KIND}[-+ ][ 0-9.,]{{6,8}}(?:E\+19|[ A-Za-z%]{{2,3}})")


def split_address(line: str) -> tuple[int | None, str]:
    """An A&D indicator that has been given an address begins its lines with it: `@01`."""
    return (int(line[1:3]), line[3:]) if re.match(r"@[0-9]{2}", line) else (None, line)


def parse_a_and_d(line: str) -> Reading | None:
    """`ST,NT,+0012.34kg`. A held display (HD) is not the present load, so it counts as unstable."""
    address, line = split_address(line)
    reading = None
    if _AND_OVERLOAD.fullmatch(line):
        reading = overload(1)
    elif match := _AND.fullmatch(line):
        status = Status.GOOD if match[1] == "ST" else Status.UNSTABLE
        reading = _reading([match[2]], status, match[3].strip())
    return replace(reading, address=address) if reading else None


def parse_laurel(line: str, count: int = 1) -> Reading | None:
    """`+999.99A`: `count` values of five or six digits and a point, then perhaps a status letter.

    The letters go in groups of four alarm states, and every second group means overload.
    """
    for width in (6, 7):
        match = re.fullmatch(rf"([-+ ][ 0-9.]{{{width}}})" * count + "([A-Xa-h]?)", line)
        if not match:
            continue
        *fields, letter = match.groups()
        if all(re.fullmatch(r"[-+ ] *[0-9]*\.[0-9]*", field) for field in fields):
            overloaded = letter and letter in "EFGHMNOPUVWXefgh"
            return overload(count) if overloaded else _reading(fields)
    return None


def parse_numbers(line: str, count: int) -> Reading | None:
    """Exactly `count` numbers with decimal points, between commas, semicolons or blanks."""
    fields = re.split(r"[ \t]*[,;][ \t]*|[ \t]+", line.strip(" \t"))
    return _reading(fields) if len(fields) == count else None


def parse_pattern(line: str, pattern: re.Pattern[str], channels: Sequence[str]) -> Reading | None:
    """A group for each channel and, optionally, the groups `unit`, `unstable` and `overload`."""
    if not (match := pattern.fullmatch(line)):
        return None
    groups = match.groupdict()
    if groups.get("overload"):
        return overload(len(channels))
    status = Status.UNSTABLE if groups.get("unstable") else Status.GOOD
    unit = (groups["unit"] or "").strip() if "unit" in groups else None
    return _reading([groups[name] for name in channels], status, unit)

"""A sheet's columns in the user's units, and as they are printed."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from experiments.result import Sheet
from hydro.units.display import System, shown


class Column(NamedTuple):
    """A sheet's column in the user's units."""

    name: str
    unit: str
    values: Sequence[Any]

    @property
    def label(self) -> str:
        return f"{self.name} [{self.unit}]" if self.unit else self.name


def columns_of(sheet: Sheet, system: System) -> list[Column]:
    columns = []
    for name, values in sheet.columns.items():
        to = shown(sheet.units.get(name, ""), system)
        if "±" in name:
            to = to._replace(offset=0.0)
        plain = [value.item() if hasattr(value, "item") else value for value in values]
        if (to.scale, to.offset) != (1, 0):
            plain = [to(v) if isinstance(v, int | float) else v for v in plain]
        columns.append(Column(name, to.symbol, plain))
    return columns


def is_numeric(column: Column) -> bool:
    return not any(isinstance(value, str) for value in column.values)


def texts(column: Column) -> list[str]:
    """Numbers share their decimal places: four figures of the largest, or two of an interval."""
    sizes = [abs(v) for v in column.values if isinstance(v, float) and math.isfinite(v) and v]
    power = math.floor(math.log10(max(sizes, default=1)))
    places = (2 if "±" in column.name else 3) - power
    while places > 0 and all(math.isclose(size, round(size, places - 1)) for size in sizes):
        places -= 1
    form = f"z.{max(0, places)}f" if -5 < power < 6 else "z.3e"

    def cell(value: Any) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, float):
            return format(value, form).replace("-", "−") if math.isfinite(value) else "–"
        return "" if value is None else str(value)

    return [cell(value) for value in column.values]

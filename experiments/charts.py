"""Plots described without a toolkit, so that the console and the saved figures draw the same.

Numbers are in SI; whoever draws them converts to the user's units.
"""

from dataclasses import dataclass
from typing import Literal

from hydro.arrays import Floats


@dataclass(frozen=True)
class Scale:
    """`unit` is empty for a pure number. `reverse` makes it grow downwards, as depth does."""

    label: str
    unit: str = ""
    log: bool = False
    reverse: bool = False


@dataclass(frozen=True, eq=False)
class Series:
    """`error` is the half-width of a 95 % interval. A "band" is a line with that shaded.

    Series of one `colour` number look related.
    """

    name: str
    x: Floats
    y: Floats
    style: Literal["line", "dashed", "points", "flagged", "band"] = "line"
    error: Floats | None = None
    colour: int | None = None


@dataclass(frozen=True)
class Band:
    """A shaded range of x. Dragging it sets the test's `option`, if it names one, to its ends."""

    name: str
    low: float
    high: float
    option: str | None = None


@dataclass(frozen=True, eq=False)
class Field:
    """Colours over a grid: `values` is len(y) × len(x), and NaN where there are none."""

    scale: Scale
    x: Floats
    y: Floats
    values: Floats
    signed: bool = False


@dataclass(frozen=True, eq=False)
class Arrows:
    """Drawn from (x, y) to (x + dx, y + dy), in the chart's own coordinates."""

    name: str
    x: Floats
    y: Floats
    dx: Floats
    dy: Floats


@dataclass(frozen=True, eq=False)
class Chart:
    """`equal` keeps a unit of x as long as a unit of y."""

    title: str
    x: Scale
    y: Scale
    series: tuple[Series, ...] = ()
    bands: tuple[Band, ...] = ()
    field: Field | None = None
    arrows: Arrows | None = None
    equal: bool = False

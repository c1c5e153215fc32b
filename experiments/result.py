"""What a reduction hands to the command line, the console and the report alike."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from experiments.charts import Chart
from hydro.units.display import System, number


@dataclass(frozen=True)
class Readout:
    """A number worth reading aloud, in SI, with the half-width of its 95 % interval."""

    label: str
    value: float
    unit: str = ""
    u95: float | None = None

    def text(self, system: System) -> str:
        return number(self.value, self.unit, system, self.u95)


@dataclass(frozen=True, eq=False)
class Sheet:
    """A table of results. `units` gives the SI unit of each column that has one."""

    title: str
    columns: Mapping[str, Sequence[Any]]
    units: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Result:
    """`values` is what `--json` prints: plain numbers in SI, texts, lists and mappings.

    The first of `readouts` and of `charts` is the headline. `advice` says what to run next.
    """

    values: Mapping[str, Any] = field(default_factory=dict)
    readouts: tuple[Readout, ...] = ()
    charts: tuple[Chart, ...] = ()
    sheets: tuple[Sheet, ...] = ()
    warnings: tuple[str, ...] = ()
    advice: tuple[Readout, ...] = ()
    method: str = ""

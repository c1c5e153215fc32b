"""What a reduction hands to the command line, the console and the report alike."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

from experiments.charts import Chart
from hydro.trust import Doubt, Trust, doubts_among, trust_keys, trust_of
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
    `trust` and `doubts` follow from the `warnings`, and are among the `values` too.
    """

    values: Mapping[str, Any] = field(default_factory=dict)
    readouts: tuple[Readout, ...] = ()
    charts: tuple[Chart, ...] = ()
    sheets: tuple[Sheet, ...] = ()
    warnings: tuple[str, ...] = ()
    advice: tuple[Readout, ...] = ()
    method: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "values", {**self.values, **trust_keys(self.warnings)})

    def with_warnings(self, *more: str) -> Self:
        """Add warnings, each once.

        Parameters
        ----------
        *more : str
            The warnings. A doubt among them changes the trust.

        Returns
        -------
        Result
            A copy with them.
        """
        return replace(self, warnings=tuple(dict.fromkeys((*self.warnings, *more))))

    def headline(self, system: System) -> str:
        """Give the first number, such as "Viscous drag: 4.13 ± 0.19 N (95 %), sound".

        Parameters
        ----------
        system : {"metric", "us"}
            The units to show.

        Returns
        -------
        str
            It is empty if there is no number.
        """
        if not self.readouts:
            return ""
        first = self.readouts[0]
        label = first.label.replace(": ", ", ")
        return f"{label}: {first.text(system)}{' (95 %)' * bool(first.u95)}, {self.trust}"

    @property
    def trust(self) -> Trust:
        """It is "sound", "provisional" or "doubtful"."""
        return trust_of(self.warnings)

    @property
    def doubts(self) -> tuple[Doubt, ...]:
        """The warnings that make the result provisional or doubtful."""
        return doubts_among(self.warnings)

    @property
    def notes(self) -> tuple[str, ...]:
        """The warnings that are no doubts."""
        return tuple(text for text in self.warnings if not isinstance(text, Doubt))

"""A reduction's result, at home in a script and in a notebook."""

from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from experiments import result
from hydro.trust import kind_of
from hydro.units.display import System

Place = str | PathLike[str]


class Result(result.Result):
    """`result["viscous_drag_N"]` reads one of `values`, which are the keys of `--json`, in SI.

    Look at `trust` before you use a number: `doubts` are the reasons for anything but "sound",
    and are among the `warnings`. `method` says how it was worked out.
    """

    @classmethod
    def of(cls, found: result.Result) -> "Result":
        return cls(**vars(found))

    def __getitem__(self, key: str) -> Any:
        if key not in self.values:
            reasons = "".join(f"; {text}" for text in self.warnings[:3])
            raise KeyError(f"no '{key}' among {list(self.values)}{reasons}")
        return self.values[key]

    @property
    def tables(self) -> dict[str, dict[str, NDArray[Any]]]:
        """Each table by its title, as columns in SI; `pandas.DataFrame` takes one as it is."""
        return {
            sheet.title: {name: np.asarray(cells) for name, cells in sheet.columns.items()}
            for sheet in self.sheets
        }

    def text(self, units: System = "metric") -> str:
        """The main numbers with their 95 % intervals, the trust, and the warnings."""
        lines = [self.headline(units)] if self.readouts else []
        lines += [f"{readout.label}: {readout.text(units)}" for readout in self.readouts[1:]]
        return "\n".join([*lines, *(f"{kind_of(text)}: {text}" for text in self.warnings)])

    def save_figure(self, path: Place, units: System = "metric") -> None:
        """All its charts, as a .png, .svg or .pdf file."""
        from reports.figures import save_result

        save_result(self, Path(path), units)

    def __repr__(self) -> str:
        return self.text()

    def _repr_html_(self) -> str:
        from reports.page import result_html

        return result_html(self, "metric")

"""A reduction's result, at home in a script and in a notebook."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any
from warnings import warn

import numpy as np
from numpy.typing import NDArray

from experiments import result
from hydro.trust import kind_of
from hydro.units.display import System
from towtank.api.calls import Place, public
from towtank.code_pages import printable


class Result(result.Result):
    """What a reduction gives. A notebook shows it with its figures and tables.

    `result["viscous_drag_N"]` reads one of `values`, and raises `KeyError` for a key that it lacks.
    Look at `trust` before you use a number.

    Attributes
    ----------
    values : dict
        The keys that the command prints as JSON, in SI.
    readouts, advice : tuple
        The main numbers, and what to run next. Each has a `label`, `value`, `unit` and `u95`.
    charts, sheets : tuple
        What `save_figure` draws, and what `tables` holds.
    trust : {"sound", "provisional", "doubtful"}
        Whether the 95 % interval is believed to hold.
    doubts : tuple of str
        The reasons for any trust but "sound". Each has a `cause` and a `cure`.
    warnings : tuple of str
        The doubts, and the `notes` that leave the number sound.
    method : str
        How it was worked out.

    Examples
    --------
    >>> result = towtank.open_session("day-1").result()
    >>> result["runs_used"], result.trust
    ([1, 3, 4], 'provisional')
    """

    @classmethod
    def of(cls, found: result.Result) -> "Result":
        """Wrap a result of the inner packages. A script has no need of it.

        Parameters
        ----------
        found : experiments.result.Result
            The inner result.

        Returns
        -------
        Result
            The same numbers.
        """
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

    headline = public(result.Result.headline)

    @public
    def text(self, units: System = "metric") -> str:
        """Give the main numbers with their 95 % intervals, the trust and the warnings.

        Parameters
        ----------
        units : {"metric", "us"}, optional
            The units to show.

        Returns
        -------
        str
            One line for each.

        Raises
        ------
        InputError
            If there are no such units.

        Examples
        --------
        >>> result = towtank.open_session("day-1").result()
        >>> "too few speeds" in result.text("us")
        True
        """
        lines = [self.headline(units)] if self.readouts else []
        lines += [f"{readout.label}: {readout.text(units)}" for readout in self.readouts[1:]]
        return "\n".join([*lines, *(f"{kind_of(text)}: {text}" for text in self.warnings)])

    @public
    def save_figure(self, path: Place, units: System = "metric") -> None:
        """Save all the charts in one picture.

        Parameters
        ----------
        path : path
            A .png, .svg or .pdf file.
        units : {"metric", "us"}, optional
            The units to show.

        Raises
        ------
        InputError
            If the file cannot be written, or there are no such units.

        Examples
        --------
        >>> result = towtank.open_session("day-1").result()
        >>> result.save_figure("curve.svg")
        """
        from reports.figures import save_result

        save_result(self, Path(path), units)

    def __repr__(self) -> str:
        return printable(self.text())

    def _repr_html_(self) -> str:
        from reports.page import result_html

        return result_html(self, "metric")


def say(texts: Iterable[str]) -> None:
    """As Python's warnings, at the line of the script that called a `public` function."""
    for text in texts:
        warn(text, stacklevel=4)

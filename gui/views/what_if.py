"""Trying other calibrations and options on a session, before keeping them or taking them back."""

from collections.abc import Callable, Iterable
from typing import Any

from calibration.records import Record
from daq.live.background_reducer import BackgroundReducer
from experiments.reduction import SessionReduction
from gui.widgets.notices import Notices
from gui.widgets.text import spoken
from gui.widgets.theme import look
from hydro.units.display import number


class WhatIf:
    """For as long as the screen differs from what the session keeps, a notice says so."""

    def __init__(self, reducer: BackgroundReducer, notices: Notices, read_only: bool) -> None:
        self._reducer, self._notices, self._read_only = reducer, notices, read_only
        self._forget()

    def _forget(self) -> None:
        self._records: tuple[Record, ...] = ()
        self._test: dict[str, Any] = {}
        self._words: dict[str, str] = {}
        self._bare = False

    def use_records(self, name: str, records: Iterable[Record]) -> None:
        self._records, self._words["records"] = tuple(records), f"the calibration from {name}"
        self._try()

    def set_range(self, option: str, low: float, high: float, unit: str) -> None:
        self._test[option] = [
            f"{end!r} {unit}" if unit else end for end in (float(low), float(high))
        ]
        ends = (number(end, unit, look().system) for end in (low, high))
        self._words[option] = f"the {spoken(option)} from {' to '.join(ends)}"
        self._try()

    def as_recorded(self) -> None:
        self._forget()
        self._bare, self._words["bare"] = True, "the calibrations and options as recorded"
        self._try()

    def _try(self) -> None:
        self._reducer.try_out(self._records, dict(self._test), self._bare)
        answers: dict[str, Callable[[], object]] = {} if self._read_only else {"Keep": self._keep}
        text = f"Trying {', and '.join(self._words.values())}."
        self._notices.post("trying", text, "", answers | {"Undo": self._undo})

    def _keep(self) -> None:
        self._reducer.do(SessionReduction.keep)
        self._undo()

    def _undo(self) -> None:
        self._forget()
        self._reducer.try_out()
        self._notices.post("trying", None)

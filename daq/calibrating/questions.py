"""What the wizard asks before a calibration, and the reading of the answers."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from hydro.errors import InputError
from hydro.units.display import System, shown
from hydro.units.parse import quantity


@dataclass(frozen=True)
class Question:
    """A quantity is text with a unit of the kind of `unit`. `choices` limits a text.

    `hint` is an example, shown in an empty field.
    """

    key: str
    label: str
    default: str
    kind: Literal["quantity", "positive", "positives", "count", "text", "file", "pairs"] = "text"
    unit: str = ""
    choices: tuple[str, ...] = ()
    hint: str = ""

    def read(self, text: str) -> Any:
        text = text.strip()
        match self.kind:
            case "quantity":
                return quantity(text, self.unit)
            case "positive":
                return self._positive(text)
            case "positives":
                return [self._positive(part) for part in re.split(r";|,\s", text.rstrip(";"))]
            case "count" if not text.isdecimal():
                raise InputError(f"'{text}' is not a whole number")
            case "count":
                return int(text)
            case "pairs":
                # A comma parts them only before another NAME=, since a header may hold one.
                parts = re.split(r";|,(?=[^,;=]*=)", text)
                return dict(self._pair(part) for part in parts if part.strip())
            case "file" if not text:
                raise InputError("choose a file")
        return text

    def _pair(self, text: str) -> tuple[str, str]:
        name, _, value = (part.strip() for part in text.partition("="))
        if not (name and value):
            raise InputError(f"'{text.strip()}' is no pair; write them like {self.hint}")
        return name, value

    def _positive(self, text: str) -> float:
        if (value := quantity(text, self.unit)) <= 0:
            raise InputError(f"'{text.strip()}' must be above zero")
        return value


def written(value: float, unit: str, system: System, figures: int = 4) -> str:
    """As an operator would type it."""
    to = shown(unit, system)
    symbol = {"°": "deg", "in H₂O": "inH2O"}.get(to.symbol, to.symbol)
    return f"{float(f'{to(value):.{figures}g}') + 0.0:.10g} {symbol}".strip()


def read_answers(questions: Sequence[Question], texts: Mapping[str, str]) -> dict[str, Any]:
    """In SI. A question that has no text takes its default."""
    answers = {}
    for question in questions:
        try:
            answers[question.key] = question.read(texts.get(question.key, question.default))
        except InputError as error:
            raise InputError(f"{question.label}: {error}") from None
    return answers

"""Whether a number may be believed. A result's trust follows from its warnings alone.

A plain text among the warnings is a note. A `Doubt` or an `Unfinished` is a text too, so it
travels with the notes; but any new text made from it is a note again. Use `placed` to add to one.
"""

from collections.abc import Iterable
from typing import Literal, Self

Trust = Literal["sound", "provisional", "doubtful"]
MEANINGS: dict[Trust, str] = {
    "sound": "The interval is believed to hold.",
    "provisional": "The test is unfinished, and more runs will move the number.",
    "doubtful": "The data show something that the interval does not cover.",
}


class Doubt(str):
    """The data show something that the interval does not cover. It reads "cause: cure"."""

    cause: str
    cure: str

    def __new__(cls, cause: str, cure: str) -> Self:
        doubt = super().__new__(cls, f"{cause}: {cure}")
        doubt.cause, doubt.cure = cause, cure
        return doubt

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        return self.cause, self.cure


class Unfinished(Doubt):
    """The test is not over, and more runs will move the number."""


def kind_of(warning: str) -> str:
    """The word that stands before a warning where they are listed."""
    if isinstance(warning, Doubt):
        return "Unfinished" if isinstance(warning, Unfinished) else "Doubt"
    return "Warning"


def placed(place: str, warnings: Iterable[str]) -> tuple[str, ...]:
    """Each warning with `place`, such as "run 3: ", before it. A doubt stays a doubt."""
    return tuple(
        type(text)(place + text.cause, text.cure) if isinstance(text, Doubt) else place + text
        for text in warnings
    )


def doubts_among(warnings: Iterable[str]) -> tuple[Doubt, ...]:
    """Each once, the gravest kind first."""
    found = dict.fromkeys(text for text in warnings if isinstance(text, Doubt))
    return tuple(sorted(found, key=lambda doubt: isinstance(doubt, Unfinished)))


def trust_of(warnings: Iterable[str]) -> Trust:
    doubts = doubts_among(warnings)
    if not doubts:
        return "sound"
    return "provisional" if isinstance(doubts[0], Unfinished) else "doubtful"


def trust_keys(warnings: Iterable[str]) -> dict[str, object]:
    """`trust` and `doubts`, as `--json` prints them."""
    doubts = doubts_among(warnings)
    return {"trust": trust_of(doubts), "doubts": [str(doubt) for doubt in doubts]}

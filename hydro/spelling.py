"""How a message names an option: as a flag of the command, or as an argument in Python."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

Example = bool | str | tuple[str, ...] | Mapping[str, str] | None
Speller = Callable[[str, Example], str]

# The keys whose flag has another name.
_FLAGS = {
    "craft_trim": "trim",
    "craft_wetted_length": "wetted_length",
    "craft_length_beam_ratio": "length_beam_ratio",
    "runs": "run",
    "sea_water": "water",
}


def _flag(key: str, example: Example) -> str:
    if isinstance(example, Mapping):
        example = tuple(f"{name}={value}" for name, value in example.items())
    words = example if isinstance(example, tuple) else [example] if isinstance(example, str) else []
    return " ".join(["--" + _FLAGS.get(key, key).replace("_", "-"), *(f'"{w}"' for w in words)])


# Flags are the default because the console's threads and the engine's process inherit no context.
_speller = ContextVar[Speller]("speller", default=_flag)


def option(key: str, example: Example = None) -> str:
    """The option as this user would type it: `option("mirror", True)` may be `mirror=True`."""
    return _speller.get()(key, example)


def unused(key: str, reason: str) -> str:
    """The warning for an option that does not apply to its input."""
    return f"{option(key)} is not used: {reason}"


@contextmanager
def spelled(speller: Speller) -> Iterator[None]:
    token = _speller.set(speller)
    try:
        yield
    finally:
        _speller.reset(token)

"""The choices in reading one logged run, to reduce it or to import it."""

from typing import Annotated, Any

from pydantic import BeforeValidator

from experiments.options import Options
from instruments.settings import Unit


def _in_hertz(given: Any) -> Any:
    """A bare number can only be rows a second."""
    bare = isinstance(given, str) and given[-1:].isdigit() and "/" not in given
    return f"{given} Hz" if bare else given


Span = tuple[Annotated[float, Unit("s")], Annotated[float, Unit("s")]]


class LogOptions(Options):
    rate: Annotated[float, Unit("Hz", 1e-3, 1e8), BeforeValidator(_in_hertz)] | None = None
    window: Span | None = None


class ImportOptions(LogOptions):
    zero: Span | None = None


class RunOptions(LogOptions):
    """An empty `speed_column` says that there is none. `run` is a session's, or else its last."""

    speed_column: str = "speed"
    force_column: tuple[str, ...] = ()
    run: int | None = None

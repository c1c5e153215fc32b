"""A family of random inputs, and what towtank answered to one of them."""

import math
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

import towtank

Floats = NDArray[np.float64]
Random = np.random.Generator
Kind = Literal["ordinary", "awkward", "hopeless"]

GRAVITY = 9.80665
DENSITY = 999.1026  # fresh water at 15 °C, which the API assumes


@dataclass(frozen=True)
class Answer:
    """`stated` is the part of `u95` that comes from stated accuracies, which no input carries.

    `trust` is the result's own, or "refused", or "crashed".
    """

    trust: str
    doubts: tuple[str, ...]
    value: float = math.nan
    u95: float = math.nan
    truth: float = math.nan
    stated: float = 0.0

    @property
    def off(self) -> float:
        """The error in intervals. Without a number or a finite interval, it is infinite."""
        known = math.isfinite(self.value) and 0 < self.u95 < math.inf
        return abs(self.value - self.truth) / self.u95 if known else math.inf

    @property
    def off_own(self) -> float:
        """The same, with the stated accuracies taken out of the interval."""
        own = self.u95**2 - self.stated**2
        return self.off * self.u95 / math.sqrt(own) if own > 0 else self.off

    @property
    def sound(self) -> bool:
        return self.trust == "sound"

    @property
    def inside(self) -> bool:
        return self.off <= 1

    @property
    def silent(self) -> bool:
        """Wrong, and not loud."""
        return self.sound and self.off > 1.5


def verdict(result: Any) -> tuple[str, tuple[str, ...]]:
    """Trust and doubts. A result that has no `trust` is sound if it has no warnings."""
    if hasattr(result, "trust"):
        return result.trust, tuple(map(str, result.doubts))
    return "doubtful" if result.warnings else "sound", tuple(result.warnings)


def answer(
    result: Any, value: float | None, u95: float | None, truth: float, stated: float = 0.0
) -> Answer:
    trust, doubts = verdict(result)
    if value is None or math.isnan(value):
        return Answer("refused", doubts, truth=truth)
    return Answer(trust, doubts, value, math.nan if u95 is None else u95, truth, stated)


@dataclass(frozen=True)
class Family:
    """`case` draws one input, reduces it, and gives `readings` answers."""

    name: str
    kind: Kind
    case: Callable[[Random], Answer | Sequence[Answer]]
    readings: int = 1

    def answers(self, seed: int) -> list[Answer]:
        random = np.random.default_rng([zlib.crc32(self.name.encode()), seed])
        try:
            found = self.case(random)
        except towtank.InputError as error:
            return [Answer("refused", (str(error),))] * self.readings
        except Exception as error:
            return [Answer("crashed", (repr(error),))] * self.readings
        return [found] if isinstance(found, Answer) else list(found)


def sign(random: Random) -> float:
    return float(random.choice([-1, 1]))


def count(random: Random, least: int, most: int) -> int:
    return int(random.integers(least, most + 1))


def correlated(random: Random, size: int, memory: float) -> Floats:
    """Stationary noise of unit variance, which forgets in `memory` samples."""
    from scipy.signal import lfilter

    keep = math.exp(-1 / memory)
    white = random.normal(size=size) * math.sqrt(1 - keep**2)
    return np.asarray(lfilter([1], [1, -keep], white, zi=[keep * random.normal()])[0])

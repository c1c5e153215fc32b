"""What the steady parts of a run come to."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Reading:
    """A channel's mean less its zero. `u95` includes the zero's own interval.

    `drift` is the change across the window and `zero_shift` that from before the run to after;
    each is 0 unless it stands clear of the noise. `spikes` are left out of `mean`.
    """

    mean: float
    u95: float
    zero: float
    drift: float
    zero_shift: float
    spikes: int
    mean_with_spikes: float


@dataclass(frozen=True)
class SteadyPoint:
    """The `speed` is NaN in a record that has none."""

    window: slice
    start: float
    end: float
    speed: Reading
    channels: Mapping[str, Reading]


@dataclass(frozen=True)
class SteadyRun:
    """`points` is empty when the run has no steady part, and the last warning then says why."""

    rest: slice | None
    points: tuple[SteadyPoint, ...]
    warnings: tuple[str, ...]

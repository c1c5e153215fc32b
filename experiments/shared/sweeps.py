"""What the tests that sweep a probe along a line or round a circle have in common."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from experiments.base import RunPoint
from experiments.charts import Series
from experiments.result import Result
from hydro.arrays import Floats
from hydro.errors import InputError
from hydro.numerics.clusters import means
from instruments.rig.tow import both_units


@dataclass(frozen=True, eq=False)
class Sweep:
    """One run's `rows` of places and values. `speed` is the plan's, and `true_speed` measured.

    `share` is how much of the planned way the rows cover. `stirred` is the RMS of what earlier
    runs left in the water, and `ahead` has rows of that, where it was recorded.
    """

    speed: float
    true_speed: float
    rows: Floats
    density: float
    span_error: float = 0.0
    share: float = 1.0
    stirred: float = 0.0
    ahead: Floats | None = None


S = TypeVar("S", bound=Sweep)


def binned(place: Floats, cell: float, *columns: Floats) -> Floats:
    """A row of the columns' means for each `cell` of `place` in which there are valid samples."""
    known = np.isfinite([place, *columns]).all(axis=0)
    labels = np.unique(np.rint(place[known] / cell), return_inverse=True)[1]
    return np.column_stack([means(column[known], labels) for column in columns])


def by_speed(points: Sequence[RunPoint[S]]) -> dict[float, tuple[S, ...]]:
    """The runs' sweeps, slowest first."""
    found: dict[float, tuple[S, ...]] = {}
    for point in points:
        speed = round(point.data.speed, 5)
        found[speed] = (*found.get(speed, ()), point.data)
    return dict(sorted(found.items()))


def chosen_speed(
    points: Sequence[RunPoint[S]], running: RunPoint[S] | None, wanted: float | None
) -> float:
    """The key in `by_speed` of the speed that is `wanted`, or else of the one last run."""
    speeds = [round(point.data.speed, 5) for point in (*points, *filter(None, [running]))]
    if not speeds:
        raise InputError("no run has been reduced")
    nearest: float = min(speeds, key=lambda v: abs(v - wanted)) if wanted else speeds[-1]
    if wanted and abs(nearest / wanted - 1) > 0.02:
        known = ", ".join(both_units(speed, "m/s") for speed in sorted(set(speeds)))
        raise InputError(f"no run was made at {both_units(wanted, 'm/s')}; choose among {known}")
    return nearest


def with_track(result: Result, x: Floats, y: Floats) -> Result:
    """The probe's way so far in the unfinished run, drawn over the main picture."""
    main, *others = result.charts
    track = Series("This run", x, y, colour=3)
    return replace(result, charts=(replace(main, series=(*main.series, track)), *others))

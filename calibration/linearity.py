"""How well a straight line describes a sensor: bow, hysteresis, suspect points and change."""

from dataclasses import dataclass

import numpy as np

from calibration.linear import LinearRecord
from hydro.arrays import Bools, Floats

_FALSE_ALARMS = 0.01  # the share of sound calibrations in which a point is called suspect


@dataclass(frozen=True)
class Linearity:
    """The shares are of the span applied, and None where the points cannot tell.

    `non_linearity` is the largest gap between the best parabola and the line. `hysteresis` is how
    much more the sensor reads on the way down than on the way up, at the level where that is most.
    """

    residuals: Floats
    falling: Bools
    non_linearity: float | None
    hysteresis: float | None
    suspects: tuple[int, ...]


def linearity(record: LinearRecord) -> Linearity:
    """Residuals are indicated minus applied. The points must be in the order they were taken."""
    applied = np.array(record.applied)
    residuals = record.line(np.array(record.readings)) - applied
    level = (applied - applied.min()) / np.ptp(applied)
    falling = _falling(applied)
    suspects = _suspects(level, residuals / np.ptp(applied))
    sound = np.delete(np.arange(len(level)), suspects)
    shares = residuals[sound] / np.ptp(applied)
    return Linearity(
        residuals,
        falling,
        _bow(level[sound], shares),
        _hysteresis(level[sound], shares, falling[sound]),
        tuple(suspects),
    )


def _falling(applied: Floats) -> Bools:
    """Whether each point was reached from above. A repeat keeps the direction it had."""
    falling = np.zeros(len(applied), bool)
    for index, step in enumerate(np.diff(applied), 1):
        falling[index] = step < 0 if step else falling[index - 1]
    return falling


def _bow(level: Floats, shares: Floats) -> float | None:
    if len(np.unique(level.round(2))) < 3:
        return None
    terms = np.vander(level, 3)
    parabola, line = (t @ np.linalg.lstsq(t, shares)[0] for t in (terms, terms[:, 1:]))
    return float(np.abs(parabola - line).max())


def _hysteresis(level: Floats, shares: Floats, falling: Bools) -> float | None:
    if falling.sum() < 2 or (~falling).sum() < 2:
        return None
    order = np.argsort(level[~falling])
    up = np.interp(level[falling], level[~falling][order], shares[~falling][order])
    gaps = shares[falling] - up
    return float(gaps[np.abs(gaps).argmax()])


def _suspects(level: Floats, shares: Floats) -> list[int]:
    """Points that a parabola through the others misses by more than Student's t allows."""
    from scipy.special import stdtrit

    found: list[int] = []
    while len(found) <= len(level) // 5:
        kept = np.delete(np.arange(len(level)), found)
        terms = np.vander(level[kept], 3 if len(kept) > 6 else 2)
        freedom = len(kept) - terms.shape[1] - 1
        if freedom < 1:
            break
        inverse = np.linalg.pinv(terms)
        misses = shares[kept] - terms @ (inverse @ shares[kept])
        squares = misses**2 / np.maximum(1 - np.sum(terms * inverse.T, axis=1), 1e-9)
        worst = int(squares.argmax())
        # The floor keeps rounding from making suspects in exact data.
        others = max((misses @ misses - squares[worst]) / freedom, 1e-10)
        if squares[worst] / others < stdtrit(freedom, _FALSE_ALARMS / 2 / len(kept)) ** 2:
            break
        found.append(int(kept[worst]))
    return sorted(found)


def slope_change(record: LinearRecord, earlier: LinearRecord) -> tuple[float, float]:
    """The relative change of slope, and the half-width of its 95 % interval."""
    both = float(np.hypot(record.fit_error, earlier.fit_error))
    return record.slope / earlier.slope - 1, 2 * both

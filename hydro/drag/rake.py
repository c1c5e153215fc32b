"""A rake of alternating total-head and static tubes, with reference tubes outside the wake.

Heads are in m, above any level that one reading shares. NaN marks a tube that gave none.
"""

from dataclasses import dataclass

import numpy as np

from hydro.arrays import Floats
from hydro.errors import InputError

ATMOSPHERE = 101325.0


@dataclass(frozen=True, eq=False)
class RakeReading:
    """One run. Each kind of tube is in ascending y."""

    speed: float
    depth: float
    total_y: Floats
    total: Floats
    static_y: Floats
    static: Floats
    reference: Floats

    def __post_init__(self) -> None:
        for kind, y in (("total", self.total_y), ("static", self.static_y)):
            if len(y) < 2 or (np.diff(y) <= 0).any():
                raise InputError(f"a rake needs two {kind} tubes or more, each at its own y")

    def velocity_head(self, gravity: float) -> float:
        return self.speed**2 / (2 * gravity)

    def undisturbed(self, gravity: float) -> float:
        """H₀: the mean of the reference tubes, or without any, U²/2g above still water."""
        known = self.reference[np.isfinite(self.reference)]
        return float(known.mean()) if len(known) else self.velocity_head(gravity)


def lagrange(x: Floats, values: Floats, at: Floats) -> Floats:
    """The cubic through the four known values around each of `at`; NaN beyond the ends.

    Midway between evenly spaced tubes its weights are (−1, 9, 9, −1)/16.
    """
    known = np.isfinite(values)
    x, values = x[known], values[known]
    count = min(4, len(x))
    if not count:
        return np.full(len(at), np.nan)
    near = (np.searchsorted(x, at) - 2).clip(0, len(x) - count)[:, None] + np.arange(count)
    weights = np.ones(near.shape)
    for i in range(count):
        for j in set(range(count)) - {i}:
            weights[:, i] *= (at - x[near[:, j]]) / (x[near[:, i]] - x[near[:, j]])
    return np.where((at < x[0]) | (at > x[-1]), np.nan, (weights * values[near]).sum(axis=1))


def tube_coefficients(tow: RakeReading, gravity: float) -> tuple[Floats, Floats]:
    """From a tow without a model: C = (U²/2g) / (H − p′/ρg) of each static tube, and the share of
    U²/2g by which each total tube reads below H₀."""
    q, h0 = tow.velocity_head(gravity), tow.undisturbed(gravity)
    difference = h0 - tow.static
    return q / np.where(difference > 0, difference, np.nan), (h0 - tow.total) / q


def rake_profile(
    reading: RakeReading,
    gravity: float,
    coefficients: Floats | float = 1.0,
    shortfalls: Floats | float = 0.0,
) -> tuple[Floats, Floats, Floats]:
    """y, u and head loss at every tube from the first total tube to the last.

    At a static tube u = √(2gC (H − p′/ρg)). It is the static head, so corrected, that is carried
    to the total tubes: it is far smoother than u.
    """
    total_y, static_y = reading.total_y, reading.static_y
    total = reading.total + shortfalls * reading.velocity_head(gravity)
    known = np.isfinite(total)
    if known.sum() < 2 or np.isfinite(reading.static * coefficients).sum() < 2:
        raise InputError("fewer than two total or static tubes have a reading; repeat the run")

    # Across a dead tube next to the end, the cubic would be one-sided and swing wide.
    live = total_y[known]
    outer = ~known & ((total_y < live[1]) | (total_y > live[-2]))
    total = np.where(outer, np.interp(total_y, live, total[known], np.nan, np.nan), total)

    def carried(x: Floats, values: Floats, at: Floats) -> Floats:
        seen = x[np.isfinite(values)]
        return lagrange(x, values, at.clip(seen[0], seen[-1]))

    beside = carried(total_y, total, static_y)
    static = beside - coefficients * (beside - reading.static)
    y = np.union1d(total_y, static_y)
    y = y[(y >= total_y[0]) & (y <= total_y[-1])]
    head = lagrange(total_y, total, y)
    dynamic = head - carried(static_y, static, y)
    u = np.sqrt(2 * gravity * np.where(dynamic >= 0, dynamic, np.nan))
    return y, u, reading.undisturbed(gravity) - head


def manometer_drift(
    volume: float, pressure: float, temperature: float, bore_area: float, weight: float
) -> float:
    """dh/dT = −(P₀V₀/T₀) / (ρgV₀ + aPₐ), in m/K, of the columns of an air-suction board.

    The chamber has `volume` V₀, absolute `pressure` P₀ and `temperature` T₀ in K; a is the bore
    area of all the tubes together, and `weight` is ρg.
    """
    return -(pressure * volume / temperature) / (weight * volume + bore_area * ATMOSPHERE)

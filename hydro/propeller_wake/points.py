"""Which of the points measured in the propeller plane can be used."""

import math

import numpy as np

from hydro.arrays import Bools, Floats
from hydro.errors import InputError
from hydro.pitot.region import nearest
from hydro.propeller_wake.disc import Disc

_DEEPEST_SHADOW = 0.35  # the least share of the speed beside it that a real shadow leaves


def usable(rows: Floats, disc: Disc, notes: list[str]) -> Floats:
    """Of rows of r, angle, u, v and w."""
    known = (abs(rows[:, :3]) < 1e6).all(axis=1)
    if not known.all():
        notes.append(f"{(~known).sum()} of {len(rows)} points have no value and are left out")
    rows = rows[known]
    if not len(rows):
        raise InputError("no point has a position and a velocity u; fill them in")
    if rows[:, 0].min() < 0:
        raise InputError(f"r is {rows[:, 0].min():.4g} m; a radius cannot be negative")
    if rows[:, 0].min() > 1.3 * disc.radius or rows[:, 0].max() < max(disc.hub, disc.radius / 5):
        raise InputError(
            f"r runs from {rows[:, 0].min():.4g} to {rows[:, 0].max():.4g} m, which misses a disc "
            f"from {disc.hub:.4g} to {disc.radius:.4g} m; check the radii and their units"
        )
    wild = (abs(rows[:, 2:]) > 2 * disc.speed).any(axis=1)
    if wild.mean() > 0.2:
        raise InputError(
            f"the velocity reaches {np.nanmax(abs(rows[:, 2:])):.4g} m/s, over twice the model's "
            f"{disc.speed:.4g} m/s; check the speed and the units"
        )
    if wild.any():
        r, angle = rows[wild][0, :2]
        notes.append(
            f"{wild.sum()} points at over twice the model's speed are left out; the first is at "
            f"r = {r:.4g} m, {math.degrees(angle):.0f}°"
        )
    rows = rows[~wild]
    if (odd := _blunders(rows, disc.speed)).any():
        r, angle, u = rows[odd][0, :3]
        notes.append(
            f"{odd.sum()} point(s) far from all their neighbours are left out; the first is "
            f"u = {u:.4g} m/s at r = {r:.4g} m, {math.degrees(angle):.0f}°"
        )
    rows = rows[~odd]
    # A point that lacks only its cross-flow still counts towards the wake fraction.
    lacking = np.isnan(rows[:, 3:]).any(axis=1)
    if lacking.any():
        notes.append(f"{lacking.sum()} points lack v or w, and take those of the nearest point")
        place, donors = rows[:, 0] * np.exp(1j * rows[:, 1]), np.flatnonzero(~lacking)
        for i in np.flatnonzero(lacking):
            rows[i, 3:] = (
                rows[donors[abs(place[donors] - place[i]).argmin()], 3:] if len(donors) else 0
            )
    return rows


def _blunders(rows: Floats, speed: float) -> Bools:
    """Lone values that no wake gives. A lesser dip may be a shadow, and is kept."""
    if len(rows) < 20:
        return np.zeros(len(rows), bool)
    place = rows[:, :1] * np.column_stack([np.sin(rows[:, 1]), np.cos(rows[:, 1])])
    u = rows[:, 2]
    around = np.sort(u[nearest(place, place, 9)[1][:, 1:]], axis=1)
    margin = max(0.12 * speed, 6 * float(np.median(abs(u - np.median(around, axis=1)))))
    # The second from each end, as a neighbour may be a blunder too.
    low, high = around[:, 1], around[:, -2]
    return np.asarray((u > high + margin) | (u < np.minimum(_DEEPEST_SHADOW * low, low - margin)))

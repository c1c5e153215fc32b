"""Why a set of pitot calibration points cannot be used, in words that name the cause."""

import numpy as np

from hydro.arrays import Floats
from hydro.errors import InputError
from hydro.pitot.probe import SIDES
from hydro.pitot.region import distinct, place

FEWEST_SETTINGS = 9
_STEEPEST = np.radians(85)
# The way in which each side's difference grows, in (yaw, pitch).
_GROWS = np.array([[-1, 0], [1, 0], [0, 1], [0, -1]])


def check_range(angles: Floats) -> None:
    steep = np.abs(angles).max(axis=1) > _STEEPEST
    if steep.sum() > 0.25 * steep.size:
        raise InputError(
            f"the angles reach {np.abs(angles).max():.3g} rad, so they look like degrees given as "
            "radians; state their unit as deg"
        )
    if steep.any():
        raise InputError(
            f"the point at {place(angles[steep][0])} has the flow coming from beside or behind the "
            "probe; correct its angles or remove it"
        )


def shortfall(angles: Floats) -> str | None:
    """Why these angles are not enough for a calibration, if they are not."""
    cure = f"take at least {FEWEST_SETTINGS} settings spread over yaw and pitch, better 7 × 7"
    if len(angles) > 1 and np.ptp(angles, axis=0).max() < np.radians(0.1):
        return f"all {len(angles)} points repeat one single point, {place(angles[0])}; {cure}"
    if len(angles) >= FEWEST_SETTINGS and np.ptp(angles, axis=0).max() < np.radians(3):
        return (
            f"the angles span only {np.degrees(np.ptp(angles, axis=0).max()):.2g}°, so they look "
            "like radians given as degrees; state their unit as rad, or calibrate a wider range"
        )
    if (count := len(distinct(angles))) < FEWEST_SETTINGS:
        return f"too few points: {count} different settings of yaw and pitch; {cure}"
    wide, narrow = np.linalg.svd(angles - angles.mean(axis=0), compute_uv=False)
    if narrow < 0.05 * wide:
        return f"the points lie along one line, so yaw and pitch were not both varied; {cure}"
    return None


def _near_axis(angles: Floats, values: Floats) -> Floats:
    """Value and slopes (3, sides) in axial flow, by a quadratic that blunders do not sway."""
    off_axis = np.hypot(*angles.T)
    near = off_axis <= max(np.radians(20), np.sort(off_axis)[:25][-1])
    yaw, pitch = angles[near].T
    terms = np.stack([yaw**0, yaw, pitch, yaw**2, yaw * pitch, pitch**2], axis=1)
    weight = np.ones((len(terms), 1))
    for _ in range(12):
        fit = np.linalg.lstsq(terms * weight, values[near] * weight)[0]
        misfit = np.linalg.norm(values[near] - terms @ fit, axis=1, keepdims=True) + 1e-9
        weight = np.minimum(1, np.median(misfit) / misfit)
    return np.asarray(fit[:3])


def check_lines(angles: Floats, values: Floats, sides: list[str]) -> None:
    """Refuse dp/q (points, sides) that shows a dead, reversed or swapped pressure line."""
    fit = _near_axis(angles, values)
    level, slopes = fit[0], fit[1:].T
    response = np.linalg.norm(slopes, axis=1)
    if response.max() < 1e-3:
        raise InputError("the pressures do not change with the angles; check the pressure columns")
    if not 0.02 < np.abs(level).max() < 20:
        raise InputError(
            f"in axial flow the differences are {np.abs(level).max():.2g} times q, where a probe "
            "gives 0.2 to 1.5; check the units of the pressures and of q, or the speed and density"
        )
    if level.max() < 0.2 * level.min() < 0:
        raise InputError(
            "every side reads above the centre hole in axial flow, so the differences are swapped "
            "in sign; give them as centre minus side"
        )
    # With the centre line on a side hole, the other differences are taken against that side.
    if level.min() < -0.5 * level.max():
        side = sides[int(level.argmin())]
        raise InputError(
            f"the {side} line reads above the centre line in axial flow, so the two are swapped "
            f"(or the {side} transducer is reversed); swap them back"
        )
    if response.min() < 0.25 * np.median(response):
        raise InputError(
            f"the {sides[int(response.argmin())]} pressure hardly changes with the angles: its "
            "hole or line is blocked or disconnected. Clear it and calibrate again, or leave that "
            "column out to use the head as a four-hole one"
        )
    if len(sides) == 4:  # a four-hole head may have its holes anywhere
        _check_order(slopes / response[:, None])


def _check_order(directions: Floats) -> None:
    agreement = directions @ _GROWS.T
    wrong = np.flatnonzero(np.diag(agreement) < 0.5)
    if not wrong.size:
        return
    acts = ", ".join(
        f"{SIDES[side]} behaves like {SIDES[agreement[side].argmax()]}" for side in wrong
    )
    raise InputError(
        f"the pressure lines are swapped: {acts}. Swap the lines or their columns, or correct the "
        "angles' signs: positive yaw raises the port pressure, and positive pitch the bottom one"
    )

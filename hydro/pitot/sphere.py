"""The ideal multi-hole head: a sphere in potential flow.

Directions are unit vectors in the probe's frame: x with the stream, y to starboard, z up. A hole's
direction is its outward normal, so the centre hole's is (−1, 0, 0).
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hydro.arrays import Floats, finite, is_number
from hydro.errors import InputError

FIVE_HOLE_CLOCK = np.radians([270.0, 90.0, 0.0, 180.0])  # port, starboard, top, bottom
USUAL_CONE = float(np.radians(20.0))


def flow_direction(yaw: ArrayLike, pitch: ArrayLike) -> Floats:
    """Unit vectors (..., 3) along the water's velocity, for tan yaw = v/u and tan pitch = w/u."""
    along = np.cos(yaw) * np.cos(pitch)
    vector = np.stack([along, np.sin(yaw) * np.cos(pitch), np.cos(yaw) * np.sin(pitch)], axis=-1)
    return np.asarray(vector / np.linalg.norm(vector, axis=-1, keepdims=True))


def hole_direction(cone: ArrayLike, clock: ArrayLike) -> Floats:
    """Give the outward normals of holes in a spherical pitot head.

    Parameters
    ----------
    cone : array
        Each hole's angle from the nose, in radians.
    clock : array
        Its angle round the axis, from the top towards starboard, in radians.

    Returns
    -------
    array
        Unit vectors (..., 3), with x along the stream, y to starboard and z up.

    Raises
    ------
    InputError
        If the angles are not finite numbers, or their shapes do not match.

    Examples
    --------
    >>> towtank.hole_direction(np.radians(30), 0).round(3)
    array([-0.866,  0.   ,  0.5  ])
    """
    cone, clock = finite(cone=cone, clock=clock)
    parts = -np.cos(cone), np.sin(cone) * np.sin(clock), np.sin(cone) * np.cos(clock)
    return np.stack(parts, axis=-1)


def five_holes(cone: float = USUAL_CONE) -> Floats:
    """Normals (5, 3) of the centre, port, starboard, top and bottom holes."""
    return hole_direction([0.0, *[cone] * 4], [0.0, *FIVE_HOLE_CLOCK])


def pressure_coefficient(holes: Floats, flow: Floats) -> Floats:
    """(p − p∞)/q = 1 − 9/4 sin²θ, as (..., holes), for normals (holes, 3) and flows (..., 3).

    θ is the hole's angle from the stagnation point. A real sphere departs from this beyond 60°.
    """
    cosine = np.sum(flow[..., None, :] * holes, axis=-1)
    return np.asarray(1 - 2.25 * (1 - cosine**2))


def differences(holes: Floats, yaw: ArrayLike, pitch: ArrayLike) -> Floats:
    """dp/q (..., sides): the first hole's pressure minus each of the others'."""
    pressures = pressure_coefficient(holes, flow_direction(yaw, pitch))
    return pressures[..., :1] - pressures[..., 1:]


@dataclass(frozen=True)
class Sensitivity:
    """Errors caused by independent noise of 1 % of q on each difference, over a cone of flows."""

    angle_rms_deg: float
    angle_worst_deg: float
    speed_rms_percent: float
    speed_worst_percent: float


def layout_sensitivity(holes: Floats, cone: float = USUAL_CONE) -> Sensitivity:
    """Judge how well a layout of holes resolves the flow. Smaller figures are better.

    Parameters
    ----------
    holes : array
        The normals (holes, 3) from `hole_direction`, with the reference hole first.
    cone : float, optional
        The largest angle of the flow from the axis, in radians. By default it is 20°.

    Returns
    -------
    Sensitivity
        `angle_rms_deg`, `angle_worst_deg`, `speed_rms_percent` and `speed_worst_percent`, for
        noise of 1 % of q on each difference. They are huge if some flows cannot be told apart.

    Raises
    ------
    InputError
        If an argument is unusable, or there are fewer than four holes.

    Examples
    --------
    >>> holes = towtank.hole_direction([0, 0.5, 0.5, 0.5], np.radians([0, 0, 120, 240]))
    >>> towtank.layout_sensitivity(holes).angle_rms_deg < 1
    True
    """
    (holes,) = finite(holes=holes)
    if holes.shape[1:] != (3,):
        raise InputError("holes: give a row of three for each hole, as `hole_direction` does")
    if not (is_number(cone) and 0 < cone <= np.pi / 2):
        raise InputError(f"cone: give an angle in radians, above 0 and up to π/2, not {cone!r:.60}")
    if len(holes) < 4:
        raise InputError(f"{len(holes)} holes cannot give two angles and a speed: use at least 4")
    yaw, pitch = np.meshgrid(*[np.linspace(-cone, cone, 21)] * 2)
    within = flow_direction(yaw, pitch)[..., 0] >= np.cos(cone) - 1e-12
    yaw, pitch, step = yaw[within], pitch[within], 1e-6
    level = differences(holes, yaw, pitch)
    by_yaw = (differences(holes, yaw + step, pitch) - level) / step
    by_pitch = (differences(holes, yaw, pitch + step) - level) / step
    _, gains, axes = np.linalg.svd(np.stack([level, by_yaw, by_pitch], axis=-1))
    variance = np.sum((0.01 * axes / np.maximum(gains, 1e-12)[..., None]) ** 2, axis=1)
    angle, speed = np.degrees(np.sqrt(variance[:, 1:].mean(axis=1))), 50 * np.sqrt(variance[:, 0])
    return Sensitivity(
        angle_rms_deg=float(np.sqrt(np.mean(angle**2))),
        angle_worst_deg=float(angle.max()),
        speed_rms_percent=float(np.sqrt(np.mean(speed**2))),
        speed_worst_percent=float(speed.max()),
    )

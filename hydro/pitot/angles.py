"""Flow angles as calibration rigs report them, turned into projected yaw and pitch."""

from typing import Literal

import numpy as np

from hydro.arrays import Floats

Convention = Literal["projected", "gimbal", "gimbal-pitch-first", "cone-roll"]


def from_gimbal(yaw: Floats, pitch: Floats) -> tuple[Floats, Floats]:
    """Yaw, then pitch: (u, v, w) = V (cos pitch cos yaw, cos pitch sin yaw, sin pitch)."""
    return yaw, np.arctan2(np.sin(pitch), np.cos(pitch) * np.cos(yaw))


def from_cone_and_roll(cone: Floats, roll: Floats) -> tuple[Floats, Floats]:
    """(u, v, w) = V (cos cone, sin cone cos roll, sin cone sin roll).

    Roll is 0 for pure positive yaw and 90° for pure positive pitch.
    """
    u, across = np.cos(cone), np.sin(cone)
    return np.arctan2(across * np.cos(roll), u), np.arctan2(across * np.sin(roll), u)


def projected(first: Floats, second: Floats, convention: Convention) -> tuple[Floats, Floats]:
    """Projected yaw and pitch of a rig's two angles: its yaw and pitch, or its cone and roll."""
    match convention:
        case "projected":
            return first, second
        case "gimbal":
            return from_gimbal(first, second)
        case "gimbal-pitch-first":
            return from_gimbal(second, first)[::-1]
        case "cone-roll":
            return from_cone_and_roll(first, second)

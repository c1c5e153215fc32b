"""The steps of each kind of calibration."""

from collections.abc import Iterable, Sequence

import numpy as np

from calibration.procedure.state import Step
from hydro.errors import InputError

_MOST_STEPS = 2000


def _applying(values: Iterable[float]) -> list[Step]:
    return [Step(setting={"applied": value}) for value in values]


def up_and_down(low: float, high: float, count: int) -> list[Step]:
    """A closed loop from the level nearest zero, so that each level is met from both sides."""
    if not low < high:
        raise InputError("the highest value must be above the lowest; swap them")
    if not 2 <= count <= 50:
        raise InputError(f"{count} levels cannot be used; choose 2 to 50")
    levels = np.linspace(low, high, count).round(12) + 0.0
    if low < 0 < high:
        levels[np.abs(levels).argmin() if count > 2 else []] = 0.0
    start = int(np.abs(levels).argmin())
    return _applying([*levels[start:], *levels[-2::-1], *levels[1 : start + 1]])


def there_and_back(value: float) -> list[Step]:
    """Zero, a known value, and zero again."""
    if not value:
        raise InputError("the known value must not be zero")
    return _applying([0.0, value, 0.0])


def sudden_steps(value: float) -> list[Step]:
    return there_and_back(value)[1:]


def round_the_circle(low: float, high: float, count: int, gap: tuple[float, float]) -> list[Step]:
    """Angles within a rotary drive's travel, but none within `gap`: its middle and half-width."""
    if not 4 <= count <= 72:
        raise InputError(f"{count} angles cannot be used; choose 4 to 72")
    reach = min(high - low, 2 * np.pi)
    start = float(np.clip(0.0, low, high - reach))
    angles = start + reach * (np.arange(count) + 0.5) / count
    beyond = (angles - gap[0] + np.pi) % (2 * np.pi) - np.pi
    aside = np.where(np.abs(beyond) < gap[1], np.copysign(gap[1], beyond) - beyond, 0)
    return _applying(np.clip(angles + aside, low, high))


def legs(start: float, length: float) -> list[Step]:
    """Out, half way back, and out again a little: each leg is a start mark and an end mark."""
    marks = start + length * np.array([0, 1, 1, 0.5, 0.5, 0.75])
    return [
        Step(setting={"applied": abs(mark - marks[index & ~1]), "mark": mark})
        for index, mark in enumerate(marks)
    ]


def tows(speeds: Sequence[float]) -> list[Step]:
    return [Step(setting={"speed": speed}) for speed in speeds]


def pitot_grid(reach: float, step: float, speeds: Sequence[float]) -> list[Step]:
    """Row after row of pitch, with yaw sweeping to and fro, so that each move is one step."""
    across = round(2 * reach / step) + 1
    if reach > np.radians(60):
        raise InputError(
            f"the grid would reach {np.degrees(reach):.0f}°, which looks like degrees given as "
            "radians; keep it within 60 deg"
        )
    if across < 3:
        raise InputError("too few points: the step must be no larger than the largest angle")
    if across**2 * len(speeds) > _MOST_STEPS:
        raise InputError(f"the grid would have {across**2 * len(speeds)} points; widen its step")
    angles = np.linspace(-reach, reach, across).round(12) + 0.0
    return [
        Step(setting={"speed": speed, "yaw": yaw, "pitch": pitch})
        for speed in speeds
        for row, pitch in enumerate(angles)
        for yaw in angles[:: -1 if row % 2 else 1]
    ]


def opposite_traverses(speed: float, reach: float, rate: float) -> list[Step]:
    shared = {"speed": speed, "traverse_speed": rate}
    return [Step(setting=shared | {"y_from": -y, "y_to": y}) for y in (reach, -reach) * 2]

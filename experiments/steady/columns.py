"""Which of a log's channels is the carriage's speed, which its position, and which are forces."""

import re
from collections.abc import Sequence

import numpy as np

from hydro.arrays import Floats
from hydro.numerics.statistics import batch_means, bridged
from sessions.importing.logged import Logged

_SPEED = re.compile(r"speed|veloc|^vel\b|^[uv]m?$", re.IGNORECASE)
_POSITION = re.compile(r"pos|dist|travel|^[xs]$", re.IGNORECASE)
_SHORTEST_TRAVEL = 0.5


def possible_speeds(log: Logged) -> list[str]:
    """By their unit, or if they have none, by their name."""
    return [
        name
        for name, unit in log.units.items()
        if unit == "m/s" or (not unit and _SPEED.search(name))
    ]


def position_among(log: Logged, speed: str | None) -> str | None:
    """The channel that counts the distance run. A sinkage is in metres too, but never gets far."""
    if len(log.time) < 16:
        return None
    pace = log.channels[speed] if speed else None
    for name, unit in log.units.items():
        values = log.channels[name]
        named = unit == "m" or (not unit and _POSITION.search(name))
        if name == speed or not named or np.isfinite(values).sum() < 16:
            continue
        values = bridged(values)
        if speed is None or pace is None:
            if np.ptp(values) > _SHORTEST_TRAVEL and _travels(values):
                return name
        elif _is_distance(values, log.time, pace, unit == "m" and log.units[speed] == "m/s"):
            return name
    return None


def _travels(values: Floats) -> bool:
    """A carriage gets far in few strokes, and is moving for much of the time. A gauge is not."""
    steps = abs(np.diff(batch_means(values))) / np.ptp(values)
    return bool(steps.sum() < 2.5 and np.quantile(steps, 0.75) > 0.5 / len(steps))


def _is_distance(values: Floats, time: Floats, speed: Floats, in_si: bool) -> bool:
    """Without units, a channel of another scale may be in millimetres, and proves nothing."""
    if not np.isfinite(speed).any():
        return False
    run = np.cumsum(bridged(speed) * np.gradient(time))
    if not (np.ptp(run) and np.ptp(values)):
        return False
    factor = 5 if in_si else 1.3
    alike = 1 / factor < np.ptp(values) / np.ptp(run) < factor
    return bool(alike and abs(np.corrcoef(run, values)[0, 1]) > 0.99)


def forces_among(log: Logged, named: Sequence[str], speed: str | None) -> list[str] | None:
    """None where no unit shows which they are."""
    newtons = [name for name, unit in log.units.items() if unit == "N"]
    return [name for name in named if name != speed] or newtons or None

"""The carriage's speed: its faults, its zero, and its check against the carriage's position."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from hydro.arrays import Floats
from hydro.numerics.signals import moving_mean, slope
from hydro.numerics.statistics import bridged, find_spikes, mean_interval, robust_sigma
from hydro.steady.faults import frozen
from hydro.steady.level import Level
from hydro.steady.plateaus import Motion, find_motion, length, stretches
from hydro.trust import Doubt

_CREEP = 0.15
"""Below this share of the top speed, a reading that is held is the last one before a stop."""
_EXPLICABLE, _OTHER_CLOCK = 0.01, 0.1
_BASELINE_S, _LONG_S, _RAMP_S = 0.4, 1.0, 5.0
_FINE = 2e-4
"""The share of a speed below which no logger's clock is to be trusted."""


def thawed(time: Floats, speed: Floats, position: Floats | None = None) -> tuple[Floats, Floats]:
    """The speed with its frozen stretches filled in, and with NaN in their place."""
    stale = frozen(time, speed)
    fresh = np.where(stale, np.nan, speed)
    if not stale.any() or np.isfinite(fresh).sum() < 8:
        return speed, speed
    rate = len(time) / float(time[-1] - time[0])
    around = _bridges(fresh, round(0.2 * rate))
    lone = stale | (np.r_[False, stale[:-1]] & np.r_[stale[1:], False])
    whole, top = np.where(lone, around, speed), float(abs(around).max())
    stops = abs(around).min() < 0.5 * top
    for part in stretches(stale):
        held, seconds = abs(speed[part.start]), length(part) / rate
        first, last = part.start <= 1, part.stop == len(time)
        if position is not None and len(_news(position[part])) > max(4, 4 * seconds):
            pace = speed_from(time, position)
            whole[part] = pace[part] * np.nansum(pace * fresh) / np.sum(pace**2 * ~stale)
        elif held < (0.5 if first or last else _CREEP * (seconds > _LONG_S)) * top:
            whole[part.start - 1 : part.stop] = 0.0
            if not last and abs(woke := around[part.stop]) > _CREEP * top:
                # It slept through the start, so the end of this stretch is no rest.
                ramp = min(round(_RAMP_S * rate * abs(woke) / top), 2 * length(part) // 3)
                whole[part.stop - ramp : part.stop] = np.linspace(0, woke, ramp)
        elif stops and last:  # Nothing says how long the speed was held after the channel died.
            whole[part] = np.linspace(around[part.start], 0, length(part))
    return whole, fresh


def _bridges(fresh: Floats, count: int) -> Floats:
    """From means of `count` readings, or a bridge would carry one reading's noise across a gap.

    So a few readings between two gaps are passed over, unless they show a true change.
    """
    steps = np.diff(fresh)
    noise = robust_sigma(steps[steps != 0])
    means = moving_mean(fresh, count)
    firm = means.copy()
    for part in stretches(np.isfinite(fresh)):
        if length(part) < count / 2:
            firm[part] = np.nan
    if not np.isfinite(firm).any():
        return bridged(means)
    return bridged(np.where(abs(means - bridged(firm)) > 3 * noise, means, firm))


def motion_of(time: Floats, speed: Floats, fresh: Floats | None, position: Floats | None) -> Motion:
    """By the speed, unless its noise hides much of a plateau that the position shows."""
    motion = find_motion(time, speed, fresh)
    if position is None or not moves(position):
        return motion
    other = find_motion(time, pace := speed_from(time, position))
    for part in other.plateaus:
        # A position that jitters, or freezes and then catches up, shows a speed that never was.
        agree = math.isclose(abs(speed[part].mean()), abs(pace[part].mean()), rel_tol=_OTHER_CLOCK)
        if not (agree and robust_sigma(pace[part]) < robust_sigma(speed[part])):
            return motion
    own, shown = (sum(map(length, m.plateaus)) * (not m.loose) for m in (motion, other))
    if shown > 1.3 * own and len(other.plateaus) <= max(1, len(motion.plateaus)):
        return Motion(motion.rests or other.rests, other.plateaus)
    return motion


def moves(position: Floats) -> bool:
    """Whether a position is logged often enough here to give a speed."""
    return len(_news(position)) > 8


def speed_zero(fresh: Floats, rests: Sequence[slice]) -> Level:
    """What the channel reads at rest, if every rest agrees that this is not nought.

    Most speed channels have no zero, and taking one off would only add its noise.
    """
    readings = [fresh[rest][np.isfinite(fresh[rest])] for rest in rests]
    readings = [values[~find_spikes(values)] for values in readings if len(values) >= 16]
    steps = np.diff(fresh)
    steps = steps[abs(steps) > 0]
    if np.count_nonzero(steps[1:] * steps[:-1] < 0) > 20:  # It jitters, so a still rest is held.
        readings = [values for values in readings if np.ptp(np.quantile(values, [0.1, 0.9]))]
    if not readings:
        return Level(0.0, 0.0)
    values = np.concatenate(readings)
    zero, means = mean_interval(values), [mean_interval(values) for values in readings]
    agreed = all(abs(mean.mean - zero.mean) <= abs(zero.mean) / 4 + mean.u95 for mean in means)
    # A channel without a sign folds its noise upwards at rest, and only there.
    folded = values.min() >= 0 and zero.mean < 2 * values.std()
    clear = abs(zero.mean) > 2 * zero.u95
    return Level(zero.mean, zero.u95) if clear and agreed and not folded else Level(0.0, 0.0)


def speed_from(time: Floats, position: Floats) -> Floats:
    """For a record that has a position and no speed."""
    news = _news(position)
    place = np.interp(time, time[news], position[news])
    return slope(time, moving_mean(place, round(0.2 * len(time) / np.ptp(time))), time, _BASELINE_S)


def checked(speed: Level, time: Floats, position: Floats, name: str) -> tuple[Level, list[str]]:
    """The surer of a window's two speeds: the speed channel's, and the slope of the position."""
    news = _news(position)[1:]  # The first is of unknown age.
    time, place = time[news], position[news]
    since = time - time.mean()
    pace = float(since @ place / (since @ since))
    # A slope is √12 times as uncertain as a mean, over the window's length.
    u95 = math.sqrt(12) * mean_interval(place - pace * since).u95 / float(np.ptp(time))
    u95 = max(u95, _FINE * abs(pace))
    other = Level(math.copysign(pace, speed.mean), u95)
    if not math.isfinite(speed.u95):
        return Level(pace, u95), []
    apart, chance = abs(other.mean - speed.mean), math.hypot(speed.u95, u95)
    share = apart / abs(speed.mean or 1)
    # A slope that is far off tells of a wrong clock or unit, and not of a wrong speed.
    surer = other if u95 < speed.u95 / 2 and share < _OTHER_CLOCK else speed
    if apart <= 1.5 * chance:
        return surer, []
    surer = Level(surer.mean, math.hypot(surer.u95, apart))
    if share < _EXPLICABLE:
        return surer, []
    cause = f"the speed channel gives {speed.mean:.4g}, but '{name}' gives {other.mean:.4g}"
    return surer, [Doubt(cause, "check the calibration and the unit of each, and the clock")]


def _news(position: Floats) -> NDArray[np.intp]:
    """A logger repeats the last position until the next, so only the changes are on time."""
    index = np.flatnonzero(np.isfinite(position))
    return np.asarray(index[np.diff(position[index], prepend=np.inf) != 0])

"""The carriage's speed: its faults, its zero, and its check against the carriage's position."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from hydro.arrays import Floats
from hydro.numerics.signals import moving_mean, slope
from hydro.numerics.statistics import bridged, find_spikes, mean_interval
from hydro.steady.faults import frozen
from hydro.steady.level import Level
from hydro.steady.plateaus import length, stretches
from hydro.trust import Doubt

_CREEP = 0.15
"""Below this share of the top speed, a reading that is held is the last one before a stop."""
_EXPLICABLE, _OTHER_CLOCK = 0.01, 0.1
_BASELINE_S, _LONG_S = 0.4, 1.0
_FINE = 2e-4
"""The share of a speed below which no logger's clock is to be trusted."""


def thawed(time: Floats, speed: Floats, position: Floats | None = None) -> tuple[Floats, Floats]:
    """The speed with its frozen stretches filled in, and with NaN in their place."""
    stale = frozen(time, speed)
    fresh = np.where(stale, np.nan, speed)
    if not stale.any() or np.isfinite(fresh).sum() < 8:
        return speed, speed
    # From means, or a bridge would carry one reading's noise across the whole gap.
    rate = len(time) / float(time[-1] - time[0])
    around = bridged(moving_mean(fresh, round(0.2 * rate)))
    whole, top = np.where(stale, around, speed), float(abs(around).max())
    stops = abs(around).min() < 0.5 * top
    for part in stretches(stale):
        held, seconds = abs(speed[part.start]), length(part) / rate
        first, last = part.start <= 1, part.stop == len(time)
        if position is not None and len(_news(position[part])) > max(4, 4 * seconds):
            pace = speed_from(time, position)
            whole[part] = pace[part] * np.nansum(pace * fresh) / np.sum(pace**2 * ~stale)
        elif held < (0.5 if first or last else _CREEP * (seconds > _LONG_S)) * top:
            whole[part.start - 1 : part.stop] = 0.0
        elif stops and last:  # Nothing says how long the speed was held after the channel died.
            whole[part] = np.linspace(around[part.start], 0, length(part))
    return whole, fresh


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
    if len(news) < 8:
        return speed, []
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

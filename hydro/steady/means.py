"""One run: its zero, its steady windows, and each channel's mean in them."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from hydro.arrays import Floats
from hydro.numerics.statistics import Mean, find_spikes, mean_interval, oscillating_mean
from hydro.steady.plateaus import find_motion, length

_BATCHES = 100
# Shares of a force: a change across the window that earns a warning, and one that is not steady.
_DRIFTING, _UNSTEADY = 0.02, 0.25
_HELD = 0.01


@dataclass(frozen=True)
class Reading:
    """A channel's mean less its zero. `u95` includes the zero's own interval.

    `drift` is the change across the window and `zero_shift` that from before the run to after;
    each is 0 unless it stands clear of the noise. `spikes` are left out of `mean`.
    """

    mean: float
    u95: float
    zero: float
    drift: float
    zero_shift: float
    spikes: int
    mean_with_spikes: float


@dataclass(frozen=True)
class SteadyPoint:
    window: slice
    start: float
    end: float
    speed: Reading
    channels: Mapping[str, Reading]


@dataclass(frozen=True)
class SteadyRun:
    """`points` is empty when the run has no steady part, and the last warning then says why."""

    rest: slice | None
    points: tuple[SteadyPoint, ...]
    warnings: tuple[str, ...]


def steady_run(
    time: Floats,
    speed: Floats,
    channels: Mapping[str, Floats],
    forces: Collection[str] | None = None,
    *,
    absolute: Collection[str] = (),
    window: tuple[float, float] | None = None,
) -> SteadyRun:
    """A point for each plateau of speed, from where the `forces` among `channels` have settled.

    Without `forces`, every channel counts that is not a position or a clock. The `absolute`
    channels, such as a temperature, are not zeroed. A `window` in seconds replaces the search.
    """
    motion, warnings = find_motion(time, speed), []
    plateaus = list(motion.plateaus)
    if window:
        chosen = slice(*np.searchsorted(time, [window[0], np.nextafter(window[1], np.inf)]))
        plateaus = [chosen] if length(chosen) > 1 else []
    if not plateaus:
        rest = motion.rests[0] if motion.rests else None
        return SteadyRun(rest, (), ("no steady part: the carriage never holds a speed",))
    if motion.loose and not window:
        warnings.append(
            "the speed is held only briefly or roughly, so the flat top of the run is taken; "
            "check the window"
        )
    ahead = [np.nansum(speed[part]) * np.nansum(speed[plateaus[0]]) >= 0 for part in plateaus]
    if not all(ahead):
        warnings.append(
            "a steady part in the other direction is taken for the return, and left out"
        )
        plateaus = [part for part, keep in zip(plateaus, ahead, strict=True) if keep]
    if forces is None:
        counts = time, np.nancumsum(speed * np.gradient(time))
        ramps = [n for n in channels if any(_follows(channels[n], count) for count in counts)]
        forces = [name for name in channels if name not in absolute and name not in ramps]
    deciding = [channels[name] for name in forces]
    before = _longest([r for r in motion.rests if r.stop <= plateaus[0].start], deciding)
    after = _longest([r for r in motion.rests if r.start >= plateaus[-1].stop], deciding)
    if not before and after:
        warnings.append("no rest before the run: the zero is taken after it, in disturbed water")
        before, after = after, None
    elif not before:
        warnings.append("the carriage is never at rest, so no zero is taken off")
    # A pulse counter has no zero, and taking one off would only add its noise.
    idle = _mean(speed[before or slice(0)])
    offset = before if abs(idle.mean) > 2 * idle.u95 else None
    points = []
    for plateau in plateaus:
        part = plateau
        if not window:
            part = settled(settled(plateau, [speed], _HELD), deciding)
            # A force always lags the speed, even where vibration hides it.
            earliest = plateau.start + (length(plateau) // 8 if plateau.start else 0)
            part = slice(max(part.start, earliest), part.stop)
        readings = {
            name: _reading(values, part, *((None, None) if name in absolute else (before, after)))
            for name, values in channels.items()
        }
        ends = float(time[part.start]), float(time[part.stop - 1])
        point = SteadyPoint(part, *ends, _reading(speed, part, offset, None), readings)
        if forces and not window and all(_drifts(readings[name], _UNSTEADY) for name in forces):
            warnings.append(
                f"no steady part from {time[plateau.start]:.1f} to {point.end:.1f} s: the speed "
                f"holds, but '{next(iter(forces))}' never settles"
            )
        else:
            points.append(point)
            warnings += _warnings(point, forces)
    return SteadyRun(before, tuple(points), tuple(dict.fromkeys(warnings)))


def settled(part: slice, signals: Sequence[Floats], ignored: float = 0.0) -> slice:
    """`part` less the ends in which any of `signals` is disturbed by over the share `ignored`."""
    size = max(1, length(part) // _BATCHES)
    count = length(part) // size
    head = tail = 0
    for signal in signals:
        values = signal[part][: count * size]
        known = np.isfinite(values) & ~find_spikes(values)
        if known.sum() < 16:
            continue
        filled = np.interp(np.arange(len(values)), np.flatnonzero(known), values[known])
        batches = filled.reshape(count, size).mean(axis=1)
        cut = _transient(batches[count // 2 :][::-1], 0.3, ignored)
        head, tail = max(head, _transient(batches[: count - cut], 0.7, ignored)), max(tail, cut)
    return slice(part.start + head * size, part.start + (count - tail) * size)


def _transient(batches: Floats, most: float, ignored: float) -> int:
    """How many batches to drop from the start: the cut that leaves the least standard error
    (White's marginal standard error rule), if what it drops differs by more than chance."""
    limit = int(most * len(batches))
    if limit < 2:
        return 0
    backwards = batches[::-1] - batches[-1]
    left = np.arange(1, len(batches) + 1)
    variance = np.cumsum(backwards**2) / left - (np.cumsum(backwards) / left) ** 2
    variance = variance + (1e-4 * np.median(batches)) ** 2
    cut = int((variance / left)[::-1][: limit + 1].argmin())
    if not cut:
        return 0
    rest = mean_interval(batches[cut:])
    off = batches[:cut] - rest.mean
    shifted = abs(off.mean()) > 1.5 * rest.u95 * math.sqrt(len(batches) / cut)
    if abs(off).max() <= max(ignored * abs(rest.mean), 0 if shifted else 5 * batches[cut:].std()):
        return 0
    # The rule stops where the transient sinks into the noise, and its tail would still bias a mean.
    return min(limit, math.ceil(1.5 * cut))


def _longest(rests: list[slice], forces: Sequence[Floats]) -> slice | None:
    return settled(max(rests, key=length), forces) if rests else None


def _follows(values: Floats, count: Floats) -> bool:
    known = np.isfinite(values)
    if known.sum() < 3 or not np.ptp(values[known]) or not np.ptp(count[known]):
        return False
    return bool(abs(np.corrcoef(count[known], values[known])[0, 1]) > 0.995)


def _mean(values: Floats) -> Mean:
    return mean_interval(np.where(find_spikes(values), np.nan, values))


def _reading(values: Floats, window: slice, before: slice | None, after: slice | None) -> Reading:
    first = max(window.start - 1, 0)  # The ends of what is searched cannot be judged.
    spikes = find_spikes(values[first : window.stop + 1])[window.start - first :][: length(window)]
    clean = np.where(spikes, np.nan, values[window])
    mean, zero, shift = oscillating_mean(clean), Mean(0.0, 0.0, 0.0), 0.0
    if before and math.isfinite((at_rest := _mean(values[before])).u95):
        zero = at_rest
        if after:
            first, later = (_mean(half) for half in np.array_split(values[after], 2))
            dying = abs(later.mean - first.mean)
            if abs(later.mean - zero.mean) > 2 * (math.hypot(later.u95, zero.u95) + dying):
                shift = later.mean - zero.mean
    pull = float(np.nanmean(values[window]) - np.nanmean(clean)) if spikes.any() else 0.0
    return Reading(
        mean.mean - zero.mean,
        math.hypot(mean.u95, zero.u95),
        zero.mean,
        _drift(clean),
        shift,
        int(spikes.sum()),
        mean.mean - zero.mean + pull,
    )


def _drift(values: Floats) -> float:
    known = values[np.isfinite(values)]
    if len(known) < 8:
        return 0.0
    x = np.linspace(-0.5, 0.5, len(known))
    change = float(x @ (known - known.mean()) / (x @ x))
    # A slope over a unit of x is √12 times as uncertain as the mean.
    return (
        change if abs(change) > 2 * math.sqrt(12) * mean_interval(known - change * x).u95 else 0.0
    )


def _drifts(reading: Reading, share: float) -> bool:
    return abs(reading.drift) > share * abs(reading.mean) > 0


def _warnings(point: SteadyPoint, forces: Collection[str]) -> list[str]:
    where, warnings = f"from {point.start:.1f} to {point.end:.1f} s", []
    if _drifts(point.speed, 0.005):
        warnings.append(f"the speed changes by {point.speed.drift / point.speed.mean:.1%} {where}")
    for name, reading in point.channels.items():
        if math.isnan(reading.mean):
            warnings.append(f"'{name}' has no values {where}")
        if reading.spikes:
            warnings.append(
                f"'{name}' has {reading.spikes} spike{'s' * (reading.spikes > 1)} {where}, left "
                f"out of its mean ({reading.mean:.5g}, or {reading.mean_with_spikes:.5g} with all)"
            )
        if name in forces and _drifts(reading, _DRIFTING):
            warnings.append(f"'{name}' still changes by {reading.drift / reading.mean:.1%} {where}")
        if name in forces and abs(reading.zero_shift) > 0.01 * abs(reading.mean) > 0:
            warnings.append(
                f"the zero of '{name}' moved by {abs(reading.zero_shift / reading.mean):.1%} of "
                "its mean during the run"
            )
    return warnings

"""One run: its zero, its steady windows, and each channel's mean in them."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from hydro.arrays import Bools, Floats
from hydro.numerics.statistics import batch_means, bridged, find_spikes, mean_interval, robust_sigma
from hydro.steady.clamp import free_part
from hydro.steady.faults import clipped_share, frozen
from hydro.steady.findings import Signs, findings, never_settles
from hydro.steady.level import Level, Surge, level_of, surge_of
from hydro.steady.plateaus import Motion, length
from hydro.steady.readings import Reading, SteadyPoint, SteadyRun
from hydro.steady.settling import settled
from hydro.steady.speed import checked, motion_of, moves, speed_zero, thawed
from hydro.steady.unmarked import motion_from_forces
from hydro.steady.zeros import Rest, Zero, rest_of, zero_at
from hydro.trust import Doubt

_HELD, _SETTLED, _VAGUE = 0.01, 0.001, 0.05
_LAG_S = 4.0
_FINEST = 5e-5
"""The least interval, as a share of a mean. A reading that never changes is still not exact."""
Span = tuple[float, float]
Rests = Mapping[str, tuple[Rest | None, Rest | None]]


def steady_run(
    time: Floats,
    speed: Floats | None,
    channels: Mapping[str, Floats],
    forces: Collection[str] | None = None,
    *,
    absolute: Collection[str] = (),
    window: Span | None = None,
    rests: Sequence[Span] = (),
    position: str | None = None,
) -> SteadyRun:
    """A point for each plateau of speed, from where the `forces` among `channels` have settled.

    Without `forces`, every channel counts that is not a position or a clock; without a `speed`,
    they show where the run is. The `absolute` channels, such as a temperature, are not zeroed.
    A `window` and `rests`, in seconds, replace the search for them. The speed is checked against
    the channel `position`, which is in the speed's own unit of length.
    """
    fresh = None
    if speed is not None:
        speed, fresh = thawed(time, speed, channels[position] if position else None)
    counters = [n for n in channels if n == position or _counts(time, speed, channels[n])]
    if forces is None:
        forces = [name for name in channels if name not in absolute and name not in counters]
    record = _Record(time, speed, fresh, channels, list(forces), absolute, counters, position)
    if speed is None:
        motion = motion_from_forces(time, [record.clean[name] for name in forces])
    else:
        motion = motion_of(time, speed, fresh, channels[position] if position else None)
    if rests:
        motion = replace(motion, rests=tuple(slice(*time.searchsorted(span)) for span in rests))
    if window:
        chosen = slice(*map(int, time.searchsorted([window[0], np.nextafter(window[1], np.inf)])))
        motion = Motion(motion.rests, (chosen,) * (length(chosen) > 1))
    return record.reduced(motion, search=not window)


@dataclass
class _Record:
    """`speed` is whole, and `fresh` has NaN where it was frozen."""

    time: Floats
    speed: Floats | None
    fresh: Floats | None
    channels: Mapping[str, Floats]
    forces: list[str]
    absolute: Collection[str]
    counters: Collection[str]
    position: str | None

    def __post_init__(self) -> None:
        self.spikes = {name: find_spikes(values) for name, values in self.channels.items()}
        self.clean = {n: np.where(self.spikes[n], np.nan, v) for n, v in self.channels.items()}
        self.warnings: list[str] = []
        self._rests: dict[tuple[str, int], Rest | None] = {}

    def reduced(self, motion: Motion, search: bool) -> SteadyRun:
        if not motion.plateaus:
            what = (
                "no force holds a level"
                if self.speed is None
                else "the carriage never holds a speed"
            )
            cause = Doubt(f"no steady part: {what}", "hold it for longer, or choose a window")
            return SteadyRun(motion.rests[0] if motion.rests else None, (), (cause,))
        if motion.loose:
            self.warnings.append(
                "the speed is held only briefly or roughly, so the flat top of the run is taken; "
                "check the window"
            )
        plateaus, points, shown = self._outward(motion.plateaus), [], None
        for plateau in plateaus:
            before, after = _around(plateau, plateaus, motion.rests)
            if not (before or after):
                self._lacks_zero(plateau, search)
            elif not before:
                self.warnings.append("no rest before the run: the zero is taken after it")
            zeros = {
                name: (
                    self._rest(name, before),
                    self._rest(name, after * (name not in self.counters)),
                )
                for name in self.channels
                if name not in self.absolute
            }
            used = (rest.part for name in self.forces for rest in zeros.get(name, ()) if rest)
            shown = shown or next(used, None) or next(iter([*before, *after]), None)
            window = self._window(plateau, zeros) if search else plateau
            point, said = self._point(window, zeros, motion.rests)
            if search and (later := self._surer_later(point, zeros, motion.rests)):
                point, said = later
            if search and self._ramps(plateau)[0] and (why := never_settles(point, self.forces)):
                self.warnings.append(why)
            else:
                points.append(point)
                self.warnings += said
        return SteadyRun(shown, tuple(points), tuple(dict.fromkeys(self.warnings)))

    def _outward(self, plateaus: Sequence[slice]) -> list[slice]:
        """Those in the direction of the first long travel. Backing up to the start is short."""
        if self.speed is None:
            return list(plateaus)
        travel = np.array([np.nansum(self.speed[part]) for part in plateaus])
        ahead = travel * travel[np.argmax(abs(travel) >= 0.25 * abs(travel).max())] >= 0
        if not ahead.all():
            self.warnings.append(
                "a steady part in the other direction is taken for the return, and left out"
            )
        return [part for part, keep in zip(plateaus, ahead, strict=True) if keep]

    def _ramps(self, plateau: slice) -> tuple[bool, bool]:
        """Whether the record shows a change of speed before the plateau, and after it."""
        time = self.time
        slack = 0.5 + 0.05 * float(time[plateau.stop - 1] - time[plateau.start])
        return time[plateau.start] - time[0] > slack, time[-1] - time[plateau.stop - 1] > slack

    def _lacks_zero(self, plateau: slice, searched: bool) -> None:
        """Whoever logs only the steady part has tared the logger. Otherwise a zero was meant."""
        if not set(self.channels) - set(self.absolute):
            return
        cause = "the carriage is never at rest, so no zero is taken off"
        if self.speed is None:
            seen = searched  # Only a start or a stop makes the forces show a shorter plateau.
        else:
            seen = np.fmin.reduce(abs(self.speed)) < 0.5 * np.fmax.reduce(abs(self.speed))
        self.warnings.append(
            Doubt(cause, "log a few seconds at rest before the start")
            if seen and any(self._ramps(plateau))
            else f"{cause}; the logger is taken to have been tared"
        )

    def _rest(self, name: str, parts: Sequence[slice]) -> Rest | None:
        """The surest of these rests."""
        for part in parts:
            if (name, part.start) not in self._rests:
                self._rests[name, part.start] = rest_of(
                    self.time, self.clean[name], part, name in self.forces
                )
        found = filter(None, (self._rests[name, part.start] for part in parts))
        return min(found, key=lambda rest: rest.level.u95, default=None)

    def _window(self, plateau: slice, zeros: Rests) -> slice:
        time, ramps = self.time, self._ramps(plateau)
        if not any(ramps):
            plateau = slice(0, len(time))
        part = plateau
        if self.speed is not None and self.fresh is not None:
            noise = robust_sigma(self.fresh[part]) / (abs(np.nanmean(self.speed[part])) or math.inf)
            part = settled(time, part, [self.speed], float(np.fmax(_HELD, 2 * noise)), ramps)
        forces = {}
        for name in self.forces:
            rest = next(filter(None, zeros.get(name, ())), None)
            forces[name] = self.clean[name] - (rest.level.mean if rest else 0)
        free, said = free_part(time, part, forces, ramps[0])
        if said:
            self.warnings += said
            ramps = ramps[0] or free.start > part.start, ramps[1] or free.stop < part.stop
            plateau = part = free
        # A force always lags the speed, even where vibration hides it.
        # Set free all at once, a model takes longer than after a ramp.
        most = int(time.searchsorted(time[0] + _LAG_S))
        share = 4 if said and length(plateau) > 2 * most else 8
        lag = min(length(plateau) // share, most) * ramps[0]
        part = slice(max(part.start, plateau.start + lag), part.stop)
        return settled(
            time, part, list(forces.values()), _SETTLED, ramps, swings=True, speed=self.fresh
        )

    def _point(
        self, window: slice, zeros: Rests, rests: Sequence[slice]
    ) -> tuple[SteadyPoint, list[str]]:
        start, end = float(self.time[window.start]), float(self.time[window.stop - 1])
        speed, surge, said = self._speed(window, rests)
        readings, signs, whole = {}, {}, length(window) == len(self.time)
        for name, values in self.channels.items():
            clean, force = self.clean[name][window], name in self.forces
            clipped = clipped_share(clean) if force else 0.0
            stale = frozen(self.time[window], clean) if force and not clipped else np.zeros(1, bool)
            plain = mean_interval(clean := np.where(stale, np.nan, clean))
            zero = zero_at((start + end) / 2, *zeros.get(name, (None, None)), plain.mean)
            clean = clean - zero.rate * (self.time[window] - (start + end) / 2)
            if not force and (name in self.counters or name in self.absolute):
                level = Level(plain.mean, plain.u95)
            else:
                level = level_of(clean, surge if force else None, swings=force, plainly=whole)
            if force and surge:  # A force goes as the speed squared, so a surge raises its mean.
                raised = np.var(surge.columns[:, 0]) / (speed.mean**2 or math.inf)
                raised *= 1.5 * (level.mean - zero.level)
                level = replace(level, u95=math.hypot(level.u95, raised))
            readings[name] = _reading(level, zero, values[window], self.spikes[name][window])
            if force:
                arch = 0.0 if whole else level.arch
                signs[name] = Signs(
                    float(stale.mean()), clipped, arch, zero.stepped, level.less_inertia
                )
        point = SteadyPoint(window, start, end, speed, readings)
        return point, [*said, *findings(point, signs)]

    def _surer_later(
        self, point: SteadyPoint, zeros: Rests, rests: Sequence[slice]
    ) -> tuple[SteadyPoint, list[str]] | None:
        """A surge can hide a disturbed start from every other test. The second half then shows
        it: its large swings are explained, and those of the whole window are not."""
        name = max(self.forces, key=lambda name: abs(point.channels[name].mean), default=None)
        window = point.window
        if not (name and self.fresh is not None and window.start):
            return None
        whole, half = point.channels[name], slice(window.start + length(window) // 2, window.stop)
        if not (whole.u95 > _VAGUE * abs(whole.mean) and (surge := surge_of(self.fresh[half]))):
            return None
        level = level_of(self.clean[name][half], surge)
        if not math.isfinite(level.u95):
            return None
        swing = float(np.nanstd(batch_means(bridged(self.clean[name][half]), 16)))
        if level.u95 < min(whole.u95, swing) / 3:
            return self._point(half, zeros, rests)
        return None

    def _speed(
        self, window: slice, rests: Sequence[slice]
    ) -> tuple[Reading, Surge | None, list[str]]:
        if self.speed is None or self.fresh is None:
            return Reading(math.nan, math.nan, 0.0, 0.0, 0.0, 0, math.nan), None, []
        values, said = self.fresh[window], list[str]()
        if unread := np.isfinite(values).sum() < min(8, length(window) / 2):
            values = self.speed[window]
        spikes = find_spikes(values)
        clean = np.where(spikes, np.nan, values)
        whole = length(window) == len(self.time)
        level = level_of(clean, swings=surge_of(clean) is not None, plainly=whole)
        zero = speed_zero(self.fresh, rests)
        net = Level(level.mean - zero.mean, math.hypot(level.u95, zero.u95))
        if (name := self.position) and moves(place := self.channels[name][window]):
            net, said = checked(net, self.time[window], place, name)
        elif unread:
            said = [Doubt("the speed channel is frozen all through the window", "check the logger")]
        net = replace(level, mean=net.mean + zero.mean, u95=net.u95)
        return _reading(net, Zero(zero.mean), values, spikes), surge_of(clean, level), said


def _around(
    plateau: slice, plateaus: Sequence[slice], rests: Sequence[slice]
) -> tuple[list[slice], list[slice]]:
    """The rests on each side of a plateau, as far as the next run in the same record."""
    before = [rest for rest in rests if rest.stop <= plateau.start and length(rest) > 1]
    after = [rest for rest in rests if rest.start >= plateau.stop and length(rest) > 1]
    if before:
        since = max((p.stop for p in plateaus if p.stop <= before[-1].start), default=0)
        before = [rest for rest in before if rest.start >= since]
    if after:
        until = min((p.start for p in plateaus if p.start >= after[0].stop), default=math.inf)
        after = [rest for rest in after if rest.stop <= until]
    return _lasting(before), _lasting(after)


def _lasting(rests: list[slice]) -> list[slice]:
    """A moment's pause while the carriage turns back is too short to show its own noise."""
    return [rest for rest in rests if 3 * length(rest) >= max(map(length, rests))]


def _reading(level: Level, zero: Zero, values: Floats, spikes: Bools) -> Reading:
    mean, u95 = level.mean - zero.level, math.hypot(level.u95, zero.u95)
    u95 = max(u95, _FINEST * abs(mean))
    pull = float(np.nanmean(values) - np.nanmean(values[~spikes])) if spikes.any() else 0.0
    return Reading(mean, u95, zero.level, level.drift, zero.shift, int(spikes.sum()), mean + pull)


def _counts(time: Floats, speed: Floats | None, values: Floats) -> bool:
    """Whether a channel is a clock or a position."""
    step = max(1, len(time) // 500)
    counts = [time] if speed is None else [time, np.nancumsum(speed * np.gradient(time))]
    values = values[::step]
    known = np.isfinite(values)
    return bool(known.sum() >= 3 and np.ptp(values[known])) and any(
        np.ptp(count := each[::step][known])
        and abs(np.corrcoef(count, values[known])[0, 1]) > 0.995
        for each in counts
    )

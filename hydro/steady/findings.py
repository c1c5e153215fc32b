"""What is said of a steady point: a note where its interval covers the fault, or else a doubt."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from hydro.steady.readings import Reading, SteadyPoint
from hydro.steady.zeros import STEP_DOUBTED
from hydro.trust import Doubt

# Shares of a force. A change across the window is doubted from the first if the interval does not
# cover it, and from the second in any case. From the third, there is no steady part.
_DRIFTING, _NEVER_COVERED, _UNSTEADY = 0.02, 0.15, 0.25
_SPEED_CHANGE, _ZERO_SHIFT = 0.005, 0.01
_SHORTEST_S, _VAGUE = 1.8, 0.15
_MOST_FROZEN, _MOST_CLIPPED = 0.3, 0.01


@dataclass(frozen=True)
class Signs:
    """What a force shows beside its reading. `frozen` and `clipped` are shares of the window."""

    frozen: float
    clipped: float
    arch: float
    zero_stepped: bool
    less_inertia: bool


def never_settles(point: SteadyPoint, forces: Collection[str]) -> Doubt | None:
    if not forces or not all(_drifts(point.channels[name], _UNSTEADY) for name in forces):
        return None
    return Doubt(
        f"no steady part {_where(point)}: '{next(iter(forces))}' never settles",
        "tow for longer, or choose a window",
    )


def findings(point: SteadyPoint, forces: Mapping[str, Signs]) -> list[str]:
    less_inertia = bool(forces) and all(signs.less_inertia for signs in forces.values())
    where, found = _where(point), list[str]()
    if _drifts(point.speed, _SPEED_CHANGE) and not less_inertia:
        change = f"the speed changes by {point.speed.drift / point.speed.mean:.1%} {where}"
        cure = "the forces hold the model's inertia, so hold the speed better"
        found.append(Doubt(change, cure) if forces else change)
    # A side force near nought changes by many times itself, and harms nothing.
    means = [abs(point.channels[name].mean) for name in forces]
    largest = max((mean for mean in means if math.isfinite(mean)), default=0.0)
    found += _too_little(point, forces)
    for name, reading in point.channels.items():
        if math.isnan(reading.mean):
            empty = f"'{name}' has no values {where}"
            found.append(Doubt(empty, "check its wiring") if name in forces else empty)
        if reading.spikes:
            found.append(
                f"'{name}' has {reading.spikes} spike{'s' * (reading.spikes > 1)} {where}, left "
                f"out of its mean ({reading.mean:.5g}, or {reading.mean_with_spikes:.5g} with all)"
            )
        if name not in forces or not abs(reading.mean) > 0:
            continue
        signs, covered = forces[name], min(3 * reading.u95, _NEVER_COVERED * largest)
        of = " of the largest force" * (abs(reading.mean) < largest)
        if abs(reading.drift) > max(_DRIFTING * largest, covered):
            share = reading.drift / math.copysign(largest, reading.mean)
            change = f"'{name}' still changes by {share:.1%}{of} {where}"
            found.append(Doubt(change, "tow for longer, so that it settles"))
        elif signs.arch > _DRIFTING * largest:
            share = signs.arch / largest
            slow = f"'{name}' moves by {share:.0%}{of} {where}, in a swing longer than the window"
            found.append(Doubt(slow, "wait for calm water, or tow for longer"))
        if signs.frozen > _MOST_FROZEN:
            stale = f"'{name}' repeats one reading for {signs.frozen:.0%} of the time {where}"
            found.append(Doubt(stale, "check the logger, and the sensor's range"))
        if signs.clipped > _MOST_CLIPPED:
            cut = f"'{name}' is clipped for {signs.clipped:.0%} of the time {where}"
            found.append(Doubt(cut, "use a wider range, and repeat the run"))
        found += _zero_shift(name, reading, signs.zero_stepped, largest)
    return found


def _too_little(point: SteadyPoint, forces: Collection[str]) -> list[str]:
    """A window that is shorter than a model's swing cannot show how large the swing is."""
    readings = [point.channels[name] for name in forces if point.channels[name].u95 > 0]
    if not readings:
        return []
    seconds, vague = point.end - point.start, min(r.u95 / (abs(r.mean) or r.u95) for r in readings)
    # With no speed to show it, a short level may also be that of an even acceleration.
    unsure = vague > _VAGUE or math.isnan(point.speed.mean)
    if seconds < _SHORTEST_S or (seconds < 2 * _SHORTEST_S and unsure):
        cause = f"the window lasts only {seconds:.1f} s, so it may lie on one swing or on a ramp"
        return [Doubt(cause, "tow for longer")]
    if vague >= 0.7 and all(reading.zero for reading in readings):
        cause = f"no force stands clear of its noise {_where(point)}"
        return [Doubt(cause, "free the model from its clamp, or tow for longer")]
    return []


def _zero_shift(name: str, reading: Reading, stepped: bool, largest: float) -> list[str]:
    shift = abs(reading.zero_shift)
    moved = f"the zero of '{name}' moved by {shift / abs(reading.mean):.1%} of its mean"
    if stepped and shift >= max(STEP_DOUBTED * abs(reading.mean), _ZERO_SHIFT * largest):
        return [
            Doubt(
                f"{moved} in a step, so only the zero before the run is used",
                "unless the model was clamped afterwards, check the mounting and repeat the run",
            )
        ]
    return [f"{moved} during the run, which is allowed for"] * (shift > _ZERO_SHIFT * largest)


def _where(point: SteadyPoint) -> str:
    return f"from {point.start:.1f} to {point.end:.1f} s"


def _drifts(reading: Reading, share: float) -> bool:
    return abs(reading.drift) > share * abs(reading.mean) > 0

"""One run's mean, from the time histories of a towed model on a springy dynamometer."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

import towtank
from campaign.family import Answer, Family, Floats, Kind, Random, answer, correlated, count, sign


@dataclass(frozen=True)
class Tow:
    """Times in s, forces in N. The resistance goes with the square of the speed."""

    speed: float
    force: float
    mass: float
    rate: float
    rest: float
    ramp: float
    steady: float
    period: float  # of the model on its dynamometer
    damping: float
    noise: float  # electrical, so at rest too
    turbulence: float
    vibration: float
    speed_noise: float
    clamp: float | None = None  # it opens this long after the ramp, and shuts before the braking
    settling: float = 0.0  # the force's excess at the end of the ramp, as a share
    surge: float = 0.0
    surge_period: float = 8.0
    overshoot: float = 0.0


@dataclass
class Log:
    """What was logged. Faults change it in place."""

    tow: Tow
    time: Floats
    speed: Floats
    force: Floats
    position: Floats | None

    @property
    def held(self) -> Floats:
        """The time since the carriage reached its speed."""
        return self.time - self.tow.rest - self.tow.ramp

    def keep(self, start: float, end: float) -> None:
        kept = (self.held >= start) & (self.held <= end)
        self.time, self.speed, self.force = self.time[kept], self.speed[kept], self.force[kept]
        self.position = None if self.position is None else self.position[kept]

    def reduce(self) -> towtank.Result:
        channels = {"force": self.force}
        if self.position is not None:
            channels["position"] = self.position
        return towtank.reduce_run(self.time, self.speed, channels, forces=["force"])


Rig = Callable[[Random], Tow]
Fault = Callable[[Random, Log], None]


def large_tank(random: Random, force: float | None = None) -> Tow:
    """A heavy model, clamped while the carriage speeds up and brakes."""
    draw = random.uniform
    force = force or draw(10, 120)
    return Tow(
        speed=draw(0.8, 2.5),
        force=force,
        mass=force * draw(10, 30),
        rate=float(random.choice([25, 50, 100])),
        rest=draw(8, 20),
        ramp=draw(4, 10),
        steady=draw(25, 60),
        period=draw(0.7, 2),
        damping=draw(0.1, 0.3),
        noise=force * draw(0.002, 0.01),
        turbulence=force * draw(0.004, 0.02),
        vibration=force * draw(0, 0.05),
        speed_noise=draw(0.0005, 0.003),
        clamp=draw(0.5, 2),
    )


def light_model(random: Random) -> Tow:
    """No clamp, but a gentle ramp and a damped dynamometer. The force settles after the speed."""
    tow = large_tank(random, random.uniform(3, 30))
    mass, settling = tow.force * random.uniform(2, 8), random.uniform(-0.1, 0.15)
    return replace(tow, clamp=None, mass=mass, steady=random.uniform(18, 45), settling=settling)


def small_tank(random: Random, speed: float | None = None, force: float | None = None) -> Tow:
    """No clamp: the ramps swing the force by 40 to 50 N, and it rings under a heavy vibration."""
    draw = random.uniform
    speed = speed or draw(0.4, 1.3)
    force = force or float(np.clip(6 * speed**2 * draw(0.8, 1.2), 1, 10))
    mass = draw(50, 90)
    return Tow(
        speed=speed,
        force=force,
        mass=mass,
        rate=200,
        rest=draw(3, 10),
        ramp=1.5 * speed * mass / draw(25, 35),
        steady=float(np.clip(draw(9, 14) / speed, 7, 24)),
        period=draw(1, 2),
        damping=draw(0.06, 0.15),
        noise=draw(0.02, 0.08),
        turbulence=force * draw(0.005, 0.02),
        vibration=force * draw(0.4, 1),
        speed_noise=draw(0.003, 0.012),
    )


def _step(share: Floats) -> Floats:
    share = np.clip(share, 0, 1)
    return share**2 * (3 - 2 * share)


def _sprung(load: Floats, period: float, damping: float) -> Floats:
    """What a spring and damper pass on of `load`. The period is in samples."""
    from scipy.signal import lfilter

    turn = 2 * math.pi / period
    decay = math.exp(-damping * turn)
    poles = [1, -2 * decay * math.cos(turn * math.sqrt(1 - damping**2)), decay**2]
    return np.asarray(lfilter([sum(poles)], poles, load))


def logged(random: Random, tow: Tow) -> Log:
    time = np.arange(0, 2 * (tow.rest + tow.ramp) + tow.steady + 4, 1 / tow.rate)
    held, size = time - tow.rest - tow.ramp, len(time)
    moving = _step(held / tow.ramp + 1) * _step((tow.steady - held) / tow.ramp + 1)
    surge = tow.surge * np.sin(2 * math.pi * time / tow.surge_period + random.uniform(0, 7))
    share = moving * (1 + surge + tow.overshoot * _step(4 - held))
    speed = tow.speed * share
    settling = tow.settling * np.exp(-np.maximum(held, 0) / random.uniform(0.7, 2))
    eddies = tow.turbulence * correlated(random, size, tow.rate * random.uniform(0.05, 0.4))
    load = share**2 * (tow.force * (1 + settling) + eddies) + tow.mass * np.gradient(speed, time)
    if tow.clamp is not None:
        load *= _step((held - tow.clamp) / 0.5) * _step((tow.steady - 0.5 - held) / 0.5)
    shaking = _sprung(random.normal(size=size), tow.rate / random.uniform(3, 9), 0.02)
    shaking = np.gradient(shaking)  # an inertia force, so it has no slow part
    force = _sprung(load, tow.period * tow.rate, tow.damping)
    force += tow.vibration * moving * shaking / shaking.std() + tow.noise * random.normal(size=size)
    force += tow.force * random.uniform(-0.2, 0.2)
    measured = speed + tow.speed_noise * random.normal(size=size)
    position = np.round(np.cumsum(speed) / tow.rate, 4) if random.random() < 0.5 else None
    return Log(tow, time, measured, force, position)


def frozen_speed(random: Random, log: Log) -> None:
    """The speed channel repeats a reading now and then, and once on the ramp."""
    tow = log.tow
    starts = [
        -tow.ramp * random.uniform(0.2, 0.7),
        *random.uniform(0, tow.steady, count(random, 1, 4)),
    ]
    for start in starts:
        frozen = np.flatnonzero((log.held >= start) & (log.held < start + random.uniform(0.2, 1.3)))
        log.speed[frozen] = log.speed[frozen[0]]


def held_speed(random: Random, log: Log) -> None:
    """At rest the speed channel keeps its last reading."""
    for resting in (log.held < -log.tow.ramp, log.held > log.tow.steady + log.tow.ramp):
        log.speed[resting] = random.uniform(0.004, 0.02) * (1 if random.random() < 0.8 else -1)


def wandering_zero(random: Random, log: Log) -> None:
    """By about 0.1 N in the minutes from one run to the next."""
    log.force += 0.1 * correlated(random, len(log.time), 400 * log.tow.rate)


def drift(random: Random, log: Log) -> None:
    log.force += (
        log.tow.force * sign(random) * random.uniform(0.005, 0.05) * log.time / log.time[-1]
    )


def zero_jump(random: Random, log: Log) -> None:
    """The zero slips at some time in the run. The rest after it shows by how much, but not when."""
    slipped = log.held > random.choice([-0.5 * log.tow.ramp, log.tow.steady + 0.5 * log.tow.ramp])
    log.force += log.tow.force * sign(random) * random.uniform(0.02, 0.06) * slipped


def _swing(random: Random, log: Log, cycles: float) -> None:
    phase = 2 * math.pi * cycles * log.held / log.tow.steady + random.uniform(0, 7)
    towed = _step(log.held + 1) * _step(log.tow.steady + 1 - log.held)
    log.force += log.tow.force * random.uniform(0.03, 0.25) * np.sin(phase) * towed


def slow_swing(random: Random, log: Log) -> None:
    _swing(random, log, random.uniform(2, 6))


def part_swing(random: Random, log: Log) -> None:
    _swing(random, log, random.uniform(0.7, 1.3))


def seiche(random: Random, log: Log) -> None:
    """The last run's waves push the model, at rest too."""
    phase = 2 * math.pi * log.time / random.uniform(2, 6) + random.uniform(0, 7)
    log.force += log.tow.force * random.uniform(0.01, 0.05) * np.sin(phase)


def no_rest(random: Random, log: Log) -> None:
    """Only the steady part was kept, from an amplifier that had been zeroed."""
    log.force -= log.force[log.held < -log.tow.ramp].mean()
    log.keep(8, log.tow.steady - 2)


def stops_early(random: Random, log: Log) -> None:
    log.keep(-math.inf, log.tow.steady * random.uniform(0.7, 0.9))


def spikes(random: Random, log: Log) -> None:
    hit = random.choice(len(log.time), count(random, 3, 15))
    log.force[hit] += log.tow.force * random.uniform(1, 10, len(hit))


def dropouts(random: Random, log: Log) -> None:
    for start in random.uniform(0, log.tow.steady, count(random, 1, 3)):
        log.force[(log.held > start) & (log.held < start + random.uniform(0.2, 2))] = np.nan


def rail_joints(random: Random, log: Log) -> None:
    """Each joint jolts the model, which gives the momentum back as it rings."""
    tow = log.tow
    for start in np.arange(random.uniform(0, 4), tow.steady, random.uniform(4, 9)):
        since = np.maximum(log.held - start, 0)
        log.force += (
            tow.force * 0.3 * np.gradient(np.exp(-2 * since) * np.sin(12 * since), 12 / tow.rate)
        )


def clipped(random: Random, log: Log) -> None:
    """The amplifier saturates on the vibration's peaks."""
    steady = (log.held > 3) & (log.held < log.tow.steady)
    log.force = np.minimum(log.force, np.quantile(log.force[steady], random.uniform(0.6, 0.85)))


def surging(random: Random) -> Tow:
    tow = light_model(random)
    period, surge = random.uniform(4, 10), random.uniform(0.005, 0.025)
    return replace(tow, surge=surge, surge_period=period, steady=random.uniform(25, 50))


def overshooting(random: Random) -> Tow:
    return replace(light_model(random), overshoot=random.uniform(0.03, 0.08))


def late_clamp(random: Random) -> Tow:
    tow = large_tank(random)
    return replace(tow, clamp=tow.steady * random.uniform(0.35, 0.7))


def last_moment_clamp(random: Random) -> Tow:
    tow = large_tank(random)
    return replace(tow, clamp=tow.steady - random.uniform(1.5, 4))


def too_short(random: Random) -> Tow:
    return replace(small_tank(random), steady=random.uniform(1.2, 3))


REAL = (frozen_speed, held_speed, wandering_zero)


def faulty(random: Random, tow: Tow, faults: tuple[Fault, ...]) -> Log:
    log = logged(random, tow)
    for fault in faults:
        fault(random, log)
    return log


def _family(name: str, kind: Kind, rig: Rig, *faults: Fault, judged: str = "force") -> Family:
    def case(random: Random) -> Answer:
        tow = rig(random)
        result = faulty(random, tow, faults).reduce()
        truth = getattr(tow, judged)
        means = [point["channels"][judged] for point in result["points"]]
        # The run has one speed, so a false second point is judged too.
        found = [answer(result, mean["mean"], mean["u95"], truth) for mean in means]
        return max(found, key=lambda each: each.off)

    return Family(name, kind, case)


FAMILIES = (
    _family("clamped", "ordinary", large_tank),
    _family("unclamped", "ordinary", light_model),
    _family("speed", "ordinary", large_tank, judged="speed"),
    _family("ringing", "awkward", small_tank),
    _family("small-tank", "awkward", small_tank, *REAL),
    _family("small-tank-speed", "awkward", small_tank, *REAL, judged="speed"),
    _family("frozen-speed", "awkward", light_model, frozen_speed),
    _family("held-speed", "awkward", light_model, held_speed, judged="speed"),
    _family("overshoot", "awkward", overshooting),
    _family("surge", "awkward", surging),
    _family("late-clamp", "awkward", late_clamp),
    _family("no-rest", "awkward", large_tank, no_rest),
    _family("stops-early", "awkward", light_model, stops_early),
    _family("drift", "awkward", large_tank, drift),
    _family("slow-swing", "awkward", large_tank, slow_swing),
    _family("seiche", "awkward", large_tank, seiche),
    _family("spikes", "awkward", large_tank, spikes),
    _family("dropouts", "awkward", large_tank, dropouts),
    _family("rail-joints", "awkward", large_tank, rail_joints),
    _family("last-moment-clamp", "hopeless", last_moment_clamp),
    _family("too-short", "hopeless", too_short),
    _family("part-swing", "hopeless", large_tank, part_swing),
    _family("zero-jump", "hopeless", large_tank, zero_jump),
    _family("clipped", "hopeless", small_tank, clipped),
)

"""Runs as a small tank logs them, with the force and the speed that they should give."""

from dataclasses import dataclass

import numpy as np


@dataclass
class Tow:
    time: np.ndarray
    speed: np.ndarray
    channels: dict
    true_speed: float
    true_force: float
    true_zero: np.ndarray


def coloured(rng, count, rate, shape):
    """Noise of unit variance whose amplitude at each frequency is `shape`."""
    gain = shape(np.fft.rfftfreq(4 * count, 1 / rate))
    noise = np.fft.irfft(np.fft.rfft(rng.normal(size=4 * count)) * gain)
    return noise[:count] / noise.std()


def tow(
    seed,
    *,
    rate=100,
    steady=(4, 20),
    swing=(40, 50),
    vibration=1.0,
    wander=0.02,
    drift=0.05,
    speed_noise=0.01,
    freezes=3,
    slow=0.0,
    memory=0.0,
    settling=0.0,
    surge=0.0,
    overshoot=0.0,
    clamped=0.0,
    slosh=0.1,
    after=(5, 12),
    back=False,
):
    """Sizes are in newtons, or shares of the force or the speed; a pair is a range to draw from."""
    rng = np.random.default_rng(seed)
    draw = rng.uniform
    top, force, sign = draw(0.4, 1.6), draw(1, 10), rng.choice([-1, 1])
    start, ramp, held = draw(4, 9), draw(1.2, 3), draw(*steady)
    up, down, stop = start + ramp, start + ramp + held, start + 2 * ramp + held
    corners = [(0, 0), (start, 0), (up, 1), (down, 1), (stop, 0), (stop + draw(*after), 0)]
    if overshoot:
        corners[2:3] = [(up, 1 + overshoot), (up + 3, 1 + overshoot), (up + 3.4, 1)]
    if back:
        turn = corners[-1][0]
        corners += [(turn + 2, -0.5), (turn + 2 * held, -0.5), (turn + 2 * held + 2, 0)]
    time = np.arange(0, corners[-1][0], 1 / rate)
    count = len(time)
    pace = np.interp(time, *zip(*corners, strict=True))
    moving, phase = np.minimum(abs(pace), 1), 2 * np.pi * time
    speed = top * pace * (1 + surge * np.sin(phase / 8 + draw(0, 7)))

    # The model is a mass on a spring, shaken by the carriage's acceleration.
    omega, damping = 2 * np.pi / draw(1, 2), draw(0.06, 0.2)
    response = np.exp(-damping * omega * time) * np.sin(omega * time)
    mass = 40 if surge else draw(*swing) / 1.7 * ramp / top
    inertia = np.convolve(mass * np.gradient(speed, time), response / response.sum())[:count]
    load = force * (speed / top) * abs(speed / top) + inertia
    load += force * settling * moving * np.exp(-(time - up).clip(0) / draw(0.7, 2.5))
    hertz = draw(2.5, 9)
    shaking = coloured(
        rng, count, rate, lambda f: f**2 / np.hypot(hertz**2 - f**2, 0.1 * hertz * f)
    )
    load += force * moving * vibration * draw(0.3, 0.7) * shaking
    load += force * moving * slow * np.sin(phase / draw(6, 20) + draw(0, 7))
    tau = draw(0.1, 1)
    load += (
        force
        * moving
        * memory
        * coloured(rng, count, rate, lambda f: 1 / np.hypot(1, 6.3 * f * tau))
    )
    if clamped:
        opens = up + clamped * held
        since = (time - opens).clip(0)
        free = force * (speed / top) ** 2 * (1 - np.exp(-since / 0.5) * np.cos(omega * since))
        load = free + force * 0.05 * shaking * (since > 0)
    load += slosh * (time > stop) * np.sin(phase / draw(2, 6) + draw(0, 7))
    zero = draw(-1, 1) + drift * draw(-1, 1) * time / time[-1]
    zero = zero + wander * np.cumsum(rng.normal(size=count)) / np.sqrt(30 * rate)

    logged = sign * speed + rng.normal(0, speed_noise * draw(0.3, 1), count)
    if freezes:
        logged[time < start] = logged[0]
        resting = (time > stop) & (pace == 0)
        logged[resting] = rng.normal(0, speed_noise)
        for at in (up - 0.2, *draw(start, stop, freezes - 1)):
            stale = (time >= at) & (time < at + draw(0.2, 1.5))
            logged[stale] = logged[stale.argmax()]
    channels = {
        "force": sign * load + zero + rng.normal(0, 0.03, count),
        "position": np.round(sign * np.cumsum(speed) / rate, 3),
    }
    return Tow(time, logged, channels, sign * top, sign * force, zero)


GENTLE = {"swing": (3, 6), "vibration": 0.1, "wander": 0, "freezes": 0, "steady": (15, 30)}
FAMILIES = {
    "gentle": GENTLE | {"drift": 0, "slosh": 0},
    "drifting": GENTLE | {"drift": 0.3},
    "correlated": GENTLE | {"memory": 0.05},
    "settling": GENTLE | {"settling": 0.3},
    "slow swing": GENTLE | {"slow": 0.1},
    "surge": GENTLE | {"surge": 0.02},
    "overshoot": GENTLE | {"overshoot": 0.05, "steady": (9, 25)},
    "late clamp": GENTLE | {"clamped": 0.75},
    "wandering zero": GENTLE | {"wander": 0.05},
    "rough": {},
    "rough, short": {"steady": (4, 6)},
    "rough, with return": {"back": True},
    "rough, no rest after": {"after": (0.01, 0.5), "drift": 0.01, "wander": 0.005},
}

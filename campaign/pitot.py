"""A five-hole head is calibrated, and then reads flows that the calibration has not seen.

An answer is one angle of one reading, in degrees. Its interval is 1.96 times the RMS error that
the calibration states. A reading that is marked invalid counts as refused.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

import towtank
from campaign.family import Answer, Family, Floats, Kind, Random, count, sign, verdict

HOLES = ("centre", "port", "starboard", "top", "bottom")
READINGS = 6


def _direction(yaw: Floats, pitch: Floats) -> Floats:
    along = np.stack([np.ones_like(yaw), np.tan(np.radians(yaw)), np.tan(np.radians(pitch))], -1)
    return np.asarray(along / np.linalg.norm(along, axis=-1, keepdims=True))


@dataclass(frozen=True)
class Bench:
    """A head and its calibration. Angles are in degrees, and `noise` is a share of q."""

    facing: Floats  # for each hole, the yaw and pitch at which it reads the most
    suction: Floats  # 9/4 on a sphere
    bluntness: Floats
    ripple: Floats
    reach: float
    settings: int
    noise: float
    used: tuple[float, float] = (0, 0.85)  # the flows' angles, as shares of `reach`
    stall: float = math.inf  # beyond this yaw, which has a sign, the flow separates
    folds: bool = False
    slip: float = 0.0  # the RMS error of the rig's angles
    holes: tuple[str, ...] = HOLES

    def coefficients(self, yaw: Floats, pitch: Floats) -> Floats:
        """(p − p∞)/q, with a column for each hole."""
        beyond = np.maximum(yaw * np.sign(self.stall) - abs(self.stall), 0)
        if self.folds:
            yaw = np.where(beyond > 0, 0.2 * yaw, yaw)
        sine2 = 1 - (_direction(yaw, pitch) @ _direction(*self.facing.T).T) ** 2
        wavy = np.sin(
            np.outer(yaw, self.ripple[0]) + np.outer(pitch, self.ripple[1]) + self.ripple[2]
        )
        attached = 1 - self.suction * sine2 + self.bluntness * sine2**2 + 0.01 * wavy
        if not self.folds:
            lee = HOLES.index("starboard" if self.stall > 0 else "port")
            attached[:, lee] += 0.7 * (1 - np.exp(-beyond / 3))
        return np.asarray(attached)

    def pressures(self, random: Random, yaw: Floats, pitch: Floats, q: Floats) -> Floats:
        return np.asarray(q[:, None] * random.normal(self.coefficients(yaw, pitch), self.noise))

    def named(self, pressures: Floats) -> dict[str, Floats]:
        return {f"p_{hole}": pressures[:, HOLES.index(hole)] for hole in self.holes}


Rig = Callable[[Random], Bench]
Fault = Callable[[Random, Floats], None]


def sphere(random: Random) -> Bench:
    draw = random.uniform
    layout = np.array([[0, 0], [1, 0], [-1, 0], [0, -1], [0, 1]])
    return Bench(
        facing=layout * draw(20, 40) + random.normal(0, 1.2, (5, 2)),
        suction=random.normal(2.15, 0.06, 5),
        bluntness=draw(0, 0.3, 5),
        ripple=draw(-1, 1, (3, 5)) * np.array([[0.08], [0.08], [3]]),
        reach=draw(15, 28),
        settings=count(random, 7, 11),
        noise=draw(0.001, 0.005),
    )


def lopsided(random: Random) -> Bench:
    """A hand-made cone, far from any sphere."""
    bench = sphere(random)
    facing = bench.facing + random.normal(0, 3, (5, 2))
    return replace(
        bench,
        facing=facing,
        suction=random.normal(1.7, 0.15, 5),
        bluntness=random.uniform(0, 0.7, 5),
    )


def _stalling(folds: bool, used: tuple[float, float]) -> Rig:
    def rig(random: Random) -> Bench:
        bench = replace(
            sphere(random), reach=random.uniform(24, 30), settings=count(random, 11, 13)
        )
        stall = sign(random) * bench.reach * random.uniform(0.7, 0.95)
        return replace(bench, stall=stall, folds=folds, used=used)

    return rig


def blunders(random: Random, pressures: Floats) -> None:
    for _ in range(count(random, 1, 3)):
        pressures[random.integers(len(pressures)), random.integers(5)] += (
            sign(random) * 0.3 * pressures.max()
        )


def swapped_points(random: Random, pressures: Floats) -> None:
    rows = random.choice(len(pressures), 2, replace=False)
    pressures[rows] = pressures[rows[::-1]]


def blocked_hole(random: Random, pressures: Floats) -> None:
    pressures[:, count(random, 1, 4)] = random.normal(0, 0.002 * pressures.max(), len(pressures))


def _family(
    name: str, kind: Kind, rig: Rig, on_bench: Fault | None = None, in_use: Fault | None = None
) -> Family:
    def case(random: Random) -> list[Answer]:
        bench, q = rig(random), random.uniform(500, 2500)
        steps = np.linspace(-bench.reach, bench.reach, bench.settings)
        grid = np.reshape(np.meshgrid(steps, steps), (2, -1))
        met = random.normal(grid, bench.slip)
        pressures = bench.pressures(random, met[0], met[1], np.full(grid.shape[1], q))
        if on_bench:
            on_bench(random, pressures)
        yaw, pitch = np.radians(grid)
        probe = towtank.calibrate_pitot(yaw, pitch, q, bench.named(pressures))

        size = 40
        flows = bench.reach * random.uniform(-1, 1, (2, size)) * min(bench.used[1], 0.85)
        flows[0] = bench.reach * random.uniform(*bench.used, size) * random.choice([-1, 1], size)
        pressures = bench.pressures(random, flows[0], flows[1], q * random.uniform(0.8, 1.2, size))
        if in_use:
            in_use(random, pressures)
        flow = towtank.reduce_pitot(bench.named(pressures), probe)

        (made, first), (read, second) = verdict(probe), verdict(flow)
        trust, doubts = read if made == "sound" else made, first + second
        found, u95 = np.degrees([flow.yaw, flow.pitch]), 1.96 * probe.angle_rms_deg
        return [
            Answer(trust, doubts, float(found[n % 2, n]), u95, float(flows[n % 2, n]))
            if flow.valid[n]
            else Answer("refused", doubts)
            for n in range(READINGS)
        ]

    return Family(name, kind, case, READINGS)


FAMILIES = (
    _family("sphere", "ordinary", sphere),
    _family("lopsided", "ordinary", lopsided),
    _family("four-holes", "awkward", lambda random: replace(sphere(random), holes=HOLES[:4])),
    _family("coarse", "awkward", lambda random: replace(lopsided(random), settings=5)),
    _family(
        "noisy", "awkward", lambda random: replace(sphere(random), noise=random.uniform(0.01, 0.02))
    ),
    _family(
        "loose-rig",
        "awkward",
        lambda random: replace(sphere(random), slip=random.uniform(0.1, 0.4)),
    ),
    _family("blunders", "awkward", lopsided, blunders),
    _family("swapped-points", "awkward", sphere, swapped_points),
    _family("stalled", "awkward", _stalling(False, (0, 0.5))),
    _family("folded", "awkward", _stalling(True, (0, 0.5))),
    _family("read-in-stall", "hopeless", _stalling(False, (0.7, 1))),
    _family("beyond-range", "hopeless", lambda random: replace(sphere(random), used=(1.05, 1.6))),
    _family("blocked-hole", "hopeless", sphere, in_use=blocked_hole),
)

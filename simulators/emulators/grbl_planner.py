"""The motion of an emulated Grbl: straight blocks, run so that it can always stop by the last."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

JUNCTION_DEVIATION = 0.01
TINY = 1e-9


@dataclass
class _Block:
    end: list[float]
    direction: list[float]
    left: float
    speed: float
    acceleration: float
    entry: float


class Planner:
    """Millimetres and seconds. While `braking`, it slows to rest and keeps its blocks."""

    def __init__(self, axes: int) -> None:
        self.position = [0.0] * axes
        self.speed = 0.0
        self.braking = False
        self.blocks: deque[_Block] = deque()

    @property
    def end(self) -> list[float]:
        return list(self.blocks[-1].end if self.blocks else self.position)

    @property
    def velocity(self) -> list[float]:
        direction = self.blocks[0].direction if self.blocks else [0.0] * len(self.position)
        return [self.speed * part for part in direction]

    def add(
        self, end: list[float], speed: float, rates: Sequence[float], accelerations: Sequence[float]
    ) -> None:
        """Queue a block. The speed is cut, without a word, to what each axis allows."""
        length = math.dist(self.end, end)
        if length < TINY:
            return
        direction = [(b - a) / length for a, b in zip(self.end, end, strict=True)]

        def along(limits: Sequence[float]) -> float:
            return min(most / abs(d) for most, d in zip(limits, direction, strict=True) if d)

        speed, acceleration, entry = min(speed, along(rates)), along(accelerations), 0.0
        if self.blocks:
            last = self.blocks[-1]
            cosine = sum(a * b for a, b in zip(last.direction, direction, strict=True))
            sine = math.sqrt(max(0.0, (1 + cosine) / 2))
            corner = math.sqrt(acceleration * JUNCTION_DEVIATION * sine / max(1 - sine, 1e-15))
            entry = min(corner, speed, last.speed)
        self.blocks.append(_Block(end, direction, length, speed, acceleration, entry))

    def halt(self) -> None:
        self.blocks.clear()
        self.speed, self.braking = 0.0, False

    def advance(self, seconds: float) -> None:
        while seconds > 0 and self.blocks and not (self.braking and self.speed < TINY):
            block = self.blocks[0]
            rate, lasts = self._phase(block)
            step = min(seconds, lasts)
            seconds -= step
            block.left -= (self.speed + rate * step / 2) * step
            self.speed = max(0.0, self.speed + rate * step)
            if block.left < 100 * TINY:
                block.left = 0.0
                self.blocks.popleft()
            self.position = [
                end - block.left * d for end, d in zip(block.end, block.direction, strict=True)
            ]
        if not self.blocks or self.speed < TINY:
            self.speed = 0.0

    def _phase(self, block: _Block) -> tuple[float, float]:
        """The present acceleration along the path, and how long it lasts."""
        leave = 0.0
        for later in reversed(list(self.blocks)[1:]):
            leave = min(later.entry, math.sqrt(leave**2 + 2 * later.acceleration * later.left))
        v, a = self.speed, block.acceleration
        spare = block.left - (v**2 - leave**2) / (2 * a)
        if self.braking or spare < 10 * TINY:
            return -a, (v - math.sqrt(max(0.0, v**2 - 2 * a * block.left))) / a
        if v < block.speed - TINY:
            peak = min(block.speed, math.sqrt(v**2 + a * min(spare, 2 * block.left)))
            return a, (peak - v) / a
        return 0.0, min(spare, block.left) / v

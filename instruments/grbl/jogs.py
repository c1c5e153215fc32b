"""Cuts moves into short jogs, in Grbl's millimetres and machine coordinates.

Grbl runs whatever it has been sent, whether or not the host lives, and always plans to stop at the
end of it. So it is sent its braking distance and a little more, and topped up as it goes.
"""

import math
from collections import deque
from dataclasses import dataclass

from instruments.grbl.replies import Motor, Report

# Grbl's planner holds 15. A jog that has to wait for room there would outlive a cancel.
QUEUED = 10


@dataclass(frozen=True)
class Goal:
    target: float
    speed: float


@dataclass(frozen=True)
class Jog:
    start: dict[str, float]
    end: dict[str, float]
    seconds: float

    @property
    def speed(self) -> float:
        return math.hypot(*(self.end[a] - self.start[a] for a in self.end)) / self.seconds

    def line(self) -> str:
        """Absolute, metric and in machine coordinates, whatever modes the controller is in."""
        words = "".join(f"{letter}{self.end[letter]:z.4f}" for letter in sorted(self.end))
        return f"$J=G53G90G21{words}F{60 * self.speed:.3f}"


class JogQueue:
    """The jogs that the controller has been sent and has not finished.

    It runs one jog at a time, so axes that move at once share each jog, at their own speeds.
    """

    def __init__(self, motors: dict[str, Motor], lookahead: float) -> None:
        self._motors = motors
        self._lookahead = lookahead
        self._jogs: deque[Jog] = deque()
        self._sent_to: dict[str, float] = {}
        self._position: dict[str, float] = {}
        self._last_speed = 0.0
        self._last_jogs: tuple[Jog, ...] = ()

    def follow(self, report: Report) -> bool:
        """Forget the jogs that are done. False if the controller is giving up the others."""
        self._position = report.position
        while self._jogs and self._done(self._jogs[0]):
            self._jogs.popleft()
        speed = report.speed or 0.0
        held = min([self._last_speed, *(jog.speed for jog in self._last_jogs[-1:])])
        # Reports round the speed to 0.1 inch a minute at worst.
        slowed = speed < 0.98 * held - 0.05 and self._no_need_to_brake()
        self._last_speed, self._last_jogs = speed, tuple(self._jogs)
        return not (slowed or (self._jogs and report.state == "Idle"))

    def under_way(self, letter: str) -> bool:
        return letter in self._sent_to

    def reached(self, letter: str, goal: Goal) -> bool:
        return self._sent_to.get(letter) == goal.target and not any(
            letter in jog.end for jog in self._jogs
        )

    def next_jog(self, goals: dict[str, Goal]) -> Jog | None:
        """The jog to send now, if one is due; it is taken as sent."""
        for letter, goal in goals.items():
            here = self._position[letter]
            there_already = abs(goal.target - here) < self._motors[letter].step / 2
            self._sent_to.setdefault(letter, goal.target if there_already else here)
        start = {a: self._sent_to[a] for a in goals if self._sent_to[a] != goals[a].target}
        if not start or len(self._jogs) >= QUEUED:
            return None
        left = {a: abs(goals[a].target - start[a]) / goals[a].speed for a in start}
        braking = max(goals[a].speed / (2 * self._motors[a].acceleration) for a in start)
        seconds = min((self._lookahead + braking) / (QUEUED - 1), *left.values())
        end = {
            a: goals[a].target
            if left[a] <= seconds * (1 + 1e-6)
            else start[a] + (goals[a].target - start[a]) * seconds / left[a]
            for a in start
        }
        self._sent_to.update(end)
        self._jogs.append(Jog(start, end, seconds))
        return self._jogs[-1]

    def release(self, letter: str) -> None:
        del self._sent_to[letter]

    def _left(self, jog: Jog, letter: str) -> float:
        way = math.copysign(1, jog.end[letter] - jog.start[letter])
        return way * (jog.end[letter] - self._position[letter])

    def _done(self, jog: Jog) -> bool:
        return all(self._left(jog, a) <= self._motors[a].slack for a in jog.end)

    def _no_need_to_brake(self) -> bool:
        """Whether the jogs that it had at the last report still reach well beyond braking distance.

        Only a lone axis is judged: with several, Grbl also slows at the corners of the path.
        """
        jogs = [*self._last_jogs, *self._jogs]
        if not self._last_jogs or len({a for jog in jogs for a in jog.end}) > 1:
            return False
        last = self._last_jogs[-1]
        (letter,) = last.end
        # The reported speed is that of the steps being prepared, some 50 ms ahead of the position.
        needed = last.speed**2 / (2 * self._motors[letter].acceleration) + 0.1 * last.speed
        return self._left(last, letter) > needed + self._motors[letter].slack

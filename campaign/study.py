"""Every test type's families, and running them over a range of seeds."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import get_args

from campaign import drag, pitot, planing, propeller_wake, rake, resistance, runs, waves
from campaign.family import Answer, Family, Kind
from campaign.score import Score

# With each, the seeds of an awkward or hopeless family in the full campaign.
TYPES: dict[str, tuple[Sequence[Family], int]] = {
    "run": (runs.FAMILIES, 50),
    "resistance": (resistance.FAMILIES, 40),
    "drag": (drag.FAMILIES, 40),
    "rake": (rake.FAMILIES, 30),
    "wake": (propeller_wake.FAMILIES, 40),
    "waves": (waves.FAMILIES, 30),
    "pitot": (pitot.FAMILIES, 10),
    "planing": (planing.FAMILIES, 30),
}
ORDINARY = 3  # times as many seeds: there are few such families, and the width needs many cases


@dataclass(frozen=True)
class Trial:
    """One family's answers, each with its seed."""

    test: str
    family: Family
    answers: list[tuple[int, Answer]]

    @property
    def score(self) -> Score:
        return Score.of(
            self.family.kind, [answer for _, answer in self.answers], self.family.readings
        )


def try_family(test: str, family: Family, seeds: Iterable[int]) -> Trial:
    return Trial(test, family, [(seed, each) for seed in seeds for each in family.answers(seed)])


def full_size(test: str, family: Family) -> int:
    return TYPES[test][1] * (ORDINARY if family.kind == "ordinary" else 1)


def totals(trials: Sequence[Trial]) -> dict[Kind, Score]:
    pooled = {
        kind: [each for trial in trials if trial.family.kind == kind for _, each in trial.answers]
        for kind in get_args(Kind)
    }
    readings = max(trial.family.readings for trial in trials)
    return {kind: Score.of(kind, answers, readings) for kind, answers in pooled.items() if answers}

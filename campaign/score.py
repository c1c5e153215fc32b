"""The campaign's figures, and the reach that they are held to."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from campaign.family import Answer, Kind

SOUND = 0.90
INSIDE = {"ordinary": 0.92, "awkward": 0.85, "hopeless": 0.0}
WIDTH = 2.0
SILENT = 0.02


@dataclass(frozen=True)
class Score:
    """Counts of cases. `silent` ones are sound and off by over 1.5 intervals."""

    kind: Kind
    cases: int
    refused: int
    crashed: int
    sound: int
    inside: int
    silent: int
    measured: int  # those with a number and an interval
    stretched: int  # of these, those whose error is 1/WIDTH of the interval or more
    width: float | None
    readings: int  # so many cases share one input, and may all go wrong together

    @classmethod
    def of(cls, kind: Kind, answers: Sequence[Answer], readings: int = 1) -> "Score":
        offs = [each.off_own for each in answers if math.isfinite(each.off)]
        return cls(
            kind,
            len(answers),
            sum(each.trust == "refused" for each in answers),
            sum(each.trust == "crashed" for each in answers),
            sum(each.sound for each in answers),
            sum(each.inside for each in answers),
            sum(each.silent for each in answers),
            len(offs),
            sum(off >= 1 / WIDTH for off in offs),
            1 / float(np.percentile(offs, 95)) if any(offs) else None,
            readings,
        )

    def misses(self, chance: float | None = None) -> list[str]:
        """The figures that fall short of the reach.

        With `chance`, only those that a program just at the reach would give less often than that.
        """

        def short(found: int, among: int, share: float) -> bool:
            if chance is None:
                return found < share * among - 1e-9
            from scipy.stats import binom

            found, among = (math.ceil(each / self.readings) for each in (found, among))
            return bool(binom.cdf(found, among, share) < chance)

        ordinary = self.kind == "ordinary"
        wide = (self.width or 0) > WIDTH
        checks = {
            "crashed": self.crashed > 0,
            "sound": ordinary and short(self.sound, self.cases, SOUND),
            "inside": short(self.inside, self.cases, INSIDE[self.kind]),
            "width": ordinary
            and wide
            and (not chance or short(self.stretched, self.measured, 0.05)),
            "silent": short(self.cases - self.silent, self.cases, 1 - SILENT),
        }
        return [name for name, missed in checks.items() if missed]


def went_wrong(kind: Kind, answer: Answer) -> bool:
    return (
        answer.silent
        or answer.trust == "crashed"
        or (kind != "hopeless" and not answer.inside)
        or (kind == "ordinary" and not answer.sound)
    )

"""Viscous drag from a pitot rake, calibrated by tows without a model."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

import towtank
from campaign import hull_wake as wakes
from campaign.drag import judged, surface_of
from campaign.family import GRAVITY, Answer, Family, Floats, Kind, Random, count, sign
from campaign.hull_wake import Survey, Wake

REFERENCES = 4


@dataclass(frozen=True)
class Rake:
    """Static and total tubes alternate at `y`. `error` is each one's, as a share of u²/2g."""

    y: Floats
    error: Floats

    @property
    def tubes(self) -> list[str]:
        return [("static", "total")[n % 2] for n in range(len(self.y))] + ["reference"] * REFERENCES

    @property
    def places(self) -> Floats:
        return np.append(self.y, [np.nan] * REFERENCES)

    def board(self, random: Random, wake: Wake, u: Floats, loss: Floats) -> Floats:
        """The heads, with a row for each run. A run's columns all stand on one unknown level."""
        velocity_head = u**2 / (2 * GRAVITY)
        static = np.arange(len(self.y)) % 2 == 0
        heads = wake.head - loss - (static + self.error) * velocity_head
        heads = np.hstack([heads, np.full((len(u), REFERENCES), wake.head)])
        level = 0.5 + random.normal(0, 0.003, (len(u), 1))
        return np.asarray(random.normal(heads + level, wake.noise * wake.head))


# Each changes the survey's heads in place. Odd columns are total tubes.
Fault = Callable[[Random, Wake, Floats], None]


def _total_in_wake(random: Random, wake: Wake, heads: Floats) -> int:
    return (len(heads.T) - REFERENCES) // 4 * 2 + 1 + 2 * count(random, -2, 1)


def blocked_tube(random: Random, wake: Wake, heads: Floats) -> None:
    heads[:, _total_in_wake(random, wake, heads)] = heads[:, -1] - wake.head


def unread_tube(random: Random, wake: Wake, heads: Floats) -> None:
    heads[:, _total_in_wake(random, wake, heads)] = np.nan


def leaking_tube(random: Random, wake: Wake, heads: Floats) -> None:
    """It reads low at every depth, below the wake too."""
    heads[:, _total_in_wake(random, wake, heads)] -= random.uniform(0.04, 0.2) * wake.head


def stray_reference(random: Random, wake: Wake, heads: Floats) -> None:
    heads[:, -count(random, 1, REFERENCES)] += sign(random) * random.uniform(0.02, 0.2) * wake.head


def misread(random: Random, wake: Wake, heads: Floats) -> None:
    cells = random.choice(heads.size, count(random, 1, 3))
    heads.flat[cells] += sign(random) * random.uniform(0.4, 1.5) * wake.head


def _family(
    name: str,
    kind: Kind,
    survey: Survey,
    *faults: Fault,
    totals: tuple[int, int] = (19, 31),
    tows: tuple[int, int] = (3, 6),
) -> Family:
    def case(random: Random) -> Answer:
        wake = survey(random)
        y = np.linspace(wake.y[0], wake.y[-1], 2 * count(random, *totals) + 1)
        wake = replace(wake, y=y)
        static = np.arange(len(y)) % 2 == 0
        error = np.where(
            static, random.normal(0.01, 0.015, len(y)), random.uniform(0, 0.004, len(y))
        )
        rake, record = Rake(y, error), None
        if empty := count(random, *tows):
            free = np.full((empty, len(y)), wake.speed)
            heads = rake.board(random, wake, free, 0 * free)
            run = np.arange(empty)[:, None]
            record = towtank.calibrate_rake(wake.speed, rake.places, rake.tubes, heads, run=run)
        depth = wake.depths[:, None]
        heads = rake.board(random, wake, *wake.flow(y, depth))
        for fault in faults:
            fault(random, wake, heads)
        result = towtank.reduce_rake(
            depth,
            rake.places,
            rake.tubes,
            heads,
            speed=wake.speed,
            rake=record,
            surface=surface_of(wake),
        )
        return judged(wake, result)

    return Family(name, kind, case)


FAMILIES = (
    _family("plain", "ordinary", wakes.plain),
    _family("lobed", "ordinary", wakes.lobed),
    _family("under-waves", "ordinary", wakes.under_waves),
    _family("few-tubes", "awkward", wakes.lobed, totals=(9, 13)),
    _family("one-tow", "awkward", wakes.plain, tows=(1, 1)),
    _family("thin-layer", "awkward", wakes.thin_layer),
    _family("submerged", "awkward", wakes.submerged),
    _family("top-missing", "awkward", wakes.top_missing),
    _family("blocked-tube", "awkward", wakes.plain, blocked_tube),
    _family("unread-tube", "awkward", wakes.lobed, unread_tube),
    _family("leaking-tube", "awkward", wakes.plain, leaking_tube),
    _family("stray-reference", "awkward", wakes.plain, stray_reference),
    _family("misread", "awkward", wakes.lobed, misread),
    _family("uncalibrated", "hopeless", wakes.plain, tows=(0, 0)),
    _family("broad-loss", "hopeless", wakes.broad_loss),
    _family("open-side", "hopeless", wakes.open_side),
    _family("open-bottom", "hopeless", wakes.open_bottom),
)

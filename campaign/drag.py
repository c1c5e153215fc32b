"""Viscous drag from a table of u and head loss."""

from collections.abc import Callable

import numpy as np

import towtank
from campaign import hull_wake as wakes
from campaign.family import (
    GRAVITY,
    Answer,
    Family,
    Floats,
    Kind,
    Random,
    answer,
    correlated,
    count,
    sign,
)
from campaign.hull_wake import Survey, Wake

# Each changes u and the head loss in place. They have a row for each level.
Fault = Callable[[Random, Wake, Floats, Floats], None]


def _misread(u: Floats, loss: Floats, head: Floats) -> None:
    """The total head reads `head` too low, and u is worked out from it."""
    loss += head
    u[:] = np.sqrt(np.maximum(u**2 - 2 * GRAVITY * head, 0))


def turbulent(random: Random, wake: Wake, u: Floats, loss: Floats) -> None:
    """The scatter is greatest inside the wake, and is shared by neighbours along a traverse."""
    eddies = correlated(random, u.size, random.uniform(0.5, 1.5)).reshape(u.shape)
    _misread(u, loss, random.uniform(0.01, 0.03) * loss * eddies)


def level_zeros(random: Random, wake: Wake, u: Floats, loss: Floats) -> None:
    _misread(u, loss, random.normal(0, random.uniform(0.001, 0.004) * wake.head, (len(u), 1)))


def wrong_reference(random: Random, wake: Wake, u: Floats, loss: Floats) -> None:
    _misread(u, loss, np.array(sign(random) * random.uniform(0.002, 0.008) * wake.head))


def bad_cells(random: Random, wake: Wake, u: Floats, loss: Floats) -> None:
    """Misprints, each in one of the two columns."""
    for cell in random.choice(u.size, count(random, 1, 4)):
        if random.random() < 0.7:
            loss.flat[cell] = sign(random) * random.uniform(0.7, 3) * wake.head
        else:
            u.flat[cell] *= random.choice([0.1, 0.5, 1.6])


def empty_cells(random: Random, wake: Wake, u: Floats, loss: Floats) -> None:
    lost = random.random(u.shape) < random.uniform(0.02, 0.08)
    u[lost] = loss[lost] = np.nan
    loss[:, count(random, 2, u.shape[1] - 3)] = np.nan


def lost_level(random: Random, wake: Wake, u: Floats, loss: Floats) -> None:
    level = count(random, 1, 5)
    u[level] = loss[level] = np.nan


def air_in_line(random: Random, wake: Wake, u: Floats, loss: Floats) -> None:
    """One whole traverse reads low, in its margins too."""
    head = np.zeros((len(u), 1))
    head[random.integers(len(u))] = random.uniform(0.03, 0.1) * wake.head
    _misread(u, loss, head)


def judged(wake: Wake, result: towtank.Result) -> Answer:
    return answer(result, result["viscous_drag_N"], result["u95_N"], wake.drag())


def surface_of(wake: Wake) -> tuple[Floats, Floats] | None:
    return (wake.y, wake.elevation(wake.y)) if wake.crest else None


def _family(name: str, kind: Kind, survey: Survey, *faults: Fault) -> Family:
    def case(random: Random) -> Answer:
        wake = survey(random)
        y, depth = np.meshgrid(wake.y, wake.depths)
        u, loss = wake.flow(y, depth)
        total, static = random.normal(0, wake.noise * wake.head, (2, *u.shape))
        _misread(u, loss, total)
        u = np.sqrt(u**2 - 2 * GRAVITY * static)
        for fault in faults:
            fault(random, wake, u, loss)
        surface = surface_of(wake)
        return judged(
            wake, towtank.reduce_drag(y, depth, u, loss, speed=wake.speed, surface=surface)
        )

    return Family(name, kind, case)


FAMILIES = (
    _family("plain", "ordinary", wakes.plain),
    _family("lobed", "ordinary", wakes.lobed, turbulent),
    _family("under-waves", "ordinary", wakes.under_waves),
    _family("thin-layer", "awkward", wakes.thin_layer),
    _family("submerged", "awkward", wakes.submerged),
    _family("twin-hulls", "awkward", wakes.twin_hulls),
    _family("top-missing", "awkward", wakes.top_missing),
    _family("coarse", "awkward", wakes.coarse),
    _family("noisy", "awkward", wakes.noisy),
    _family("tight", "awkward", wakes.tight),
    _family("level-zeros", "awkward", wakes.plain, level_zeros),
    _family("wrong-reference", "awkward", wakes.plain, wrong_reference),
    _family("bad-cells", "awkward", wakes.lobed, bad_cells),
    _family("empty-cells", "awkward", wakes.lobed, empty_cells),
    _family("lost-level", "awkward", wakes.lobed, lost_level),
    _family("air-in-line", "awkward", wakes.plain, air_in_line),
    _family("layer-missed", "hopeless", wakes.layer_missed),
    _family("broad-loss", "hopeless", wakes.broad_loss),
    _family("top-far-down", "hopeless", wakes.top_far_down),
    _family("open-side", "hopeless", wakes.open_side),
    _family("open-sides", "hopeless", wakes.open_sides),
    _family("open-bottom", "hopeless", wakes.open_bottom),
)

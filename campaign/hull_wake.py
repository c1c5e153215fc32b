"""Wakes behind a hull in closed form, and where a survey samples them."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from campaign.family import DENSITY, GRAVITY, Floats, Random, count, sign

Deficit = Callable[[Floats, Floats], Floats]

# Against the distance from the centre. Each is near 1/e at 1, and has died away at 2.6.
PROFILES: tuple[Callable[[Floats], Floats], ...] = (
    lambda r: np.exp(-(r**2)),
    lambda r: np.exp(-(r**3)),
    lambda r: 1 / np.cosh(np.minimum(0.8 * r + 0.3 * r**2, 50)) ** 2,
    lambda r: np.clip(1 - (r / 1.9) ** 1.5, 0, 1) ** 2,  # Schlichting's far wake
    lambda r: np.cos(np.minimum(r / 1.7, 1) * np.pi / 2) ** 2,
)


@dataclass(frozen=True)
class Wake:
    """`deficit` is 1 − u/u₁ against y and depth. `width` and `draft` are its scales, in m."""

    speed: float
    width: float
    draft: float
    deficit: Deficit
    y: Floats
    depths: Floats
    noise: float  # of one head, as a share of U²/2g
    orbital: float = 0.0  # the waves' share of u₁ at the surface
    crest: float = 0.0  # the surface's elevation on the centreline

    @property
    def head(self) -> float:
        return self.speed**2 / (2 * GRAVITY)

    def elevation(self, y: Floats) -> Floats:
        return self.crest * np.cos(y / (2 * self.width))

    def outer(self, depth: Floats) -> Floats:
        return self.speed * (1 + self.orbital * np.exp(-GRAVITY * depth / self.speed**2))

    def flow(self, y: Floats, depth: Floats) -> tuple[Floats, Floats]:
        """u and the head loss. The static pressure is that of the outer flow."""
        outer = self.outer(depth)
        u = outer * (1 - self.deficit(y, depth))
        return u, (outer**2 - u**2) / (2 * GRAVITY)

    def drag(self) -> float:
        """Tzou and Landweber's integral, which for this pressure is that of ρu(u₁ − u)."""
        stretch = np.linspace(-1, 1, 301)
        y = (1.5 * self.width * np.sinh(4 * stretch))[:, None]
        nodes, weights = np.polynomial.legendre.leggauss(120)
        share, reach = (nodes + 1) / 2, 16 * self.draft
        depth = reach * share**2 - self.elevation(y)
        u, _ = self.flow(y, depth)
        columns = DENSITY * u * (self.outer(depth) - u) @ (weights * reach * share)
        return float(np.trapezoid(columns * 6 * self.width * np.cosh(4 * stretch), stretch))

    def plus(self, more: Deficit) -> "Wake":
        return replace(self, deficit=lambda y, depth: self.deficit(y, depth) + more(y, depth))


Survey = Callable[[Random], Wake]


def _core(
    random: Random, width: float, draft: float, centre: float = 0, sunk: float = 0
) -> Deficit:
    profile, peak = PROFILES[random.integers(len(PROFILES))], random.uniform(0.1, 0.35)
    return lambda y, depth: peak * profile(np.hypot((y - centre) / width, (depth - sunk) / draft))


def plain(random: Random) -> Wake:
    """One core at the surface, on an even grid that reaches well beyond it."""
    draw = random.uniform
    width = draw(0.06, 0.25)
    draft = width * draw(0.7, 1.5)
    return Wake(
        speed=draw(0.9, 2.4),
        width=width,
        draft=draft,
        deficit=_core(random, width, draft, width * draw(-0.2, 0.2)),
        y=np.linspace(-1, 1, count(random, 25, 51)) * width * draw(3.6, 5),
        depths=np.linspace(draw(0.06, 0.18), draw(3, 3.8), count(random, 13, 22)) * draft,
        noise=draw(0.001, 0.005),
    )


def lobed(random: Random) -> Wake:
    """Two bilge vortices under the core, with the levels crowded towards the surface."""
    wake, draw = plain(random), random.uniform
    width, draft = wake.width, wake.draft
    apart, sunk, peak = draw(0.5, 1) * width, draw(0.7, 1.3) * draft, draw(0.04, 0.12)
    lean = draw(-0.3, 0.3)

    def lobes(y: Floats, depth: Floats) -> Floats:
        across = sum(
            (1 + side * lean) * np.exp(-(((y - side * apart) / (0.55 * width)) ** 2))
            for side in (-1, 1)
        )
        return np.asarray(peak * across * np.exp(-(((depth - sunk) / (0.55 * draft)) ** 2)))

    depths = draft * (draw(0.06, 0.15) + 3.4 * np.linspace(0, 1, count(random, 13, 20)) ** 1.4)
    return replace(wake.plus(lobes), depths=depths)


def under_waves(random: Random) -> Wake:
    """A measured surface that is not level, over an outer flow that changes with depth."""
    wake = plain(random) if random.random() < 0.5 else lobed(random)
    crest = wake.depths[0] * random.uniform(-0.5, 0.8)
    return replace(wake, crest=crest, orbital=-GRAVITY * crest / wake.speed**2 / 2)


def _layered(random: Random, top: float) -> Wake:
    """`top` is the first level's depth, in thicknesses of the layer."""
    wake = plain(random)
    thick, wide = wake.draft * random.uniform(0.12, 0.2), wake.width * random.uniform(1.5, 2.1)
    peak = random.uniform(0.1, 0.22)
    wake = wake.plus(lambda y, depth: peak * np.exp(-((y / wide) ** 2) - depth / thick))
    y = np.linspace(-1, 1, count(random, 35, 51)) * 5.6 * wake.width
    return replace(
        wake, y=y, depths=np.linspace(top * thick, 3.2 * wake.draft, count(random, 17, 24))
    )


def thin_layer(random: Random) -> Wake:
    return _layered(random, random.uniform(0.3, 1))


def layer_missed(random: Random) -> Wake:
    """Only the layer's tail reaches the first level."""
    return _layered(random, random.uniform(1.6, 2.2))


def broad_loss(random: Random) -> Wake:
    """A shallow loss that reaches far beyond the margins."""
    wake = plain(random)
    wide, deep = wake.width * random.uniform(7, 13), wake.draft * random.uniform(0.5, 0.9)
    peak = random.uniform(0.015, 0.04)
    return wake.plus(lambda y, depth: peak * np.exp(-((y / wide) ** 2) - (depth / deep) ** 2))


def submerged(random: Random) -> Wake:
    wake = plain(random)
    sunk = wake.draft * random.uniform(4, 9)
    depths = sunk + wake.draft * random.uniform(2.8, 3.5) * np.linspace(
        -1, 1, count(random, 13, 23)
    )
    return replace(wake, deficit=_core(random, wake.width, wake.draft, sunk=sunk), depths=depths)


def twin_hulls(random: Random) -> Wake:
    wake = plain(random)
    apart = wake.width * random.uniform(2, 3.5)
    wake = replace(wake, deficit=_core(random, wake.width, wake.draft, -apart))
    y = np.linspace(-1, 1, count(random, 41, 61)) * (apart + 3.8 * wake.width)
    return replace(wake.plus(_core(random, wake.width, wake.draft, apart)), y=y)


def top_missing(random: Random) -> Wake:
    wake = plain(random)
    return replace(wake, depths=wake.depths[count(random, 1, 2) :])


def top_far_down(random: Random) -> Wake:
    wake = lobed(random)
    return replace(wake, depths=wake.depths[wake.depths > random.uniform(0.8, 1.4) * wake.draft])


def coarse(random: Random) -> Wake:
    wake = lobed(random)
    y = np.linspace(wake.y[0], wake.y[-1], count(random, 11, 15))
    return replace(
        wake, y=y, depths=np.linspace(wake.depths[0], wake.depths[-1], count(random, 6, 8))
    )


def noisy(random: Random) -> Wake:
    return replace(lobed(random), noise=random.uniform(0.01, 0.025))


def tight(random: Random) -> Wake:
    """The survey ends just where the wake does."""
    wake = plain(random)
    y = np.linspace(-1, 1, count(random, 17, 31)) * wake.width * random.uniform(2, 2.5)
    return replace(wake, y=y, depths=wake.depths[wake.depths < 2.3 * wake.draft])


def open_side(random: Random) -> Wake:
    wake = plain(random)
    return replace(wake, y=wake.y[sign(random) * wake.y < wake.width * random.uniform(0.6, 1.3)])


def open_sides(random: Random) -> Wake:
    wake = plain(random)
    return replace(wake, y=np.linspace(-1, 1, 21) * wake.width * random.uniform(0.8, 1.4))


def open_bottom(random: Random) -> Wake:
    wake = lobed(random)
    depths = np.linspace(
        wake.depths[0], wake.draft * random.uniform(0.7, 1.4), count(random, 5, 10)
    )
    return replace(wake, depths=depths)

"""What the spacing of a survey leaves unknown: as parts of the interval, and as doubts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hydro.arrays import Floats
from hydro.numerics.clusters import lines, means
from hydro.propeller_wake.across import Lines, rings
from hydro.propeller_wake.circle import TURN, Circle
from hydro.propeller_wake.disc import Disc
from hydro.propeller_wake.features import (
    Feature,
    aliased,
    cornered,
    narrow_features,
    noise_floor,
    roughness,
)
from hydro.propeller_wake.grazes import grazes
from hydro.trust import Doubt, Unfinished

_NEGLIGIBLE = 0.001  # in the wake fraction
_SERIOUS_GAP = 0.006
_SERIOUS_RADIAL = 0.02
_WIDE_GAP = math.radians(50)
_COARSE = math.radians(35)
_MOST_EXTRAPOLATED = (0.18, 0.3, 0.4)  # of the disc: inwards, outwards, and together
_HULL_PEAK, _SHADOW = 0.3, 0.25  # usual depths, as shares of the speed


@dataclass(frozen=True)
class Unknown:
    """A half-width of the wake fraction's interval, and the doubts that go with it."""

    u95: float = 0.0
    doubts: tuple[Doubt, ...] = ()


def _listed(texts: Sequence[str]) -> str:
    texts = [*texts[:5], "elsewhere"] if len(texts) > 6 else texts
    return " and ".join(filter(None, [", ".join(texts[:-1]), texts[-1]]))


def _places(features: Sequence[Feature]) -> list[float]:
    """One for each group of features that are no more than a step apart."""
    found: list[list[Feature]] = []
    for each in sorted(features, key=lambda feature: feature.place):
        if not found or each.place - found[-1][0].place > 1.01 * each.step:
            found.append([])
        found[-1].append(each)
    return [max(group, key=lambda each: each.area_error).place for group in found]


def _unresolved(weighed: Sequence[tuple[float, Feature]]) -> tuple[float, list[Feature]]:
    """The features' errors are alike on every line that crosses them, so they add up."""
    sizes = np.array([abs(share) * each.area_error for share, each in weighed])
    grave = np.array([each.unresolved for _, each in weighed], bool)
    named = [each for _, each in weighed if each.unresolved and sizes[grave].sum() > _NEGLIGIBLE]
    return float(sizes.sum()), named


def _grazed(circles: Sequence[Circle], wakes: Sequence[Floats], alike: bool) -> list[Feature]:
    """In the mean of circles whose angles are `alike`, or else in two circles or more.

    A bracket that is not radial has its shadow at another angle on each.
    """
    first = circles[0]
    if alike and (places := grazes(first.knots, np.mean(wakes, axis=0))).size:
        return [Feature(float(place), first.step, 0.0, True) for place in places]
    found = [
        [Feature(float(place), each.step, 0.0, True) for place in grazes(each.knots, wake)]
        for each, wake in zip(circles, wakes, strict=True)
    ]
    return [each for own in found for each in own] if sum(map(bool, found)) > 1 else []


def angle_step(circles: Sequence[Circle], shares: Floats, speed: float) -> Unknown:
    """Shadows and harmonics that are too fine for the angles. `shares` weigh the circles."""
    wakes = [1 - each.closed / speed for each in circles]
    offs = [roughness(each.knots, wake, TURN) for each, wake in zip(circles, wakes, strict=True)]
    usual = noise_floor(np.concatenate(offs))
    weighed = [
        (share / TURN, feature)
        for each, wake, off, share in zip(circles, wakes, offs, shares, strict=True)
        for feature in narrow_features(each.knots, wake, max(noise_floor(off), usual), TURN)
    ]
    u95, named = _unresolved(weighed)
    knots, folded = circles[0].knots, None
    alike = all(
        len(c.knots) == len(knots) and np.allclose(c.knots, knots, atol=0.01) for c in circles
    )
    if alike:
        # A grazed shadow can be lost in the noise of each circle, and plain in their mean.
        mean, noise = np.mean(wakes, axis=0), usual / math.sqrt(len(circles))
        faint = [(1 / TURN, each) for each in narrow_features(knots, mean, noise, TURN)]
        u95, named = max((u95, named), _unresolved(faint), key=lambda found: found[0])
        if np.ptp(np.diff(knots, append=knots[0] + TURN)) < 0.02:
            folded, u95 = aliased(np.array(wakes)), max(u95, cornered(shares @ wakes))
    named = named or _grazed(circles, wakes, alike)

    step = max(each.step for each in circles)
    finer = f"measure again at steps of {math.degrees(min(step / 2, math.radians(10))):.2g}°"
    if step > _COARSE:
        cause = f"a step of {math.degrees(step):.0f}° can pass over the hull's own wake peak"
        return Unknown(math.hypot(u95, 0.25 * _HULL_PEAK * step / TURN), (Doubt(cause, finer),))
    if named:
        step = math.degrees(max(each.step for each in named))
        where = _listed([f"{math.degrees(place):.0f}°" for place in _places(named)])
        cause = (
            f"the wake has features near {where} that are narrower than the {step:.2g}° step, "
            "so their size and the harmonics are unknown"
        )
        cure = f"measure every {min(step / 3, 2):.1g}° within {step:.2g}° of them"
        # A faint dip may be the edge of a deep shadow, which lies between two samples.
        hidden = len(_places(named)) * _SHADOW * min(step / 2, 8) / 360
        return Unknown(max(u95, hidden), (Doubt(cause, cure),))
    if folded:
        cause = (
            f"harmonic {folded[0]} is strong, and near the highest that {len(knots)} angles can "
            "show, so higher ones may be mistaken for lower ones and for the mean"
        )
        return Unknown(math.hypot(u95, folded[1]), (Doubt(cause, finer),))
    return Unknown(u95)


def gaps(circles: Sequence[Circle], shares: Floats, disc: Disc) -> Unknown:
    """Arcs without points. The longer one is, the more of a peak it can hide."""
    found = []
    for each, share in zip(circles, shares, strict=True):
        for start, length in each.holes:
            extent = min(length / (TURN / 4), 1)
            hidden = 0.5 * float(np.ptp(each.closed)) / disc.speed * extent**2
            if (-start) % TURN < length:  # The top, where a hull's shadow is deepest.
                hidden = max(hidden, _HULL_PEAK * min(1.5 * extent**2, 0.8))
            found.append((abs(share) * hidden * length / TURN, length, start, each))
    u95 = float(sum(size for size, *_ in found))
    grave = [hole for hole in found if u95 > _SERIOUS_GAP or hole[1] > _WIDE_GAP]
    if not grave or u95 < _NEGLIGIBLE:
        return Unknown(u95)
    _, length, start, worst = max(grave, key=lambda hole: hole[0])
    others = len({hole[3].radius for hole in grave}) - 1
    cause = (
        f"{math.degrees(length):.0f}° of the circle at r = {worst.radius:.4g} m has no points"
        + f", and {others} more circle(s) have gaps" * (others > 0)
    )
    ends = (f"{math.degrees(angle % TURN):.0f}°" for angle in (start, start + length))
    return Unknown(u95, (Doubt(cause, f"measure between {' and '.join(ends)}"),))


def radii(circles: Sequence[Circle], shares: Floats, disc: Disc, measured: bool) -> Unknown:
    """The wake between and beyond the circles. Only `measured` ones can stray or be added to."""
    place = np.array([each.radius for each in circles]) / disc.radius
    wake = np.array([1 - each.mean[0] / disc.speed for each in circles])
    error = np.array([each.noise for each in circles]) / disc.speed
    hub = disc.hub / disc.radius
    known = Lines(place, wake, error, *rings(hub))
    u95 = 2 * known.rule_error(shares)
    if not measured:
        return Unknown(u95)

    def at(*places: float) -> str:
        return _listed([f"{each * disc.radius:.3g} m ({each:.2f} R)" for each in places])

    wanted = np.linspace(hub + 0.1 * (1 - hub), 1, 5)
    lacking = wanted[abs(wanted[:, None] - place).min(axis=1) > 0.09]
    inner, outer = np.clip(place[[0, -1]], hub, 1) ** 2
    outside = np.array([inner - hub**2, 1 - outer, inner - hub**2 + 1 - outer]) / (1 - hub**2)
    if len(place) == 1:
        cause = "there is only one circle, and its mean is not the disc's wake fraction"
        return Unknown(u95, (Unfinished(cause, f"add circles at {at(*lacking)}"),))
    if (outside > _MOST_EXTRAPOLATED).any() and lacking.size:
        cause = (
            f"the circles run from {place[0]:.2f} to {place[-1]:.2f} of the radius, so "
            f"{outside[-1]:.0%} of the disc is extrapolated"
        )
        return Unknown(u95, (Unfinished(cause, f"add circles at {at(*lacking)}"),))
    if (stray := known.stray()) and abs(shift := shares[stray[0]] * stray[1]) > _NEGLIGIBLE:
        cause = (
            f"the circle at {at(place[stray[0]])} stands {abs(stray[1]):.2g} U off the curve "
            "through the others, so it is wrong or the radii do not resolve the wake there"
        )
        cure = "repeat it, and if it holds, add a circle on either side of it"
        return Unknown(math.hypot(u95, 1.2 * shift), (Doubt(cause, cure),))
    if u95 > _SERIOUS_RADIAL or len(place) == 2:
        grid, area = rings(hub)
        best = grid[(area * abs(grid[:, None] - place).min(axis=1) ** 2).argmax()]
        cause = f"{len(place)} circles do not resolve how the wake changes with the radius"
        return Unknown(u95, (Unfinished(cause, f"add one at {at(best)}"),))
    return Unknown(u95)


def cut_steps(y: Floats, z: Floats, wake: Floats, disc: Disc) -> Unknown:
    """Shadows that are too narrow for the steps along horizontal cuts, or between them.

    Places are in propeller radii.
    """
    rows = lines(z, 0.02)
    if rows is None or rows.max() < 1:
        return Unknown()
    heights, hub = means(z, rows), disc.hub / disc.radius
    strip = np.gradient(heights) / (math.pi * (1 - hub**2))
    cuts = []
    for row in range(len(heights)):
        steps = np.unique(np.round(y[rows == row], 3), return_inverse=True)[1]
        cuts.append((means(y[rows == row], steps), means(wake[rows == row], steps)))
    noise = noise_floor(np.concatenate([roughness(*cut) for cut in cuts]))
    weighed, flanks = [], []
    for row, (height, (place, own)) in enumerate(zip(heights, cuts, strict=True)):
        flanks.append(np.interp(np.r_[-0.8:-0.3:9j, 0.3:0.8:9j], place, own).mean())
        weighed += [
            (strip[row], each)
            for each in narrow_features(place, own, noise)
            # The hub leaves a long step, beside which any peak looks narrow.
            if hub + 1.5 * each.step < math.hypot(each.place, height) < 1
        ]
    between = [
        (2 * math.sqrt(1 - each.place**2) / math.pi, each)
        for each in narrow_features(heights, np.array(flanks), noise)
        if abs(each.place) < 1
    ]
    u95, doubts = [], []
    for axis, thing, features in (("y", "points", weighed), ("z", "cuts", between)):
        size, named = _unresolved(features)
        u95.append(size)
        if named:
            step = max(each.step for each in named) * disc.radius
            where = _listed([f"{place * disc.radius:.3g}" for place in _places(named)])
            cause = (
                f"the wake has features near {axis} = {where} m that are narrower than the "
                f"{step:.2g} m between the {thing}, so their size is unknown"
            )
            doubts.append(Doubt(cause, f"add {thing} every {step / 3:.1g} m there"))
    return Unknown(math.hypot(*u95), tuple(doubts))

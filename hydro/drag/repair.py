"""Finds the blunders and holes in a wake survey, and replaces them from their neighbours.

Head loss and velocity vary steeply across a wake, but head_loss + (u² + v² + w²)/2g is H₀ less the
static head, which hardly varies. A cell where that sum jumps holds a blunder, and the sum's
smooth value restores either term from the other.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hydro.arrays import Bools, Floats
from hydro.drag.plane import SI, Notation, WakePlane, WaterSurface
from hydro.errors import InputError
from hydro.numerics.neighbours import along_rows, fill, local_median, median, scatter
from hydro.trust import Doubt

_MOST_NAMED = 40
# Contradictions, as shares of the peak loss. A measurement is overruled only by a gross one.
_GROSS, _DOUBTFUL = 0.5, 0.2


@dataclass(frozen=True, eq=False)
class Repair:
    plane: WakePlane
    measured: Bools
    """Cells whose head loss stands as given."""
    doubt: Floats
    """95 % bound on the error of each replaced head loss, m."""
    withheld: Floats
    """What replacing the doubtful cells too would add to the head loss, m."""
    warnings: tuple[str, ...]


def repair_plane(plane: WakePlane, gravity: float, dry: Bools, notation: Notation = SI) -> Repair:
    """A plane without holes or gross contradictions. Milder ones are named, and let stand.

    `dry` cells are above the water: they are filled without remark, and count for nothing.
    """
    y, depth = plane.y, plane.depth
    given = {n: np.where(np.isfinite(f) & ~dry, f, np.nan) for n, f in plane.fields.items()}
    for name in list(given):
        if np.isnan(given[name]).all():
            if name in ("u", "head_loss"):
                raise InputError(f"{name} has no values under water; the drag needs them")
            del given[name]
    absent = np.isnan(given["u"]) & np.isnan(given["head_loss"])
    # Traverses that each have their own y leave most of the common grid empty by design.
    unsampled = absent & ~dry if (absent & ~dry).mean() > 0.3 else np.zeros_like(dry)

    wrong = _blunders(given, y, depth, gravity, _GROSS)
    kept = {name: np.where(wrong[name], np.nan, given[name]) for name in given}
    mended = _restore(kept, y, depth, gravity, unsampled)

    warnings = [
        f"{name} = {notation(name, given[name][i, j])} at {notation.cell(y[j], depth[i])} "
        f"contradicts {'u' if name == 'head_loss' else 'the head loss'} and its neighbours: "
        f"replaced by {notation(name, mended[name][i, j], 3)}"
        for name, i, j in _worst_first(wrong, given, mended, gravity)
    ]
    if len(warnings) > _MOST_NAMED:
        rest = len(warnings) - _MOST_NAMED
        warnings[_MOST_NAMED:] = [f"{rest} more contradictory values were replaced"]
    for name, values in given.items():
        holes = np.isnan(values) & ~dry & ~unsampled
        if holes.any():
            where = _places(holes, y, depth, notation)
            warnings.append(f"{name} is missing {where}: filled from the neighbours")

    doubtful = _blunders(kept, y, depth, gravity, _DOUBTFUL)
    withheld = np.zeros(dry.shape)
    if (cells := np.any(list(doubtful.values()), axis=0)).any():
        trusted = {name: np.where(doubtful[name], np.nan, kept[name]) for name in kept}
        other = _restore(trusted, y, depth, gravity, unsampled)
        withheld = other["head_loss"] - mended["head_loss"]
        warnings.append(
            f"u and head_loss agree poorly {_places(cells, y, depth, notation)}: used as given, "
            "and allowed for in the interval; check these values"
        )

    measured = np.isfinite(kept["head_loss"])
    share = np.where(np.isfinite(kept["u"]), 0.1, 0.3) * (~measured & ~unsampled)
    doubt = share * abs(mended["head_loss"])
    return Repair(WakePlane(y, depth, **mended), measured, doubt, withheld, tuple(warnings))


def repair_surface(
    surface: WaterSurface, notation: Notation = SI
) -> tuple[WaterSurface, list[str]]:
    """The surface without its holes, or points that leap away from a smooth profile."""
    known = np.isfinite(surface.elevation)
    if not known.any():
        raise InputError("the surface has no elevations; leave it out to assume still water")
    y, z = surface.y[known], surface.elevation[known]
    warnings = []
    if not known.all():
        where = ", ".join(notation("surface_y", at) for at in surface.y[~known][:8])
        warnings.append(
            f"the surface elevation is missing at y = {where}: filled from the neighbours"
        )
    if len(z) >= 5:
        smooth = median(sliding_window_view(np.pad(z, 2, constant_values=np.nan), 5))
        steps = abs(np.diff(z))
        nearby = median(sliding_window_view(np.pad(steps, 5, constant_values=np.nan), 10))
        floor = max(6 * float(np.median(steps)), 0.25 * float(abs(smooth).max()), 0.001)
        bad = abs(z - smooth) > np.maximum(4 * nearby, floor)
        mended = np.interp(y, y[~bad], z[~bad])
        warnings += [
            f"surface elevation = {notation('elevation', z[j])} at y = "
            f"{notation('surface_y', y[j])} contradicts its neighbours: replaced by "
            f"{notation('elevation', mended[j], 3)}"
            for j in np.flatnonzero(bad)[:_MOST_NAMED]
        ]
        z = mended
    return WaterSurface(y, z, surface.standard_error), warnings


def disagreement(plane: WakePlane, gravity: float, notation: Notation = SI) -> list[str]:
    """Across a wake the head loss rises by about as much as the velocity head falls."""
    dynamic = plane.u**2 / (2 * gravity)
    loss, fall = (f - f.mean(axis=1, keepdims=True) for f in (plane.head_loss, -dynamic))
    clear = fall.max(axis=1) > max(0.03 * np.median(dynamic), 0.25 * fall.max(), 1e-9)
    if not clear.any():
        return []
    ratios = (loss * fall).sum(axis=1)[clear] / (fall**2).sum(axis=1)[clear]
    if not 0.5 < np.median(ratios) < 2:
        return [
            Doubt(
                f"throughout the wake the head loss is {np.median(ratios):.2g} times what u "
                "implies",
                "check the units and signs of both columns",
            )
        ]
    return [
        Doubt(
            f"along depth {notation('depth', depth)} the head loss is {ratio:.2g} times what u "
            "implies",
            "check that traverse",
        )
        for depth, ratio in zip(plane.depth[clear], ratios, strict=True)
        if not 0.3 < ratio < 3
    ]


def _head(name: str, values: Floats, gravity: float) -> Floats:
    """A field's term in the sum. u keeps its sign, or a wrong one would go unseen."""
    if name == "head_loss":
        return values
    return values * (abs(values) if name == "u" else values) / (2 * gravity)


def _blunders(
    given: dict[str, Floats], y: Floats, depth: Floats, gravity: float, gross: float
) -> dict[str, Bools]:
    terms = {name: _head(name, values, gravity) for name, values in given.items()}
    cross = sum(np.nan_to_num(terms[name]) for name in ("v", "w") if name in terms)
    loss, dynamic = terms["head_loss"], terms["u"]
    total = loss + dynamic + cross
    wrong = {name: np.zeros(loss.shape, bool) for name in given}
    paired = np.isfinite(total)
    if not paired.any():
        return wrong

    stride = max(1, round(len(y) / np.median(paired.sum(axis=1)[paired.any(axis=1)])))

    def around(values: Floats) -> Floats:
        return local_median(along_rows(values, y)[0] if stride > 1 else values, stride)

    # Waves and each run's zero move a whole depth. That is taken out, unless it is beyond belief.
    q = abs(float(median(dynamic.ravel())))
    level = median(total)[:, None]
    usual = median(level.ravel())
    total = total - np.where(abs(level - usual) > 0.3 * q, usual, level)
    # A patch of wild values would outvote its neighbours, so none of them gets a vote.
    wild = abs(total) > 0.5 * q
    wild &= wild.mean() < 0.2
    residual = total - np.nan_to_num(around(np.where(wild, np.nan, total)))
    body = np.nan_to_num(around(np.where(wild, np.nan, loss)))
    agreed = np.minimum(loss, q - dynamic)[paired]
    peak = max(float(agreed.max()), float(body.max()))
    in_wake = body > 0.3 * body.max()
    limit = max(6 * scatter(residual), 5 * scatter(residual[in_wake]), gross * peak, 0.01 * q)
    suspect = _abrupt(residual, limit) | (wild & (abs(residual) > limit))

    # A value whose partner is missing has only its neighbours to answer to.
    wrong["head_loss"] = ~paired & (abs(loss - body) > max(1.5 * peak, limit))
    if not paired.all():
        wrong["u"] = ~paired & (abs(dynamic - around(dynamic)) > max(1.5 * peak, limit))
    if suspect.any():
        misses = {
            name: np.nan_to_num(abs(t - fill(np.where(suspect | wrong[name], np.nan, t), y, depth)))
            for name, t in terms.items()
        }
        worst = np.max(list(misses.values()), axis=0)
        for name, miss in misses.items():
            blamed = ((miss == worst) & (miss > 0.3 * abs(residual))) | (miss > max(peak, limit))
            wrong[name] |= suspect & blamed
    return wrong


def _abrupt(residual: Floats, limit: float) -> Bools:
    """Runs of cells beyond `limit` that hold or end in a jump: real flow gets there by degrees."""
    found = abs(residual) > limit
    for i in np.flatnonzero(found.any(axis=1)):
        columns = np.flatnonzero(np.isfinite(residual[i]))
        row, over = residual[i, columns], found[i, columns]
        for start, stop in np.flatnonzero(np.diff(over, prepend=False, append=False)).reshape(
            -1, 2
        ):
            steps = abs(np.diff(row[max(start - 1, 0) : stop + 1]))
            if not over.all() and steps.max() < 0.8 * limit:
                found[i, columns[start:stop]] = False
    return found


def _restore(
    kept: dict[str, Floats], y: Floats, depth: Floats, gravity: float, unsampled: Bools
) -> dict[str, Floats]:
    if all(np.isfinite(values).all() for values in kept.values()):
        return kept
    loss, u = kept["head_loss"], kept["u"]
    sampled = np.isfinite(loss) | np.isfinite(u)
    inside = (
        np.logical_or.accumulate(sampled, 1)
        & np.logical_or.accumulate(sampled[:, ::-1], 1)[:, ::-1]
    )

    def smooth(values: Floats) -> Floats:
        across = along_rows(values, y)[0]
        return fill(np.where(unsampled & inside, across, values), y, depth)

    mended: dict[str, Floats] = {name: smooth(kept[name]) for name in "vw" if name in kept}
    cross = sum(_head(name, values, gravity) for name, values in mended.items())
    total = smooth(loss + _head("u", u, gravity) + cross)
    loss = np.where(np.isnan(loss), total - _head("u", u, gravity) - cross, loss)
    # A wake fades outwards, so past the end of a short traverse the loss is at most its last value.
    last = abs(along_rows(loss, y)[0])
    loss = smooth(loss)
    loss = np.where(~inside & np.isfinite(last), loss.clip(-last, last), loss)
    square = 2 * gravity * (total - loss - cross)
    u = smooth(np.where(np.isnan(u), np.sign(square) * np.sqrt(abs(square)), u))
    return {"head_loss": loss, "u": u, **mended}


def _worst_first(
    wrong: dict[str, Bools], given: dict[str, Floats], mended: dict[str, Floats], gravity: float
) -> list[tuple[str, int, int]]:
    def change(cell: tuple[str, int, int]) -> float:
        name, i, j = cell
        old, new = _head(name, np.array([given[name][i, j], mended[name][i, j]]), gravity)
        return float(abs(new - old))

    cells = [(name, int(i), int(j)) for name in wrong for i, j in np.argwhere(wrong[name])]
    return sorted(cells, key=change, reverse=True)


def _places(holes: Bools, y: Floats, depth: Floats, notation: Notation) -> str:
    columns, rows = holes.all(axis=0), np.asarray(holes.all(axis=1))
    cells = np.argwhere(holes & ~columns & ~rows[:, None])
    places = [f"along y = {notation('y', at)}" for at in y[columns]]
    places += [f"along depth {notation('depth', at)}" for at in depth[rows]]
    places += [f"at {notation.cell(y[j], depth[i])}" for i, j in cells[:12]]
    return "; ".join(places) + (f" and at {len(cells) - 12} more points" if len(cells) > 12 else "")

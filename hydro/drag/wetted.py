"""The part of a wake plane that holds values, and the water surface over it."""

import numpy as np

from hydro.arrays import Bools, Floats
from hydro.drag.plane import Notation, WakePlane, WaterSurface
from hydro.drag.repair import repair_surface
from hydro.errors import InputError


def occupied(
    plane: WakePlane, fewest: int, notation: Notation
) -> tuple[WakePlane, Bools, list[str]]:
    """The plane without its empty depths and columns, and which depths remain."""
    known = np.isfinite(plane.u) | np.isfinite(plane.head_loss)
    rows, columns = np.asarray(known.any(axis=1)), known.any(axis=0)
    if rows.sum() < fewest or columns.sum() < 3:
        raise InputError(
            f"the survey has values at {rows.sum()} depth(s) and {columns.sum()} value(s) of y, "
            "which is not a plane; the drag needs at least two depths and three values of y"
        )
    empty = [f"y = {notation('y', at)}" for at in plane.y[~columns][:12]]
    empty += [f"depth {notation('depth', at)}" for at in plane.depth[~rows]]
    warnings = (
        [f"values are missing along {'; '.join(empty)}: integrated without them"] if empty else []
    )
    fields = {name: values[rows][:, columns] for name, values in plane.fields.items()}
    return WakePlane(plane.y[columns], plane.depth[rows], **fields), rows, warnings


def elevation_over(
    plane: WakePlane, surface: WaterSurface | None, notation: Notation, warnings: list[str]
) -> Floats:
    """The surface above each column; what is doubtful about it is added to `warnings`."""
    y, depth = plane.y, plane.depth
    if surface is None:
        elevation = np.zeros(len(y))
        warnings.append("no surface profile was given: still water is assumed above the wake")
    else:
        surface, repairs = repair_surface(surface, notation)
        warnings += repairs
        elevation = np.interp(y, surface.y, surface.elevation)
        if max(surface.y[0] - y[0], y[-1] - surface.y[-1]) > 0.1 * (y[-1] - y[0]):
            warnings.append(
                f"the surface profile covers only y = {notation('surface_y', surface.y[0])} to "
                f"{notation('surface_y', surface.y[-1])}: it is taken as level beyond"
            )
    if -elevation.min() > depth[-2:][0]:
        raise InputError(
            f"the surface, at {notation('elevation', elevation.min())}, leaves fewer than two "
            "depths under water; check the units and signs of depth and elevation, or survey deeper"
        )
    if -elevation.min() > depth[0]:
        warnings.append(
            f"the surface falls to {notation('elevation', elevation.min(), 3)}, below the top "
            "level: points above the water are left out"
        )
    return elevation


def mean_lift(plane: WakePlane, elevation: Floats) -> tuple[float, float]:
    """The surface's mean elevation over the top of the wake, and its scatter there."""
    loss = np.nan_to_num(abs(plane.head_loss))
    weights = (loss[0] + 0.1 * loss.mean(axis=0) + 1e-12) * np.gradient(plane.y)
    mean = float(np.average(elevation, weights=weights))
    return mean, float(np.sqrt(np.average((elevation - mean) ** 2, weights=weights)))

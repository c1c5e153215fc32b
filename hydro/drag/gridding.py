"""Measured points, in any order and not quite on a grid, as a wake plane."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from hydro.arrays import Floats
from hydro.drag.plane import WakePlane, WaterSurface
from hydro.errors import InputError

Indices = NDArray[np.intp]

_MOST_COLUMNS = 600
_MOST_DEPTHS = 200


def plane_from_points(y: Floats, depth: Floats, fields: Mapping[str, Floats]) -> WakePlane:
    """Repeats are averaged, and positions that differ only by jitter count as one."""
    row, column = stations(depth, y), stations(y, depth)
    if np.median(np.bincount(row)) < 3 and row.max() > 1:
        if np.median(np.bincount(column)) < 3:
            raise InputError(
                "the points lie neither along depths nor down columns of one y; "
                "round the depths to the levels that were surveyed"
            )
        return _from_columns(y, depth, fields, column)
    row, column = _binned(depth, row, _MOST_DEPTHS), _binned(y, column, _MOST_COLUMNS)
    shape = (int(row.max()) + 1, int(column.max()) + 1)
    cell = row * shape[1] + column
    grids = {
        name: means(values, cell, shape[0] * shape[1]).reshape(shape)
        for name, values in fields.items()
    }
    return WakePlane(means(y, column), means(depth, row), **grids)


def surface_from_points(y: Floats, elevation: Floats) -> WaterSurface:
    column = _binned(y, _distinct(y), _MOST_COLUMNS)
    return WaterSurface(means(y, column), means(elevation, column))


def mirrored(y: Floats, *others: Floats) -> list[Floats]:
    """Every point, and then its image in the centreplane."""
    return [np.concatenate([y, -y]), *(np.tile(values, 2) for values in others)]


def means(values: Floats, group: Indices, count: int = 0) -> Floats:
    """The mean of each group's finite values; NaN where it has none."""
    known = np.isfinite(values)
    number = np.bincount(group, known, count)
    return np.bincount(group, np.where(known, values, 0), count) / np.where(number, number, np.nan)


def stations(x: Floats, other: Floats) -> Indices:
    """The number of each point's station along x, counted in ascending order.

    Values share a station if they lie much closer together than the stations do, unless that
    would put many points that were measured apart in one place.
    """
    exact, beside = _distinct(x), _distinct(other)
    at = means(x, exact)
    gaps = np.diff(at)

    def places(station: Indices) -> int:
        return len(np.unique(station * len(x) + beside))

    apart = places(exact)
    for least in np.unique(gaps)[::-1][:_MOST_COLUMNS]:
        split = gaps >= least * (1 - 1e-6)
        widest = (at[np.append(split, True)] - at[np.append(True, split)]).max()
        if widest <= min(0.5 * least, 0.04 * (at[-1] - at[0])):
            station: Indices = np.append(0, np.cumsum(split))[exact]
            if apart - places(station) <= 0.25 * np.bincount(exact).max():
                return station
    return exact


def _distinct(x: Floats) -> Indices:
    """Equal to a micrometre, since a change of units leaves rounding behind."""
    return np.unique(np.round(x, 6), return_inverse=True)[1]


def _binned(x: Floats, station: Indices, most: int) -> Indices:
    if station.max() < most:
        return station
    return _distinct(np.round((x - x.min()) / np.ptp(x) * (most - 1)))


def _from_columns(
    y: Floats, depth: Floats, fields: Mapping[str, Floats], column: Indices
) -> WakePlane:
    """Vertical traverses, each with its own depths, interpolated to common ones."""
    count = min(int(np.median(np.bincount(column))), _MOST_DEPTHS)
    levels = np.unique(np.quantile(depth, (np.arange(count) + 0.5) / count))
    grids = {name: np.full((len(levels), column.max() + 1), np.nan) for name in fields}
    for name, values in fields.items():
        for j in np.unique(column[np.isfinite(values)]):
            here = (column == j) & np.isfinite(values)
            level = _distinct(depth[here])
            at, mean = means(depth[here], level), means(values[here], level)
            grids[name][:, j] = np.interp(levels, at, mean, np.nan, np.nan)
    return WakePlane(means(y, column), levels, **grids)

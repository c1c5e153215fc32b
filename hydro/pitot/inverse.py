"""The inverse of one forward map, tabulated.

Near a node of a fine grid of angles the differences are linear in q, q·yaw and q·pitch, so one
small matrix per node solves for them. Two ratios of the differences pick the first node; a sample
that lands far from it moves to the node it landed on: Gauss–Newton, with every step looked up.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hydro.arrays import Bools, Floats
from hydro.pitot.forward_map import ForwardMap, misfit_axis, unmixing
from hydro.pitot.region import distance_outside

Singles = NDArray[np.float32]
Indices = NDArray[np.intp]

Q, YAW, PITCH, RESIDUAL, CENTRE = range(5)  # the rows of a solution; the last may be lacking
_NODES = 161
_CELLS = 256
_CHUNK = 16384  # samples whose working arrays stay in the processor's cache
_STEPS = 8
_LONGEST_STEP = 12  # nodes
# Shear and Reynolds number leave a residual that a calibration's own scatter does not show. This
# is the allowance for them, as a share of the differences in axial flow.
_ALLOWANCE = 0.06


@dataclass(frozen=True)
class Map:
    """A probe's calibration at one speed."""

    q: float
    least_q: float
    surface: ForwardMap  # dp/q for each side, then the centre hole's coefficient if it is known
    white: Floats  # the whitening of the sides' noise
    outline: Floats
    margin: float  # how far noise can carry a flow that lies on the outline
    scatter: Floats  # the RMS left-out residual, on a square grid over the surface's box


class Inverse:
    def __init__(self, fitted: Map) -> None:
        self.map = fitted
        sides, box = len(fitted.white), fitted.surface.box
        reach = fitted.margin + 0.02 * np.ptp(box, axis=0)
        axes = np.linspace(box[0] - reach, box[1] + reach, _NODES)
        nodes = np.stack(np.meshgrid(*axes.T, indexing="ij"), axis=-1).reshape(-1, 2)
        self._origin = axes[0].astype(np.float32)[:, None]
        self._density = (1 / (axes[1] - axes[0])).astype(np.float32)[:, None]

        local = fitted.surface.on_grid(*axes.T)
        solve = unmixing(local[:, :sides], fitted.white)
        rows = [
            solve[:, 0],
            *(solve[:, 1 + axis] + nodes[:, axis, None] * solve[:, 0] for axis in range(2)),
            misfit_axis(local[:, :sides]),
            *(local[:, sides:] @ solve).transpose(1, 0, 2),
        ]
        # A node's rows lie together, so that they come from memory together.
        self._count, self._rows = len(rows), _four_wide(np.stack(rows, axis=1)).reshape(-1, 4)

        inside = distance_outside(fitted.outline, nodes) <= fitted.margin
        off_axis = np.hypot(*nodes.T)
        middle = local[np.where(inside, off_axis, np.inf).argmin(), :sides]
        self.allowance = _ALLOWANCE * float(np.linalg.norm(middle[:, 0]))
        share = np.clip((nodes - box[0]) / (box[1] - box[0]), 0, 1)
        scatter = fitted.scatter[tuple(np.rint(share * (len(fitted.scatter) - 1)).astype(int).T)]
        self._noise = np.where(inside, 5 * scatter, np.nan).astype(np.float32)

        # On a sphere these axes give about (cos 2θ, sin 2θ), which spreads the cells evenly.
        self._axes = np.linalg.pinv(middle * [1, 0.5, 0.5]).astype(np.float32)
        ratios = self._ratios(local[inside, :sides, 0].T.astype(np.float32))
        self._low = ratios.min(axis=1, keepdims=True)
        self._scale = (_CELLS - 1) / (ratios.max(axis=1, keepdims=True) - self._low)
        order = np.argsort(off_axis[inside], kind="stable")
        cells, numbers = self._cell(ratios)[order], np.flatnonzero(inside)[order]
        # Where the head stalls the ratios fold over, and a cell has an inner and an outer answer.
        self._inner, self._outer = _seeds(cells, numbers), _seeds(cells[::-1], numbers[::-1])
        apart = np.abs(nodes[self._inner] - nodes[self._outer]) * self._density.T
        self._folded = apart.max(axis=1) > 4
        # The first step of a folded cell is from a corner, which lies outside: it never counts.
        self._first = np.where(self._folded, 0, self._inner).astype(np.uint16)
        self._angles = np.where(inside[:, None], nodes, np.nan).astype(np.float32)

    def _ratios(self, dp: Singles) -> Singles:
        """A stereographic projection, whose divisor vanishes only for reversed differences."""
        x = self._axes[:, :1] * dp[0]
        for side in range(1, self._axes.shape[1]):
            x += self._axes[:, side, None] * dp[side]
        size = np.sqrt(x[0] * x[0] + x[1] * x[1] + x[2] * x[2])
        size += x[0]
        return np.asarray(x[1:] / size)

    def _cell(self, ratios: Singles) -> Indices:
        ratios -= self._low
        ratios *= self._scale
        return _flat_index(ratios, _CELLS)

    def solve(self, dp: Floats) -> tuple[Singles, Bools]:
        """The solution (rows, samples) of differences (samples, sides), and which are valid.

        Call it with numpy's floating-point warnings off.
        """
        solution, valid = np.empty((self._count, len(dp)), np.float32), np.empty(len(dp), bool)
        for start in range(0, len(dp), _CHUNK):
            part = slice(start, start + _CHUNK)
            valid[part] = self._first_step(_four_wide(dp[part]), solution[:, part])
        # The few that need more are gathered, or the cost of numpy's calls would outweigh the rest.
        doubtful = np.flatnonzero(~valid)
        for start in range(0, len(doubtful), _CHUNK):
            some = doubtful[start : start + _CHUNK]
            solution[:, some], valid[some] = self._search(_four_wide(dp[some]))
        return solution, valid

    def _first_step(self, dp: Singles, solution: Singles) -> Bools:
        """Fill in `solution`, and say for which samples `_search` would end with the same."""
        cell = self._cell(self._ratios(dp.T.copy()))
        node = self._first.take(cell, mode="clip").astype(np.intp)
        self._linear(dp, node, solution)
        step = solution[YAW : PITCH + 1] - self._angles.take(node, axis=0, mode="clip").T
        near = np.abs(step, out=step) <= 1 / self._density
        fits = (solution[Q] >= self.map.least_q) & (solution[RESIDUAL] <= self.allowance)
        return np.asarray(near[0] & near[1] & fits)

    def _linear(self, dp: Singles, node: Indices, solution: Singles) -> None:
        """Each node's matrix times its sample. BLAS would round according to the neighbours."""
        first = node * self._count
        for row, out in enumerate(solution):
            terms = self._rows[row:].take(first, axis=0, mode="clip")
            terms *= dp
            # Seen as two complex numbers, four terms are summed in two passes and not three.
            pairs = terms.view(np.complex64)
            halves = pairs[:, 0] + pairs[:, 1]
            np.add(halves.real, halves.imag, out=out)
        solution[YAW:] /= solution[Q]
        np.abs(solution[RESIDUAL], out=solution[RESIDUAL])

    def _search(self, dp: Singles) -> tuple[Singles, Bools]:
        cell = self._cell(self._ratios(dp.T))
        solution, valid = self._descend(dp, self._inner.take(cell, mode="clip"))
        again = np.flatnonzero(self._folded.take(cell, mode="clip"))
        if again.size:
            other, fits = self._descend(dp[again], self._outer.take(cell[again], mode="clip"))
            closer = other[RESIDUAL] + 0.02 * self.allowance < 0.5 * solution[RESIDUAL, again]
            better = fits & (closer | ~valid[again])
            solution[:, again[better]], valid[again[better]] = other[:, better], True
        return solution, valid

    def _descend(self, dp: Singles, node: Indices, left: int = _STEPS) -> tuple[Singles, Bools]:
        solution = np.empty((self._count, len(dp)), np.float32)
        self._linear(dp, node, solution)
        q, row = solution[Q], node // _NODES
        here = np.array([row, node - row * _NODES], dtype=np.float32)
        step = (solution[YAW : PITCH + 1] - self._origin) * self._density - here
        length = np.maximum(np.abs(step[0]), np.abs(step[1]))
        # Transducer noise is a pressure, so it is a larger share of a smaller q.
        noise = self._noise.take(node) * np.clip(np.float32(self.map.q) / q, 1, 10)
        valid = (q >= self.map.least_q) & (solution[RESIDUAL] <= self.allowance + noise)
        # At a crease the steps hop to and fro for ever, so the last may be a longer one.
        settled = length <= (1 if left else 3)
        valid &= settled
        moving = np.flatnonzero(~settled & (q > 0.25 * self.map.least_q) & np.isfinite(length))
        if left and moving.size:
            damping = np.minimum(1 if left > _STEPS // 2 else 0.5, _LONGEST_STEP / length[moving])
            onward = _flat_index(here[:, moving] + damping * step[:, moving], _NODES)
            solution[:, moving], valid[moving] = self._descend(dp[moving], onward, left - 1)
        return solution, valid


def _four_wide(array: Floats) -> Singles:
    """A four-hole head's three sides get a fourth of zeros."""
    if array.shape[-1] == 3:
        array = np.concatenate([array, np.zeros_like(array[..., :1])], axis=-1)
    return array.astype(np.float32, order="C")


def _flat_index(position: Singles, size: int) -> Indices:
    """The nearest entry of a square table, using up `position`. NaN gives any number at all."""
    whole = np.rint(position.clip(0, size - 1, out=position), out=position)
    return np.asarray((whole[0] * size + whole[1]).astype(np.intp))


def _seeds(cells: Indices, nodes: Indices) -> Indices:
    """For every cell the first of the nodes that fall in it, or else a neighbouring cell's."""
    table = np.full((_CELLS, _CELLS), -1, np.intp)
    filled, first = np.unique(cells, return_index=True)
    table.flat[filled] = nodes[first]
    reach = 1
    while (table < 0).any():
        for view in (table, table[::-1], table.T, table.T[::-1]):
            view[reach:] = np.where(view[reach:] < 0, view[:-reach], view[reach:])
        reach = min(2 * reach, _CELLS // 2)
    return table.ravel()

"""Where a head stalls: the calibration points from which no flow can be read back.

No surface is fitted to the whole grid here, since the stalled part would bend it. Each setting is
compared with its neighbours instead. In attached flow the angle that the pressures suggest keeps
pace with the true one. In a stall it stands still or turns back (a fold), or the pressures jump.
Unlike a blunder, a stall has no sound points beyond it.
"""

import numpy as np

from hydro.arrays import Bools, Floats
from hydro.numerics.clusters import Labels
from hydro.pitot.region import nearest
from hydro.pitot.sphere import flow_direction

_FEWEST_SETTINGS = 16
_LEAST_GAIN = 0.25  # of the suggested angle, for each degree of the true one
_JUMP = 1.0  # the pressures' departure from a sphere's, over what the step itself should give
_ONSET = 0.35  # the same, for a point at the rim of a stall
_ATTACHED = np.radians(10)  # within this cone a jump is a feature of the head, and is kept


def find_stall(angles: Floats, values: Floats) -> Bools:
    """Which of these angles (points, 2) and dp/q (points, sides) lie in a stall, or beyond one."""
    _, first, setting = np.unique(
        np.round(np.degrees(angles) * 4), axis=0, return_index=True, return_inverse=True
    )
    if len(first) < _FEWEST_SETTINGS:
        return np.zeros(len(angles), bool)
    typical = np.array([np.median(values[setting == each], axis=0) for each in range(len(first))])
    return _Net(angles[first], typical).stalled()[setting]


def _off_axis(vectors: Floats) -> Floats:
    """Each vector's angle from the first axis, laid out in the direction that it leans."""
    across = np.hypot(vectors[:, 1], vectors[:, 2]) + 1e-300
    return np.asarray(vectors[:, 1:] * (np.arctan2(across, vectors[:, 0]) / across)[:, None])


def _core_sphere(direction: Floats, values: Floats, core: Bools) -> tuple[Floats, Floats]:
    """The ideal sphere that is most like the core: its dp/q at each point, and (sides, 3) its
    value and slopes on the axis. Blunders do not sway it.
    """
    u, v, w = direction.T
    terms = np.column_stack([u * u, u * v, u * w, v * v, v * w, w * w])
    weight = np.ones((core.sum(), 1))
    for _ in range(12):
        fit = np.linalg.lstsq(terms[core] * weight, values[core] * weight)[0]
        misfit = np.linalg.norm(values[core] - terms[core] @ fit, axis=1, keepdims=True) + 1e-9
        weight = np.minimum(1, np.median(misfit) / misfit)
    return terms @ fit, fit[:3].T


class _Net:
    """The settings, and pairs of neighbours among them. Every size is an angle in radians.

    Of each pair, `outer` is the one that departs more from the core's sphere.
    """

    def __init__(self, angles: Floats, values: Floats) -> None:
        from scipy.spatial import Delaunay

        direction = flow_direction(*angles.T)
        self.place = place = _off_axis(direction)
        self.cone = np.hypot(*place.T)
        ranked = np.sort(self.cone)
        reach = max(min(0.45 * ranked[-1], np.radians(18)), ranked[12], 1.5 * ranked[1])
        core = self.cone <= 1.001 * reach
        like = core
        # A sphere fitted to a small core strays, so it is fitted again to all that it suits.
        for _ in range(3):
            ideal, axial = _core_sphere(direction, values, like)
            departure = (values - ideal) / np.linalg.norm(axial[:, 1:], axis=0).mean()
            self.departure = np.linalg.norm(departure, axis=1)
            like = core | (self.departure < np.radians(3))
        # On a sphere these axes give about (cos 2θ, sin 2θ).
        suggested = _off_axis(values @ np.linalg.pinv(axial * [1, 0.5, 0.5]).T) / 2

        distance, around = nearest(place, place, 21)
        self.step = distance[:, 4]
        corners = Delaunay(place, qhull_options="QJ").simplices
        one = np.append(np.repeat(around[:, 0], around.shape[1] - 1), corners)
        other = np.append(around[:, 1:], np.roll(corners, 1, axis=1))
        swap = self.departure[one] > self.departure[other]
        self.inner, self.outer = np.where(swap, other, one), np.where(swap, one, other)

        def change(of: Floats) -> Floats:
            return np.asarray(of[self.outer] - of[self.inner])

        self.apart = np.hypot(*change(place).T)
        self.jump = np.linalg.norm(change(departure), axis=1)
        advance = np.sum(change(suggested) * change(place), axis=1) / self.apart
        quiet = core[self.outer] & core[self.inner]
        self.noise = float(np.median(self.jump[quiet]))
        lag = self.apart - advance
        unsteady = np.median(abs(lag[quiet] - np.median(lag[quiet])))
        self.folds = (advance < _LEAST_GAIN * self.apart) & (lag > 8 * unsteady)
        # With holes near the nose, a slight ripple sways the suggested angle and does no harm.
        departs = self.jump > np.maximum(_ONSET * self.apart, 3 * self.noise)
        # Far off the axis, three differences can fold even on an ideal sphere.
        by_layout = (values.shape[1] == 3) & (advance < 0) & (self.cone[self.outer] > 3 * _ATTACHED)
        self.folds &= departs | by_layout
        swap = self.folds & ~departs & (self.cone[self.inner] > self.cone[self.outer])
        self.inner[swap], self.outer[swap] = self.outer[swap], self.inner[swap]

    def _jumps(self, ratio: float, least_deg: float) -> Bools:
        least = max(np.radians(least_deg), 4 * self.noise)
        return np.asarray(self.jump > np.maximum(ratio * self.apart, least))

    def _blamed(self, pairs: Bools) -> Bools:
        return np.isin(np.arange(len(self.cone)), self.outer[pairs])

    def _behind(self, points: Bools) -> Bools:
        """For each of the points, the settings that lie farther out in its direction."""
        outwards = self.place / (self.cone[:, None] + 1e-300)
        along = self.place[points] @ outwards.T
        aside = np.sqrt(np.maximum(self.cone[points, None] ** 2 - along**2, 0))
        step = self.step[points, None]
        farther = self.cone > self.cone[points, None] + 0.3 * step
        return np.asarray(farther & (along > 0) & (aside < 0.6 * step))

    def _patches(self, points: Bools) -> Labels:
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        joined = points[self.inner] & points[self.outer]
        joined &= self.apart < 1.6 * self.step[self.outer]
        links = coo_array(
            (self.apart[joined], (self.inner[joined], self.outer[joined])), (len(points),) * 2
        )
        return np.asarray(connected_components(links, directed=False)[1])

    def _is_stall(self, patch: Bools, folded: Bools) -> bool:
        if self.cone[patch].min() < _ATTACHED and folded[patch].mean() < 0.5:
            return False
        behind = self._behind(patch)
        if patch.sum() < 3 and behind.any():
            return False
        if patch.sum() == 1:
            # One odd point on the edge is a blunder, unless the corner is where stall would begin.
            return bool(np.sum(self.cone > 0.97 * self.cone[patch].max()) <= 4)
        recovers = [
            beyond.any() and np.median(self.departure[beyond]) < 0.5 * own
            for own, beyond in zip(self.departure[patch], behind, strict=True)
        ]
        return bool(np.mean(recovers) < 0.4)

    def stalled(self) -> Bools:
        folded = self._blamed(self.folds)
        odd = folded | self._blamed(self._jumps(_JUMP, 2.0))
        labels, cut = self._patches(odd), np.zeros(len(odd), bool)
        for label in np.unique(labels[odd]):
            if self._is_stall(patch := labels == label, folded):
                cut |= patch | self._behind(patch).any(axis=0)
        # Points that have only begun to stall would put a crease in the fit.
        close = self.apart < 1.6 * self.step[self.inner]
        rim = np.isin(self.outer, self.inner[close & cut[self.outer]]) & ~cut[self.inner]
        cut |= self._blamed(rim & close & self._jumps(_ONSET, 1.0))
        return np.asarray(cut | self._behind(cut).any(axis=0))

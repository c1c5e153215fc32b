"""What a probe gets wrong, found by reading its own calibration points back through it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hydro.arrays import Bools, Floats
from hydro.pitot.forward_map import unmixing
from hydro.pitot.inverse import Map
from hydro.pitot.region import distance_outside, nearest, place, reach, spacing
from hydro.trust import Doubt

_POOR_DEG = 0.7
_POOR_PERCENT = 3.0
_CREASE = np.radians(0.35)
_MISREAD = np.radians(2)
_CLOSE_TO_STALL = np.radians(3)


@dataclass(frozen=True, eq=False)
class Flaws:
    """`errors` (points, 3) are in yaw, pitch and relative speed, at the `angles` that the fit uses.

    `stalled` are the angles that were cut, and `read_as` what the probe makes of their pressures,
    or NaN. `centre_excess` is by how much their centre pressure, over q, belies that reading.
    """

    angles: Floats
    errors: Floats
    stalled: Floats
    read_as: Floats
    centre_excess: Floats
    creases: Floats

    @cached_property
    def _step(self) -> float:
        return spacing(self.angles)

    @property
    def _disguised(self) -> Bools:
        return np.asarray(np.hypot(*(self.read_as - self.stalled).T) > _MISREAD)

    def _disguise(self, point: int) -> str:
        return (
            f"stalled flow at {place(self.stalled[point])} gives the pressures of "
            f"{place(self.read_as[point])}"
        )

    def poor_fit(self) -> list[Doubt]:
        angle = np.degrees(np.sqrt(np.mean(self.errors[:, :2] ** 2)))
        speed = 100 * np.sqrt(np.mean(self.errors[:, 2] ** 2))
        if angle <= _POOR_DEG and speed <= _POOR_PERCENT:
            return []
        worst = self.angles[np.linalg.norm(self.errors, axis=1).argmax()]
        cause = (
            f"The pitot's calibration misses its own points by {angle:.2g}° and {speed:.2g} % RMS, "
            f"and most at {place(worst)}"
        )
        return [Doubt(cause, "calibrate again with longer means, closer angles or a smaller range")]

    def of_calibration(self) -> list[Doubt]:
        """The doubts about any use of the probe."""
        found, disguised = self.poor_fit(), np.flatnonzero(self._disguised)
        if disguised.size:
            inmost = disguised[np.hypot(*self.read_as[disguised].T).argmin()]
            cause = f"Flows beyond the cut will be misread, as {self._disguise(inmost)}"
            found.append(Doubt(cause, f"use the probe only {reach(self.angles, self.stalled)}"))
        return found

    def of_readings(self, read: Floats, centre_excess: Floats | None, swept: bool) -> list[str]:
        """What is to be said of valid readings (samples, 2) of yaw and pitch.

        A probe that is `swept` through the flow cannot reach a stall without passing the angles
        before it. The centre hole's pressure, if known, can also tell a reading from a stall.
        """
        if not len(read):
            return []
        found: list[str] = [*(self.poor_fit() or self._on_crease(read))]
        if not (disguised := np.flatnonzero(self._disguised)).size:
            return found
        # Between the grid's rows, a stall passes through the angles on the way to its disguise.
        ways = [np.linspace(self.read_as[i], self.stalled[i], 8)[:-1] for i in disguised]
        distance, index = nearest(np.vstack(ways), read, 1)
        like, step = disguised[index[:, 0] // 7], self._step
        alike = distance[:, 0] < 0.75 * step
        if centre_excess is not None:
            telling = abs(self.centre_excess[like]) > 0.03
            alike &= ~(telling & (abs(centre_excess) < 0.25 * abs(self.centre_excess[like])))
        if swept and nearest(self.stalled, read, 1)[0].min() > step + _CLOSE_TO_STALL:
            alike[:] = False
        held = reach(self.angles, self.stalled)
        if alike.any():
            cause = (
                f"{alike.sum()} of the pitot's {len(read)} valid readings may be misread, as "
                f"{self._disguise(int(np.bincount(like[alike]).argmax()))}"
            )
            cure = f"it holds only {held}, so turn the head into the flow and see if they agree"
            return [*found, Doubt(cause, cure)]
        note = f"The pitot holds only {held}: it stalls beyond, and would misread such flows."
        return found if swept else [*found, note]

    def _on_crease(self, read: Floats) -> list[Doubt]:
        """A fit that is good on the whole may be poor where the flow happens to lie."""
        if not len(self.creases):
            return []
        distance, index = nearest(self.creases[:, :2], read[:: max(1, len(read) // 500)], 1)
        near = self.creases[index[distance < 0.8 * self._step]]
        if len(near) < 0.05 * len(distance):
            return []
        worst = near[near[:, 2].argmax()]
        cause = (
            f"The flow comes near {place(worst[:2])}, where the pitot's pressures bend too sharply "
            f"for its calibration, as at the start of a stall, and may be misread by "
            f"{np.degrees(worst[2]):.1g}°"
        )
        return [Doubt(cause, "calibrate at closer angles there, or turn the head into the flow")]


def creases(fitted: Map, angles: Floats) -> Floats:
    """Rows of yaw, pitch and a likely error in angle, where the fit bends within one step.

    Left-out errors do not show a crease that runs along a row, whose points vouch for each other.
    A fourth difference across it does.
    """
    sides, step, found = len(fitted.white), spacing(angles), []
    for way in step * np.eye(2):
        wide = angles[:, None] + np.arange(-3, 4)[:, None] * way
        inside = distance_outside(fitted.outline, wide.reshape(-1, 2)).reshape(-1, 7) < 0.1 * step
        whole = inside[:, 1:-1].all(axis=1)
        windows, inside = wide[whole, 1:-1], inside[whole]
        if len(windows):
            local = fitted.surface.at(windows.reshape(-1, 2))[:, :sides].reshape(-1, 5, sides, 3)
            bend = np.einsum("k,nks->ns", [1, -4, 6, -4, 1], local[..., 0])
            shift = np.einsum("nas,ns->na", unmixing(local[:, 2], fitted.white)[:, 1:], bend)
            size = np.hypot(*shift.T) / 5
            # The last window before an edge speaks for the points beyond its middle too.
            for which, at in ((size >= 0, 2), (~inside[:, 0], 1), (~inside[:, -1], 3)):
                found.append(np.column_stack([windows[which, at], size[which]]))
    if not found:
        return np.empty((0, 3))
    every = np.vstack(found)
    return np.asarray(every[every[:, 2] > max(_CREASE, 4 * np.quantile(every[:, 2], 0.3))])

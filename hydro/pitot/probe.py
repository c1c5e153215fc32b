"""A calibrated multi-hole pitot: pressure differences in, velocity out."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from hydro.arrays import Bools, Floats
from hydro.errors import InputError
from hydro.pitot.flaws import Flaws, creases
from hydro.pitot.inverse import CENTRE, PITCH, RESIDUAL, YAW, Inverse, Map, Q, Singles
from hydro.trust import Doubt

SIDES = ("port", "starboard", "top", "bottom")
_SPEED_SLACK = 1.25
_FAR_SPEED = 1.8


class Flow:
    """The water's velocity relative to the probe, per sample; NaN where `valid` is false.

    `residual` is the part of the differences that no flow explains, as a share of q. It is kept for
    invalid samples that have enough q, and is zero on a four-hole head. `centre_coefficient` is
    (p_centre − p_static)/q, and NaN if the calibration had no centre pressures.
    """

    def __init__(self, solution: Singles, valid: Bools, density: float) -> None:
        self._solution, self.valid = solution, valid
        self.yaw, self.pitch = self._row(YAW), self._row(PITCH)
        self.speed: Floats = np.asarray(np.sqrt(solution[Q] * np.float32(2 / density)), float)

    def _row(self, row: int) -> Floats:
        return np.asarray(self._solution[row], float)

    @cached_property
    def q(self) -> Floats:
        return self._row(Q)

    @cached_property
    def residual(self) -> Floats:
        return self._row(RESIDUAL)

    @cached_property
    def centre_coefficient(self) -> Floats:
        return self._row(CENTRE) if len(self._solution) > CENTRE else self.q * np.nan

    @cached_property
    def _slopes(self) -> Singles:
        return np.tan(self._solution[YAW : PITCH + 1])

    @cached_property
    def u(self) -> Floats:
        across, up = self._slopes
        return np.asarray(self.speed / np.sqrt(1 + across * across + up * up))

    @cached_property
    def v(self) -> Floats:
        return np.asarray(self.u * self._slopes[0])

    @cached_property
    def w(self) -> Floats:
        return np.asarray(self.u * self._slopes[1])


@dataclass(frozen=True, eq=False)
class Points:
    """Calibration points. `errors` are the left-out errors of those that are `used`."""

    angles: Floats
    dp: Floats
    q: Floats
    centre: Floats
    used: Bools
    stalled: Bools
    errors: Floats


class Probe:
    def __init__(
        self,
        maps: Sequence[Map],
        sides: Sequence[str],
        q_range: tuple[float, float],
        points: Points,
    ) -> None:
        self._points = points
        self.sides = tuple(sides)
        self.q_range = q_range
        self._inverses = [Inverse(fitted) for fitted in sorted(maps, key=lambda m: m.q)]
        self._least_q = min(fitted.least_q for fitted in maps)

    def invert(self, dp: ArrayLike, density: float) -> Flow:
        """The flow for differences (..., sides), each the centre hole's pressure minus a side's."""
        given = np.asarray(dp, dtype=float)
        if given.shape[-1:] != (len(self.sides),):
            raise InputError(
                f"the probe needs {len(self.sides)} pressure differences per sample "
                f"({', '.join(self.sides)}), but was given an array of shape {given.shape}"
            )
        if not density > 0:
            raise InputError(f"the density must be above zero, not {density}")
        with np.errstate(all="ignore"):
            solution, valid = self._solve(given.reshape(-1, len(self.sides)))
        bad = np.flatnonzero(~valid)
        residual = np.where(solution[Q, bad] >= self._least_q, solution[RESIDUAL, bad], np.nan)
        solution[:, bad] = np.nan
        solution[RESIDUAL, bad] = residual
        shape = given.shape[:-1]
        return Flow(solution.reshape(len(solution), *shape), valid.reshape(shape), density)

    def _solve(self, dp: Floats) -> tuple[Singles, Bools]:
        """Between two calibrated speeds, their answers are blended linearly in log q."""
        solution, valid = self._inverses[0].solve(dp)
        for slower, faster in zip(self._inverses, self._inverses[1:], strict=False):
            other, fits = faster.solve(dp)
            # Each map is asked how far the flow is from its own speed, where it is right.
            above, below = np.log(solution[Q] / slower.map.q), np.log(faster.map.q / other[Q])
            share = np.clip(above / (above + below), 0, 1)
            blend = np.where(valid, solution + share * (other - solution), other)
            solution, valid = np.where(fits, blend, solution), valid | fits
        return solution, valid

    @cached_property
    def flaws(self) -> Flaws:
        points = self._points
        flow = self.invert(points.dp, 1.0)
        read = np.column_stack([flow.yaw, flow.pitch])
        back = np.column_stack([read - points.angles, np.sqrt(flow.q / points.q) - 1])[points.used]
        # A left-out error is a local one. It does not show a point read on the far side of a fold.
        errors = np.where(abs(back) > abs(points.errors), back, points.errors)
        excess, cut = points.centre / flow.q - flow.centre_coefficient, points.stalled
        used = points.angles[points.used]
        bends = np.vstack([creases(each.map, used) for each in self._inverses])
        return Flaws(used, errors, points.angles[cut], read[cut], excess[cut], bends)

    def warnings(
        self,
        flow: Flow,
        dp: ArrayLike | None = None,
        centre: Floats | None = None,
        swept: bool = True,
    ) -> list[str]:
        """What the operator should know of a flow. Unless `swept`, its samples are unrelated.

        With its `dp`, and better with the centre hole's pressure too, a dead line can be named.
        """
        read = np.column_stack([flow.yaw[flow.valid], flow.pitch[flow.valid]])
        excess = None if centre is None else (centre / flow.q - flow.centre_coefficient)[flow.valid]
        found = self.flaws.of_readings(read, excess, swept)
        low, high = self.q_range
        q, speed = flow.q[flow.valid], flow.speed[flow.valid]
        # Between air and water, equal q is much nearer to equal Reynolds number than equal speed.
        beyond = speed[(q < low / _SPEED_SLACK**2) | (q > high * _SPEED_SLACK**2)]
        if beyond.size > 0.1 * speed.size:
            slowest, fastest = speed[0] * np.sqrt(np.array(self.q_range) / q[0])
            cause = (
                f"{beyond.size / speed.size:.0%} of the valid samples, at {beyond.min():.3g} to "
                f"{beyond.max():.3g} m/s, are outside the pitot's calibrated speed range of "
                f"{slowest:.3g} to {fastest:.3g} m/s"
            )
            cure = "add a calibration nearer their speed"
            # At half the calibrated speed, a real probe was 1 % off.
            far = np.mean((q < low / _FAR_SPEED**2) | (q > high * _FAR_SPEED**2)) > 0.25
            found.append(Doubt(cause, cure) if far else f"{cause}: {cure}")
        odd = self._misfits(flow)
        if dp is not None and (dead := self.dead_line(flow, dp, centre)):
            cause = (
                f"The pitot's {dead} line does not follow the flow as the others do, and is "
                "probably blocked, air-filled or disconnected"
            )
            found.append(Doubt(cause, "flush it and repeat"))
        elif odd.sum() > 0.2 * odd.size:
            cause = (
                f"In {odd.mean():.0%} of the samples the pitot's four pressures fit no calibrated "
                "flow. A hole or line may be blocked, air-filled or swapped, or the flow is far "
                "outside the calibrated angles"
            )
            found.append(Doubt(cause, "flush the lines and check their order"))
        return found

    def dead_line(self, flow: Flow, dp: ArrayLike, centre: Floats | None = None) -> str | None:
        """A side whose difference, or own pressure, stands still while all the others move."""
        flowing = np.isfinite(flow.residual) & (True if centre is None else np.isfinite(centre))
        differences = np.asarray(dp, dtype=float)[flowing]
        if len(differences) < 10:
            return None
        # Noise keeps a dead line moving a little, which is forgiven if the residual accuses it too.
        still = 0.15 if self._misfits(flow).mean() > 0.05 else 0.01
        own = [] if centre is None else [centre[flowing, None] - differences]
        for pressures in (differences, *own):
            swing = pressures.std(axis=0)
            quietest, second = np.sort(swing)[:2]
            if quietest < still * second and second > 0.02 * np.abs(differences).mean():
                return self.sides[int(swing.argmin())]
        return None

    def _misfits(self, flow: Flow) -> Bools:
        """For each sample with enough q, whether its residual is more than noise and shear give."""
        scatter = max(float(np.median(each.map.scatter)) for each in self._inverses)
        residual = flow.residual[np.isfinite(flow.residual)]
        return residual > 0.5 * self._inverses[0].allowance + 4 * scatter

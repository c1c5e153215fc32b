"""A calibrated multi-hole pitot: pressure differences in, velocity out."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hydro.arrays import Bools, Floats
from hydro.errors import InputError
from hydro.pitot_inverse import CENTRE, PITCH, RESIDUAL, YAW, Inverse, Map, Q, Singles

SIDES = ("port", "starboard", "top", "bottom")
_CHUNK = 8192  # samples whose working arrays stay in the processor's cache
_SPEED_SLACK = 1.25


@dataclass(frozen=True)
class Flow:
    """The water's velocity relative to the probe, per sample; NaN where `valid` is false.

    `residual` is the part of the differences that no flow explains, as a share of q. It is kept for
    invalid samples that have enough q, and is zero on a four-hole head. `centre_coefficient` is
    (p_centre − p_static)/q, and NaN if the calibration had no centre pressures.
    """

    yaw: Floats
    pitch: Floats
    q: Floats
    speed: Floats
    u: Floats
    v: Floats
    w: Floats
    centre_coefficient: Floats
    residual: Floats
    valid: Bools


class Probe:
    def __init__(
        self, maps: Sequence[Map], sides: Sequence[str], q_range: tuple[float, float]
    ) -> None:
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
        samples = given.reshape(-1, len(self.sides))
        out, valid = np.empty((9, len(samples))), np.empty(len(samples), bool)
        with np.errstate(all="ignore"):
            for start in range(0, len(samples), _CHUNK):
                part = slice(start, start + _CHUNK)
                solution, valid[part] = self._solve(samples[part].T.astype(np.float32, order="C"))
                out[8, part] = solution[RESIDUAL]
                if not valid[part].all():
                    out[8, part][~(solution[Q] >= self._least_q)] = np.nan
                    solution[:, ~valid[part]] = np.nan
                out[:2, part], out[2, part] = solution[YAW : PITCH + 1], solution[Q]
                out[7, part] = solution[CENTRE]
                slopes = np.tan(solution[YAW : PITCH + 1])
                out[3, part] = speed = np.sqrt(solution[Q] * np.float32(2 / density))
                out[4, part] = u = speed / np.sqrt(1 + slopes[0] ** 2 + slopes[1] ** 2)
                out[5:7, part] = u * slopes
        shape = given.shape[:-1]
        yaw, pitch, q, speed, u, v, w, centre, residual = (row.reshape(shape) for row in out)
        return Flow(yaw, pitch, q, speed, u, v, w, centre, residual, valid.reshape(shape))

    def _solve(self, dp: Singles) -> tuple[Singles, Bools]:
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

    def warnings(
        self, flow: Flow, dp: ArrayLike | None = None, centre: Floats | None = None
    ) -> list[str]:
        """What the operator should know of a flow.

        With its `dp`, and better with the centre hole's pressure too, a dead line can be named.
        """
        found = []
        low, high = self.q_range
        q, speed = flow.q[flow.valid], flow.speed[flow.valid]
        # Between air and water, equal q is much nearer to equal Reynolds number than equal speed.
        beyond = speed[(q < low / _SPEED_SLACK**2) | (q > high * _SPEED_SLACK**2)]
        if beyond.size > 0.1 * speed.size:
            slowest, fastest = speed[0] * np.sqrt(np.array(self.q_range) / q[0])
            found.append(
                f"{beyond.size / speed.size:.0%} of the valid samples, at {beyond.min():.3g} to "
                f"{beyond.max():.3g} m/s, are outside the pitot's calibrated speed range of "
                f"{slowest:.3g} to {fastest:.3g} m/s. Add a calibration nearer their speed."
            )
        odd = self._misfits(flow)
        if dp is not None and (dead := self.dead_line(flow, dp, centre)):
            found.append(
                f"The pitot's {dead} line does not follow the flow as the others do: it is "
                "probably blocked, air-filled or disconnected. Flush it and repeat."
            )
        elif odd.sum() > 0.2 * odd.size:
            found.append(
                f"In {odd.mean():.0%} of the samples the pitot's four pressures fit no calibrated "
                "flow. A hole or line may be blocked, air-filled or swapped, or the flow is far "
                "outside the calibrated angles. Flush the lines and check their order."
            )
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

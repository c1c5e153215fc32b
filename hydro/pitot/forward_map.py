"""A probe's forward map: pressure coefficients as smooth surfaces over yaw and pitch.

Each surface is a bicubic spline whose coefficients have a Gaussian-process prior: any ideal
sphere's response, plus a Matérn field. That keeps the cost linear in the number of points, and
gives the likelihood and the left-out residuals of any amount of smoothing in closed form.
"""

from dataclasses import dataclass

import numpy as np

from hydro.arrays import Floats
from hydro.pitot.sphere import flow_direction

# Matérn order (ν − ½), and correlation length in widths of the calibrated region.
Prior = tuple[int, float]
PRIORS: tuple[Prior, ...] = ((1, 2.0), (2, 1.0), (3, 0.25), (3, 1.0))
_MATERN = {1: (1, 1), 2: (1 / 3, 1, 1), 3: (1 / 15, 2 / 5, 1, 1)}
_NOISE_RATIOS = np.logspace(-10, 2, 49)
_SPLINE = np.array([[1, 4, 1, 0], [-3, 0, 3, 0], [3, -6, 3, 0], [-1, 3, -3, 1]]) / 6


def _basis(x: Floats, span: Floats, size: int, slope: bool = False) -> Floats:
    """Uniform cubic B-splines (points, size), or their slopes. The end pieces run on."""
    step = (span[1] - span[0]) / (size - 3)
    position = (x - span[0]) / step
    piece = np.clip(np.floor(position), 0, size - 4).astype(int)
    t = position - piece
    powers = np.array([0 * t, t**0, 2 * t, 3 * t**2]) / step if slope else [t**0, t, t**2, t**3]
    basis = np.zeros((len(x), size))
    np.put_along_axis(basis, piece[:, None] + np.arange(4), np.transpose(powers) @ _SPLINE, axis=1)
    return basis


@dataclass(frozen=True)
class ForwardMap:
    box: Floats  # (lowest, highest) × (yaw, pitch)
    coefficients: Floats  # yaw × pitch × channels

    def _bases(self, yaw: Floats, pitch: Floats) -> list[tuple[Floats, Floats]]:
        size = len(self.coefficients)
        return [
            (
                _basis(yaw, self.box[:, 0], size, by == 1),
                _basis(pitch, self.box[:, 1], size, by == 2),
            )
            for by in range(3)
        ]

    def at(self, angles: Floats) -> Floats:
        """(points, channels, 3): the value, and its slopes with yaw and with pitch."""
        parts = [
            np.einsum("npc,np->nc", np.tensordot(across, self.coefficients, 1), up)
            for across, up in self._bases(angles[:, 0], angles[:, 1])
        ]
        return np.stack(parts, axis=-1)

    def on_grid(self, yaw: Floats, pitch: Floats) -> Floats:
        """As `at`, for every pair of these angles; pitch changes fastest."""
        parts = [
            up @ np.tensordot(across, self.coefficients, 1)
            for across, up in self._bases(yaw, pitch)
        ]
        return np.stack(parts, axis=-1).reshape(len(yaw) * len(pitch), -1, 3)


class Design:
    """The spline basis at a set of calibration angles (points, 2)."""

    def __init__(self, angles: Floats, most_pieces: int = 26) -> None:
        self.box = np.array([angles.min(axis=0), angles.max(axis=0)])
        self.size = int(np.clip(np.ceil(1.3 * np.sqrt(len(angles))), 8, most_pieces)) + 3
        across, up = (_basis(angles[:, i], self.box[:, i], self.size) for i in range(2))
        basis = (across[:, :, None] * up[:, None, :]).reshape(len(angles), -1)
        self.orthogonal, self.triangle = np.linalg.qr(basis)
        steps = (np.arange(self.size) - 1) / (self.size - 3)
        yaw, pitch = (self.box[0] + np.outer(steps, self.box[1] - self.box[0])).T
        self.knots = np.stack(np.meshgrid(yaw, pitch, indexing="ij"), axis=-1).reshape(-1, 2)

    def covariance(self, prior: Prior) -> Floats:
        order, length = prior
        yaw, pitch = self.knots.T
        apart = np.hypot(yaw[:, None] - yaw, pitch[:, None] - pitch)
        apart *= np.sqrt(2 * order + 1) / (length * np.ptp(self.box, axis=0).max())
        direction = flow_direction(yaw, pitch)
        # Every ideal sphere's response is a quadratic form in the flow's direction.
        spheres = (direction @ direction.T) ** 2
        return np.asarray(np.polyval(_MATERN[order], apart) * np.exp(-apart) + 100 * spheres)

    def surface(self, coefficients: Floats) -> ForwardMap:
        return ForwardMap(self.box, coefficients.reshape(self.size, self.size, -1))


class Smoother:
    """One prior on one design, diagonalised, so that trying a noise ratio costs next to nothing."""

    def __init__(self, design: Design, prior: Prior) -> None:
        cross = design.covariance(prior) @ design.triangle.T
        power, axes = np.linalg.eigh(design.triangle @ cross)
        self.power: Floats = np.maximum(power, 0)
        self.modes: Floats = design.orthogonal @ axes
        self._cross, self._axes = cross, axes

    def deviance(self, values: Floats) -> Floats:
        """−2 log likelihood (noise ratios, channels), each channel at its likeliest scale."""
        count, rank = self.modes.shape
        amounts = self.modes.T @ values
        beyond = np.sum((values - self.modes @ amounts) ** 2, axis=0)
        total = self.power + _NOISE_RATIOS[:, None]
        misfit = (1 / total) @ amounts**2 + beyond / _NOISE_RATIOS[:, None]
        volume = np.log(total).sum(axis=1) + (count - rank) * np.log(_NOISE_RATIOS)
        return np.asarray(count * np.log(misfit + 1e-30) + volume[:, None])

    def likeliest_ratio(self, values: Floats) -> float:
        return float(_NOISE_RATIOS[self.deviance(values).sum(axis=1).argmin()])

    def gains(self, ratio: float) -> Floats:
        """The share of each mode that the fit keeps."""
        return self.power / (self.power + ratio)

    def coefficients(self, values: Floats, ratio: float) -> Floats:
        weights = (self.modes.T @ values) / (self.power + ratio)[:, None]
        return np.asarray(self._cross @ (self._axes @ weights))

    def residuals(self, values: Floats, ratio: float) -> tuple[Floats, Floats]:
        """Residuals, and 1 − leverage. Their quotient is the residual with that point left out."""
        gains = self.gains(ratio)
        fitted = self.modes @ (gains[:, None] * (self.modes.T @ values))
        return values - fitted, np.maximum(1 - self.modes**2 @ gains, 1e-13)


def fit_surface(angles: Floats, values: Floats, sides: int) -> tuple[ForwardMap, Floats]:
    """The fitted surfaces, and each point's residuals when it is left out.

    The first `sides` channels share noise (the centre hole's, and q's), so they are smoothed along
    their principal axes, each of which gets the prior and the smoothing that it makes likeliest.
    """
    turn = np.eye(values.shape[1])
    turn[:sides, :sides] = np.linalg.eigh(values[:, :sides].T @ values[:, :sides])[1]
    design = Design(angles)
    smoothers = [Smoother(design, prior) for prior in PRIORS]
    coefficients, left_out = [], []
    for channel in (values @ turn).T[:, :, None]:
        smoother = smoothers[int(np.argmin([s.deviance(channel).min() for s in smoothers]))]
        ratio = smoother.likeliest_ratio(channel)
        residuals, freedom = smoother.residuals(channel, ratio)
        coefficients.append(smoother.coefficients(channel, ratio))
        left_out.append(residuals / freedom[:, None])
    return design.surface(np.hstack(coefficients) @ turn.T), np.hstack(left_out) @ turn.T


def whitening(residuals: Floats) -> Floats:
    """A symmetric matrix that makes residuals (points, channels) about independent and unit."""
    size = np.linalg.norm(residuals, axis=1) + 1e-12
    tamed = residuals * np.minimum(1, 2 * np.median(size) / size)[:, None]
    variance, axes = np.linalg.eigh(tamed.T @ tamed / len(tamed))
    return np.asarray(axes / np.sqrt(variance + 0.1 * variance.mean() + 1e-14) @ axes.T)


def unmixing(local: Floats, white: Floats) -> Floats:
    """Matrices (points, 3, sides) from differences to q, q·Δyaw and q·Δpitch, by least squares.

    `local` is what `Surface.at` gives for the side channels, and `white` their whitening.
    """
    weighted = (white @ white @ local).transpose(0, 2, 1)
    normal = weighted @ local
    # The ridge keeps the matrix finite where the map folds.
    normal += 1e-12 * np.trace(normal, axis1=1, axis2=2)[:, None, None] * np.eye(3)
    return np.asarray(np.linalg.solve(normal, weighted))


def misfit_axis(local: Floats) -> Floats:
    """Unit vectors (points, sides) along which no flow can move the differences; 0 for 3 sides."""
    if local.shape[1] == 3:
        return np.zeros(local.shape[:2])
    a, b, c, d = local.transpose(1, 0, 2)
    ab, cd = np.cross(a, b), np.cross(c, d)
    # The cofactors as triple products, which is several times quicker than np.linalg.det.
    pairs = ((b, cd), (-a, cd), (d, ab), (-c, ab))
    axis = np.stack([np.einsum("ij,ij->i", *pair) for pair in pairs], axis=1)
    return np.asarray(axis / (np.linalg.norm(axis, axis=1, keepdims=True) + 1e-300))

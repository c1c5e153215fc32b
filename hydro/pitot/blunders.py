"""Blunders in a calibration grid, told apart from the probe's true sharp features.

A blunder disagrees with neighbours that agree with each other once it is gone. Separation does not
look like that: it disturbs a whole patch, whichever of its points are left out.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hydro.arrays import Bools, Floats
from hydro.pitot.forward_map import Design, Smoother, whitening
from hydro.pitot.region import distance_outside, nearest, outline, spacing

Indices = NDArray[np.intp]

_FEWEST_POINTS = 20
_ROUNDS = 8
_SUSPECT = 5.0  # times the median left-out residual
_STANDS_OUT = 3.5  # times its neighbours'
_HARMLESS = 0.015  # a share of the usual differences
_GROSS = 0.25


@dataclass(frozen=True)
class Blunder:
    """One point, or a row of them. `shift` is the yaw and pitch by which a row seems to be off."""

    points: Indices
    shift: Floats | None = None


class _Trial:
    """One smoothing of all channels, in which leaving points out is cheap."""

    def __init__(self, angles: Floats, values: Floats) -> None:
        design = Design(angles, most_pieces=20)
        smoother = Smoother(design, (2, 1.0))
        ratio = smoother.likeliest_ratio(values)
        self.angles, self.values = angles, values
        self.surface = design.surface(smoother.coefficients(values, ratio))
        self.residuals, self.freedom = smoother.residuals(values, ratio)
        self.root = smoother.modes * np.sqrt(smoother.gains(ratio))  # hat matrix = root rootᵀ
        self.white = whitening(self.residuals / np.sqrt(self.freedom)[:, None])
        self.usual = float(np.median(np.linalg.norm(values, axis=1)))

    def score(self, errors: Floats, freedom: Floats) -> Floats:
        """Left-out errors over their expected size, which is larger at edges and in gaps."""
        return np.asarray(np.linalg.norm(errors @ self.white, axis=1) * np.sqrt(freedom))

    def without(self, row: Indices) -> tuple[Floats, Floats]:
        """With a row left out: every point's left-out error, and its score."""
        block = np.linalg.inv(np.eye(len(row)) - self.root[row] @ self.root[row].T)
        columns = -self.root @ self.root[row].T
        missed = block @ self.residuals[row]
        residuals = self.residuals - columns @ missed
        freedom = np.maximum(self.freedom - np.sum(columns @ block * columns, axis=1), 1e-13)
        errors = residuals / freedom[:, None]
        errors[row], freedom[row] = missed, 1 / np.diag(block)
        return errors, self.score(errors, freedom)


def find_blunders(angles: Floats, values: Floats) -> list[Blunder]:
    """The blunders among these angles (points, 2) and coefficients (points, channels)."""
    found: list[Blunder] = []
    kept = np.arange(len(angles))
    for _ in range(_ROUNDS):
        if len(kept) < max(_FEWEST_POINTS, 0.6 * len(angles)):
            break
        trial = _Trial(angles[kept], values[kept])
        new = _bad_rows(trial) or _bad_points(trial)
        if not new:
            break
        found += [Blunder(kept[each.points], each.shift) for each in new]
        kept = np.delete(kept, np.concatenate([each.points for each in new]))
    return found


def _rows(angles: Floats) -> Iterator[Indices]:
    """Sets of points that share a rig setting: yaw, pitch, either gimbal's angle, or cone."""
    (yaw, pitch), (across, up) = angles.T, np.tan(angles).T
    gimbals = np.arctan(up * np.cos(yaw)), np.arctan(across * np.cos(pitch))
    seen = set()
    for setting in (yaw, pitch, *gimbals, np.arctan(np.hypot(across, up))):
        order = np.argsort(setting, kind="stable")
        groups = np.split(order, np.flatnonzero(np.diff(setting[order]) > np.radians(0.1)) + 1)
        rows = [
            np.sort(group)
            for group in groups
            if 3 <= len(group) <= len(angles) / 4 and np.ptp(setting[group]) < np.radians(0.5)
        ]
        # Points of a square grid share a cone angle by chance, in many small sets.
        if sum(map(len, rows)) > 0.8 * len(angles) and len(rows) < 3 * np.sqrt(len(angles)):
            for row in rows:
                if row.tobytes() not in seen:
                    seen.add(row.tobytes())
                    yield row


def _bad_rows(trial: _Trial) -> list[Blunder]:
    """The worst row, if nearly all of it is wrong."""
    ranked = []
    for row in _rows(trial.angles):
        errors, score = trial.without(row)
        if np.median(np.linalg.norm(errors[row], axis=1)) > _HARMLESS * trial.usual:
            ranked.append((float(np.quantile(score[row], 0.3) / np.median(score)), row))
    worst = sorted(ranked, key=lambda each: -each[0])[:3]
    confirmed = [_confirm_row(trial, row) for strength, row in worst if strength > 2]
    # A bad row makes the outermost one beyond it look worse still, but only its own going helps.
    return [blunder for _, blunder in sorted(filter(None, confirmed), key=lambda each: each[0])[:1]]


def _confirm_row(trial: _Trial, row: Indices) -> tuple[float, Blunder] | None:
    """Judge a row by a fit that never saw it, not even to choose its smoothing.

    A blunder comes with the mean left-out error of that fit.
    """
    rest = np.delete(np.arange(len(trial.angles)), row)
    clean = _Trial(trial.angles[rest], trial.values[rest])
    angles, values = trial.angles[row], trial.values[row]
    errors = values - clean.surface.at(angles)[:, :, 0]
    size = np.linalg.norm(errors, axis=1)
    quiet = np.linalg.norm(clean.residuals, axis=1) / clean.freedom
    beside = float(np.median(quiet[nearest(clean.angles, angles, 4)[1]]))
    contrast = float(np.quantile(size, 0.3)) / (beside + 1e-12)
    # Points along a line of separation vouch for each other. Only as rows are they hard to foresee.
    others = sorted(
        _rows(clean.angles), key=lambda r: nearest(clean.angles[r], angles, 1)[0].mean()
    )
    misses = (np.linalg.norm(clean.without(r)[0][r], axis=1) for r in others[:2])
    as_rows = [float(np.median(miss)) for miss in misses] or [0.0]

    shifts, unexplained = _apparent_shifts(clean, angles, values)
    shift = np.median(shifts, axis=0)
    # The outermost row is where separation begins, which can look roughly like a shift.
    inner = np.median(distance_outside(outline(clean.angles), angles)) < -0.3 * spacing(angles)
    explained = np.median(unexplained / (size + 1e-12)) < (0.35 if inner else 0.25)
    spread = np.median(np.linalg.norm(shifts - shift, axis=1))
    alike = spread < (0.35 if inner else 0.15) * np.linalg.norm(shift)
    if explained and alike and contrast > 2.5 and np.median(size) > 2 * min(as_rows):
        return quiet.mean(), Blunder(row, shift)
    gross = np.quantile(size, 0.3) > 2 * _GROSS * trial.usual
    alone = inner and np.median(size) > _STANDS_OUT * max(as_rows)
    return (quiet.mean(), Blunder(row)) if contrast > 2 * _STANDS_OUT and (alone or gross) else None


def _apparent_shifts(fit: _Trial, angles: Floats, values: Floats) -> tuple[Floats, Floats]:
    """How far from `angles` the fit would give `values`, and the error that then remains."""
    apart = np.linalg.norm(values[:, None] - fit.values, axis=2)
    found = fit.angles[apart.argmin(axis=1)]
    for _ in range(3):
        local = fit.surface.at(found)
        errors = values - local[:, :, 0]
        step = (np.linalg.pinv(local[:, :, 1:]) @ errors[:, :, None])[:, :, 0]
        found = found + np.clip(step, -0.1, 0.1)
    return found - angles, np.linalg.norm(values - fit.surface.at(found)[:, :, 0], axis=1)


def _peel(trial: _Trial) -> tuple[Bools, Floats, Floats]:
    """Leave out the worst point until none is suspect: those left out, all errors, all scores."""
    residuals, freedom = trial.residuals.copy(), trial.freedom.copy()
    count = len(freedom)
    out = np.zeros(count, bool)
    done = np.zeros((min(count // 6, 300), count))
    for step, column in enumerate(done):
        score = np.where(out, 0, trial.score(residuals / freedom[:, None], freedom))
        worst = int(score.argmax())
        if score[worst] < _SUSPECT * np.median(score[~out]):
            break
        # Leaving a point out is a rank-one change to (1 − hat matrix).
        column[:] = -trial.root @ trial.root[worst] - done[:step, worst] @ done[:step]
        column[worst] = freedom[worst]
        column /= np.sqrt(freedom[worst])
        residuals -= np.outer(column, residuals[worst] / column[worst])
        freedom = np.maximum(freedom - column**2, 1e-13)
        out[worst] = True
    if not out.any():
        return out, residuals, freedom
    return out, *trial.without(np.flatnonzero(out))


def _bad_points(trial: _Trial) -> list[Blunder]:
    out, errors, score = _peel(trial)
    suspects = np.flatnonzero(out & (score > _SUSPECT * np.median(score)))
    if not suspects.size:
        return []
    places, step = trial.angles[suspects], spacing(trial.angles)
    distance, around = nearest(trial.angles, places, 9)
    loudest = -np.sort(-np.where(around == suspects[:, None], 0, score[around]), axis=1)
    size = np.linalg.norm(errors[suspects], axis=1) / trial.usual
    edge = distance_outside(outline(trial.angles), places) > -0.3 * step
    edge &= distance[:, 1] > 0.1 * step  # a repeat at the same angles is a witness
    # Inside, two neighbours may be blunders too. At the edge nothing beyond confirms the trend.
    bar = np.where(edge & (size < 2 * _GROSS), 1.5 * loudest[:, 0], loudest[:, 2])
    centred = np.linalg.norm(trial.angles[around].mean(axis=1) - places, axis=1) < 0.9 * step
    least = np.where(edge & ~centred, _GROSS, _HARMLESS)
    bad = (score[suspects] > _STANDS_OUT * bar) & (size > least)
    return [Blunder(np.array([point])) for point in suspects[bad]]

"""The 95 % interval of a wave resistance."""

import math

import numpy as np

from hydro.arrays import Floats
from hydro.numerics.clusters import Labels
from hydro.numerics.statistics import student_t95
from hydro.waves.cuts import Points
from hydro.waves.fit import Fit, blocks, neighbourhood, pairs


def interval(fit: Fit, points: Points, residual: Floats) -> dict[str, float]:
    """Half-widths by source. Their root sum of squares is the interval."""
    waves = fit.terms.waves
    weight = np.repeat(fit.terms.modes.weight, 2)
    gradient = 2 * weight * fit.mean[waves]
    response = fit.covariance[:, waves] @ gradient
    weighted = weight[:, None] * fit.covariance[waves, waves]
    variance = gradient @ response[waves] + 2 * (weighted * weighted.T).sum()
    # The size expected of an unseen harmonic is itself only an estimate.
    unseen = (fit.unseen.sum() / 2) ** 2 + fit.beyond**2
    excess, freedom = _excess_noise(fit, points, residual)
    from_noise = max(float(response @ fit.gram @ response), 0) / fit.noise**2
    fitted, variance = variance, variance + unseen + (excess - 1) * from_noise
    # Welch and Satterthwaite: the scatter of the cuts' zeros is known from only a few of them.
    zeros = fit.terms.zeros
    from_zeros = (response**2 / fit.expected)[zeros].sum()
    seen = (1 - np.diag(fit.covariance) / fit.expected)[zeros].sum()
    doubt = (excess * from_noise) ** 2 / freedom + from_zeros**2 / max(seen, 2)
    factor = student_t95(float(variance**2 / (doubt + 1e-6 * variance**2)))
    parts = {
        "Noise": from_noise,
        "Disagreement between cuts": (excess - 1) * from_noise,
        "Zeros of the cuts": from_zeros,
        "Near field and weakly resolved harmonics": max(float(fitted - from_noise - from_zeros), 0),
        "Unseen harmonics": unseen,
    }
    return {name: factor * math.sqrt(part) for name, part in parts.items()}


def _excess_noise(fit: Fit, points: Points, residual: Floats) -> tuple[float, float]:
    """How much more the cuts disagree than white noise explains, and the freedom of that ratio.

    Leftover waves, a filter or a misplaced cut spoil a whole cut at once, and do not average out
    along it. So each cut's pull on the harmonics that matter is compared with what was expected.
    """
    terms, groups = fit.terms, _groups(points)
    pulls, usual, whole = np.zeros((3, len(terms.modes)))
    for group in np.unique(groups):
        index = np.flatnonzero(groups == group)
        gram, pull = np.zeros((terms.waves.stop, len(fit.mean))), np.zeros(terms.waves.stop)
        for at in (index[block] for block in blocks(len(index))):
            rows = terms.rows(points.x[at], points.y[at], points.cut[at])
            gram += rows[:, terms.waves].T @ rows
            pull += rows[:, terms.waves].T @ residual[at]
        own = fit.noise**2 * np.diag(gram)
        pulls += pairs(pull**2)
        whole += pairs(own)
        usual += pairs(np.maximum(own - ((gram @ fit.covariance) * gram).sum(axis=1), 0))
    matters = fit.spectrum @ neighbourhood(terms.modes.order) / np.maximum(whole, 1e-30)
    share = matters * usual
    if not share.sum() > 0:
        return 1.0, fit.freedom
    each = len(np.unique(groups)) * (1 if points.layout == "transverse" else 2) * usual
    freedom = share.sum() ** 2 / (share * matters * whole * usual / np.maximum(each, 1e-30)).sum()
    excess = float(matters @ pulls / share.sum())
    if excess < 1 + 2 * math.sqrt(2 / freedom):
        return 1.0, fit.freedom
    return excess, max(1.0, min(float(freedom), fit.freedom))


def _groups(points: Points) -> Labels:
    """The cuts, a longitudinal one in halves so that even one probe is checked against itself."""
    if points.layout != "longitudinal":
        return points.cut
    return np.asarray(2 * points.cut + (points.x > np.median(points.x)), np.intp)

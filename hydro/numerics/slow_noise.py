"""How far a record's mean may be off, judged from the record's slowest cosines.

The error of a mean is the noise at zero frequency, which no record shows. The cosines show the
noise just above it. Many spectra are weighed by how well each explains them, and each says what
lies at zero, so a short record that may be wandering gets a wider interval than a long, flat one.
"""

from functools import cache, lru_cache

import numpy as np

from hydro.arrays import Floats

COSINES = 24
_POINTS = 128
_STRENGTHS = np.geomspace(2, 2e5, 11)
_LOG_T = np.linspace(-8, 12, 1001)


@lru_cache(maxsize=32)
def cosines(count: int) -> Floats:
    """Columns: a constant, then half a cycle in `count` points, a whole one, and so on."""
    orders = np.arange(min(COSINES + 1, count))
    return np.asarray(np.cos(np.pi * np.outer(np.arange(count) + 0.5, orders) / count))


@lru_cache(maxsize=32)
def taper(count: int) -> Floats:
    """Weights that rise over the first quarter and fall over the last (Tukey's window)."""
    x = (np.arange(count) + 0.5) / count
    return np.asarray(np.sin(2 * np.pi * np.minimum(np.minimum(x, 1 - x), 0.25)) ** 2)


def contrasts(disturbances: Floats) -> Floats:
    """Orthonormal columns: the tapered cosines, blind to a constant and to each column given."""
    count, given = disturbances.shape
    return _contrasts(disturbances) if given else _plain_contrasts(count)


@lru_cache(maxsize=32)
def _plain_contrasts(count: int) -> Floats:
    return _contrasts(np.empty((count, 0)))


def _contrasts(disturbances: Floats) -> Floats:
    count, given = disturbances.shape
    weights, slow = taper(count)[:, None], cosines(count)[:, 1 : count - given]
    left = weights * tapered_fit(slow, disturbances)[1]
    return np.asarray(np.linalg.qr(left)[0])


def tapered_fit(values: Floats, columns: Floats) -> tuple[Floats, Floats]:
    """The factors of a constant and of `columns` under the taper, and what they leave."""
    known = np.ones((len(values), 1 + columns.shape[1]))
    known[:, 1:] = columns
    weighted = known.T * taper(len(values))
    normal = weighted @ known
    # A trace more on the diagonal, in case two columns coincide.
    normal.flat[:: len(normal) + 1] = normal.diagonal() * (1 + 1e-12) + 1e-300
    factors = np.asarray(np.linalg.solve(normal, weighted @ values), dtype=float)
    return factors, values - known @ factors


@cache
def _spectra(tapered: bool) -> tuple[Floats, Floats]:
    """Rows of the power expected in the mean and in each cosine, and the logs of their odds.

    Each is white noise, alone or under one of: noise with a memory, a smooth wander, or a swing.
    Times are shares of the record.
    """
    weights = taper(_POINTS) if tapered else np.ones(_POINTS)
    mean = weights / np.linalg.norm(weights)
    slow = _plain_contrasts(_POINTS) if tapered else cosines(_POINTS)[:, 1:] * np.sqrt(2 / _POINTS)
    shapes = np.column_stack([mean, slow])
    lagged = np.array([np.correlate(shape, shape, "full") for shape in shapes.T])
    lag = abs(np.arange(1 - _POINTS, _POINTS)) / _POINTS
    memory, smooth = np.geomspace(0.01, 1.5, 10)[:, None], np.geomspace(0.02, 0.7, 9)[:, None]
    cycles = np.geomspace(0.6, 18, 20)[:, None]
    families = (
        (0.4, np.exp(-lag / memory)),
        (0.08, np.exp(-((lag / smooth) ** 2) / 2)),
        (0.17, np.cos(2 * np.pi * cycles * lag) * np.exp(-((cycles * lag) ** 2) / 2)),
    )
    rows, odds = [np.ones((1, COSINES + 1))], [np.array([0.5])]
    for share, correlations in families:
        power = (correlations @ lagged.T).clip(0)
        power /= power.max(axis=1, keepdims=True)
        rows.append((1 + _STRENGTHS[:, None, None] * power).reshape(-1, COSINES + 1))
        odds.append(np.full(len(rows[-1]), share / len(rows[-1])))
    return np.concatenate(rows), np.log(np.concatenate(odds))


@cache
def _candidates(tapered: bool, count: int) -> tuple[Floats, Floats, Floats]:
    spectra, odds = _spectra(tapered)
    expected = spectra[:, 1 : count + 1]
    odds = odds - np.log(expected).sum(axis=1) / 2
    odds[0] += 2 * np.log(COSINES / count)  # So few samples lie far apart, and share less.
    return spectra[:, 0], 1 / expected, odds


@cache
def _student_inside(freedom: int) -> Floats:
    """The chance that |t| is below each of exp(_LOG_T)."""
    t = np.exp(_LOG_T)
    density = t * (1 + t**2 / freedom) ** (-(freedom + 1) / 2)
    return np.asarray((np.cumsum(density) - density / 2) / density.sum())


def error_of_mean(power: Floats, tapered: bool = False) -> tuple[float, float]:
    """The 95 % half-width and the standard error, from the power in each cosine.

    The powers are scaled so that, for white noise, each is expected to be the mean's variance.
    """
    if not (top := float(power.max())) > 0:
        return 0.0, 0.0
    count = len(power)
    at_zero, inverse, odds = _candidates(tapered, count)
    scale = inverse @ power / top / count
    fit = odds - count * np.log(scale) / 2
    likely = fit > fit.max() - 9
    chance = np.exp(fit[likely] - fit.max())
    chance /= chance.sum()
    log_error = np.log(scale * at_zero)[likely] / 2
    trials = np.linspace(log_error.min(), log_error.max() + 1.05 + 2 / count**2, 24)
    inside = np.interp(trials[:, None] - log_error, _LOG_T, _student_inside(count)) @ chance
    width, order = np.interp(0.95, inside, trials), log_error.argsort()
    usual = log_error[order[np.cumsum(chance[order]).searchsorted(0.5)]]
    return float(np.sqrt(top) * np.exp(width)), float(np.sqrt(top) * np.exp(usual))

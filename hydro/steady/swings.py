"""The swings in a window, steady or dying: ringing after a ramp, sloshing, a carriage's ripple.

Everything here is in batch means, with the window's length for the unit of time.
"""

from functools import lru_cache

import numpy as np

from hydro.arrays import Floats
from hydro.numerics.slow_noise import contrasts, taper, tapered_fit

_FEWEST_CYCLES, _MOST_CYCLES, _MOST_SWINGS = 1.0, 24.0, 3
_DECAYS = (0.0, 2.0, 5.0, 10.0, 20.0)
_MOST_DAMPING = 0.3
# How many times the slow noise's power a swing must hold: to be tried, and to be believed.
_PROMISING, _CERTAIN = 16.0, 40.0


def find_swings(batches: Floats, known: Floats) -> list[complex]:
    """The rates r of the swings exp(r x) in what the columns of `known` leave unexplained.

    One swing hides another, so several are fitted before any is judged.
    """
    count, found = len(batches), list[complex]()
    batches = batches - batches.mean()
    weights, columns, left = taper(count), known, tapered_fit(batches, known)[1]
    rates, shapes = _catalogue(count)
    for _ in range(min(_MOST_SWINGS, count // 24)):
        power = ((shapes @ left) ** 2).sum(axis=0)
        noise = np.median((left @ contrasts(known[:, :0])) ** 2) / 0.455
        if power.max() <= max(_PROMISING * min(noise, weights @ left**2 / weights.sum()), 0):
            break
        if (rate := _refined(batches, columns, rates[power.argmax()])) is None:
            break
        found.append(rate)
        columns = np.column_stack([known, swing_columns(count, found)])
        left = tapered_fit(batches, columns)[1]
    while found:
        slow = (left @ contrasts(columns)) ** 2
        merits = []
        for at, rate in enumerate(found):
            others = np.column_stack([known, swing_columns(count, found[:at] + found[at + 1 :])])
            without = tapered_fit(batches, others)[1]
            # A wander looks like a swing of a cycle or two, so such a one must be the clearer.
            cycles = rate.imag / (2 * np.pi)
            lasting = cycles / max(1, -rate.real / 5)
            needed = _CERTAIN * max(1, (2.5 / lasting) ** 4) * slow[: int(2 * cycles) + 4].mean()
            merits.append(
                (weights @ (without**2 - left**2) / (needed or 1e-300), at, others, without)
            )
        merit, at, columns, left = min(merits, key=lambda each: each[0])
        if merit > 1:
            break
        del found[at]
    return found


def swing_columns(count: int, rates: list[complex]) -> Floats:
    """Four for each swing: its two phases, and their derivatives, since its rate is fitted too."""
    x = np.arange(count)[:, None] / (count - 1)
    waves = np.exp(x * np.array(rates, dtype=complex)).view(float)
    return np.concatenate([waves, x * waves], axis=1)


def _refined(batches: Floats, known: Floats, rate: complex) -> complex | None:
    """By Gauss-Newton steps. None if they lead to what is too slow or damped to be a swing."""
    for _ in range(4):
        columns = np.column_stack([known, swing_columns(len(batches), [rate])])
        a, b, c, d = tapered_fit(batches, columns)[0][-4:]
        step = complex(c, -d) / (complex(a, -b) or 1)
        wanted = rate + step / max(1, abs(step) / 3)
        turn = max(wanted.imag, 2 * np.pi * _FEWEST_CYCLES)
        rate = complex(min(max(wanted.real, -_MOST_DAMPING * turn), 0), turn)
        if abs(step) < 0.1:
            break
    return None if turn < 4 * np.pi and abs(rate - wanted) > 0.7 else rate


@lru_cache(maxsize=4)
def _catalogue(count: int) -> tuple[Floats, Floats]:
    """Complex rates, and for each the two weighted shapes whose squares sum to its power."""
    cycles = np.arange(_FEWEST_CYCLES, min(_MOST_CYCLES, count / 3), 0.35)
    rates = (2j * np.pi * cycles - np.array(_DECAYS)[:, None]).ravel()
    rates, weights = rates[-rates.real <= _MOST_DAMPING * rates.imag], taper(count)
    waves = np.exp(np.outer(rates, np.linspace(0, 1, count)))
    waves -= (waves @ weights)[:, None] / weights.sum()
    first = waves.real / np.sqrt(waves.real**2 @ weights)[:, None]
    second = waves.imag - first * ((waves.imag * first) @ weights)[:, None]
    second /= np.sqrt(second**2 @ weights)[:, None]
    return rates, np.stack([first, second]) * weights

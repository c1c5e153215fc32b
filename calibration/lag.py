"""The delay and the frequency response of a pressure line with its amplifier."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from calibration.records import Record
from hydro.arrays import Floats
from hydro.errors import InputError
from hydro.numerics.signals import moving_mean

Trace = tuple[Floats, Floats]
_YAW_ERROR = 0.1  # of the delay: what is left of the traverse's yaw, which repeats do not show
_NO_STEP = "the record shows no clear step that settles; apply a larger one and wait"


class LagRecord(Record):
    """`delays` are the single measurements. `delay_error_s` is their mean's standard uncertainty.

    Steps also give `natural_hz` and `damping`. `traces` are the raw (x, y) pairs: the share of the
    step against time from its onset, or the pressure against position in each traverse.
    """

    kind: Literal["lag"] = "lag"
    delay_s: float
    delay_error_s: float | None = None
    delays: tuple[float, ...] = ()
    natural_hz: float | None = None
    damping: float | None = None
    traces: tuple[tuple[tuple[float, ...], tuple[float, ...]], ...] = ()


def fit_step(time: Floats, response: Floats, **fields: Any) -> LagRecord:
    """The delay of slow signals, from the response to a step applied at time zero.

    It is the area between the step and the normalised response, whatever the line's order.
    """
    before, settled = response[time < 0], response[time > 0.75 * time[-1]]
    if len(before) < 2 or abs(settled.mean() - before.mean()) < 10 * settled.std():
        raise InputError(_NO_STEP)
    share = (response - before.mean()) / (settled.mean() - before.mean())
    after = time >= 0
    return LagRecord(delay_s=np.trapezoid(1 - share[after], time[after]), **fields)


def step_response(time: Floats, natural_hz: float, damping: float) -> Floats:
    """Of a second-order line, to a unit step at time zero."""
    root = np.sqrt(complex(damping**2 - 1)) + 1e-6
    a, b = 2 * np.pi * natural_hz * (-damping + np.array([root, -root]))
    after = np.maximum(time, 0)
    return np.asarray((1 - (b * np.exp(a * after) - a * np.exp(b * after)) / (b - a)).real)


def gain(frequency: Floats, natural_hz: float, damping: float) -> Floats:
    ratio = frequency / natural_hz
    return np.asarray(1 / np.hypot(1 - ratio**2, 2 * damping * ratio))


def _one_step(time: Floats, response: Floats) -> tuple[float, float, Trace]:
    from scipy.optimize import least_squares

    ends = max(2, len(time) // 10)
    base, height = response[:ends].mean(), response[-ends:].mean() - response[:ends].mean()
    if not abs(height) > 10 * response[-ends:].std():
        raise InputError(_NO_STEP)
    share = (response - base) / height
    early, late = (time[np.argmax(share > level)] for level in (0.3, 0.7))
    interval = float(np.median(np.diff(time)))
    rise = max(late - early, interval)

    def misfit(x: Floats) -> Floats:
        return np.asarray(x[3] + x[4] * step_response(time - x[0], *np.exp(x[1:3])) - share)

    highest = np.log(2 / interval)
    bounds = [-np.inf, -7, -5, -1, 0], [np.inf, highest, 3, 1, 2]
    starts = ([early - rise, np.log(0.15 / rise), np.log(each), 0, 1] for each in (0.3, 1.5))
    fits = (least_squares(misfit, start, bounds=bounds) for start in starts)
    best = min(fits, key=lambda fit: fit.cost)
    if np.abs(moving_mean(best.fun, 5)).max() > 0.2:
        raise InputError("the response is not that of one sudden step; open the valve at one go")
    since = time - best.x[0]
    near = (since > -3 * rise) & (since < 20 * rise)
    return np.exp(best.x[1]), np.exp(best.x[2]), (since[near], share[near])


def fit_steps(steps: Sequence[Trace], **fields: Any) -> LagRecord:
    """A second-order line, from (time, reading) records of steps made by hand at unknown moments.

    Its delay is 2ζ/ωₙ. Any dead time before the response begins cannot be seen.
    """
    if not steps:
        raise InputError("too few points: take at least one step")
    natural, damping, traces = zip(*(_one_step(*step) for step in steps), strict=True)
    delays = np.array(damping) / (np.pi * np.array(natural))
    hz = float(np.median(natural))
    return _record(delays, traces, natural_hz=hz, damping=np.pi * hz * delays.mean(), **fields)


def _shift(y: Floats, there: Floats, back: Floats) -> float:
    """Roughly how far the profile of a traverse towards +y lies beyond the opposite one."""
    known = np.isfinite(there + back)
    y, there, back = y[known], moving_mean(there[known], 5), moving_mean(back[known], 5)
    if len(y) < 30:
        raise InputError("the traverses have too few usable samples; take them again")
    shifts = np.linspace(-0.1, 0.1, 801) * np.ptp(y)
    inner = y[(y > y[0] + shifts[-1]) & (y < y[-1] - shifts[-1])]
    pairs = (
        (np.interp(inner + s / 2, y, there), np.interp(inner - s / 2, y, back)) for s in shifts
    )
    with np.errstate(all="ignore"):
        likeness = np.nan_to_num([np.corrcoef(*pair)[0, 1] for pair in pairs])
    best = int(likeness.argmax())
    if likeness[best] < 0.9 or best in (0, len(shifts) - 1):
        raise InputError(
            "the two directions share no clear profile; put the model in, and traverse where its "
            "wake is strong"
        )
    return float(shifts[best])


def _refined(y: Floats, there: Floats, back: Floats, shift: float) -> float:
    """The shift of the first of a probe's profiles (lines, y), allowing for the traverse's yaw.

    That adds a share of u, v and w to one direction and takes it from the other. To first order
    they are sums of the probe's own pressures, so those are fitted together with the shift.
    """
    known = np.isfinite(there + back).all(axis=0)
    smooth = [[moving_mean(line[known], 5) for line in way] for way in (there, back)]
    y, inner = y[known], slice(known.sum() // 12, -known.sum() // 12)
    for _ in range(6):
        a, b = (
            np.array([np.interp(y + side * shift / 2, y, line) for line in way])
            for side, way in zip((1, -1), smooth, strict=True)
        )
        terms = np.column_stack([np.gradient(a[0] + b[0], y) / 2, *(a + b), np.ones(len(y))])
        shift -= np.linalg.lstsq(terms[inner], (a[0] - b[0])[inner])[0][0]
    return shift


def fit_traverses(
    y: Floats, there: Sequence[Floats], back: Sequence[Floats], speed: float, **fields: Any
) -> LagRecord:
    """From traverses at `speed` towards +y and back, in which each profile is late by the delay.

    Each traverse is (lines, y): the line in question, and then the probe's others.
    """
    if not (there and back):
        raise InputError("too few points: take a traverse in each direction")
    shifts = [_refined(y, a, b, _shift(y, a[0], b[0])) for a, b in zip(there, back, strict=False)]
    record = _record(np.array(shifts) / (2 * speed), [(y, there[0][0]), (y, back[0][0])], **fields)
    error = np.hypot(record.delay_error_s or 0.0, _YAW_ERROR * record.delay_s)
    return record.model_copy(update={"delay_error_s": float(error)})


def _record(delays: Floats, traces: Sequence[Trace], **fields: Any) -> LagRecord:
    return LagRecord(
        delay_s=float(delays.mean()),
        delay_error_s=delays.std(ddof=1) / np.sqrt(len(delays)) if len(delays) > 1 else None,
        delays=tuple(delays),
        # Every run embeds its records, so they are kept short.
        traces=tuple(
            (tuple(x[:: len(x) // 150 + 1].round(4)), tuple(y[:: len(x) // 150 + 1].round(4)))
            for x, y in traces[:2]
        ),
        **fields,
    )

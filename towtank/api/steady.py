"""The steady means of one run, on arrays."""

from collections.abc import Mapping, Sequence

from experiments.steady.inputs import reduce_log
from experiments.steady.settings import RunOptions
from hydro.errors import InputError
from sessions.importing.logged import read_history
from sessions.tables.table import ArrayTable
from towtank.api.calls import Array, Quantity, public
from towtank.api.results import Result


@public
def reduce_run(
    time: Array | None,
    speed: Array | None,
    channels: Mapping[str, Array],
    *,
    forces: Sequence[str] = (),
    window: tuple[Quantity, Quantity] | None = None,
    rate: Quantity | None = None,
) -> Result:
    """Find the steady part of a run and each channel's zeroed mean, as `towtank reduce run` does.

    Parameters
    ----------
    time : array or None
        In s. It may be None if there is a `rate`.
    speed : array or None
        The carriage speed, in m/s. With None, the forces show where the run is.
    channels : dict of arrays
        The other channels by name, in any units. One named `position`, in m, checks the speed.
    forces : list of str, optional
        The channels that must have settled. By default, every channel that may be a force.
    window : pair of float or str, optional
        Your own start and end of the steady part, in s.
    rate : float or str, optional
        The samples in each second, in place of `time`.

    Returns
    -------
    Result
        Its first keys are `window_s` and `channels`, which has each channel's `mean` and `u95`.

    Raises
    ------
    InputError
        If an argument is unusable, or the run has no steady part.

    Examples
    --------
    >>> time = np.arange(0, 40, 0.05)
    >>> speed = np.interp(time, [5, 8, 32, 35], [0, 1.2, 1.2, 0])
    >>> force = 3 + 10 * speed**2 + np.random.default_rng(0).normal(0, 0.05, len(time))
    >>> round(towtank.reduce_run(time, speed, {"force": force})["channels"]["force"]["mean"], 1)
    14.4
    """
    if time is None and rate is None:
        raise InputError("time: give an array, or give the samples' rate like rate=100")
    carriage = {} if speed is None else {"speed": (speed, "m/s")}
    options = RunOptions.among(locals(), speed_column="".join(carriage), force_column=forces)
    others = {name: (values, "") for name, values in channels.items()}
    table = ArrayTable(**{**others, "time": (time, "s"), **carriage})
    logged = read_history(table, options.rate)
    if not carriage.keys() <= logged.channels.keys():
        raise InputError("speed: it holds no numbers; give None if it was not measured")
    return Result.of(reduce_log(table.path, logged, options))

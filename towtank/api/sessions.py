"""A session and its runs, for scripts."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from numpy.typing import NDArray

from calibration.archive import read_records
from experiments.calibrated_run import CalibratedRun
from experiments.reduction import SessionReduction
from experiments.registry import TYPES
from experiments.sources import Stored, reduce_with
from hydro.arrays import Bools, Floats
from hydro.errors import InputError
from hydro.units.display import System
from sessions import session as stored
from sessions.importing.logged import stored_history
from towtank.api.calls import Place, Quantity, public
from towtank.api.results import Result, say


@dataclass(frozen=True, eq=False)
class Run:
    """One run, from `Session.run`.

    Attributes
    ----------
    number : int
        Its number in the session.
    status : str
        "complete", "aborted" or "interrupted".
    accepted : bool or None
        The operator's verdict, if there is one.
    note : str
        The operator's note.
    simulated : bool
        Whether a simulated rig made it.
    row : dict
        Its row of the plan, in SI.
    time : array
        In s from the start of the run.
    channels : dict of arrays
        Each sensor along `time`, as the reductions see it: calibrated, zeroed, corrected for
        lag, and NaN where it is unusable. `speed` is the carriage's.
    units : dict
        The unit of each channel.
    measuring : array of bool
        The part of `time` that the run was made for.
    raw : dict of arrays
        Each source's samples × channels, as they were stored.
    warnings : tuple of str
        The channels that are left out or not zeroed, and why.

    Examples
    --------
    >>> run = towtank.open_session("day-1").run(1)
    >>> print(run.channels["speed"][run.measuring].mean().round(1), run.units["speed"])
    0.9 m/s
    """

    number: int
    status: str
    accepted: bool | None
    note: str
    simulated: bool
    row: Mapping[str, float]
    time: Floats
    channels: Mapping[str, Floats]
    units: Mapping[str, str]
    measuring: Bools
    raw: Mapping[str, NDArray[Any]]
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        names = ", ".join(self.channels)
        return f"<Run {self.number}, {self.status}: {len(self.time):,} samples of {names}>"


class Session:
    """A folder of runs, from `open_session`. Nothing here changes it.

    Parameters
    ----------
    day : SessionReduction
        The inner reduction, which `open_session` supplies.

    Examples
    --------
    >>> session = towtank.open_session("day-1")
    >>> session.numbers
    [1, 2, 3, 4]
    """

    def __init__(self, day: SessionReduction) -> None:
        self._day = day

    @property
    def folder(self) -> Path:
        """The session's folder."""
        return self._day.session.folder

    @property
    def numbers(self) -> list[int]:
        """The numbers of its finished runs, as they are on the disk now."""
        return self._day.session.numbers()

    @public
    def run(self, number: int) -> Run:
        """Read one whole run into memory.

        Parameters
        ----------
        number : int
            One of `numbers`.

        Returns
        -------
        Run
            Its calibrated channels and its raw samples.

        Raises
        ------
        InputError
            If there is no such run, or its file is damaged.

        Examples
        --------
        >>> session = towtank.open_session("day-1")
        >>> session.run(2).accepted
        False
        """
        if number not in self.numbers:
            raise InputError(f"{self.folder} has no run {number}; see the session's `numbers`")
        history = self._day.history(number)
        verdict = self._day.session.verdicts().get(number, stored.Verdict())
        history = CalibratedRun(history.run, history.setup, verdict)
        outline, warnings = history.run.outline, list[str]()
        channels, units = _channels(history, warnings)
        assert outline.ending
        return Run(
            number,
            outline.ending.status,
            verdict.accepted,
            verdict.note,
            outline.header.simulated,
            history.row,
            history.time,
            channels,
            units,
            history.measuring,
            {name: stream.samples for name, stream in history.run.streams.items()},
            tuple(warnings),
        )

    @public
    def result(self, test: str | None = None, **options: Any) -> Result:
        """Reduce the runs that count.

        With no options this is what `towtank replay` gives, and it may have no number yet. With
        options it is what the test's `towtank reduce` command gives.

        Parameters
        ----------
        test : str, optional
            A test type, such as "resistance". By default, that of the last run.
        **options
            Those of the test's function on arrays, such as `scale` of `reduce_resistance`. They
            stand in for the rig's values, in this result only. `speed` picks the runs at that
            speed, and a survey's drag also takes the model's `length`.

        Returns
        -------
        Result
            It also has the keys `runs_used`, `simulated` and `calibrations`.

        Raises
        ------
        InputError
            If an option is unusable or is not this test's, or the runs give no number with it.

        Examples
        --------
        >>> session = towtank.open_session("day-1")
        >>> ship = session.result(scale=25, roughness="120 µm")["ship"]
        >>> len(ship["points"])
        3
        """
        if test is not None and test not in TYPES:
            raise InputError(f"test: there is no '{test}'; use one of {', '.join(TYPES)}")
        if not (given := {key: value for key, value in options.items() if value is not None}):
            self._day.refresh()
            return Result.of(self._day.result(test))
        stored = Stored(self._day.session, self._day.records, test)
        if not (kind := test or stored.last_kind()):
            raise InputError(f"{self.folder}: no run of a test is complete, so no option applies")
        return Result.of(reduce_with(replace(stored, kind=kind), kind, _as_keys(given)))

    @public
    def steady(
        self,
        run: int | None = None,
        *,
        speed: str = "speed",
        forces: Sequence[str] = (),
        window: tuple[Quantity, Quantity] | None = None,
    ) -> Result:
        """Give the zeroed means over the steady part of one run, as `towtank reduce run` does.

        Parameters
        ----------
        run : int, optional
            One of `numbers`. By default, the last.
        speed : str, optional
            The channel of the carriage speed, in a run that was imported without a rig.
        forces : list of str, optional
            The channels that must have settled. By default, every force.
        window : pair of float or str, optional
            Your own start and end of the steady part, in s.

        Returns
        -------
        Result
            Its first keys are `window_s` and `channels`.

        Raises
        ------
        InputError
            If there is no such run or channel, or the run has no steady part.

        Examples
        --------
        >>> session = towtank.open_session("day-1")
        >>> round(session.steady(1)["channels"]["speed"]["mean"], 1)
        0.9
        """
        from experiments.steady.inputs import reduce_stored
        from experiments.steady.settings import RunOptions

        options = RunOptions.among(locals(), speed_column=speed, force_column=forces)
        return Result.of(reduce_stored(Stored(self._day.session, self._day.records), options))

    @public
    def estimates(self) -> list[dict[str, float | None]]:
        """Work out again the live number as the console showed it.

        Returns
        -------
        list of dict
            Each has the `run`, the `time_s` within it, and the `value` with its `u95` in SI.

        Examples
        --------
        >>> session = towtank.open_session("day-1")
        >>> session.estimates()[0]["run"]
        1
        """
        from experiments.estimates import replayed

        self._day.refresh()
        return [each.values for each in replayed(self._day)]

    @public
    def export(
        self,
        out: Place,
        format: Literal["csv", "xlsx", "mat", "tdms"],
        *,
        runs: Collection[int] | None = None,
        raw: bool = False,
        units: System = "metric",
        overwrite: bool = False,
    ) -> list[Path]:
        """Write the channels and the results for other programs, as `towtank export` does.

        Parameters
        ----------
        out : path
            The file, or for csv the folder.
        format : {"csv", "xlsx", "mat", "tdms"}
            The kind of file.
        runs : list of int, optional
            The runs whose channels are written. By default all; an empty list gives the results
            only.
        raw : bool, optional
            Write the channels as the devices gave them.
        units : {"metric", "us"}, optional
            The units to show.
        overwrite : bool, optional
            Replace what is there already.

        Returns
        -------
        list of Path
            The files that it wrote.

        Raises
        ------
        InputError
            If an argument is unusable, a file is in the way, or one cannot be written.

        Examples
        --------
        >>> session = towtank.open_session("day-1")
        >>> [path.name for path in session.export("day-1.mat", "mat", runs=[1])]
        ['day-1.mat']
        """
        from reports.export import export_session

        written = export_session(
            self._day.session,
            Path(out),
            format,
            runs=runs,
            raw=raw,
            units=units,
            calibrations=self._day.records,
            overwrite=overwrite,
        )
        say(written.warnings)
        return list(written.files)

    @public
    def report(self, out: Place, *, units: System = "metric", overwrite: bool = False) -> None:
        """Write the report, as `towtank report` does.

        Parameters
        ----------
        out : path
            An .html file.
        units : {"metric", "us"}, optional
            The units to show.
        overwrite : bool, optional
            Replace what is there already.

        Raises
        ------
        InputError
            If an argument is unusable, the file is in the way, or it cannot be written.

        Examples
        --------
        >>> session = towtank.open_session("day-1")
        >>> session.report("day-1.html", units="us")
        """
        from reports.report import write_report

        day = self._day
        written = write_report(
            day.session, Path(out), units=units, calibrations=day.records, overwrite=overwrite
        )
        say(written.warnings)

    def __repr__(self) -> str:
        return f"<Session {self.folder}: {len(self.numbers)} run(s)>"


@public
def open_session(folder: Place, calibrations: Iterable[Place] | Place = ()) -> Session:
    """Open a session's folder to read it.

    Parameters
    ----------
    folder : path
        The session.
    calibrations : path or list of paths, optional
        Records, or folders of them, to use in place of the runs' own.

    Returns
    -------
    Session
        Its runs are read when they are asked for.

    Raises
    ------
    InputError
        If the folder is not a session, or a calibration cannot be read.

    Examples
    --------
    >>> towtank.open_session("day-1")
    <Session day-1: 4 run(s)>
    """
    paths = [calibrations] if isinstance(calibrations, str | PathLike) else calibrations
    source = Stored(stored.Session.open(Path(folder)), read_records(map(Path, paths)))
    say(source.idle())
    return Session(SessionReduction(source.session, source.records))


def _as_keys(given: dict[str, Any]) -> dict[str, Any]:
    """The arguments that the functions on arrays take in another form than the options' model."""
    from towtank.api.drag import rake_record, surface_table
    from towtank.api.planing import craft_keys

    readers: dict[str, Callable[[Any], Any]] = {"surface": surface_table, "rake": rake_record}
    craft = craft_keys(given.pop("craft", None))
    return craft | {k: readers[k](value) if k in readers else value for k, value in given.items()}


def _channels(
    history: CalibratedRun, warnings: list[str]
) -> tuple[dict[str, Floats], dict[str, str]]:
    sensors = history.rig.sensors
    if not sensors:
        logged = stored_history(history.run)
        return dict(logged.channels), dict(logged.units)
    channels, units = {}, {"speed": "m/s"} | {name: each.unit for name, each in sensors.items()}
    for name in sensors:
        try:
            channels[name] = history.signal(name).usable
            channels[name] = history.values(name)
        except InputError as error:
            warnings.append(
                f"'{name}' is {'not zeroed' if name in channels else 'left out'}: {error}"
            )
    if (carriage := history.rig.axes.carriage) and carriage.feedback in channels:
        channels.setdefault("speed", history.speed)
    return channels, {name: units[name] for name in channels}

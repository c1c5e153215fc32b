"""A session and its runs, for scripts."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal
from warnings import warn

from numpy.typing import NDArray

from calibration.archive import read_records
from experiments.calibrated_run import CalibratedRun
from experiments.reduction import SessionReduction
from hydro.arrays import Bools, Floats
from hydro.errors import InputError
from hydro.units.display import System
from sessions import session as stored
from sessions.importing.logged import stored_history
from towtank.api.results import Place, Result


@dataclass(frozen=True, eq=False)
class Run:
    """One run. Every array of `channels` lies along `time`, in seconds from the run's start.

    A sensor's channel is what the reductions see: calibrated, zeroed, corrected for lag, and NaN
    where unusable. `speed` is the carriage's. `measuring` marks the part that the run was made
    for. `row` is the plan's. `raw` holds each source's samples × channels as they were stored.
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
    """A folder of runs, from `open_session`. Nothing here changes it."""

    def __init__(self, day: SessionReduction) -> None:
        self._day = day

    @property
    def folder(self) -> Path:
        return self._day.session.folder

    @property
    def numbers(self) -> list[int]:
        """Of its finished runs, as they are on the disk now."""
        return self._day.session.numbers()

    def run(self, number: int) -> Run:
        """Reads the whole run into memory."""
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

    def result(self, test: str | None = None) -> Result:
        """What `towtank replay` gives. `test`, such as "resistance", picks one of several types."""
        self._day.refresh()
        return Result.of(self._day.result(test))

    def estimates(self) -> list[dict[str, float | None]]:
        """The live number as the console showed it: `run`, `time_s`, `value` and `u95`."""
        from experiments.estimates import replayed

        self._day.refresh()
        return [each.values for each in replayed(self._day)]

    def export(
        self,
        out: Place,
        format: Literal["csv", "xlsx", "mat", "tdms"],
        *,
        runs: Collection[int] | None = None,
        units: System = "metric",
        overwrite: bool = False,
    ) -> list[Path]:
        """As `towtank export`. Gives the files that it wrote."""
        from reports.export import export_session

        written = export_session(
            self._day.session,
            Path(out),
            format,
            runs=runs,
            units=units,
            calibrations=self._day.records,
            overwrite=overwrite,
        )
        _say(written.warnings)
        return list(written.files)

    def report(self, out: Place, *, units: System = "metric", overwrite: bool = False) -> None:
        """As `towtank report`."""
        from reports.report import write_report

        day = self._day
        written = write_report(
            day.session, Path(out), units=units, calibrations=day.records, overwrite=overwrite
        )
        _say(written.warnings)

    def __repr__(self) -> str:
        return f"<Session {self.folder}: {len(self.numbers)} run(s)>"


def open_session(folder: Place, calibrations: Iterable[Place] = ()) -> Session:
    """`calibrations` are records, or folders of them, to use in place of the runs' own."""
    paths = [calibrations] if isinstance(calibrations, str | Path) else calibrations
    return Session(
        SessionReduction(stored.Session.open(Path(folder)), read_records(map(Path, paths)))
    )


def _say(texts: Iterable[str]) -> None:
    for text in texts:
        warn(text, stacklevel=3)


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

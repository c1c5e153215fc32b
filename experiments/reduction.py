"""A session's runs reduced to its result. The console, replay and the commands all come here."""

import copy
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from pydantic import ValidationError

from calibration.archive import parse_any
from calibration.records import Record
from experiments.base import OtherResult, RunPoint
from experiments.calibrated_run import CalibratedRun
from experiments.registry import experiment_of
from experiments.result import Result
from hydro.errors import InputError
from hydro.trust import Unfinished, doubts_among, placed
from instruments.rig.schema import Rig
from instruments.rig.setup import Setup, stored_setup
from instruments.rig.tow import both_units
from instruments.settings import describe
from sessions.run import Header, Outline, Run
from sessions.run_file import read_outline, read_run, verify
from sessions.session import Session, Verdict


@dataclass(frozen=True, eq=False)
class ReducedRun:
    """One run of the day. `outline` and `setup` are None if its file cannot be read.

    `concerns` are reasons to repeat it. `problem` says why it has no point, though it should.
    """

    number: int
    verdict: Verdict
    outline: Outline | None = None
    setup: Setup | None = None
    point: RunPoint[Any] | None = None
    concerns: tuple[str, ...] = ()
    problem: str = ""

    @property
    def status(self) -> str:
        return self.outline.ending.status if self.outline and self.outline.ending else "damaged"

    @property
    def counts(self) -> bool:
        """A complete run counts, concerns or none, until the operator rejects it."""
        return self.status == "complete" and self.verdict.accepted is not False


class SessionReduction:
    """`records` stand in for the calibrations that the runs embed, and `changes` for keys of their
    rigs' [tank], [model] and [test] tables. Both add to those that the session has stored,
    unless `bare`. A change to None clears its key.
    """

    def __init__(
        self,
        session: Session,
        records: Iterable[Record] = (),
        changes: Mapping[str, Mapping[str, Any]] | None = None,
        bare: bool = False,
    ) -> None:
        self.session = session
        stored = {} if bare else session.read("reduction")
        place = session.folder / "reduction.json"
        kept = tuple(parse_any(fields, place) for fields in stored.get("calibrations", ()))
        self.records = Setup(Rig(), kept).with_records(records).records
        self.changes: dict[str, dict[str, Any]] = stored.get("changes", {})
        for table, keys in (changes or {}).items():
            self.changes[table] = {**self.changes.get(table, {}), **keys}
        self._entries: dict[int, ReducedRun] = {}
        self._verdicts = session.verdicts()
        self._setups: list[tuple[Mapping[str, Any], Setup]] = []

    @property
    def entries(self) -> Mapping[int, ReducedRun]:
        """The runs that have been read, by their numbers."""
        return self._entries

    def keep(self) -> None:
        """Store `records` and `changes` beside the runs, for every later reduction to use."""
        records = [record.model_dump(mode="json") for record in self.records]
        self.session.write("reduction", {"calibrations": records, "changes": self.changes})

    def refresh(self, reduce: bool = True) -> list[int]:
        """Take in the runs and verdicts that are new on the disk, and give their numbers."""
        self._verdicts = self.session.verdicts()
        new = [
            number
            for number in self.session.numbers()
            if number not in self.entries or self.entries[number].verdict != self.verdict(number)
        ]
        for number in new:
            self.add(number, reduce)
        return new

    def verdict(self, number: int) -> Verdict:
        return self._verdicts.get(number, Verdict())

    def judge(self, number: int, verdict: Verdict) -> ReducedRun:
        self.session.judge(number, verdict)
        self._verdicts[number] = verdict
        return self.add(number)

    def add(self, number: int, reduce: bool = True) -> ReducedRun:
        """Read a sealed run. Without `reduce` its samples are left unread, which is quicker."""
        entry = ReducedRun(number, self.verdict(number))
        try:
            outline = read_outline(self.session.path(number))
            setup = self.setup(outline.header)
            entry = replace(entry, outline=outline, setup=setup)
            if reduce and outline.complete and outline.header.row and setup.rig.test:
                run = read_run(self.session.path(number), outline)
                history = CalibratedRun(run, setup, entry.verdict)
                entry = replace(entry, concerns=tuple(history.concerns()))
                point = experiment_of(setup.rig).reduce_run(history)
                concerns = entry.concerns + point.concerns
                point = replace(point, view=point.view.with_warnings(*doubts_among(concerns)))
                entry = replace(entry, point=point, concerns=concerns)
        except InputError as error:
            entry = replace(entry, problem=str(error))
        self._entries[number] = entry
        return entry

    def verify(self) -> None:
        """Hold each run that has been read against its checksums, and leave out any that fails."""
        for number, entry in self._entries.items():
            try:
                verify(self.session.path(number))
            except InputError as error:
                self._entries[number] = ReducedRun(number, entry.verdict, problem=str(error))

    def history(self, number: int) -> CalibratedRun:
        """A sealed run's calibrated time histories."""
        run = read_run(self.session.path(number))
        return CalibratedRun(run, self.setup(run.outline.header), self.verdict(number))

    def setup(self, header: Header) -> Setup:
        """What a run is reduced with."""
        for stored, known in self._setups[::-1]:
            if stored is header.setup or stored == header.setup:
                return known
        rig = header.setup.get("rig", {})
        changes, kind = dict(self.changes), rig.get("test", {}).get("type")
        if changes.get("test", {}).get("type", kind) != kind:
            del changes["test"]  # They name the test type that they are meant for.
        for table, keys in changes.items():
            merged = rig.get(table, {}) | keys
            rig = rig | {table: {key: value for key, value in merged.items() if value is not None}}
        setup = stored_setup({**header.setup, "rig": rig}, self.session.path(header.number))
        if setup.rig.test:
            try:
                experiment_of(setup.rig)
            except ValidationError as error:
                fault = error.errors()[0]
                key = ".".join(map(str, ("test", *fault["loc"][:1])))
                raise InputError(f"{key}: {describe(fault)}") from None
        self._setups.append((header.setup, setup.with_records(self.records)))
        return self._setups[-1][1]

    def estimate(self, run: Run) -> RunPoint[Any] | None:
        """The point of a run that is still going on, if it has one yet."""
        setup = self.setup(run.outline.header)
        history = CalibratedRun(run, setup)
        if not (setup.rig.test and history.row and history.measuring.any()):
            return None
        try:
            point = experiment_of(setup.rig).reduce_run(history)
        except InputError:
            return None
        going = () if history.finished else (_under_way(history.header),)
        return replace(point, view=point.view.with_warnings(*going))

    def before(self, number: float, unsealed: Iterable[ReducedRun] = ()) -> "SessionReduction":
        """The session as it stood when that run began. `unsealed` runs stand in for their files."""
        runs = (*unsealed, *self._entries.values())
        return self.with_runs(entry for entry in runs if entry.number < number)

    def with_runs(self, entries: Iterable[ReducedRun]) -> "SessionReduction":
        """The session as if these were all its runs. Of two with one number, the later counts."""
        other = copy.copy(self)
        other._entries = {entry.number: entry for entry in entries}
        return other

    def counted(self, kind: str | None = None) -> list[ReducedRun]:
        """The runs that count, in order; only those of one test type, if it is given."""
        entries = [entry for _, entry in sorted(self.entries.items()) if entry.counts]
        return [e for e in entries if e.setup and kind in (None, e.setup.rig.test.get("type"))]

    def result(
        self,
        kind: str | None = None,
        running: tuple[Header, RunPoint[Any]] | None = None,
        alone: bool = False,
        due: int = 0,
    ) -> Result:
        """Of one test type: by default, that of the last run which had one.

        Unless `alone`, it may draw on the day's other tests. `due` rows of the plan are
        still to be run.
        """
        setups = [e.setup for e in self.counted(kind) if e.setup and e.setup.rig.test]
        setups += [self.setup(running[0])] if running else []
        if not setups:
            none = Unfinished(f"no {kind or 'test'} run is complete yet", "make or import one")
            return Result(warnings=(*self.warnings(), none))
        setup = setups[-1]
        experiment = experiment_of(setup.rig)
        entries = [entry for entry in self.counted(experiment.type) if entry.point]
        points = [entry.point for entry in entries if entry.point]
        try:
            result = experiment.reduce_session(points, setup, running[1] if running else None)
            if not alone and (others := self.at_each_speed(experiment.draws_on)):
                result = experiment.beside_others(result, points, others)
        except InputError as error:
            result = Result(warnings=(f"no result yet: {error}",))
        used = {(r.sensor, r.kind, r.date.isoformat()) for s in set(setups) for r in s.records}
        values = {
            "runs_used": [entry.number for entry in entries],
            "simulated": any(e.outline and e.outline.header.simulated for e in entries),
            "calibrations": [
                dict(zip(("sensor", "kind", "date"), key, strict=True)) for key in sorted(used)
            ],
        }
        warnings = (*result.warnings, *self.warnings(experiment.type))
        if running:
            warnings += (_under_way(running[0]),)
        elif due:
            rows = "a row of the plan is" if due == 1 else f"{due} rows of the plan are"
            warnings += (Unfinished(f"{rows} still due", "finish the plan, or skip the rest"),)
        elif not (result.readouts or result.doubts):
            warnings += (Unfinished("the runs so far give no number", "make more"),)
        return replace(result, values={**result.values, **values}, warnings=warnings)

    def at_each_speed(self, kinds: Iterable[str]) -> list[OtherResult]:
        """A result for each of these test types, at each speed at which it has runs."""
        groups: dict[tuple[str, float], list[tuple[Setup, RunPoint[Any]]]] = {}
        for kind in kinds:
            for entry in self.counted(kind):
                if entry.point and entry.outline and entry.setup:
                    speed = round(entry.outline.header.row["speed"], 4)
                    groups.setdefault((kind, speed), []).append((entry.setup, entry.point))
        found = []
        for (kind, speed), runs in groups.items():
            setup, points = runs[-1][0], [point for _, point in runs]
            try:
                result = experiment_of(setup.rig).reduce_session(points, setup, None)
            except InputError as error:
                result = Result(warnings=(str(error),))
            place = f"{self.session.folder}, {kind} at {both_units(speed, 'm/s')}"
            found.append(OtherResult(kind, speed, place, setup.rig, result))
        return found

    def warnings(self, kind: str | None = None) -> list[str]:
        """What is said of the runs. Only those that count, of the test `kind`, can raise a doubt.

        Accepting a run silences the reasons to repeat it, but cannot make its data good.
        """
        found: list[str] = []
        counted = {entry.number for entry in self.counted(kind)}
        for number, entry in sorted(self.entries.items()):
            if entry.verdict.accepted is False:
                continue
            if entry.problem:
                found.append(f"run {number} is left out: {entry.problem}")
                continue
            said = doubts_among(entry.concerns) if entry.verdict.accepted else entry.concerns
            found += placed(f"run {number}: ", said if number in counted else map(str, said))
        return found


def _under_way(header: Header) -> Unfinished:
    return Unfinished(f"run {header.number} is under way", "let it finish")

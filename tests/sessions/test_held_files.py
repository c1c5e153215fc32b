"""Windows' refusals are injected here, so that these run on every system."""

import itertools
import os
from pathlib import Path
from types import SimpleNamespace

import h5py
import pytest
from numpy.testing import assert_array_equal

from calibration import held_files
from calibration.records import Record, read_fields, set_aside, write_record
from hydro.errors import InputError
from reports.contents import gather
from sessions import run_file
from sessions.disk import whole
from sessions.journal import Rows
from sessions.recovery import check, recover
from sessions.sealer import seal
from sessions.session import Verdict


class Scanner:
    """Holds each file for `seconds` from when it is first touched, and those in `kept` for good."""

    def __init__(self, patch):
        self.now, self.seconds, self.kept, self.bars_reading, self._seen = 0.0, 0.0, [], False, {}
        patch.setattr(held_files, "time", SimpleNamespace(monotonic=self._time, sleep=self._sleep))
        for name in ("replace", "rename", "unlink"):
            patch.setattr(os, name, self._guard(getattr(os, name), lambda: True))
        for owner, name in ((Path, "open"), (h5py, "File")):
            patch.setattr(owner, name, self._guard(getattr(owner, name), lambda: self.bars_reading))

    def _time(self):
        return self.now

    def _sleep(self, seconds):
        self.now += seconds

    def _guard(self, real, applies):
        def guarded(*given, **options):
            for path in (each for each in given if isinstance(each, Path) and each.exists()):
                young = self.now - self._seen.setdefault(path, self.now) < self.seconds
                if applies() and (young or any(map(path.match, self.kept))):
                    raise PermissionError(13, "The file is being used by another process")
            return real(*given, **options)

        return guarded


@pytest.fixture
def scanner(monkeypatch):
    return Scanner(monkeypatch)


def names(folder):
    return sorted(path.name for path in folder.glob("[!.]*.*"))


@pytest.mark.parametrize("bars_reading", [False, True])
def test_a_scanner_costs_nothing_but_time(session, recording, scanner, bars_reading):
    scanner.seconds, scanner.bars_reading = 0.4, bars_reading
    for number in (1, 2):
        run = run_file.read_run(recording.sealed(session, number))
        assert_array_equal(run.streams["daq"].samples, recording.counts)
        session.judge(number, Verdict(True))
        write_record(Record(kind="any", serial=str(number)), session.folder / "gauge.json")
    with whole(session.folder / "table.csv") as draft:
        draft.write_text("1,2")
    assert names(session.folder) == ["gauge.json", "table.csv", "verdicts.json"]
    assert names(session.folder / "runs") == ["0001.h5", "0002.h5"]
    assert list(session.verdicts()) == [1, 2]
    assert read_fields(set_aside(session.folder / "gauge.json"))["serial"] == "2"
    assert scanner.now > 0.4


def test_the_wait_is_bounded_and_only_for_a_held_file(tmp_path, scanner):
    with pytest.raises(FileNotFoundError):
        held_files.patiently((tmp_path / "none").read_bytes)
    assert scanner.now == 0
    (tmp_path / "old.json").write_text("old")
    scanner.kept = ["old.json"]
    with pytest.raises(InputError, match="used by another"):
        write_record(Record(kind="any"), tmp_path / "old.json")
    assert scanner.now == pytest.approx(held_files.PATIENCE_S, abs=0.06)
    assert (names(tmp_path), (tmp_path / "old.json").read_text()) == (["old.json"], "old")


def test_a_journal_that_cannot_be_deleted_neither_counts_nor_spoils(session, recording, scanner):
    scanner.kept = ["*.journal"]
    before = recording.sealed(session).read_bytes()
    findings, notices = check(session)
    assert ([(each.number, each.status) for each in findings], notices) == ([(1, "complete")], [])
    assert names(session.folder / "runs") == ["0001.h5", "0001.journal"]
    assert not any("not sealed" in warning for warning in gather(session).warnings)
    assert session.next_number() == 2
    scanner.kept = []
    recover(session)
    assert (names(session.folder / "runs"), session.path(1).read_bytes()) == (["0001.h5"], before)


def test_a_journal_that_differs_only_in_its_samples_is_kept(session, recording):
    recording.sealed(session)
    entries = list(recording.entries)
    entries[1] = Rows("daq", 0, recording.counts[:10] + 1)
    journal = recording.journal(session, entries=entries)
    assert "move one away" in recover(session)[0]
    assert journal.exists()


@pytest.mark.parametrize("bars_reading", [False, True])
def test_a_draft_held_too_long_is_not_written_again(
    session, recording, scanner, monkeypatch, bars_reading
):
    journal = recording.journal(session)
    scanner.kept, scanner.bars_reading = ["*.sealing"], bars_reading
    assert "not sealed" in recover(session)[0]
    assert session.unsealed() == [1]
    scanner.kept = []
    monkeypatch.delattr(run_file, "create")
    seal(journal)
    assert names(session.folder / "runs") == ["0001.h5"]
    assert_array_equal(run_file.read_run(session.path(1)).streams["daq"].samples, recording.counts)


@pytest.mark.parametrize(
    "holds",
    list(itertools.product(["verdicts.json", "*.1.waiting", "*.waiting", "none"], repeat=2)),
)
def test_verdicts_outlast_any_hold_and_the_newest_stands(session, scanner, holds):
    session.judge(1, Verdict(True))
    for count, pattern in enumerate([*holds, holds[0]]):
        scanner.kept = [pattern]
        session.judge(2, latest := Verdict(note=str(count)))
        assert session.verdicts() == {1: Verdict(True), 2: latest}
    scanner.kept = []
    assert recover(session) == []
    assert (names(session.folder), session.verdicts()[2]) == (["verdicts.json"], latest)


def test_half_a_verdict_left_by_a_kill_is_passed_over(session):
    session.judge(1, Verdict(False))
    (session.folder / "verdicts.1.waiting").write_text('{"format_version": 1, "runs": {}')
    recover(session)
    session.judge(2, Verdict(True))
    assert (list(session.verdicts()), names(session.folder)) == ([1, 2], ["verdicts.json"])


def test_only_abandoned_drafts_are_cleared(tmp_path):
    old, fresh, foreign = (tmp_path / f".{name}.partial" for name in ("a" * 32, "b" * 32, "mine"))
    for path in (old, fresh, foreign):
        path.touch()
    for path in (old, foreign):
        os.utime(path, (1e9, 1e9))
    with whole(tmp_path / "new") as draft:
        draft.touch()
    assert set(tmp_path.iterdir()) == {fresh, foreign, tmp_path / "new"}

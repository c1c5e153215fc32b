import errno
import json
import os
import shutil
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from filelock import FileLock
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from hydro.errors import InputError
from sessions import run, sealer
from sessions.journal import JournalWriter, Rows
from sessions.recovery import check, recover
from sessions.run_file import read_run
from sessions.session import Session, SessionBusyError, Verdict


def names(session):
    return sorted(path.name for path in (session.folder / "runs").iterdir())


@pytest.fixture(scope="module")
def journal(tmp_path_factory, recording):
    """A journal's bytes, and its length after the header and after each entry."""
    session, ends = Session.create(tmp_path_factory.mktemp("journal")), []
    for count in range(len(recording.entries) + 1):
        data = (path := recording.journal(session, 1, recording.entries[:count])).read_bytes()
        path.unlink()
        ends.append(len(data))
    return data, ends


@settings(max_examples=60)
@given(st.data(), st.integers(0, 255))
def test_a_journal_cut_or_corrupted_anywhere_gives_all_before_and_nothing_after(
    tmp_path_factory, recording, journal, data, flip
):
    whole, ends = journal
    at = data.draw(st.integers(ends[0], len(whole) - 1) | st.integers(0, ends[0]))
    session = Session.create(tmp_path_factory.mktemp("cut"))
    rest = bytes([whole[at] ^ flip]) + whole[at + 1 :] if flip % 2 else b""
    session.path(1, ".journal").write_bytes(whole[:at] + rest)
    findings, _ = check(session)
    assert session.path(1, ".corrupt").exists() == bool(rest)
    if at < ends[0]:
        assert [finding.status for finding in findings] == ["damaged"] * bool(rest)
        return
    assert [finding.status for finding in findings] == ["interrupted"]
    kept = [entry for entry, end in zip(recording.entries, ends[1:], strict=True) if end <= at]
    for name, stream in read_run(session.path(1)).streams.items():
        blocks = [e.samples for e in kept if isinstance(e, Rows) and e.source == name]
        assert stream.samples.tobytes() == b"".join(block.tobytes() for block in blocks)
        assert len(stream.time_s) == len(stream.samples)


def test_zeros_left_by_a_power_cut_are_not_samples(session, recording):
    path = recording.journal(session, 1, recording.entries[:2])
    path.write_bytes(path.read_bytes() + bytes(4096))
    recover(session)
    assert_array_equal(read_run(session.path(1)).streams["daq"].samples, recording.counts[:10])


@pytest.mark.parametrize(
    "rows",
    [
        Rows("daq", 0, np.zeros((4, 3))),
        Rows("daq", 0, np.zeros((4, 2)), np.zeros(4)),
        Rows("meter", 0, np.zeros((4, 1))),
    ],
)
def test_rows_that_do_not_fit_never_enter_the_journal(session, recording, rows):
    writer = JournalWriter(session.path(1, ".journal"), recording.header)
    with pytest.raises(ValueError, match="do not fit"):
        writer.write(rows)
    writer.close()
    assert [finding.status for finding in check(session)[0]] == ["interrupted"]


DYING_SEALER = """
import os, pathlib, sys
from sessions import disk, run_file, sealer
owner, name = eval(sys.argv[2]), sys.argv[3]
setattr(owner, name, lambda *args, **options: os._exit(9))
sealer.seal(pathlib.Path(sys.argv[1]))
"""


@pytest.mark.parametrize(
    "step",
    ["run_file.RunWriter vouch", "run_file verify", "os replace", "disk sync_folder"],
)
def test_sealing_killed_at_any_step_is_finished_by_recovery(session, recording, step):
    earlier = recording.sealed(session, 1).read_bytes()
    words = [recording.journal(session, 2), *step.split()]
    assert subprocess.run([sys.executable, "-P", "-c", DYING_SEALER, *words]).returncode == 9
    findings, notices = check(session)
    assert [finding.status for finding in findings] == ["complete", "complete"]
    assert "Run 2 was recovered" in notices[0]
    assert names(session) == ["0001.h5", "0002.h5"]
    assert session.path(1).read_bytes() == earlier
    assert_array_equal(read_run(session.path(2)).streams["daq"].samples, recording.counts)


def test_the_sealer_finishes_its_work_when_the_engine_is_gone(session, recording):
    lines = "".join(json.dumps(str(recording.journal(session, n))) + "\n" for n in (1, 2))
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run(
        [sys.executable, "-P", "-m", "sessions.sealer"],
        input=lines.encode(),
        stdout=writing,
        stderr=subprocess.PIPE,
    )
    os.close(writing)
    assert (done.returncode, done.stderr, names(session)) == (0, b"", ["0001.h5", "0002.h5"])


def test_a_sealed_run_is_never_replaced_by_another_journal(session, recording):
    before = recording.sealed(session).read_bytes()
    recording.journal(session, started="2026-01-01T00:00:00+00:00")
    assert "move one away" in recover(session)[0]
    assert (names(session), session.path(1).read_bytes()) == (["0001.h5", "0001.journal"], before)


def test_a_full_disk_keeps_the_journal_until_there_is_room(session, recording, monkeypatch):
    recording.journal(session)
    with monkeypatch.context() as patch:
        patch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=1000))
        findings, notices = check(session)
    assert (findings[0].status, names(session)) == ("interrupted", ["0001.journal"])
    assert "free some space" in notices[0]
    assert check(session)[0][0].status == "complete"


def test_a_file_that_reads_back_wrong_does_not_cost_the_journal(session, recording, monkeypatch):
    recording.journal(session)
    monkeypatch.setattr(sealer.JournalReader, "crc", lambda self, source: 1)
    assert "checksum" in recover(session)[0]
    assert names(session) == ["0001.journal"]


def test_a_journal_from_a_newer_version_is_left_alone(session, recording, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(run, "FORMAT_VERSION", 2)
        recording.journal(session)
    assert "upgrade towtank" in recover(session)[0]
    assert names(session) == ["0001.journal"]


def test_a_read_only_session_is_still_checked_and_read(session, recording, monkeypatch):
    recording.sealed(session, 1)
    recording.journal(session, 2)
    real_open = os.open

    # Permissions do not bind root, so the disk's refusal is simulated.
    def read_only(path, flags, *args, **options):
        if flags & (os.O_WRONLY | os.O_RDWR):
            raise OSError(errno.EROFS, "Read-only file system")
        return real_open(path, flags, *args, **options)

    monkeypatch.setattr(os, "open", read_only)
    if sys.platform == "win32":  # There, filelock does not go through os.open.
        monkeypatch.setattr(FileLock, "acquire", lambda *_, **__: read_only("lock", os.O_RDWR))
    before = {path: path.stat().st_mtime_ns for path in session.folder.rglob("*")}
    findings, notices = check(Session.open(session.folder))
    assert [finding.status for finding in findings] == ["complete", "interrupted"]
    assert "Read-only" in notices[0]
    assert read_run(session.path(1)).outline.complete
    assert before == {path: path.stat().st_mtime_ns for path in session.folder.rglob("*")}


HOLDER = """
import pathlib, sys
from sessions.session import Session
with Session.open(pathlib.Path(sys.argv[1])).recording():
    print(flush=True)
    sys.stdin.read()
"""


def test_a_second_recorder_is_refused_until_the_first_dies(session):
    line = [sys.executable, "-P", "-c", HOLDER, session.folder]
    with subprocess.Popen(line, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as first:
        first.stdout.readline()
        with pytest.raises(SessionBusyError, match="another towtank"), session.recording():
            pass
        first.kill()
    with session.recording(patience=5):
        assert session.next_number() == 1


def test_numbers_are_never_used_twice(session):
    for name in ("0001.h5", "0002.corrupt", "0003.journal", "notes.txt", "0001 copy.h5"):
        (session.folder / "runs" / name).touch()
    assert (session.numbers(), session.next_number()) == ([1], 4)


def test_verdicts_are_kept_beside_the_runs(session):
    session.judge(2, Verdict(False, "wave from the last run"))
    session.judge(10, Verdict(True, "très bien"))
    verdicts = Session.open(session.folder).verdicts()
    assert verdicts == {2: Verdict(False, "wave from the last run"), 10: Verdict(True, "très bien")}


@pytest.mark.parametrize(
    "text", ["", "[]", '{"format_version": 9}', '{"format_version": 1, "runs": {"1": 5}}']
)
def test_unreadable_verdicts_are_named(session, text):
    (session.folder / "verdicts.json").write_text(text)
    with pytest.raises(InputError, match=r"verdicts\.json"):
        session.verdicts()


def test_a_folder_that_is_no_session_is_refused(tmp_path):
    with pytest.raises(InputError, match="no runs/ folder"):
        Session.open(tmp_path)
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="cannot make a session"):
        Session.create(tmp_path / "file")

"""What the console tells the engine when the plan changes under a job."""

from pathlib import Path

import pytest

from daq import messages as m
from daq.running.editable_plan import EditablePlan
from daq.running.plan_runner import PlanRunner
from experiments.rig_file import load_setup
from hydro.errors import InputError
from sessions.run import Ending, Header
from simulators.builtin_rigs import write_copy


def start(folder, speeds, driver="sim-axis"):
    write_copy("resistance", folder, calibrated=False)
    rig, sent = folder / "rig.toml", []
    rig.write_text(rig.read_text("utf-8").replace('"sim-axis"', f'"{driver}"'), "utf-8")
    agenda = EditablePlan(load_setup(rig).rig, [{"speed": speed} for speed in speeds])
    dispatch = PlanRunner(agenda, Path("day"), sent.append)
    dispatch.start("all")
    return dispatch, sent


def begin(dispatch, number, speed):
    dispatch.handle(m.Status(tow=number - 1))
    dispatch.handle(
        m.Began(Header(number, "", "", True, {}, {}, {"speed": speed}), 0.0, Path("day"))
    )


def speeds(job):
    return [tow.speed for tow in job.tows]


def test_a_watched_carriage_is_back_at_its_start_before_the_job_is_changed(tmp_path):
    dispatch, sent = start(tmp_path, [0.5, 1.0, 1.5], "sim-watched")
    begin(dispatch, 1, 0.5)
    dispatch.agenda.items[1].skipped = True
    dispatch.reconsider()
    for event in (Ending("complete"), m.Status(phase="return", tow=0)):
        dispatch.handle(event)
    assert len(sent) == 1
    dispatch.handle(m.Status(phase="settle", tow=1))
    dispatch.handle(m.Done())
    assert (sent[1], speeds(sent[2]), len(sent)) == (m.Pause(), [1.5], 3)


def test_a_stop_is_never_followed_by_a_new_job(tmp_path):
    dispatch, sent = start(tmp_path, [0.5, 1.0])
    begin(dispatch, 1, 0.5)
    dispatch.agenda.insert({"speed": 0.7}, 1)
    dispatch.reconsider()
    for event in (Ending("aborted"), m.Done("the operator pressed Stop"), m.Done()):
        dispatch.handle(event)
    assert sent[1:] == [m.Pause()]
    assert len(dispatch.agenda.waiting) == 3


def test_the_plan_halts_before_a_row_that_cannot_be_run(tmp_path):
    dispatch, sent = start(tmp_path, [0.5, 99.0, 1.0])
    assert speeds(sent[0]) == [0.5]
    begin(dispatch, 1, 0.5)
    dispatch.handle(Ending("complete"))
    with pytest.raises(InputError, match="row 2"):
        dispatch.handle(m.Done())
    assert len(sent) == 1

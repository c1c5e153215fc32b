import json
import os

import numpy as np
import pytest
from typer.testing import CliRunner

import towtank as api
from experiments.attach_rig import AttachedRig
from experiments.calibrated_run import CalibratedRun
from experiments.reduction import SessionReduction
from experiments.registry import experiment_of
from hydro.errors import InputError
from sessions.importing.importer import Hints, import_file
from sessions.session import Session
from sessions.tables.table import write_table
from simulators.builtin_rigs import write_copy
from simulators.in_memory import rehearse
from towtank.cli import app


def command(*words):
    done = CliRunner().invoke(app, [*map(str, words), "--json"], catch_exceptions=False)
    return json.loads(done.stdout)


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    write_copy("resistance", folder := tmp_path_factory.mktemp("rig"))
    return folder / "rig.toml"


@pytest.mark.parametrize("form", [["--raw"], ["--units", "us"]], ids=["volts", "pounds"])
def test_a_run_imported_under_its_rig_gives_the_recorded_point(kept, tmp_path, rig, form):
    command("export", kept, "--format", "csv", "--out", tmp_path / "out", "--run", 4, *form)
    words = ("--session", tmp_path / "new", "--rig", rig, "--set", "speed=1.4 m/s")
    words += ("--column", "water=temperature")
    assert command("import", tmp_path / "out/run_0004.csv", *words)["warnings"] == []
    recorded = api.open_session(kept).result().tables["Points"]
    imported = api.open_session(tmp_path / "new").result().tables["Points"]
    for name in ("Speed", "Resistance", "Water"):
        assert imported[name][0] == pytest.approx(recorded[name][-1], rel=2e-3)
    assert command("replay", tmp_path / "new")["result"]["runs_used"] == [1]


@pytest.mark.parametrize(
    ("words", "says"),
    [
        ([], '--set "speed='),
        (["--set", "speed=1"], "no unit"),
        (["--set", "sped=1 m/s"], "no 'sped'"),
        (["--set", "speed=1 m/s"], "no channel for resistance"),
        (["--set", "speed=1 m/s", "--column", "resistance=F"], "never holds a speed"),
        (["--set", "speed=1 m/s", "--column", "resistance=F", "--window", "8 s", "9 s"], "within"),
    ],
)
def test_what_the_rig_still_needs_is_named(tmp_path, rig, words, says):
    rest = np.zeros(200)
    write_table(
        path := tmp_path / "a.csv",
        {"t [s]": np.arange(200) / 40, "F [N]": rest, "pulser [m]": rest},
    )
    with pytest.raises(InputError, match=says):
        command("import", path, "--session", tmp_path / "new", "--rig", rig, *words)
    assert not (tmp_path / "new").exists()


def test_an_imported_traverse_gives_the_recorded_profile(demo, tmp_path):
    setup, plan = demo
    (run,) = rehearse(setup, plan.tows(setup.rig)[2:3])
    source, layout = next(iter(run.outline.header.sources.items()))
    labels = (f"{name} [{unit}]" for name, unit in zip(layout.channels, layout.units, strict=True))
    write_table(tmp_path / "a.csv", dict(zip(labels, run.streams[source].samples.T, strict=True)))
    adoption = AttachedRig(setup, plan.rows[2])
    import_file(tmp_path / "a.csv", tmp_path, Hints(rate_hz=layout.rate_hz), adopt=adoption)
    recorded = (
        experiment_of(setup.rig).reduce_run(CalibratedRun(run, setup)).data.fields["head_loss"]
    )
    imported = SessionReduction(Session(tmp_path)).add(1).point.data.fields["head_loss"]
    assert np.nansum(imported) == pytest.approx(np.nansum(recorded), rel=0.02)


def test_a_plain_import_replays_and_reports_and_is_not_overwritten(tmp_path, towtank):
    (tmp_path / "a.csv").write_text("time [s],x [m]\n0,1\n0.1,2\n0.9,3\n")
    assert command("import", tmp_path / "a.csv", "--session", tmp_path / "day")["runs"] == [1]
    assert command("check", tmp_path / "day")["runs"][0]["status"] == "complete"
    assert "result" in command("replay", tmp_path / "day")
    words = ("report", tmp_path / "day", "--out", tmp_path / "r.html")
    assert command(*words)["files"] == [str(tmp_path / "r.html")]
    assert "--force" in towtank.refusal(*words)


def test_a_plans_columns_can_be_mapped_like_any_tables(tmp_path, rig):
    (tmp_path / "plan.csv").write_text("V (kn)\n99\n")
    words = ("--rig", rig, "--session", tmp_path / "day", "--column", "speed=V")
    with pytest.raises(InputError, match=r"line 2: .*50\.93 m/s"):
        command("run", tmp_path / "plan.csv", *words)


def test_a_name_that_the_terminal_cannot_show_is_no_crash(tmp_path, towtank):
    (tmp_path / "a.csv").write_text("time [s],Δp [Pa]\n0,1\n1,2\n", "utf-8")
    env = os.environ | {"PYTHONIOENCODING": "cp1252"}
    assert "Deltap" in towtank("import", tmp_path / "a.csv", "--session", tmp_path, env=env).stdout


def test_a_rest_shorter_than_the_rigs_zero_still_zeroes_an_imported_run(tmp_path, rig):
    time = np.arange(0, 20, 0.01)
    speed = np.interp(time, [1.2, 3, 18, 20], [0, 1.4, 1.4, 0])
    force = 0.5 + 12 * speed**2 + np.random.default_rng(0).normal(0, 0.05, len(time))
    rows = np.column_stack([time, force, np.cumsum(speed) / 100])
    header = "time [s],resistance [N],pulser [m]"
    np.savetxt(path := tmp_path / "run.csv", rows, delimiter=",", header=header, comments="")
    command("import", path, "--session", tmp_path / "s", "--rig", rig, "--set", "speed=1.4 m/s")
    found = command("reduce", "run", tmp_path / "s")
    assert found["channels"]["resistance"]["mean"] == pytest.approx(12 * 1.4**2, abs=0.03)

"""Drivers from another package, installed as the page on adding one says."""

import os
import re
import subprocess
import tomllib
from pathlib import Path

import h5py
import numpy as np
import pytest

from experiments.reduction import SessionReduction
from sessions.session import Session
from simulators.builtin_rigs import write_copy

PAGE = (Path(__file__).parents[2] / "docs" / "drivers.md").read_text(encoding="utf-8")
BUGGY = """
from simulators.drivers import SimulatedDrive

class Buggy(SimulatedDrive):
    def axis(self, name, limits, bench):
        axis = super().axis(name, limits, bench)
        poll = axis.poll
        axis.poll = lambda now, measured: 1 / 0 if now >= 15 else poll(now, measured)
        return axis
"""


def install(folder, code, points):
    (folder / "lab_daq.py").write_text(code)
    (info := folder / "lab_daq-1.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: lab-daq\nVersion: 1\n")
    lines = (f"{name} = {target}" for name, target in points.items())
    (info / "entry_points.txt").write_text("\n".join(["[towtank.drivers]", *lines]))
    return os.environ | {"PYTHONPATH": str(folder)}


def test_the_pages_driver_records(towtank, tmp_path):
    code, project, rig = re.findall(r"```\w+\n(.*?)```", PAGE, re.DOTALL)
    env = install(
        tmp_path, code, tomllib.loads(project)["project"]["entry-points"]["towtank.drivers"]
    )
    (tmp_path / "rig.toml").write_text(rig)
    towtank.json(
        "record", "--rig", tmp_path / "rig.toml", "--session", tmp_path, "--seconds", 0.5, env=env
    )
    with h5py.File(tmp_path / "runs/0001.h5") as file:
        assert file["raw/lab/samples"][:, 0] == pytest.approx(np.sin(np.pi * np.arange(500) / 10))
    assert towtank.json("check", tmp_path)["runs"][0]["status"] == "complete"  # with no driver


def test_an_exception_in_the_engine_stops_the_carriage(towtank, tmp_path):
    env = install(tmp_path, BUGGY, {"buggy": "lab_daq:Buggy"})
    write_copy("wake-survey", tmp_path, calibrated=False)
    rig = tmp_path / "rig.toml"
    rig.write_text(
        rig.read_text().replace(
            '[axes.pitch]\ndriver = "sim-axis"', '[axes.pitch]\ndriver = "buggy"'
        )
    )
    line = towtank.line("run", tmp_path / "plan.csv", "--rig", rig, "--session", tmp_path, "--fast")
    assert subprocess.run(line, env=env, capture_output=True).returncode == 1
    history = SessionReduction(Session(tmp_path)).history(1)
    assert "ZeroDivisionError" in history.run.outline.ending.reason
    assert history.speed.max() > 1.2
    assert np.ptp(history.signal("pulser").values[-60:]) < 0.011

"""demo, run, record, replay, check, init and devices, as another program would call them."""

import json
import shutil
import subprocess

import h5py
import numpy as np
import pytest

LBF = 4.4482216


def ramp(path):
    with h5py.File(path) as file:
        samples = file["raw/ramp/samples"]
        assert (samples.dtype, samples.attrs["rate_hz"], file.attrs["format_version"]) == (
            "int32",
            10_000,
            1,
        )
        assert len(samples.attrs["channels"]) == len(samples.attrs["units"]) == 32
        assert np.array_equal(samples[:].ravel(), np.arange(samples.size))
        return len(samples)


@pytest.fixture(scope="module")
def day(towtank, tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    return folder, towtank.json("demo", "--session", folder, "--seed", 11)


def test_the_demo_finds_the_drag(day):
    folder, answer = day
    drag = answer["result"]["viscous_drag_N"]
    assert drag == pytest.approx(answer["truth"], rel=0.02)
    assert drag == pytest.approx(0.907 * LBF, rel=0.07)
    assert abs(drag - answer["truth"]) < answer["result"]["u95_N"] < 0.1 * drag
    assert answer["warnings"] == []
    assert answer["result"]["simulated"]
    assert (folder / "result.png").read_bytes().startswith(b"\x89PNG")
    assert sorted(path.name for path in (folder / "runs").iterdir()) == [
        f"{n:04}.h5" for n in range(1, 16)
    ]


def test_replay_gives_the_same_result_bit_for_bit(day, towtank):
    assert towtank.json("replay", day[0], "--headless")["result"] == day[1]["result"]


def test_a_damaged_run_is_named_and_the_others_still_count(day, towtank, tmp_path):
    folder = shutil.copytree(day[0], tmp_path / "copy")
    path = folder / "runs" / "0007.h5"
    data = bytearray(path.read_bytes())
    data[len(data) // 2] ^= 1
    path.write_bytes(data)
    statuses = [run["status"] for run in towtank.json("check", folder, exits=1)["runs"]]
    assert statuses == ["complete"] * 6 + ["damaged"] + ["complete"] * 8
    answer = towtank.json("replay", folder, "--headless")
    assert len(answer["result"]["runs_used"]) == 14
    assert any("0007.h5" in warning for warning in answer["warnings"])


def test_a_working_copy_runs_repeats_exactly_and_resumes(towtank, tmp_path):
    towtank.json("init", tmp_path, "--like", "wake-survey")
    plan = tmp_path / "plan.csv"
    lines = plan.read_text().splitlines(keepends=True)
    plan.write_text("".join(lines[:3]))

    def run(name):
        words = (plan, "--rig", tmp_path / "rig.toml", "--session", tmp_path / name, "--fast")
        return towtank.json("run", *words)["result"]

    assert run("one") == run("two")
    first = (tmp_path / "one/runs/0001.h5").read_bytes()
    (tmp_path / "one/verdicts.json").write_text(
        json.dumps({"format_version": 1, "runs": {"2": {"accepted": False}}})
    )
    plan.write_text("".join([*lines[:3], lines[1]]))
    assert run("one")["runs_used"] == [1, 3, 4]
    assert (tmp_path / "one/runs/0001.h5").read_bytes() == first
    assert "exists already" in towtank.refusal("init", tmp_path)


def test_record_takes_exactly_the_seconds_asked(towtank, tmp_path):
    done = towtank(
        "record", "--rig", "sim:ramp", "--session", tmp_path, "--seconds", 1.2345, "--fast"
    )
    assert (done.returncode, done.stderr) == (0, "recording\n")
    assert ramp(tmp_path / "runs/0001.h5") == 12_345


def test_killing_everything_loses_only_the_last_moment(towtank, tmp_path):
    words = ("record", "--rig", "sim:ramp", "--session", tmp_path, "--seconds")
    towtank(*words, 0.5, "--fast")
    first = (tmp_path / "runs/0001.h5").read_bytes()
    with subprocess.Popen(towtank.line(*words, 600), stderr=subprocess.PIPE) as process:
        assert process.stderr.readline().strip() == b"recording"
        assert "another towtank" in towtank.refusal(*words, 1)
        written = (tmp_path / "runs/0002.journal").stat().st_size // 128
        towtank.kill_all(process)
    for _ in range(2):
        assert [run["status"] for run in towtank.json("check", tmp_path)["runs"]] == [
            "complete",
            "interrupted",
        ]
    assert ramp(tmp_path / "runs/0002.h5") > max(written - 10_000, 0)
    assert (tmp_path / "runs/0001.h5").read_bytes() == first
    assert towtank.json(*words, 0.1, "--fast")["run"] == 3


def test_without_ni_daqmx_devices_succeeds_and_a_hardware_rig_is_refused(towtank, tmp_path):
    found = towtank.json("devices")
    if found["ni_devices"]:
        pytest.skip("this computer has NI devices")
    assert "NI-DAQmx" in found["warnings"][0]
    towtank.json("init", tmp_path)
    words = (
        "run",
        tmp_path / "plan.csv",
        "--rig",
        tmp_path / "rig.toml",
        "--session",
        tmp_path / "day",
    )
    assert "NI-DAQmx" in towtank.refusal(*words)
    assert "only a simulated rig" in towtank.refusal(*words, "--fast")
    assert not list(tmp_path.glob("day/runs/*"))


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["demo", "wake"], "use one of wake-survey"),
        (["record", "--rig", "sim:rampe", "--session", "s", "--seconds", "1"], "sim:ramp"),
        (["record", "--rig", "sim:ramp", "--session", "s", "--seconds", "-1"], "--seconds"),
        (["record", "--rig", "nowhere.toml", "--session", "s", "--seconds", "1"], "nowhere.toml"),
        (["check", "nowhere"], "nowhere is not a session"),
    ],
)
def test_bad_input_is_refused_and_leaves_nothing(towtank, tmp_path, words, cause):
    assert cause in towtank.refusal(*words, cwd=tmp_path)
    assert list(tmp_path.iterdir()) == []

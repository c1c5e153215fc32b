import json

import pytest

from simulators.builtin_rigs import write_copy


@pytest.fixture
def rig(tmp_path):
    write_copy("wake-survey", tmp_path, calibrated=False)
    return tmp_path / "rig.toml"


def test_each_axis_is_asked_about_until_one_fails(towtank, rig, tmp_path):
    rig.write_text(rig.read_text("utf-8").replace("quadrature = true", ""), "utf-8")
    words = ("first-move", "--rig", rig, "--fast", "--json", "traverse", "carriage")
    done = towtank(*words, input="\n\nyes\nY\n\nno\n")
    said = json.loads(done.stdout)
    assert (done.returncode, said["passed"]) == (1, ["traverse"])
    assert done.stderr.count("Did the traverse axis move to starboard? [yes/no]") == 2
    assert "carriage axis failed its first move: it went the wrong way" in said["stopped"]
    assert "one-channel pulser" in said["warnings"][0]
    run = ("run", tmp_path / "plan.csv", "--rig", rig, "--session", tmp_path / "day", "--fast")
    assert "failed its first move" in towtank.refusal(*run)


def test_with_nobody_to_answer_nothing_is_noted(towtank, rig, tmp_path):
    said = towtank.json("first-move", "--rig", rig, "--fast", input="\n", exits=1)
    assert (said["passed"], said["warnings"]) == ([], [])
    assert "nobody answered" in said["stopped"]
    assert not list(tmp_path.rglob("first-moves.csv"))


def test_an_axis_that_is_not_driven_is_refused(towtank, rig):
    assert "choose from carriage, traverse" in towtank.refusal("first-move", "--rig", rig, "trim")

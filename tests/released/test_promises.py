"""All that a release offered is still there. Add to the program, and never edit a snapshot."""

import json
import runpy
from pathlib import Path

import pytest

from experiments.plan import read_plan
from experiments.rig_file import load_setup

HERE = Path(__file__).parent
KEPT = HERE.parent / "fixtures/v1"
RELEASED = json.loads((KEPT / "interface.json").read_text("utf-8"))
PARTS = runpy.run_path(str(HERE / "interface.py"))["PARTS"]
keys_of = runpy.run_path(str(HERE / "answers.py"))["keys_of"]


def beyond(these, those):
    """The facts of `these` that `those` lack."""
    return [
        f"{thing}: {fact}"
        for thing, facts in these.items()
        for fact in ["exists", *facts]
        if thing not in those or fact not in ["exists", *those[thing]]
    ]


def either_name(keys):
    """One line of a resistance budget has always had two names, and the data choose which."""
    return {
        line: [key.replace("budget.Scatter about the curve", "budget.Repeat runs") for key in found]
        for line, found in keys.items()
    }


@pytest.mark.parametrize("part", PARTS)
def test_nothing_is_taken_away_and_nothing_more_is_demanded(part):
    then, now = RELEASED[part], PARTS[part]()
    assert beyond(then["offers"], now.offers) == []
    assert beyond({thing: now.demands[thing] for thing in then["demands"]}, then["demands"]) == []


@pytest.mark.parametrize("story", RELEASED["json"])
def test_every_json_key_is_still_printed(story, tmp_path):
    then, now = RELEASED["json"][story], keys_of(story, tmp_path / "story")
    assert beyond(either_name(then), either_name(now)) == []


def test_every_command_with_json_is_in_a_story():
    lines = [f"towtank {line} " for story in RELEASED["json"].values() for line in story]
    for command, facts in RELEASED["commands"]["offers"].items():
        if "--json is a switch" in facts:
            assert any(line.startswith(f"{command} ") for line in lines), command


@pytest.mark.parametrize("folder", sorted((KEPT / "rigs").iterdir()), ids=lambda path: path.name)
def test_a_released_rig_takes_its_plan_and_calibrations(folder):
    setup = load_setup(folder / "rig.toml")
    lines = (folder / "plan.csv").read_text("utf-8").splitlines()
    rows = [line for line in lines[1:] if line[0].isdigit()]
    assert len(read_plan(folder / "plan.csv", setup.rig).tows(setup.rig)) == len(rows)
    assert len(setup.records) == len(list(folder.glob("calibrations/*.json")))

"""A type of test, added to a copy of the source as the page on adding one says."""

import os
import re
import shutil
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
PAGE = (ROOT / "docs" / "new-test-type.md").read_text(encoding="utf-8")


def follow_the_page(source):
    for name, text in re.findall(r"```\w+\n# (\S+)\n(.*?)```", PAGE, re.DOTALL):
        (source / name).parent.mkdir(exist_ok=True)
        (source / name).write_text(text, "utf-8")
    (source / "experiments/side_force/__init__.py").touch()
    (line,) = re.findall(r'(?m)^"side-force": .*', PAGE)
    registry = source / "experiments/registry.py"
    text = registry.read_text("utf-8").replace("TYPES = {", f"TYPES = {{\n    {line}")
    registry.write_text(text, "utf-8")


def test_the_pages_example_finds_the_truth_and_has_a_live_number(towtank, tmp_path):
    source, day = tmp_path / "source", tmp_path / "day"
    for package in PROJECT["tool"]["importlinter"]["root_packages"]:
        shutil.copytree(ROOT / package, source / package)
    follow_the_page(source)
    env = os.environ | {"PYTHONPATH": str(source)}
    demo = towtank.json("demo", "side-force", "--session", day, env=env)
    result = demo["result"]
    assert (result["trust"], result["runs_used"]) == ("sound", [1, 2, 3, 4])
    assert abs(result["C_Y"] - demo["truth"]) <= result["C_Y_u95"] < 0.01 * demo["truth"]
    estimates = towtank.json("replay", day, env=env)["estimates"]
    first = [each["value"] for each in estimates if each["run"] == 1]
    assert len(first) >= 8
    assert first == pytest.approx([0.012 * 999.1] * len(first), rel=0.02)

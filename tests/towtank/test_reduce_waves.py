import json
from importlib.resources import files

import pytest
from typer.testing import CliRunner

from hydro.errors import InputError
from towtank.cli import app

CUTS = files("simulators") / "data" / "strut" / "cuts_draft_8ft.csv"
TANK = ("--speed", "4.7958 ft/s", "--tank-width", "10 ft", "--gravity", "32.2 ft/s^2")


def run(*words):
    done = CliRunner().invoke(app, [*map(str, words), "--json"], catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return json.loads(done.stdout)


def test_reduce_waves_answers_in_newtons():
    found = run("reduce", "waves", CUTS, *TANK, "--density", "1.94 slug/ft^3")
    assert found["wave_resistance_N"] == pytest.approx(0.9666 * 4.44822, rel=5e-4)
    assert 0 < found["u95_N"] < 0.01
    assert found["warnings"] == found["unresolved_harmonics"] == []


def test_a_single_cut_is_refused_by_name(tmp_path):
    path = tmp_path / "one.csv"
    path.write_text("\n".join(CUTS.read_text().splitlines()[:202]))
    with pytest.raises(InputError, match=r"one\.csv: there is a single"):
        run("reduce", "waves", path, *TANK)


def test_cuts_are_proposed_within_the_range():
    found = run("cuts", *TANK, "--first", "3 m", "--last", "5 m", "--count", 5)
    assert len(found["cuts_m"]) == 5
    assert 3 <= min(found["cuts_m"]) < max(found["cuts_m"]) <= 5

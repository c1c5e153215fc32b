import json
import math
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import simulators
from hydro.errors import InputError
from sessions.tables.table import write_table
from towtank.cli import app

DATA = Path(simulators.__file__).parent / "data/planing"
LBF, FT = 4.4482216, 0.3048
MODEL = ("--beam", "16 in", "--density", "63.5 lb/ft^3")
BOAT = ("--craft-load", "10000 lbf", "--craft-speed", "55 ft/s", "--craft-beam", "7 ft")
SEA = ("--craft-density", "64 lb/ft^3")
VEE = DATA / "deadrise_20.csv"


def reduce(*words):
    line = ["reduce", "planing", *map(str, words), *MODEL, "--json"]
    done = CliRunner().invoke(app, line, catch_exceptions=False)
    return json.loads(done.stdout)


def test_the_report_s_example_of_a_given_wetted_length(towtank):
    found = towtank.json("reduce", "planing", VEE, *MODEL, *BOAT, "--wetted-length", "7 ft")
    assert found["trim_deg"] == pytest.approx(8.5, abs=0.5)
    assert found["resistance_N"] == pytest.approx(1740 * LBF, rel=0.05)
    assert found["centre_of_pressure_m"] == pytest.approx(3.41 * FT, rel=0.05)
    assert (found["scaling"], found["in_tested_range"]) == ("froude", True)


def test_the_report_s_example_of_best_trim():
    found = reduce(VEE, *BOAT, *SEA)
    assert found["trim_deg"] == pytest.approx(6.4, abs=1.2)
    assert found["resistance_N"] == pytest.approx(1600 * LBF, rel=0.04)
    assert any("not bracketed" in text for text in found["doubts"])
    found = reduce(VEE, *BOAT, *SEA, "--trim", "6.4 deg")
    assert found["wetted_length_m"] == pytest.approx(10.15 * FT, rel=0.08)
    assert found["centre_of_pressure_m"] == pytest.approx(5.04 * FT, rel=0.08)


def test_the_report_s_example_of_solving_for_the_beam():
    craft = ("--craft-load", "2000 lbf", "--craft-speed", "30 ft/s", "--length-beam-ratio", "2")
    found = reduce(DATA / "deadrise_00.csv", *craft, *SEA)
    assert found["beam_m"] == pytest.approx(4.47 * FT, rel=0.07)
    assert found["resistance_N"] == pytest.approx(286 * LBF, rel=0.04)
    assert found["centre_of_pressure_m"] == pytest.approx(6.26 * FT, rel=0.15)
    (wake,) = found["wake"]
    assert math.pi * wake["depth_m"] / wake["length_m"] == pytest.approx(
        math.tan(math.radians(found["trim_deg"]))
    )


def test_dead_rise_costs_resistance_and_wants_more_trim(tmp_path):
    craft = ("--craft-load", "20000 lbf", "--craft-speed", "100 ft/s", "--craft-beam", "6 ft")
    found = reduce(*sorted(DATA.glob("*.csv")), *craft, "--figure", tmp_path / "all.svg")
    assert [one["dead_rise_deg"] for one in found["surfaces"]] == [0, 10, 20, 30]
    for key in ("resistance_N", "trim_deg"):
        assert (np.diff([one[key] for one in found["surfaces"]]) > 0).all()
    assert (found["scaling"], found["in_tested_range"]) == ("planing_coefficient", False)
    assert any("outside the tested range" in text for text in found["warnings"])
    assert "The craft against dead rise" in (tmp_path / "all.svg").read_text("utf-8")


def test_without_a_craft_it_gives_the_coefficients():
    found = reduce(VEE)
    assert found["resistance_N"] is None
    first = found["points"][0]
    assert (first["line"], first["trim_deg"]) == (2, 4)
    assert first["K"] == pytest.approx(5 / (0.5 * 63.5 / 32.174 * 14.5**2 * (4 / 3) ** 2), rel=1e-4)


def test_raw_readings_lose_their_windage_and_inertia(tmp_path):
    trim = math.radians(6)
    moment = (0.3 - 0.5) * (200 * math.cos(trim) + 30 * math.sin(trim))
    columns = {"trim [deg]": [6, 6], "load [N]": [0, 200], "speed [m/s]": [10, 5]}
    columns |= {"resistance [N]": [8, 30 + 2 + 3], "moment [N*m]": [4, moment + 1]}
    write_table(tmp_path / "raw.csv", columns | {"acceleration [m/s^2]": [0, 0.05]})
    gear = ("--pivot-ahead", "0.5 m", "--pivot-above", "0 m", "--towed-mass", "60 kg")
    (point,) = reduce(tmp_path / "raw.csv", *gear)["points"]
    assert (point["resistance_N"], point["centre_of_pressure_m"]) == pytest.approx((30, 0.3))
    assert sum("--" in text for text in reduce(tmp_path / "raw.csv")["warnings"]) == 2


@pytest.mark.parametrize(
    ("row", "words", "said"),
    [
        ("-4,40,30,6", (), "line 2, column 'trim'"),
        ("4,-40,30,6", (), "line 2, column 'load'"),
        ("4,40,0,6", (), "line 2, column 'speed'"),
        ("4,40,30,-6", (), "check the sign"),
        ("4,0,30,1", (), "0 rows"),
        ("4,40,30,6", ("--trim", "4 deg"), "--craft-load"),
        ("4,40,30,6", (*BOAT, "--trim", "4 deg", "--wetted-length", "2 m"), "only one"),
        ("4,40,30,6", (*BOAT, "--wetted-length", "2 m"), "no run has a wetted length"),
    ],
)
def test_bad_input_is_refused(tmp_path, row, words, said):
    path = tmp_path / "runs.csv"
    path.write_text(f"trim [deg],load [lbf],speed [ft/s],resistance [lbf]\n{row}\n")
    with pytest.raises(InputError, match=said):
        reduce(path, *words)


def test_each_surface_has_its_own_trust():
    assert reduce(VEE, *BOAT, "--trim", "8 deg")["trust"] == "sound"
    found = reduce(DATA / "deadrise_10.csv", VEE, *BOAT, "--trim", "11 deg")
    assert found["trust"] == "doubtful"
    for one in found["surfaces"]:
        assert all(text.startswith(one["input"]) for text in one["doubts"])
    assert found["doubts"] == [text for one in found["surfaces"] for text in one["doubts"]]


@pytest.mark.parametrize(("load", "trust"), [("15000 lbf", "sound"), ("30000 lbf", "doubtful")])
def test_scaling_by_k_is_doubted_only_far_beyond_the_runs(load, trust):
    craft = ("--craft-load", load, "--craft-speed", "75 ft/s", "--craft-beam", "7 ft")
    found = reduce(VEE, *craft, "--trim", "8 deg")
    assert (found["scaling"], found["trust"]) == ("planing_coefficient", trust)

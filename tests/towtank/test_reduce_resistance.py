import json
from pathlib import Path

import numpy as np
import pytest

import simulators
from hydro.errors import InputError
from sessions.tables.table import read_table, write_table
from towtank.cli import app

DATA = Path(simulators.__file__).parent / "data" / "form_factor"
VICTORY = (DATA / "model_590.csv", "--length", "5.638 m", "--wetted-area", "6.42 m^2")


@pytest.fixture
def reduce(capsys):
    def run(*words):
        app(["reduce", *map(str, words), "--json"], standalone_mode=False)
        return json.loads(capsys.readouterr().out)

    return run


@pytest.mark.parametrize(
    ("model", "length", "area", "k"),
    [
        ("563", 6.096, 5.696, 0.048),
        ("586_wire1mm", 6.096, 9.698, 0.013),
        ("605", 6.096, 15.08, 0.202),
        ("350_bt4", 6.0, 5.66, 0.181),
    ],
)
def test_the_published_form_factors(reduce, model, length, area, k):
    sizes = "--length", f"{length} m", "--wetted-area", f"{area} m^2"
    path = DATA / f"model_{model}.csv"
    found = reduce("resistance", path, *sizes, "--friction-line", "schoenherr")
    assert found["k_plateau"] == pytest.approx(k, abs=0.025)
    assert len(found["points"]) == len(read_table(path))
    assert found["points"][0]["laminar"]


def test_trip_wires_are_compared_and_the_bare_model_is_called_laminar(reduce, tmp_path):
    tables = [DATA / f"model_586_{name}.csv" for name in ("bare", "wire1mm", "wire3mm")]
    sizes = "--length", "20 ft", "--wetted-area", "9.698 m^2", "--volume", "0.674 m^3"
    found = reduce("resistance", *tables, *sizes, "--figure", tmp_path / "wires.svg")
    bare, thin, thick = (model["k_plateau"] for model in found["models"])
    assert bare < thin < thick
    assert found["k_prohaska"] is None
    assert found["warnings"][0].startswith("model_586_bare: the plateau lies well below")
    assert "model_586_wire3mm" in (tmp_path / "wires.svg").read_text(encoding="utf-8")


def test_blockage_ship_and_the_saved_points(reduce, tmp_path):
    walls = "--tank-width", "10 m", "--tank-depth", "5 m", "--midship-area", "0.28 m^2"
    more = "--blockage", "schuster", *walls, "--scale", 24, "--out", tmp_path / "points.csv"
    plain, found = reduce("resistance", *VICTORY), reduce("resistance", *VICTORY, *more)
    assert plain["k_plateau"] - found["k_plateau"] == pytest.approx(0.012, abs=0.003)
    assert found["ship"]["points"][-1]["speed_m_s"] == pytest.approx(1.0057 * 24**0.5, rel=1e-3)
    saved = read_table(tmp_path / "points.csv").column("resistance", "N")
    assert saved == pytest.approx([point["resistance_N"] for point in plain["points"]])


def test_rows_without_a_point_are_named_and_a_negative_force_is_turned(reduce, tmp_path):
    columns = {"speed [m/s]": [0, 1, 1.1], "resistance [N]": [0, -13, np.nan]}
    write_table(tmp_path / "few.csv", columns)
    found = reduce("resistance", tmp_path / "few.csv", *VICTORY[1:])
    assert [point["resistance_N"] for point in found["points"]] == [13]
    assert all(
        text in " ".join(found["warnings"]) for text in ("15 °C", "reversed", "zero: line 4")
    )


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (VICTORY[:3], "wetted area is missing"),
        ((*VICTORY, "--blockage", "tamura"), "--midship-area"),
        ((*VICTORY, "--plateau", 0.2, 0.1), "--plateau: give two Froude numbers"),
        ((*VICTORY, "--tank-width", "3 kg"), "--tank-width"),
        ((*VICTORY, "--scale", "nan"), "--scale"),
        ((*VICTORY, "--length", "6 m"), "once for each"),
        ((*VICTORY, "--out", VICTORY[0]), "overwrite"),
    ],
)
def test_bad_options_are_refused(reduce, words, message):
    with pytest.raises(InputError, match=message):
        reduce("resistance", *words)


@pytest.mark.parametrize("rate", [(), ("--rate", "125 Hz"), ("--rate", "100")])
def test_a_real_run_needs_no_window(reduce, outside, rate):
    path = outside / "ntnu_run" / "slepelog.csv"
    channels = reduce("run", path, "--speed-column", "Wagon Velocity", *rate)["channels"]
    assert -1.58 <= channels["NI 9237 Slot4 CH0 Force"]["mean"] <= -1.45
    assert channels["Wagon Velocity"]["mean"] == pytest.approx(1, abs=0.005)


def history(path, corners, clock=lambda time: time, order=slice(None)):
    time = np.arange(0, corners[-1][0], 0.02)
    speed = np.interp(time, *zip(*corners, strict=True))
    force = 2 + speed**2 + np.random.default_rng(0).normal(0, 0.02, len(time))
    columns = {
        "time": clock(time),
        "U [ft/s]": speed,
        "drag [lbf]": force,
        "note": ["a"] * len(time),
    }
    write_table(path, {name: np.asarray(cells)[order] for name, cells in columns.items()})
    return path


TWO = [(0, 0), (4, 0), (6, 1), (16, 1), (18, 2), (38, 2), (40, 0)]


def test_two_plateaus_in_si_with_the_longer_on_top(reduce, tmp_path):
    found = reduce("run", history(tmp_path / "run.csv", TWO), "--speed-column", "u")
    forces = [point["channels"]["drag"]["mean"] for point in found["points"]]
    assert forces == pytest.approx([4.448, 17.793], abs=0.02)
    assert 18 < found["window_s"][0] < found["window_s"][1] <= 38


def test_clock_stamps_past_midnight_with_blocks_written_twice(reduce, tmp_path):
    def stamps(time):
        return [f"23:59:{40 + t:05.2f}" if t < 20 else f"00:00:{t - 20:05.2f}" for t in time]

    order = np.concatenate([np.arange(first, first + 60) for first in range(0, 1940, 50)])
    found = reduce("run", history(tmp_path / "run.csv", TWO, stamps, order), "--speed-column", "U")
    assert found["channels"]["drag"]["mean"] == pytest.approx(17.793, abs=0.02)
    assert found["window_s"][1] == pytest.approx(38, abs=0.5)
    assert any("steps backwards 38 times" in warning for warning in found["warnings"])


@pytest.mark.parametrize("order", [reversed, np.random.default_rng(0).permutation])
def test_a_runs_rows_may_come_in_any_order(reduce, tmp_path, order):
    path = history(tmp_path / "tow.csv", [(0, 0), (4, 0), (7, 1), (27, 1), (30, 0)])
    plain = reduce("run", path, "--speed-column", "U")
    header, *rows = path.read_text("utf-8").splitlines()
    path.write_text("\n".join([header, *order(rows)]), "utf-8")
    found = reduce("run", path, "--speed-column", "U")
    assert (found["window_s"], found["channels"]) == (plain["window_s"], plain["channels"])
    assert any("sorted" in warning for warning in found["warnings"])


def test_a_rate_for_a_session_is_not_silently_dropped(reduce, kept):
    assert "--rate is not used" in reduce("run", kept, "--rate", "50 Hz")["warnings"][-1]


def test_a_run_with_no_steady_part_says_so_and_takes_a_window(reduce, tmp_path):
    path = history(tmp_path / "ramp.csv", [(0, 0), (4, 0), (24, 2)])
    with pytest.raises(InputError, match="no steady part"):
        reduce("run", path, "--speed-column", "U")
    found = reduce("run", path, "--speed-column", "U", "--window", "13 s", "15 s")
    assert found["channels"]["U"]["mean"] == pytest.approx(0.3048, abs=0.001)


def test_an_imported_run_gives_what_its_table_does(reduce, tmp_path, capsys):
    path = history(tmp_path / "run.csv", TWO)
    app(["import", str(path), "--session", str(tmp_path / "day")], standalone_mode=False)
    capsys.readouterr()
    table, stored = (reduce("run", p, "--speed-column", "U") for p in (path, tmp_path / "day"))
    assert stored["channels"]["drag"] == pytest.approx(table["channels"]["drag"])

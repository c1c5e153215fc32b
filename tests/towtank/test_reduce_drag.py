import json
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import simulators
from hydro.errors import InputError
from sessions.tables.table import write_table
from towtank.cli import app

SERIES60 = Path(simulators.__file__).parent / "data" / "series60"
IOWA = ("--density", "1.94 slug/ft^3", "--gravity", "32.2 ft/s^2")
LBF, FT = 4.4482216, 0.3048
HEADER = ("y [ft]", "depth [ft]", "u [ft/s]", "head_loss [ft]")
ROWS = np.loadtxt(SERIES60 / "wake_4.0.csv", delimiter=",", skiprows=1)


def run(*words):
    done = CliRunner().invoke(app, [*map(str, words), "--json"], catch_exceptions=False)
    return json.loads(done.stdout)


def measured(speed, *more):
    wake, surface = (SERIES60 / f"{name}_{speed}.csv" for name in ("wake", "surface"))
    return ("reduce", "drag", wake, "--speed", f"{speed} ft/s", "--surface", surface, *IOWA, *more)


@pytest.fixture
def reduced(tmp_path):
    def reduce(rows, *more, header=HEADER):
        write_table(tmp_path / "wake.csv", dict(zip(header, rows.T, strict=True)))
        return run("reduce", "drag", tmp_path / "wake.csv", "--speed", "4 ft/s", *IOWA, *more)

    return reduce


@pytest.mark.parametrize(
    ("speed", "lbf", "c_v", "tolerance", "named"),
    [
        (3.0, 0.560, 0.00364, 0.05, []),
        (4.0, 0.907, 0.00331, 0.05, []),
        (5.5, 1.827, 0.00353, 0.08, ["head_loss is missing along y = 0.1 ft"]),
        (6.0, 2.100, 0.00341, 0.13, ["head_loss = -0.701 ft at y = -1.0 ft, depth 0.8 ft"]),
    ],
)
def test_the_measured_wakes_give_the_published_drag(speed, lbf, c_v, tolerance, named):
    found = run(*measured(speed, "--wetted-area", "17.64 ft^2"))
    assert found["viscous_drag_N"] == pytest.approx(lbf * LBF, rel=tolerance)
    assert found["C_v"] == pytest.approx(c_v, rel=tolerance)
    assert abs(found["viscous_drag_N"] - lbf * LBF) < found["u95_N"] < 0.2 * lbf * LBF
    assert found["trust"] == "sound"
    assert found["spread"] < 0.01 * found["viscous_drag_N"]
    changes = [text for text in found["warnings"] if "used as given" not in text]
    assert len(changes) == len(named)
    assert all(text.startswith(words) for text, words in zip(changes, named, strict=True))


def test_a_person_gets_the_drag_the_formulas_and_a_figure(towtank, tmp_path):
    done = towtank(*measured(4.0, "--units", "us", "--figure", tmp_path / "wake.svg"))
    assert done.stdout.startswith("Viscous drag")
    assert "lbf (95 %)" in done.stdout
    assert "gebhardt" in done.stdout
    assert "Wake map" in (tmp_path / "wake.svg").read_text(encoding="utf-8")


def test_order_repeats_and_units_do_not_change_the_drag(reduced):
    expected = pytest.approx(reduced(ROWS)["viscous_drag_N"], rel=1e-6)
    twice = reduced(np.random.default_rng(0).permutation(np.vstack([ROWS, ROWS[:50]])))
    assert twice["viscous_drag_N"] == expected
    assert "50 row(s) repeat" in twice["warnings"][0]
    metric = ROWS * [304.8, 304.8, FT, 1.94 * 32.2 * LBF / FT**2]
    header = ("y [mm]", "depth [mm]", "u [m/s]", "head_loss [Pa]")
    assert reduced(metric, header=header)["viscous_drag_N"] == expected


def test_half_a_wake_is_warned_of_and_doubled_only_on_request(reduced):
    half = ROWS[ROWS[:, 0] >= 0]
    alone, whole = reduced(half), reduced(half, "--mirror")
    assert "--mirror" in alone["warnings"][0]
    assert any("not closed at the port side" in text for text in alone["warnings"])
    typed = reduced(np.vstack([half, half[half[:, 0] > 0] * [-1, 1, 1, 1]]))
    assert whole["viscous_drag_N"] == pytest.approx(typed["viscous_drag_N"])
    assert whole["viscous_drag_N"] > 1.99 * alone["viscous_drag_N"]


def test_unit_options_serve_both_tables(reduced, tmp_path):
    write_table(tmp_path / "surface.csv", {"y": [-2, 2], "elevation": [0.01, 0.01]})
    units = [f"--unit={pair}" for pair in ("y=ft", "depth=ft", "elevation=ft", "typo=m")]
    header = ("y", "depth", *HEADER[2:])
    found = reduced(ROWS, "--surface", tmp_path / "surface.csv", *units, header=header)
    assert found["viscous_drag_N"] > reduced(ROWS)["viscous_drag_N"]
    (idle,) = [text for text in found["warnings"] if "not used" in text]
    assert "typo" in idle


@pytest.mark.parametrize(
    ("rows", "more", "words"),
    [
        (ROWS * [1, -1, 1, 1], (), "wake.csv.*change their sign"),
        (ROWS[:21], (), "wake.csv.*at least two depths"),
        (ROWS[:1], (), "wake.csv.*at least two depths"),
        (ROWS * [1, 1, 1e200, 1], (), "wake.csv, line 2, column 'u'.*too large"),
        (ROWS * [1, 1, 1, np.nan], (), "wake.csv: head_loss has no values"),
        (ROWS + np.array([5, 0, 0, 0]), ("--mirror",), "reaches y = 0"),
        (ROWS, ("--speed", "1e200 m/s"), "--speed.*check its unit"),
    ],
)
def test_bad_input_is_refused_with_its_place_and_cure(reduced, rows, more, words):
    with pytest.raises(InputError, match=words):
        reduced(rows, *more)


def board(path, runs, deficit, warming=0.0, references=4, blocked=None, leak=0.0):
    """A rake with imperfect tubes on a board that falls 10 mm per kelvin, read tube by tube."""
    rng, rows = np.random.default_rng(5), []
    y = np.linspace(-0.51, 0.51, 35)
    c, short, zero = rng.normal(1, 0.02, 35), rng.normal(0.005, 0.003, 35), rng.normal(0, 1e-3, 39)
    for number, (speed, depth) in enumerate(runs):
        q, total = speed**2 / (2 * 9.80665), np.arange(35) % 2 == 1
        u = speed * (1 - deficit * np.exp(-((y / 0.12) ** 2) - (depth / 0.12) ** 2))
        head = u**2 / (2 * 9.80665)
        head = np.r_[np.where(total, head - short * q, head * (1 - 1 / c)), [q] * references]
        head[15] -= leak * q
        if blocked == number:
            head[5] = 0
        kinds = [*np.where(total, "total", "Static"), *["ref"] * references]
        for i, (kind, h) in enumerate(zip(kinds, head, strict=True)):
            warmer = warming * (1 + i / 39)
            reading = 0.5 + zero[i] + h - 0.01 * warmer + rng.normal(0, 2e-5)
            at = y[i] if i < 35 else None
            rows.append((number, speed, depth, at, kind, reading, 0.5 + zero[i], 18 + warmer, 18))
    names = "run,speed [m/s],depth [m],y [m],tube,reading [m],zero [m],temperature [degC]"
    names += ",zero_temperature [degC]"
    write_table(path, dict(zip(names.split(","), zip(*rows, strict=True), strict=True)))
    return path


@pytest.fixture
def rake(tmp_path):
    def reduce(*more, references=4, **faults):
        tows = board(tmp_path / "tows.csv", [(1.2, 0.3), (1.5, 0.3)] * 3, 0, references=references)
        run("calibrate", "rake", tows, "--out", tmp_path / "rake.json")
        runs = [(1.5, depth) for depth in np.linspace(0.015, 0.315, 16)]
        table = board(tmp_path / "board.csv", runs, 0.2, references=references, **faults)
        calibrated = ("--rake", tmp_path / "rake.json", "--density", "1000 kg/m^3")
        write_table(tmp_path / "level.csv", {"y [m]": [-1, 1], "elevation [m]": [0, 0]})
        more = (*more, "--surface", tmp_path / "level.csv")
        return run("reduce", "rake", table, "--speed", "1.5 m/s", *calibrated, *more)

    return reduce


RAKE_TRUTH = 1000 * 1.5**2 * np.pi * 0.12**2 / 2 * (0.2 - 0.2**2 / 2)


@pytest.mark.parametrize("references", [4, 0])
def test_a_warming_manometer_board_gives_the_drag_once_corrected(rake, references):
    found = rake("--drift", "-10 mm/K", warming=0.3, references=references)
    assert abs(found["viscous_drag_N"] - RAKE_TRUTH) < found["u95_N"] < 0.03 * RAKE_TRUTH
    uncorrected = rake(warming=0.3, references=references)
    assert abs(uncorrected["viscous_drag_N"] - RAKE_TRUTH) > 0.2 * RAKE_TRUTH
    assert any("temperature varies" in text for text in uncorrected["doubts"])


def test_a_blocked_tube_is_named_and_left_out(rake):
    found = rake(blocked=2)
    assert found["viscous_drag_N"] == pytest.approx(RAKE_TRUTH, rel=0.015)
    assert "depth 0.055 m, the total tube at y = -0.36 m" in found["warnings"][0]


def test_a_tube_that_reads_low_under_the_wake_too_is_doubted_and_left_out(rake):
    found = rake(leak=0.08)
    assert found["viscous_drag_N"] == pytest.approx(RAKE_TRUTH, rel=0.03)
    (doubt,) = found["doubts"]
    assert "y = -0.06 m reads low even outside the wake" in doubt


def test_a_tow_behind_a_model_is_no_calibration(tmp_path):
    tows = board(tmp_path / "tows.csv", [(1.5, 0.02)], 0.2)
    with pytest.raises(InputError, match=r"tows\.csv: .* tube .* free stream"):
        run("calibrate", "rake", tows, "--out", tmp_path / "rake.json")

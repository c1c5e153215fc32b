import json

import numpy as np
import pytest
from typer.testing import CliRunner

from hydro.errors import InputError
from hydro.pitot.probe import SIDES
from hydro.pitot.sphere import five_holes, pressure_coefficient
from sessions.tables.table import read_table, write_table
from towtank.cli import app


def run(*words):
    done = CliRunner().invoke(app, [*map(str, words), "--json"], catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return json.loads(done.stdout)


def columns(path, *names):
    table = read_table(path)
    return np.array([table.column(name, None, missing=True) for name in names])


def pressures(u, v, w, q=500.0):
    flow = np.column_stack([u, v, w])
    p = q * pressure_coefficient(five_holes(), flow / np.linalg.norm(flow, axis=1, keepdims=True))
    return {f"p_{hole} [Pa]": p[:, i] for i, hole in enumerate(("centre", *SIDES))}


A, B = (each.ravel() for each in np.meshgrid(*[np.radians(np.arange(-24, 25, 6))] * 2))
CONE, ROLL = np.hypot(A, B), np.arctan2(B, A)
RIGS = {
    "projected": (1 + 0 * A, np.tan(A), np.tan(B)),
    "gimbal": (np.cos(B) * np.cos(A), np.cos(B) * np.sin(A), np.sin(B)),
    "gimbal-pitch-first": (np.cos(A) * np.cos(B), np.sin(A), np.cos(A) * np.sin(B)),
    "cone-roll": (np.cos(CONE), np.sin(CONE) * np.cos(ROLL), np.sin(CONE) * np.sin(ROLL)),
}


def calibration_table(folder, convention="projected", without=None):
    angles = {"cone": CONE, "roll": ROLL} if convention == "cone-roll" else {"yaw": A, "pitch": B}
    table = {f"{name} [deg]": np.degrees(each) for name, each in angles.items()}
    table |= {"speed [m/s]": 1 + 0 * A, **pressures(*RIGS[convention])}
    table.pop(without, None)
    write_table(folder / "points.csv", table)
    return folder / "points.csv"


@pytest.mark.parametrize(
    ("convention", "without"), [*((name, None) for name in RIGS), ("projected", "p_top [Pa]")]
)
def test_pressures_become_velocities_row_for_row(tmp_path, convention, without):
    probe, rows, out = tmp_path / "probe", tmp_path / "rows.csv", tmp_path / "out.csv"
    water = "--density", "1000 kg/m^3"
    points = calibration_table(tmp_path, convention, without)
    fit = run("calibrate", "pitot", points, "--out", probe, "--angles", convention, *water)
    assert max(fit["angle_rms_deg"], fit["sphere_angle_rms_deg"]) < 0.01
    centre, *sides = pressures([0.9, 1, 1], [0.3, 0, 1], [-0.3, np.nan, 0], q=495).values()
    write_table(
        rows, {f"dp_{n} [kPa]": (centre - p) / 1e3 for n, p in zip(SIDES, sides, strict=True)}
    )
    answer = run("reduce", "pitot", rows, "--probe", probe, "--out", out, *water)
    u, v, w, valid = columns(out, "u", "v", "w", "valid")
    assert valid.tolist() == [1, 0, 0]
    assert (u[0], v[0], w[0]) == pytest.approx((0.9, 0.3, -0.3), abs=5e-4)
    assert any("missing: line 3" in warning for warning in answer["warnings"])


def test_no_calibration_or_input_is_overwritten(tmp_path):
    points, probe = calibration_table(tmp_path), tmp_path / "probe.json"
    run("calibrate", "pitot", points, "--out", probe, "--figure", tmp_path / "review.svg")
    assert "Calibration map" in (tmp_path / "review.svg").read_text(encoding="utf-8")
    first = probe.read_bytes()
    run("calibrate", "pitot", points, "--out", probe)
    assert [path.read_bytes() for path in tmp_path.glob("probe.*.json")] == [first]
    with pytest.raises(InputError, match="is no calibration"):
        run("calibrate", "pitot", points, "--out", points)
    with pytest.raises(InputError, match="overwrite an input"):
        run("reduce", "pitot", points, "--probe", probe, "--out", points)
    probe.write_bytes(first.replace(b'"format_version":1', b'"format_version":9'))
    with pytest.raises(InputError, match="upgrade"):
        run("reduce", "pitot", points, "--probe", probe, "--out", tmp_path / "out.csv")


def test_a_blocked_hole_leaves_no_row_valid(tmp_path):
    probe, rows = tmp_path / "probe", tmp_path / "rows.csv"
    run("calibrate", "pitot", calibration_table(tmp_path), "--out", probe)
    write_table(rows, pressures(*RIGS["projected"]) | {"p_port [Pa]": 300 + 0 * A})
    answer = run("reduce", "pitot", rows, "--probe", probe, "--out", tmp_path / "out.csv")
    assert answer["valid_rows"] == 0
    assert "port line" in answer["warnings"][0]


@pytest.mark.parametrize(
    ("speeds", "angle", "speed"), [([""], 0.02, 0.05), (["", "_half_speed"], 0.03, 0.1)]
)
def test_the_nasa_probe(outside, tmp_path, speeds, angle, speed):
    folder, probe, out = outside / "nasa_probe", tmp_path / "probe", tmp_path / "out.csv"
    tables = (folder / f"calibration{s}.csv" for s in speeds)
    made = run("calibrate", "pitot", *tables, "--out", probe)
    assert (made["trust"], made["stalled_deg"]) == ("sound", [])
    for check in (folder / f"check_points{s}.csv" for s in speeds):
        answer = run("reduce", "pitot", check, "--probe", probe, "--out", out)
        found, true = columns(out, "yaw", "pitch", "speed"), columns(check, "yaw", "pitch", "q")
        assert (answer["warnings"], answer["trust"]) == ([], "sound")
        assert np.mean((found[:2] - true[:2]) ** 2) ** 0.5 < angle
        assert 100 * np.mean((found[2] / np.sqrt(2 * true[2] / 999.1) - 1) ** 2) ** 0.5 < speed


def test_the_unh_load_cell(outside):
    names = "--reading", "mean_volts_per_volt", "--applied", "mean_force_newtons"
    fit = run("calibrate", "linear", *sorted((outside / "unh_load_cell").glob("*.csv")), *names)
    assert fit["slope"] == pytest.approx(742_830.3, abs=0.05)
    assert fit["intercept"] == pytest.approx(2.3737, abs=5e-5)
    assert fit["see"] == pytest.approx(6.149, abs=5e-4)


def test_a_line_is_in_the_units_of_the_first_table(tmp_path):
    up, down = tmp_path / "up.csv", tmp_path / "down.csv"
    write_table(up, {"out [mV]": [1, 3, 5, np.nan], "head [in]": [0, 12, 24, 36]})
    write_table(down, {"out [V]": [0.003, 0.001], "head [ft]": [1, 0]})
    fit = run("calibrate", "linear", up, down, "--reading", "out", "--applied", "head")
    assert (fit["slope"], fit["intercept"], fit["see"]) == pytest.approx((6, -6, 0), abs=1e-9)
    assert "line 5" in fit["warnings"][0]


@pytest.mark.parametrize(
    ("reading", "applied", "cause"),
    [([1], [2], "too few points"), ([1, 1, 1], [2, 2, 2], "repeat"), ([1, 1], [2, 3], "never")],
)
def test_a_line_that_cannot_be_fitted_gets_its_cause(tmp_path, reading, applied, cause):
    write_table(tmp_path / "cell.csv", {"a": reading, "b": applied})
    with pytest.raises(InputError, match=f"cell.csv.*{cause}"):
        run("calibrate", "linear", tmp_path / "cell.csv", "--reading", "a", "--applied", "b")


def test_a_sensors_history_is_listed_and_plotted(tmp_path):
    points, folder = calibration_table(tmp_path), tmp_path / "calibrations"
    for serial in ("P-1", "P-2"):
        run("calibrate", "pitot", points, "--out", folder / "probe.json", "--serial", serial)
    figure = tmp_path / "drift.svg"
    listed = run("calibrate", "history", folder, "--sensor", "pitot", "--figure", figure)
    assert [record["serial"] for record in listed["records"]] == ["P-1", "P-2"]
    assert "P-2" in figure.read_text(encoding="utf-8")

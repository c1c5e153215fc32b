import json
import os
import re
import shutil
import subprocess
import sys
from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from typer.testing import CliRunner

import towtank as api
from calibration.archive import history
from sessions.recovery import check
from sessions.session import Session
from towtank.cli import app

TESTS = Path(__file__).parent.parent
DATA = Path(str(files("simulators") / "data"))


def examples(name):
    text = (TESTS.parent / "docs" / name).read_text("utf-8")
    return "\n".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL))


def python(folder, *words, **options):
    line = [sys.executable, *words]
    return subprocess.run(line, cwd=folder, capture_output=True, encoding="utf-8", **options)


def command(*words):
    done = CliRunner().invoke(app, [*map(str, words), "--json"], catch_exceptions=False)
    return json.loads(done.stdout)


def columns(path, **units):
    table = api.read_table(path)
    return [table.column(name, unit, missing=True) for name, unit in units.items()]


CHECKS = """
import sys
assert not {"PySide6", "pyqtgraph"} & set(sys.modules)
assert abs(steady["channels"]["force"]["mean"] / points["Resistance"][0] - 1) < 0.01
assert day["runs_used"] == [1] and Path("day-1.html").exists() and Path("day-1.mat").exists()
# With no pressure field, the drag is the deficit of momentum: ρ∫u(U − u)dA.
assert abs(drag["viscous_drag_N"] / (998.8 * 1.44 * np.pi * 0.004 * (0.2 - 0.02)) - 1) < 0.02
"""


def test_the_docs_examples_run_as_a_plain_script_without_qt(kept):
    (kept.parent / "script.py").write_text(examples("python.md") + CHECKS, "utf-8")
    (kept.parent / "sessions").mkdir()
    done = python(kept.parent, "-X", "utf8", "script.py")
    assert (done.returncode, done.stderr) == (0, "")


def test_the_file_format_page_is_enough_to_get_a_calibrated_channel(kept, monkeypatch):
    monkeypatch.chdir(kept.parent)
    exec(examples("file-format.md"), found := {})
    run = api.open_session(kept).run(1)
    assert_array_equal(found["time"], run.time)
    zero = found["force"][found["time"] < found["marks"][1]["time_s"]].mean()
    assert_allclose(found["force"] - zero, run.channels["resistance"], atol=0.05)


def test_importing_loads_nothing_until_it_is_used(tmp_path):
    script = (
        "import sys, towtank; print({'numpy', 'hydro'} & set(sys.modules), towtank.__version__)"
    )
    assert re.fullmatch(r"set\(\) \d+\.\d+.*\n", python(tmp_path, "-c", script).stdout)


def test_every_public_name_is_documented_and_seen_by_type_checkers():
    source = Path(api.__file__).read_text("utf-8")
    assert sorted(re.findall(r"import (\w+) as \1", source)) == api.__all__
    assert all(getattr(api, name).__doc__ for name in api.__all__)


def test_a_users_own_calibration_py_is_named(tmp_path, kept):
    (tmp_path / "calibration.py").write_text("raise SystemExit('mine')")
    sentence = "calibration.py hides towtank's own package 'calibration'; rename it"
    assert sentence in python(tmp_path, "-c", "from towtank import open_session").stderr
    assert python(tmp_path, "-m", "towtank", "check", kept).returncode == 0
    env = os.environ | {"PYTHONPATH": str(tmp_path)}
    done = python(kept, "-m", "towtank", "check", kept, env=env)
    assert (done.returncode, sentence in done.stderr, done.stderr.count("\n")) == (2, True, 1)


def test_the_kept_files_of_version_1_still_open(kept):
    session = api.open_session(kept)
    result, run = session.result(), session.run(2)
    assert result["runs_used"] == [1, 3, 4]
    assert_allclose(result.tables["Points"]["Resistance"], [10.59, 18.17, 24.39], rtol=0.01)
    assert (run.status, run.accepted, run.row["speed"]) == ("complete", False, 1.2)
    assert run.channels["speed"][run.measuring].mean() == pytest.approx(1.2, abs=0.002)
    records = history(TESTS / "fixtures/v1/calibrations")
    assert {record.kind for record in records} == {"pitot", "linear", "lag", "speed-offset"}
    ahead = {f"dp_{side}": [500.0] for side in ("port", "starboard", "top", "bottom")}
    flow = api.reduce_pitot(ahead, next(TESTS.glob("fixtures/v1/calibrations/pitot*")))
    assert (flow.valid[0], np.hypot(flow.yaw, flow.pitch)[0] < 0.06) == (True, True)
    shutil.copy(
        TESTS / "fixtures/v1/0001.journal", Session.create(kept / "cut").path(1, ".journal")
    )
    assert check(Session(kept / "cut"))[0][0].status == "interrupted"
    assert api.open_session(kept / "cut").run(1).raw["ramp"].ravel().tolist() == list(range(40))


def test_drag_from_arrays_is_that_of_the_command():
    wake, surface = DATA / "series60/wake_4.0.csv", DATA / "series60/surface_4.0.csv"
    arrays = columns(wake, y="m", depth="m", u="m/s", head_loss="m")
    found = api.reduce_drag(*arrays, speed="4 ft/s", surface=columns(surface, y="m", elevation="m"))
    expected = command("reduce", "drag", wake, "--speed", "4 ft/s", "--surface", surface)
    assert (found["viscous_drag_N"], found["u95_N"]) == (
        expected["viscous_drag_N"],
        expected["u95_N"],
    )


def test_resistance_from_arrays_is_that_of_the_command():
    path = DATA / "form_factor/model_590.csv"
    *arrays, water = columns(path, speed="m/s", resistance="N", temperature="degC")
    found = api.reduce_resistance(*arrays, length=5.638, wetted_area="6.42 m2", temperature=water)
    sizes = ("--length", "5.638 m", "--wetted-area", "6.42 m2")
    assert found["k_plateau"] == command("reduce", "resistance", path, *sizes)["k_plateau"]
    assert "data:image/svg" in found._repr_html_()


def test_planing_from_arrays_is_that_of_the_command():
    path = DATA / "planing/deadrise_10.csv"
    arrays = columns(path, trim="rad", load="N", speed="m/s", resistance="N")
    length, centre = columns(path, wetted_length="m", centre_of_pressure="m")
    craft = {"load": "2000 lbf", "speed": "50 ft/s", "beam": "5 ft"}
    found = api.reduce_planing(
        *arrays, beam="16 in", wetted_length=length, centre_of_pressure=centre, craft=craft
    )
    words = [word for key, text in craft.items() for word in (f"--craft-{key}", text)]
    expected = command("reduce", "planing", path, "--beam", "16 in", *words)
    assert found["resistance_N"] == pytest.approx(expected["resistance_N"])


def test_a_wake_that_deepens_towards_the_hub_has_its_closed_form_fraction():
    r, angle = np.linspace(0.02, 0.1, 5)[:, None], np.radians(np.arange(0, 360, 15))
    u = 1 + 5 * r + 0.1 * np.cos(angle)
    found = api.reduce_wake(r, angle, u, speed=2, propeller_radius="10 cm", hub_radius=0.02)
    mean = 1 + 5 * 2 / 3 * (0.1**3 - 0.02**3) / (0.1**2 - 0.02**2)
    assert found["wake_fraction"] == pytest.approx(1 - mean / 2, abs=1e-3)


def test_a_plane_wave_has_its_closed_form_resistance():
    x, y = np.meshgrid([6.0, 6.17, 6.41, 6.58, 6.83, 7.1], np.linspace(-1.5, 1.5, 61))
    elevation = 0.01 * np.cos(9.80665 / 1.5**2 * x)
    found = api.reduce_waves(x, y, elevation, speed=1.5, tank_width=3, density=1000)
    assert found["wave_resistance_N"] == pytest.approx(1000 * 9.80665 * 3 * 0.01**2 / 4, rel=1e-3)


def test_a_spherical_pitot_is_calibrated_and_read():
    def pressures(yaw, pitch, q):
        flow = np.stack([np.ones_like(yaw), np.tan(yaw), np.tan(pitch)], -1)
        flow /= np.linalg.norm(flow, axis=-1, keepdims=True)
        holes = {"centre": (1, 0, 0), "port": (0.8, 0.6, 0), "starboard": (0.8, -0.6, 0)}
        holes |= {"top": (0.8, 0, -0.6), "bottom": (0.8, 0, 0.6)}
        return {f"p_{n}": q * (2.25 * (flow @ hole) ** 2 - 1.25) for n, hole in holes.items()}

    yaw, pitch = np.radians(np.mgrid[-20:21:4, -20:21:4])
    probe = api.calibrate_pitot(yaw, pitch, 800, pressures(yaw, pitch, 800))
    flow = api.reduce_pitot(pressures(np.array([0.1]), np.array([-0.2]), 2000), probe, density=1000)
    assert_allclose([flow.yaw[0], flow.pitch[0], flow.speed[0]], [0.1, -0.2, 2], atol=2e-3)
    assert api.calibrate_linear([0, 1, 2], [1, 4, 7]).slope == pytest.approx(3)


@pytest.mark.parametrize(
    ("call", "says"),
    [
        (lambda: api.reduce_drag([1, 2], [1, 2, 3], 1, 0, speed=1), r"y \(2,\), depth \(3,\)"),
        (lambda: api.reduce_drag([], [], [], [], speed=1), "empty"),
        (lambda: api.reduce_drag(["a"], 1, 1, 1, speed=1), "y must be an array of numbers"),
        (lambda: api.reduce_waves(1, 1, 1, speed="4 ft", tank_width=3), "speed: 'ft' is a length"),
        (lambda: api.reduce_wake(1, 1, 1, speed=1, propeller_radius=-1, hub_radius=0), "above"),
        (lambda: api.reduce_resistance(1, np.inf, length=1, wetted_area=1), "too large"),
        (lambda: api.reduce_resistance(1, 1, length=0, wetted_area=1), "length: "),
        (lambda: api.reduce_planing(0.1, 1, 1, 1, beam=1, craft={"lode": 1}), "no 'lode'"),
        (lambda: api.reduce_run(range(99), 0, {"f": 0}), "no steady part"),
        (lambda: api.open_session("nowhere"), "not a session"),
        (lambda: api.open_session(TESTS / "fixtures/v1/session").run(9), "no run 9"),
    ],
)
def test_bad_arguments_are_refused_in_words(call, says):
    with pytest.raises(api.InputError, match=says):
        call()


def test_a_plan_with_its_own_column_names_and_no_units(tmp_path):
    (plan := tmp_path / "plan.csv").write_text("Vm,duration\n3,6\n", "utf-8")
    mapped = {"names": {"speed": "Vm"}, "units": {"Vm": "ft/s", "duration": "s"}}
    result = api.run_plan(plan, "sim:resistance", tmp_path / "day", fast=True, **mapped)
    assert result["points"][0]["speed_m_s"] == pytest.approx(0.9144, rel=0.003)


def test_a_rake_on_arrays_gives_the_deficit_of_momentum():
    y = np.r_[np.linspace(-0.4, 0.4, 41), np.nan]
    tube = [*["static", "total"] * 20, "static", "reference"]
    depth = np.linspace(0.01, 0.35, 18)[:, None]
    shape = np.nan_to_num(np.exp(-((y / 0.08) ** 2) - (depth / 0.1) ** 2))

    def heads(u):
        # Each static tube reads low by a twentieth of the velocity head.
        return u**2 / (2 * 9.80665) * np.where(np.equal(tube, "static"), -0.05, 1)

    rake = api.calibrate_rake(1.2, y, tube, heads(np.full((3, 42), 1.2)), run=[[1], [2], [3]])
    assert rake.coefficients == pytest.approx([1 / 1.05] * 21)
    drag = api.reduce_rake(depth, y, tube, heads(1.2 - 0.24 * shape), speed=1.2, rake=rake)
    assert drag["viscous_drag_N"] == pytest.approx(999.1 * 1.44 * np.pi * 0.004 * 0.18, rel=0.02)


def test_a_ships_force_and_power_follow_the_users_units():
    table = columns(DATA / "form_factor/model_590.csv", speed="m/s", resistance="N")
    result = api.reduce_resistance(*table, length=5.638, wetted_area=6.42, scale=24)
    top, text = result["ship"]["points"][-1], result.text("us")
    for unit, expected in (
        ("lbf", top["resistance_N"] / 4.44822),
        ("hp", top["effective_power_W"] / 745.7),
    ):
        assert float(re.search(rf"([\d.]+) ± [\d.]+ {unit}", text)[1]) == pytest.approx(
            expected, abs=0.6
        )


def test_waves_wakes_and_craft_have_budgets_that_add_up_to_their_intervals():
    cuts = columns(DATA / "strut/cuts_draft_8ft.csv", x="m", y="m", elevation="m")
    runs = columns(
        DATA / "planing/deadrise_20.csv", trim="rad", load="N", speed="m/s", resistance="N"
    )
    craft = {"load": "40000 lbf", "speed": "70 ft/s", "beam": "7 ft"}
    r, angle = np.meshgrid([0.04, 0.07, 0.1], np.arange(0, 6.2, 0.3))
    u = 1 + 30 * r**2 - 0.2 * np.cos(angle)
    for key, result in (
        ("u95_N", api.reduce_waves(*cuts, speed="4.7958 ft/s", tank_width="10 ft")),
        ("resistance_u95_N", api.reduce_planing(*runs, beam="16 in", craft=craft)),
        ("u95", api.reduce_wake(r, angle, u, speed=2, propeller_radius=0.1, hub_radius=0.02)),
    ):
        (table,) = (table for title, table in result.tables.items() if title.startswith("Budget"))
        *parts, together = table["Half-width"]
        assert len(parts) > 1
        assert [np.linalg.norm(parts), together] == pytest.approx([result[key]] * 2)

import json
from importlib.resources import files

import numpy as np
import pytest
from typer.testing import CliRunner

from hydro.errors import InputError
from sessions.tables.table import write_table
from towtank.cli import app

CUTS = files("simulators") / "data" / "strut" / "cuts_draft_8ft.csv"
TANK = ("--speed", "4.7958 ft/s", "--tank-width", "10 ft", "--gravity", "32.2 ft/s^2")
DISC = ("--speed", "2 m/s", "--propeller-radius", "100 mm", "--hub-radius", "20 mm")
# The mean of 0.6 − 4r over the disc.
FRACTION = 0.6 - 4 * 2 / 3 * (0.1**3 - 0.02**3) / (0.1**2 - 0.02**2)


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


def test_a_half_disc_has_harmonics_only_when_mirrored(tmp_path):
    r, angle = (v.ravel() for v in np.meshgrid([0.04, 0.06, 0.08, 0.1], np.r_[0:181:15]))
    u = 2 * (0.4 + 4 * r) - 0.3 * np.cos(np.radians(angle))
    path = tmp_path / "half.csv"
    columns = {"r [m]": r, "angle [deg]": angle, "u [m/s]": u, "v [m/s]": 0 * u, "w [m/s]": u / 9}
    write_table(path, columns)
    plain = run("reduce", "wake", path, *DISC)
    mirrored = run("reduce", "wake", path, *DISC, "--mirror")
    assert plain["wake_fraction"] == mirrored["wake_fraction"] == pytest.approx(FRACTION, abs=1e-5)
    assert "--mirror" in plain["warnings"][0]
    assert mirrored["warnings"] == []
    assert plain["circles"][0]["axial"]["amplitudes_m_s"][0] is None
    assert mirrored["circles"][0]["axial"]["amplitudes_m_s"][0] == pytest.approx(0.3, abs=1e-4)


def test_cuts_at_depths_need_the_shafts(tmp_path):
    y, z = (v.ravel() for v in np.meshgrid(np.r_[-0.11:0.11:45j], np.r_[-0.1:0.1:11j]))
    path = tmp_path / "cuts.csv"
    write_table(path, {"y [m]": y, "depth [m]": 0.3 - z, "u [m/s]": 0.8 + 8 * np.hypot(y, z) - z})
    with pytest.raises(InputError, match="--shaft-depth"):
        run("reduce", "wake", path, *DISC)
    found = run("reduce", "wake", path, *DISC, "--shaft-depth", "30 cm")
    assert found["wake_fraction"] == pytest.approx(FRACTION, abs=3e-4)
    assert abs(found["circles"][-1]["axial"]["phases_deg"][0]) == pytest.approx(180, abs=1)

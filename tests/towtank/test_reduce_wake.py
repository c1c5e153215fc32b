import json

import numpy as np
import pytest
from typer.testing import CliRunner

from hydro.errors import InputError
from sessions.tables.table import write_table
from towtank.cli import app

DISC = ("--speed", "2 m/s", "--propeller-radius", "100 mm", "--hub-radius", "20 mm")
# The mean of 0.6 − 4r over the disc.
FRACTION = 0.6 - 4 * 2 / 3 * (0.1**3 - 0.02**3) / (0.1**2 - 0.02**2)


def run(*words):
    done = CliRunner().invoke(app, [*map(str, words), "--json"], catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return json.loads(done.stdout)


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


def test_headers_may_be_ratios_to_the_radius_and_the_speed(towtank, tmp_path):
    r, angle = (v.ravel() for v in np.meshgrid(np.r_[0.2:1:5j], np.r_[0:360:20]))
    u = 0.4 + 0.4 * r - 0.1 * np.cos(np.radians(angle))
    write_table(tmp_path / "ratios.csv", {"r/R": r, "angle [deg]": angle, "u/U [-]": u})
    found = towtank.json("reduce", "wake", tmp_path / "ratios.csv", *DISC)
    assert (found["wake_fraction"], found["trust"]) == (pytest.approx(FRACTION, abs=1e-5), "sound")

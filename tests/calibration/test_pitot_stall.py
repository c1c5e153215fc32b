"""Heads that stall. The truth is a sphere's closed form, up to the angle at which it stalls."""

import json

import numpy as np
import pytest

import towtank
from calibration.pitot import one_speed
from calibration.pitot.fit import PitotRecord, fit_pitot, probe_of
from calibration.records import read_record, write_record
from hydro.pitot.angles import from_cone_and_roll
from hydro.pitot.sphere import five_holes, flow_direction, pressure_coefficient
from hydro.trust import trust_of
from sessions.tables.table import read_table, write_table

Q, HOLES = 800.0, ("centre", "port", "starboard", "top", "bottom")
GRID = np.radians(np.stack(np.meshgrid(*[np.r_[-24:25:3]] * 2), axis=-1).reshape(-1, 2))
CONE, ROLL = (np.radians(v).ravel() for v in np.meshgrid(np.r_[4:33:4], np.r_[0:360:20]))
RINGS = np.vstack([[0, 0], np.column_stack(from_cone_and_roll(CONE, ROLL))])


def attached(angles):
    return Q * pressure_coefficient(five_holes(np.radians(40)), flow_direction(*angles.T))


def noisy(pressures, noise=2.0):
    return pressures + np.random.default_rng(0).normal(0, noise, pressures.shape)


def edge_row_stalled(angles):
    """Beyond a yaw of −22°, the side holes read as at a fifth of the yaw."""
    pressures, beyond = attached(angles), angles[:, 0] < np.radians(-22)
    posing = attached(angles[beyond] * [0.2, 1])
    pressures[beyond, 1:] = pressures[beyond, :1] - 0.8 * (posing[:, :1] - posing[:, 1:])
    return pressures


def fit(angles, pressures, sides=4):
    dp = pressures[:, :1] - pressures[:, 1 : sides + 1]
    return fit_pitot(*angles.T, dp, Q, centre=pressures[:, 0])


def named(pressures):
    return {f"p_{hole}": column for hole, column in zip(HOLES, pressures.T, strict=True)}


def yaws(*degrees):
    return np.radians(np.column_stack(np.broadcast_arrays(degrees, 2.0)))


@pytest.fixture(scope="module")
def folded():
    return fit(GRID, noisy(edge_row_stalled(GRID)))


def test_a_stalled_edge_row_is_cut_and_named_by_the_commands(towtank, tmp_path):
    def table(name, pressures, **more):
        columns = {f"{key} [Pa]": value for key, value in named(pressures).items()}
        write_table(tmp_path / name, columns | more)
        return tmp_path / name

    known = {"yaw [rad]": GRID[:, 0], "pitch [rad]": GRID[:, 1], "q [Pa]": np.full(len(GRID), Q)}
    points, probe = table("points.csv", noisy(edge_row_stalled(GRID)), **known), tmp_path / "probe"
    made = towtank.json("calibrate", "pitot", points, "--out", probe)
    assert (made["left_out"], made["yaw_range_deg"]) == (17, pytest.approx([-21, 24]))
    assert {yaw for yaw, _ in made["stalled_deg"]} == {-24}
    assert "at yaw -24° (pitch -24° to 24°)" in made["warnings"][0]
    assert (made["trust"], made["doubts"]) == ("doubtful", made["warnings"][1:])
    assert "will be misread" in made["doubts"][0]

    flow, out = table("flow.csv", attached(yaws(*range(-9, 0)))), tmp_path / "out.csv"
    used = towtank.json("reduce", "pitot", flow, "--probe", probe, "--out", out)
    assert read_table(out).column("yaw", "deg") == pytest.approx(range(-9, 0), abs=0.1)
    assert used["trust"] == "sound"
    assert "holds only for yaw -21° to 24°" in used["warnings"][0]


def test_readings_that_may_be_stalled_ones_are_doubted(folded):
    assert towtank.reduce_pitot(named(edge_row_stalled(yaws(-24, 10))), folded).trust == "doubtful"
    for angles, trust in ((yaws(-5), "doubtful"), (yaws(5, 15), "sound")):
        pressures = named(attached(angles))
        centre = pressures.pop("p_centre")
        found = towtank.reduce_pitot({f"d{k}": centre - p for k, p in pressures.items()}, folded)
        assert (found.trust, bool(found.doubts)) == (trust, trust != "sound")


@pytest.mark.parametrize(("farthest", "trust"), [(-12, "sound"), (-26, "doubtful")])
def test_a_sweep_is_doubted_only_if_it_comes_near_the_stall(folded, farthest, trust):
    probe, pressures = probe_of(folded), edge_row_stalled(yaws(*np.linspace(0, farthest, 99)))
    assert trust_of(probe.warnings(probe.invert(pressures[:, :1] - pressures[:, 1:], 1e3))) == trust


def off_axis(angles):
    return np.degrees(np.arccos(flow_direction(*angles.T)[:, 0]))


@pytest.mark.parametrize(
    ("angles", "past", "width", "sides"),
    [
        (GRID, lambda a: np.degrees(a[:, 1]) - 16.5, 0.01, 4),
        (GRID, lambda a: np.degrees(a.sum(axis=1)) - 40, 0.01, 4),
        (GRID, lambda a: np.degrees(a.sum(axis=1)) - 47, 0.01, 4),
        (GRID, lambda a: off_axis(a) - 21, 1.0, 4),
        (RINGS, lambda a: off_axis(a) - 26, 0.01, 4),
        (RINGS, lambda a: -np.degrees(a[:, 0]) - 22, 1.0, 3),
    ],
    ids=["three rows", "a corner", "one node", "gradually all round", "two rings", "four holes"],
)
def test_the_core_keeps_its_accuracy_and_no_sound_point_is_blamed(angles, past, width, sides):
    pressures = attached(angles)
    share = (1 + np.tanh(past(angles) / width))[:, None] / 2
    pressures[:, 1:] += share * (attached(0.3 * angles) - pressures)[:, 1:]
    record = fit(angles, noisy(pressures), sides)
    cut = np.isin(np.arange(len(angles)), record.stalled)
    assert record.left_out == record.stalled
    assert cut[past(angles) > 0].all()
    assert not cut[past(angles) < -3 * width].any()

    flows = np.radians(np.random.default_rng(1).uniform(-20, 20, (500, 2)))
    flows = flows[past(flows) < -6]
    flow = probe_of(record).invert(attached(flows)[:, :1] - attached(flows)[:, 1 : sides + 1], 1e3)
    assert np.degrees(np.mean((np.c_[flow.yaw, flow.pitch] - flows) ** 2) ** 0.5) < 0.06


def test_pressures_that_level_off_are_cut_where_they_stop_changing():
    record = fit(GRID, noisy(attached(np.minimum(GRID, np.radians([18, 90])))))
    assert set(np.degrees(GRID[list(record.stalled), 0]).round()) == {21, 24}
    assert record.angle_rms_deg < 0.15


def test_a_poor_calibration_is_loud_when_made_and_after_a_save(tmp_path):
    record = fit(GRID[::2], noisy(attached(GRID[::2]), 50))
    assert (record.trust, record.doubts[0] in record.warnings) == ("doubtful", True)
    write_record(record, tmp_path / "probe")
    assert read_record(tmp_path / "probe", PitotRecord).doubts == record.doubts
    found = towtank.reduce_pitot(named(attached(yaws(0, 5))), tmp_path / "probe")
    assert (found.trust, found.doubts[0]) == ("doubtful", record.doubts[0])


def test_a_stored_fit_that_kept_its_stall_is_doubted(monkeypatch, tmp_path):
    """Such a record has no list of stalled points, and may have no warning either."""
    monkeypatch.setattr(one_speed, "find_stall", lambda angles, _: np.zeros(len(angles), bool))
    monkeypatch.setattr(one_speed, "_TRIMS", 0)
    fields = fit(GRID, noisy(edge_row_stalled(GRID))).model_dump(mode="json", exclude={"stalled"})
    (tmp_path / "probe").write_text(json.dumps(fields | {"warnings": []}))
    assert towtank.reduce_pitot(named(attached(yaws(-9))), tmp_path / "probe").trust == "doubtful"


def test_a_crease_that_does_not_fold_is_kept_and_doubted_only_where_it_lies():
    angles = GRID[np.all(np.round(np.degrees(GRID)) % 6 == 0, axis=1)]
    pressures = attached(angles)
    pressures[:, 2] -= 0.2 * Q * (angles[:, 0] > np.radians(15))
    record = fit(angles, noisy(pressures))
    assert (record.left_out, record.trust) == ((), "sound")
    found = [towtank.reduce_pitot(named(attached(yaws(yaw))), record) for yaw in (-5, 13)]
    assert [each.trust for each in found] == ["sound", "doubtful"]

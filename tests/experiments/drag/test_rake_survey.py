import json
from dataclasses import replace

import pytest
from typer.testing import CliRunner

from calibration.rake import RakeRecord
from experiments.calibrated_run import CalibratedRun
from experiments.plan import Plan
from experiments.registry import experiment_of
from hydro.errors import InputError
from hydro.units.symbols import FOOT
from sessions.tables.table import write_table
from simulators.builtin_rigs import load_demo, write_copy
from simulators.in_memory import rehearse
from towtank.cli import app


def run(*words):
    done = CliRunner().invoke(app, [*map(str, words), "--json"], catch_exceptions=False)
    return json.loads(done.stdout)


def test_the_demo_finds_the_true_drag_and_its_session_gives_it_again(towtank, tmp_path):
    demo = towtank.json("demo", "rake-survey", "--headless", "--session", tmp_path / "day")
    drag = demo["result"]["viscous_drag_N"]
    assert drag == pytest.approx(demo["truth"], rel=0.03)
    assert abs(drag - demo["truth"]) < demo["result"]["u95_N"]
    assert demo["warnings"] == []
    assert run("reduce", "drag", tmp_path / "day", "--speed", "4 ft/s")["viscous_drag_N"] == drag


@pytest.fixture(scope="module")
def day(towtank, tmp_path_factory):
    """A rake without a calibration: three empty tows, two speeds, and a third only begun."""
    folder = tmp_path_factory.mktemp("rake")
    write_copy("rake-survey", folder)
    next((folder / "calibrations").glob("rake.*")).unlink()
    rows = [(speed, 0.5, 1) for speed in (3, 4, 5)]
    rows += [(speed, depth, 0) for speed in (3, 5) for depth in (0.05, 0.2, 0.6, 1)]
    columns = zip(*rows, (4, 0.1, 0), strict=True)
    names = ("speed [ft/s]", "depth [ft]", "no_model")
    write_table(folder / "plan.csv", dict(zip(names, columns, strict=True)))
    rig, session = folder / "rig.toml", folder / "day"
    done = towtank("run", folder / "plan.csv", "--rig", rig, "--session", session, "--fast")
    assert done.returncode == 0, done.stderr
    return session


def test_a_days_empty_tows_calibrate_it_and_its_speeds_give_c_v_against_froude_number(day):
    record = day.parent / "rake.json"
    assert len(run("calibrate", "rake", day, "--out", record)["coefficients"]) == 18
    found = run("reduce", "rake", day, "--rake", record)
    remark = found["warnings"][0]
    assert "the runs at 1.219 m/s (4 ft/s) are left out" in remark
    slow, fast = found["speeds"]
    assert slow["trust"] == fast["trust"] == "doubtful"
    assert any("too far apart" in doubt for doubt in slow["doubts"])
    assert found["viscous_drag_N"] == fast["viscous_drag_N"]
    # The simulated wake keeps its shape at every speed, but for the height of its surface.
    assert slow["C_v"] == pytest.approx(fast["C_v"], rel=0.05)
    assert slow["froude"] == pytest.approx(3 / (32.174 * 10.17) ** 0.5, rel=1e-4)
    assert fast["reynolds"] == pytest.approx(4.149e6, rel=1e-3)
    assert fast["C_F_schoenherr"] == pytest.approx(0.00340, rel=3e-3)


def test_a_speed_picks_its_runs_and_a_table_replaces_the_wave_probe(day):
    write_table(day.parent / "high.csv", {"y [ft]": [-2, 2], "elevation [ft]": [0.04, 0.04]})
    chosen = ("reduce", "drag", day, "--speed", "3 ft/s")
    plain, high = run(*chosen), run(*chosen, "--surface", day.parent / "high.csv")
    assert plain["speed_m_s"] == pytest.approx(3 * FOOT)
    assert "not calibrated" in plain["warnings"][0]
    assert high["surface_strip_N"] > 1.5 * plain["surface_strip_N"]
    with pytest.raises(InputError, match=r"no run is at .* give one of .*3 ft/s"):
        run("reduce", "drag", day, "--speed", "7 ft/s")


@pytest.fixture(scope="module")
def towed():
    setup, plan = load_demo("rake-survey")
    (recorded,) = rehearse(setup, Plan(plan.rows[:1]).tows(setup.rig))
    return setup, recorded


def reduced(setup, recorded, channel=None, volts=0.0):
    stream = recorded.streams["tank"]
    samples = stream.samples.copy()
    if channel:
        samples[:, recorded.outline.header.sources["tank"].channels.index(channel)] = volts
    streams = {**recorded.streams, "tank": replace(stream, samples=samples)}
    return experiment_of(setup.rig).reduce_run(
        CalibratedRun(replace(recorded, streams=streams), setup)
    )


@pytest.mark.parametrize(
    ("channel", "volts", "words"),
    [
        ("total_2", 0.01, "total tube at y = -0.42672 m has an impossible reading"),
        ("static_9", 10.0, "static tube at y = -0.03048 m has no reading"),
        ("reference_3", 0.01, "reference tube 3 strays"),
    ],
)
def test_a_dead_transducer_is_named_and_does_not_move_the_loss(towed, channel, volts, words):
    sound, faulty = reduced(*towed), reduced(*towed, channel, volts)
    assert sound.concerns == ()
    (concern,) = faulty.concerns
    assert words in concern
    assert faulty.data.level.head_loss.mean() == pytest.approx(
        sound.data.level.head_loss.mean(), abs=4e-5
    )


def test_the_first_run_is_shown_while_it_goes_on(towed):
    setup = towed[0]
    result = experiment_of(setup.rig).reduce_session([], setup, reduced(*towed))
    assert result.charts[0].field.values.max() == pytest.approx(0.073 * FOOT, rel=0.02)
    assert result.trust == "provisional"


def test_another_rakes_calibration_is_refused(towed):
    setup, recorded = towed
    record = setup.record(RakeRecord)
    wider = record.model_copy(update={"total_y": tuple(2 * y for y in record.total_y)})
    with pytest.raises(InputError, match="does not match"):
        reduced(setup.with_records([wider]), recorded)

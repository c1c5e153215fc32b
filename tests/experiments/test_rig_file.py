from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from calibration.archive import file_record
from calibration.linear import LinearRecord, fit_linear
from experiments.plan import Plan, read_plan
from experiments.rig_file import load_setup
from hydro.errors import InputError
from instruments.rig.setup import stored_setup
from simulators.builtin_rigs import write_copy


@pytest.fixture
def rig(tmp_path):
    write_copy("wake-survey", tmp_path, calibrated=False)
    return tmp_path / "rig.toml"


def edit(path, old, new):
    """Gives the number of the line that was changed."""
    text = path.read_text()
    path.write_text(text.replace(old, new, 1))
    return text[: text.index(old)].count("\n") + 1


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('length = "300 ft"', "length = 300", ["tank.length", "unit"]),
        ('length = "300 ft"', 'length = "300 kg"', ["tank.length", "kg"]),
        ('width = "10 ft"', 'width = "-10 ft"', ["tank.width", "greater than 0"]),
        (
            'max_speed = "24',
            'maxspeed = "24',
            ["axes.carriage.maxspeed", "did you mean `max_speed`"],
        ),
        ('rate = "200 Hz"', 'rate = "200 m"', ["sources.tank.rate"]),
        ('scene = "wake-survey"', 'scene = "wake"', ["sources.tank.scene", "wake-survey"]),
        (
            'channel = "surface"',
            'channel = "waves"',
            ["sensors.surface.channel", "one of", "dp_port"],
        ),
        ('feedback = "traverse"', 'feedback = "dp_top"', ["axes.traverse.feedback", "Pa"]),
        ('travel = ["15 ft", "280 ft"]', 'travel = ["15 ft", "310 ft"]', ["tank's length"]),
        ('overload = "40 inH2O"', 'overload = "40 V"', ["sensors.dp_port.overload"]),
        ('margin = "0.35 ft"', 'margins = "0.35 ft"', ["test.margins", "`margin`"]),
        ("[axes.yaw]", "[axes.jaw]", ["axes.jaw", "unknown"]),
        ('zero = "3 s"', "zero = 3 s", ["TOML", "quotes"]),
    ],
)
def test_a_fault_is_named_by_its_line_and_key(rig, old, new, words):
    line = edit(rig, old, new)
    with pytest.raises(InputError) as error:
        load_setup(rig)
    for word in [str(rig), f"line {line}", *words]:
        assert word in str(error.value)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('driver = "sim-tank"', 'driver = "labjack"', "no driver 'labjack'.*nidaqmx"),
        ('driver = "sim-axis"', 'driver = "serial"', "cannot drive an axis"),
        ('type = "wave-probe"', 'type = "wire"', "no type 'wire'.*wave-probe"),
        ("[sensors.dp_total]", "[sensors.total]", r"needs \[sensors.dp_total\]"),
        ('feedback = "pulser"', "", "axes.carriage.feedback: it is missing"),
        ("format_version = 1", "format_version = 2", "upgrade towtank"),
    ],
)
def test_a_rig_that_cannot_work_is_refused_with_the_cure(rig, old, new, words):
    edit(rig, old, new)
    with pytest.raises(InputError, match=words):
        load_setup(rig)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_rig_saved_on_windows_reads_the_same(rig, encoding):
    clean = load_setup(rig).rig
    rig.write_bytes(rig.read_text().replace("degC", "°C").replace("\n", "\r\n").encode(encoding))
    assert load_setup(rig).rig == clean


def test_a_stored_setup_comes_back_exactly(demo):
    again = stored_setup(demo[0].stored, "here")
    assert (again.rig, again.records) == (demo[0].rig, demo[0].records)


def test_the_newest_record_of_the_fitted_sensor_is_in_force_and_falls_due(rig):
    edit(rig, "[sensors.surface]", '[sensors.surface]\nserial = "B"\nrecalibrate_after = "1 day"')
    start = datetime(2026, 3, 1, tzinfo=UTC)
    for days, serial in enumerate("BBA"):
        fields = {"sensor": "surface", "serial": serial, "date": start + timedelta(days)}
        record = fit_linear(
            np.arange(2.0), np.array([0, days + 1.0]), reading_unit="V", unit="m", **fields
        )
        file_record(record, rig.parent / "calibrations")
    setup = load_setup(rig)
    assert setup.record(LinearRecord, "surface").slope == 2
    for days, overdue in ((1.5, False), (2.5, True)):
        assert (
            any("overdue" in text for text in setup.reminders(start + timedelta(days))) == overdue
        )


def test_every_bad_row_of_a_plan_is_named_before_any_is_run(rig):
    plan = rig.with_name("plan.csv")
    plan.write_text(
        "speed [ft/s],depth [ft],y_from [ft],y_to [ft],traverse_speed [ft/s]\n"
        "4,0.1,-1.5,1.5,0.15\n4,3.5,-1.5,1.5,0.15\n4,0.1,-1.5,1.5,0.6\n12,0.1,-1.5,1.5,0.15\n4,0.1,0,0.5,0.15\n"
    )
    setup = load_setup(rig)
    with pytest.raises(InputError) as error:
        read_plan(plan, setup.rig).tows(setup.rig)
    causes = ("vertical axis's travel", "cannot move at", "braking distance", "margins")
    for line, (text, cause) in enumerate(
        zip(str(error.value).splitlines(), causes, strict=True), 3
    ):
        assert text.startswith(f"{plan}, line {line}:")
        assert cause in text


def test_travel_too_near_the_tanks_end_is_refused(demo, altered):
    rig = altered(demo[0], {"axes.carriage.travel": ["1 ft", "280 ft"]}).rig
    with pytest.raises(InputError, match="beyond the tank's end"):
        Plan(demo[1].rows[:1]).tows(rig)

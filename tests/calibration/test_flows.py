from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from scipy import signal

from calibration.lag import fit_steps
from calibration.linear import fit_linear
from calibration.procedure.settling import level_of
from calibration.procedure.state import Point, Procedure
from calibration.procedure.steps import legs, round_the_circle, up_and_down
from calibration.records import read_record, write_record
from daq.calibrating.drift import drift_charts
from hydro.errors import InputError

TIME = np.arange(400) / 200


def noise(seed=0, size=400):
    return np.random.default_rng(seed).normal(0, 0.002, size)


def applied(steps):
    return [step.setting["applied"] for step in steps]


@pytest.mark.parametrize(
    ("values", "fault"),
    [
        (0 * TIME, ""),
        (0.005 * TIME, "drifting"),
        (np.exp(-TIME / 0.2), "drifting"),
        (0.05 * np.sin(4 * TIME), "unsteady"),
        (np.where(TIME > 1, np.nan, 0), "giving too few readings"),
    ],
)
def test_only_a_settled_signal_is_a_point(values, fault):
    assert level_of(values + noise(), 0.001).fault == fault


def test_noise_alone_seldom_holds_a_point_up():
    assert sum(bool(level_of(3 * noise(seed), 0.001).fault) for seed in range(200)) < 10


def test_heads_go_from_zero_up_down_and_back():
    assert applied(up_and_down(-2, 2, 5)) == [0, 1, 2, 1, 0, -1, -2, -1, 0]
    assert applied(up_and_down(0, 2, 3)) == [0, 1, 2, 1, 0]


def test_no_angle_is_asked_for_in_the_dead_band():
    steps = round_the_circle(0, 2 * np.pi, 4, (np.radians(130), np.radians(10)))
    assert np.degrees(applied(steps)) == pytest.approx([45, 140, 225, 315])


def test_a_flow_comes_back_from_its_file_and_a_leg_is_retaken_whole(tmp_path):
    procedure = Procedure(
        task="pulser", method="pulser", sensors={"wheel": "count"}, steps=legs(0, 8)
    )
    for index in range(4):
        procedure.take(index, Point(readings={"wheel": index}, traces={"wheel": [np.inf]}))
    procedure.retake([1])
    write_record(procedure, tmp_path / "flow.json")
    again = read_record(tmp_path / "flow.json", Procedure)
    assert again == procedure
    assert (again.waiting, len(again.points)) == ([0, 1, 4, 5], 4)


@pytest.mark.parametrize(("hz", "damping"), [(3, 0.15), (1.5, 0.7), (2, 2.5)])
def test_a_step_at_an_unknown_moment_gives_the_lines_response(hz, damping):
    omega, time = 2 * np.pi * hz, np.arange(1200) / 200
    rise = signal.step(([omega**2], [1, 2 * damping * omega, omega**2]), T=time)[1]
    response = 0.3 - np.append(np.zeros(400), rise) + noise(size=1600)
    record = fit_steps([(50 + np.arange(1600) / 200, response)])
    assert record.delay_s == pytest.approx(2 * damping / omega, rel=0.02)
    assert record.natural_hz == pytest.approx(hz, rel=0.05)


def test_a_record_without_a_step_is_refused():
    with pytest.raises(InputError, match="no clear step"):
        fit_steps([(TIME, noise())])


def test_drift_starts_afresh_with_a_new_serial_number():
    now, loads = datetime.now(UTC), np.arange(3.0)
    records = [
        fit_linear(
            loads / slope,
            loads,
            reading_unit="V",
            unit="N",
            serial=serial,
            date=now - timedelta(days),
        )
        for days, serial, slope in [(20, "A", 10), (10, "A", 10.2), (0, "B", 50)]
    ]
    curves = {each.name: each for each in drift_charts(records, now)[0].series}
    assert (*curves["A"].x, *curves["A"].y, *curves["B"].y) == pytest.approx((-20, -10, 0, 2, 0))

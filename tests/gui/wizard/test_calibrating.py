"""The wizard, worked through its widgets on simulated tanks whose errors it cannot see."""

import json
import math
import re
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import psutil
import pytest

from calibration.lag import LagRecord
from calibration.linear import LinearRecord
from calibration.pitot.fit import PitotRecord, probe_of
from calibration.rake import RakeRecord
from calibration.speed_offset import SpeedOffsetRecord
from daq import messages as m
from experiments.calibrated_run import CalibratedRun
from experiments.plan import read_plan
from experiments.reduction import SessionReduction
from experiments.registry import experiment_of
from sessions.run import Mark
from sessions.tables.table import write_table
from simulators.demos import find_demo
from simulators.in_memory import rehearse
from simulators.pitot_head import DIFFERENCES

LINES = (*DIFFERENCES, "dp_total")


def test_from_an_uncalibrated_rig_to_the_drag(at_the_tank):
    operator = at_the_tank()
    hidden = operator.scene.channels
    assert "not yet calibrated" in operator.choose("pitot").advice.text()
    operator.calibrate("pulser", length="20 m", operator="A. Tester")
    operator.calibrate("potentiometer", count="3", reference="0.2 %")
    operator.calibrate("pressure", count="5")
    operator.calibrate("lag-step")
    operator.calibrate("wave-probe", count="3")
    operator.calibrate("speed-offset", speeds="3 ft/s; 5 ft/s")

    # The pitot is left after its first tow, and resumed by another process on another day.
    operator.start("pitot", reach="18 deg", step="6 deg", serial="P-7", dwell="1.5 s")
    operator.press()
    operator.wait(lambda: operator.connection.status.phase == "measure")
    operator.click(operator.steps.action)
    operator.next_action()
    taken = len(operator.procedure.points)
    assert 5 < taken < 49
    assert operator.steps.so_far.chart.title == "Calibration map"
    operator.go_home()
    operator.arrive()
    operator.choose("pitot")
    operator.click(operator.wizard.choice.resume)
    assert len(operator.procedure.points) == taken
    operator.finish()
    assert operator.connection.status.axes["yaw"].position == pytest.approx(0, abs=1e-6)
    found = operator.wizard.review.reviews[0].result.values
    assert found["angle_rms_deg"] < 0.1 < found["sphere_angle_rms_deg"]
    assert "Usable yaw from" in operator.findings()
    operator.save()
    operator.go_home()  # An idle engine at this pace would take a core from the survey below.

    pulser = operator.record(LinearRecord, "pulser")
    assert pulser.slope == pytest.approx(hidden["pulser"].distance_per_pulse, rel=3e-4)
    assert (pulser.operator, pulser.temperature_c, pulser.simulated) == ("A. Tester", 15, True)
    assert max(map(operator.gain_error, (*LINES, "surface", "traverse"))) < 0.003
    for line in LINES:
        lag = operator.record(LagRecord, line)
        assert (lag.delay_s, lag.damping) == pytest.approx((hidden[line].lag, 0.6), rel=0.05)
    offset = operator.record(SpeedOffsetRecord).coefficient
    assert offset == pytest.approx(operator.scene._run_up, rel=0.05)
    pitot = operator.record(PitotRecord)
    velocity = np.array([[1.2, 1.1, 1.2], [0.1, -0.25, 0], [-0.2, 0.05, 0]])
    felt = operator.scene._head.sense(*velocity, np.zeros(3), 999.1)
    procedure = probe_of(pitot).invert(np.transpose([felt[name] for name in DIFFERENCES]), 999.1)
    assert np.array([procedure.u, procedure.v, procedure.w]) == pytest.approx(velocity, abs=0.004)
    assert (pitot.serial, len(pitot.q)) == ("P-7", 49)

    setup = operator.connection.setup
    assert setup.record(LinearRecord, "traverse").reference_error == pytest.approx(0.001)
    experiment, plan = experiment_of(setup.rig), read_plan(operator.folder / "plan.csv", setup.rig)
    points = [
        experiment.reduce_run(CalibratedRun(r, setup))
        for r in rehearse(setup, plan.tows(setup.rig))
    ]
    drag = experiment.reduce_session(points, setup, None).values
    assert drag["viscous_drag_N"] == pytest.approx(
        find_demo("wake-survey").truth(operator.seed), rel=0.02
    )


def test_bad_points_are_refused_retaken_and_left_out(at_the_tank):
    operator = at_the_tank("resistance")
    steps = operator.steps
    operator.start("load-cell", low="0 N", high="80 N", count="5")
    operator.press()
    operator.connection.send(m.Stage({}))
    operator.wait(lambda: "has not moved" in steps.verdict.text())
    operator.connection.send(m.Stage({"resistance": 400.0}))
    operator.wait(lambda: "clipped" in steps.verdict.text())
    assert not steps.action.isEnabled()

    # The weight that hangs there is not the one asked for, and the operator says so.
    operator.connection.send(m.Stage({"resistance": 22.0}))
    operator.wait(lambda: steps.verdict.text().startswith("Settled"))
    steps.applied.setText("22")
    operator.press()
    operator.next_action()
    steps.applied.setText("45 N")  # a slip
    operator.finish()
    assert "45 N, going up, is suspect" in operator.wizard.review.findings.warnings.toPlainText()
    assert {"Hysteresis, of the span", "Non-linearity, of the span"} <= operator.findings().keys()

    operator.click(operator.wizard.review.back)
    steps.steps.selectRow(2)
    operator.click(steps.leave_out)
    steps.steps.selectRow(4)
    operator.click(steps.retake)
    before = operator.procedure.steps[4].point
    operator.wizard.close()  # Cancelled in the middle of a retake.
    operator.wizard.show()
    operator.click(operator.wizard.choice.resume)
    assert (len(operator.procedure.points), operator.procedure.steps[4].point) == (8, before)
    operator.wait(lambda: steps.verdict.text().startswith("Settled at 3."))
    operator.finish()
    assert operator.procedure.steps[4].point != before
    operator.save()
    assert operator.gain_error("resistance") < 0.002
    assert operator.record(LinearRecord, "resistance").applied == (0, 22, 60, 80, 60, 40, 20, 0)


@pytest.mark.slow
def test_the_rotary_potentiometers_top_dead_centre_and_dead_band(at_the_tank):
    operator = at_the_tank("propeller-wake")
    operator.start("rotary", count="6")
    while operator.next_action() != "Take point":
        operator.press()
    operator.steps.applied.setText("40 rad")
    operator.click(operator.steps.action)
    assert "degrees given as radians" in operator.wizard.notices.texts["refusal"]
    operator.steps.applied.setText("40 deg")
    operator.finish()
    wiper, found = operator.scene.channels["rotary"], operator.findings()
    assert float(found["Dead band"][:-1]) == pytest.approx(math.degrees(wiper.dead_band), abs=0.1)
    top = (-wiper.gap_at % math.tau - wiper.dead_band / 2) / (math.tau - wiper.dead_band)
    assert float(found["Reading at top dead centre"][:-2]) == pytest.approx(5 * top, abs=0.002)


@pytest.mark.slow
def test_the_rakes_static_tubes(at_the_tank):
    operator = at_the_tank("rake-survey", calibrated=True)
    operator.calibrate("rake", speeds="4 ft/s; 5 ft/s")
    record = operator.record(RakeRecord)
    assert len(record.speeds) == 2
    assert record.coefficients == pytest.approx(1 / (1 - operator.scene._recovery[17:35]), abs=0.01)


@pytest.mark.slow
def test_lag_from_traverses_in_both_directions(at_the_tank):
    operator = at_the_tank(calibrated=True)
    operator.calibrate("lag-traverse")
    for line in LINES:
        lag = operator.record(LagRecord, line)
        assert len(lag.delays) == 2
        assert lag.delay_s == pytest.approx(
            operator.scene.channels[line].lag, abs=2 * lag.delay_error_s
        )
        assert lag.delay_error_s < 0.015


@pytest.mark.slow
def test_a_span_check_its_history_and_a_session_reduced_again(at_the_tank, towtank):
    operator = at_the_tank(calibrated=True)
    full, session = operator.record(LinearRecord, "dp_total"), operator.connection.session
    wrong = full.model_copy(update={"slope": 1.1 * full.slope})
    operator.connection.use(operator.connection.setup.with_records([wrong]))
    rig = operator.connection.setup.rig
    operator.connection.send(
        m.RunTows(read_plan(operator.folder / "plan.csv", rig).tows(rig)[1:5:3])
    )
    operator.wait(lambda: not operator.connection.busy)
    files = [session.path(number).read_bytes() for number in (1, 2)]

    operator.start("span-check")
    operator.finish()
    said = operator.wizard.review.findings.warnings.toPlainText()
    assert float(re.search(r"changed by (\S+) %", said)[1]) == pytest.approx(-100 / 11, abs=1)
    operator.save()
    check = operator.record(LinearRecord, "dp_total")
    assert (check.checks, check.line.span) == (full.date, full.line.span)
    operator.click(operator.wizard.choice.history)
    page = operator.wizard.history
    page.sensor.setCurrentText("dp_total")
    assert len(page.charts.views[0].chart.series[-1].x) == 2
    operator.look("history")
    page.records.selectRow(0)
    assert page.findings.figures.rowCount() > 0

    day = SessionReduction(session)
    day.refresh()
    again = towtank.json(
        "reduce", "drag", session.folder, "--calibration", operator.folder / "calibrations"
    )
    assert 0.85 < again["viscous_drag_N"] / day.result().values["viscous_drag_N"] < 0.95
    assert check.date.isoformat() in json.dumps(again["calibrations"])
    assert files == [session.path(number).read_bytes() for number in (1, 2)]

    setup, later = operator.connection.setup, datetime.now(UTC) + timedelta(days=2)
    soon = setup.record(PitotRecord).model_copy(update={"due": later - timedelta(days=1)})
    assert "'pitot' is overdue" in replace(setup, records=(soon,)).reminders(later)[0]


def test_stop_keeps_the_whole_points_of_a_tow_with_the_pitch_set_by_hand(at_the_tank):
    operator = at_the_tank(
        calibrated=True, edit=lambda text: re.sub(r"\[axes\.pitch\].*?\n\n", "", text, flags=re.S)
    )
    operator.start("pitot", reach="12 deg", step="8 deg", speeds="2 ft/s", dwell="3 s")
    measured = []

    def stop_at_the_second(event):
        if getattr(event, "phase", "") == "measure" and not isinstance(event, m.Status):
            measured.append(event)
            if len(measured) == 2:
                operator.click(operator.wizard.stop)

    operator.connection.received.connect(stop_at_the_second)
    operator.press()
    operator.wait(lambda: operator.steps.action.text() == "Square the probe")
    operator.look("stopped")
    assert 1 <= len(operator.procedure.points) <= 4
    operator.click(operator.steps.review)
    assert "oo few points" in operator.wizard.review.findings.warnings.toPlainText()
    assert not operator.wizard.review.save.isEnabled()
    operator.click(operator.wizard.review.back)
    operator.click(operator.steps.back)
    operator.answer("Reset")
    operator.wait(lambda: not operator.connection.status.stopped)
    operator.answer("Square the probe")
    operator.wait(lambda: not operator.wizard.notices.texts and not operator.connection.busy)
    operator.click(operator.wizard.choice.resume)
    operator.finish()
    record = operator.wizard.review.reviews[0].record
    assert (len(record.maps), len(record.q)) == (2, 97)  # The speed in force is kept.
    assert operator.wizard.review.reviews[0].result.values["earlier_angle_rms_deg"] < 0.2


@pytest.mark.slow
def test_a_table_is_imported_and_bad_answers_name_their_cause(at_the_tank, tmp_path):
    operator = at_the_tank()
    for task, answers, cause in [
        ("pitot", {"reach": "20 rad", "step": "5 rad"}, "degrees given as radians"),
        ("pitot", {"step": "60 deg"}, "too few points"),
        ("pitot", {"reach": "40 deg"}, "travel"),
        ("pressure", {"high": "5"}, "Highest"),
        ("pressure", {"high": "39 inH2O"}, "overload"),
        ("pitot-table", {"table": "nowhere.csv"}, "nowhere.csv"),
    ]:
        operator.choose("pulser")
        operator.start(task, **answers)
        assert cause in operator.wizard.notices.texts["refusal"]

    cone, roll = (a.ravel() for a in np.meshgrid(np.radians([5, 10, 15, 20]), np.arange(12) / 1.9))
    velocity = np.cos(cone), np.sin(cone) * np.cos(roll), np.sin(cone) * np.sin(roll)
    felt = operator.scene._head.sense(*velocity, 0 * cone, 999.1)
    table = {"Theta": np.degrees(cone), "roll [rad]": roll, "V, mean [m/s]": 1 + 0 * cone}
    write_table(tmp_path / "maker.csv", table | {f"{n} [Pa]": felt[n] for n in DIFFERENCES})
    operator.choose("pitot-table", table=str(tmp_path / "maker.csv"), convention="cone-roll")
    for answers, cure in [
        ({}, "“Its column names”"),
        ({"names": "Theta"}, "no pair"),
        ({"names": "speed=V, mean, cone=Theta"}, "“Units that it lacks”"),
    ]:
        operator.start("pitot-table", **answers)
        assert cure in operator.wizard.notices.texts["refusal"]
    operator.start("pitot-table", units="cone=deg")
    operator.save()
    assert operator.record(PitotRecord).angle_rms_deg < 0.01


@pytest.mark.slow
def test_a_killed_engine_loses_no_point_that_had_reached_the_disk(at_the_tank):
    operator = at_the_tank(calibrated=True)
    operator.start("pitot")
    # The journal is flushed by the wall clock, so this tow cannot be a fast one.
    operator.connection.close()
    operator.connection.pace = 8
    operator.connection.restart()
    operator.wait(lambda: operator.connection.layouts)
    marks = []
    operator.connection.received.connect(lambda e: isinstance(e, Mark) and marks.append(e.phase))
    operator.press()
    operator.wait(lambda: marks.count("measure") > 6)
    psutil.Process(operator.connection.pid).kill()
    operator.wait(lambda: not operator.connection.alive)
    operator.go_home()
    operator.arrive()
    operator.choose("pitot")
    operator.click(operator.wizard.choice.resume)
    assert len(operator.procedure.points) >= 3


@pytest.mark.slow
@pytest.mark.timeout(300)
def test_the_potentiometer_and_the_pitot_through_the_real_drivers(on_hardware):
    operator, tank = on_hardware
    connection, asked = operator.connection, []

    def obey(until):
        while True:
            operator.wait(lambda: until() or operator.wizard.notices.texts.get("prompt"))
            if not (prompt := operator.wizard.notices.texts.get("prompt")):
                return
            asked.append(prompt)
            if "model out" in prompt:
                tank.stage["no_model"] = 1.0
            for name, degrees in re.findall(r"(yaw|pitch)(?: axis)? to (\S+)°", prompt):
                tank.stage[f"hand:{name}"] = math.radians(float(degrees))
            operator.answer("Done")
            operator.wait(lambda: operator.wizard.notices.texts.get("prompt") != asked[-1])

    operator.start("potentiometer", low="-0.1 m", high="0.1 m", count="2")
    assert operator.press() == "Home the axis"
    operator.finish()
    operator.save()
    slope = connection.setup.record(LinearRecord, "traverse").slope
    assert slope * operator.scene.channels["traverse"].gain == pytest.approx(1, abs=0.003)

    operator.start("pitot", reach="10 deg", step="10 deg", others="drop")
    operator.press()
    obey(lambda: not connection.busy)
    assert operator.next_action() == "Review", [step.refusal for step in operator.procedure.steps]
    assert "start mark" in asked[0]
    assert tank.stage["hand:yaw"] == 0
    assert "pitch back to zero" in operator.steps.verdict.text()
    operator.finish()
    operator.save()
    record = connection.setup.record(PitotRecord)
    velocity = np.array([[1.2, 1.2], [0.1, -0.15], [-0.1, 0.05]])
    felt = operator.scene._head.sense(*velocity, np.zeros(2), 999.1)
    procedure = probe_of(record).invert(np.transpose([felt[name] for name in DIFFERENCES]), 999.1)
    assert np.array([procedure.u, procedure.v, procedure.w]) == pytest.approx(velocity, abs=0.006)
    assert (len(record.q), record.simulated) == (9, False)

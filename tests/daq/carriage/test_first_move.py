import pytest

from daq.messages import Answer, FirstMove, Proceed, Reset, Stop


def reminded(tank):
    tank.connect()
    return any("No first move" in warning for warning in tank.warnings)


@pytest.mark.parametrize("quadrature", [False, True])
def test_it_is_short_and_slow_and_needs_no_start_mark(tank, quadrature):
    tank, fastest = tank(quadrature), 0.0
    tank.motor.position = 12.0
    tank.send(FirstMove("carriage"))
    while tank.status.busy:
        tank.step()
        fastest = max(fastest, tank.motor.velocity)
        assert tank.believed is None
    assert tank.done.problem == ""
    assert tank.motor.position == pytest.approx(12.5, abs=0.1)
    assert fastest < 0.12
    assert len(tank.prompts) == 3


def test_a_pass_is_remembered_until_the_drive_or_its_feedback_changes(tank):
    tank = tank(True)
    assert reminded(tank)
    assert tank.home() == tank.first_move() == ""
    assert tank.believed == pytest.approx(tank.motor.position, abs=0.002)
    assert not reminded(tank)
    tank.drive |= {"max_speed": "1 m/s", "travel": ["3 m", "20 m"]}
    assert not reminded(tank)
    for table, key, value in [(tank.drive, "reversed", True), (tank.sensor, "quadrature", False)]:
        table[key] = value
        assert reminded(tank)
        table[key] = not value
        assert not reminded(tank)


@pytest.mark.parametrize(
    ("quadrature", "drive", "sensor", "cures"),
    [
        (False, -1, 1, ["`reversed = true` in [axes.carriage]"]),
        (True, -1, 1, ["`reversed = true` in [axes.carriage]"]),
        (True, 1, -1, ["wires A and B"]),
        (True, -1, -1, ["`reversed = true`", "wires A and B"]),
        (True, 1, 0.7, ["`distance_per_pulse` in [sensors.wheel]"]),
    ],
)
def test_a_no_names_the_cure_and_bars_every_other_move(tank, quadrature, drive, sensor, cures):
    tank = tank(quadrature)
    tank.motor.sign, tank.counts_per_metre = drive, sensor
    tank.home()
    problem = tank.first_move()
    assert all(cure in problem for cure in cures)
    assert problem.count("`reversed") + problem.count("wires") + problem.count("`dist") == len(
        cures
    )
    assert tank.believed is None
    assert 2.3 < tank.lowest <= tank.highest < 3.9

    tank.connect()
    assert tank.home() == ""
    for job in (tank.jog(10), tank.tow(1.0)):
        assert cures[0] in tank.do(job)
        assert tank.done.refused

    tank.drive["reversed"], tank.counts_per_metre = drive < 0, 1
    tank.connect()
    assert tank.first_move() == tank.home() == tank.do(tank.jog(10)) == ""
    assert tank.motor.position == pytest.approx(10, abs=0.1)


def test_only_an_answer_to_the_very_question_counts_and_a_stop_proves_nothing(tank):
    tank = tank(False)
    tank.home()
    tank.send(FirstMove("carriage"))
    tank.until(lambda: tank.motor.velocity)
    tank.attended = False
    tank.until(lambda: tank.status.question)
    question = tank.status.question
    for command in (Proceed(), Answer("Did something else move?", True)):
        tank.send(command)
        tank.wait(2)
        assert tank.status.question == question
    tank.do(Stop())
    tank.send(Reset())
    assert (tank.believed, tank.status.question) == (None, None)
    assert reminded(tank)


def test_it_is_refused_where_the_wrong_way_would_reach_the_end(tank):
    tank = tank(False)
    tank.drive["travel"] = ["0.5 m", "21 m"]
    tank.connect()
    tank.home()
    assert "could reach the tank's end" in tank.first_move()
    assert tank.done.refused


def test_a_damaged_record_is_no_pass_and_an_unwritable_one_is_reported(tank):
    tank = tank(True)
    (tank.folder / "calibrations").write_text("in the folder's way")
    assert "cannot be written" in tank.first_move()
    (tank.folder / "calibrations").unlink()
    (tank.folder / "calibrations").mkdir()
    (tank.folder / "calibrations/first-moves.csv").write_bytes(b'\xff\x00,,carriage\n"\n,,')
    assert reminded(tank)

"""The Grbl driver through pyserial against the emulator, whose clock the tests advance."""

import math
import random
import sys
import threading

import pytest

from hydro.errors import InputError
from instruments.axis import AxisState, Limits
from instruments.drivers import AxisDriver, Bench, find_driver
from instruments.grbl.axis import Grbl
from instruments.source import DeviceError

LIMITS = Limits(low=-1, high=1, max_speed=0.5, acceleration=0.05, tolerance=1e-4)
ROTARY = Limits(low=-7, high=7, max_speed=1, acceleration=1, tolerance=1e-3, rotary=True)
BOTH = ["socket"] if sys.platform == "win32" else ["pty", "socket"]
CANCEL = b"\x85"
UNKNOWN = AxisState(None, False)


@pytest.mark.parametrize("transport", BOTH)
def test_transcript_of_connecting_homing_and_a_short_move(make, transport):
    rig = make(transport=transport, start={"X": 30})
    axis = rig.axis()
    assert rig.state(axis) == UNKNOWN
    assert rig.grbl.position() == 30
    axis.home()
    assert rig.finish(axis) == AxisState(0, False)
    axis.move(0.003, 0.01)
    assert rig.finish(axis).position == pytest.approx(0.003)
    sent, replies = rig.transcript()
    # Each jog is a ninth of 1 s × 10 mm/s + 0.1 mm of braking, counted from the pull-off at -1.
    assert sent == (
        b"\x18$I\n$$\n$H\n"
        b"$J=G53G90G21X0.1222F600.000\n$J=G53G90G21X1.2444F600.000\n$J=G53G90G21X2.0000F600.000\n"
    )
    assert replies.startswith(b"\r\nGrbl 1.1h ['$' for help]\r\n[MSG:'$H'|'$X' to unlock]\r\n[VER")
    assert replies.endswith(b"$132=2000.000\r\n" + b"ok\r\n" * 5)
    assert rig.grbl.position() == pytest.approx(3)


def test_transcript_of_a_refused_jog(make):
    rig = make(settings={20: 1})
    axis = rig.homed()
    axis.move(0.002, 0.1)
    rig.fault(axis, "traverse: Grbl on .* error:15: the target is beyond its soft limits")
    assert rig.transcript() == (b"$J=G53G90G21X1.0000F6000.000\n\x85", b"error:15\r\n")
    axis.move(-0.002, 0.1)
    assert rig.finish(axis).position == pytest.approx(-0.002)


@pytest.mark.parametrize("settings", [{10: 1}, {10: 0}, {10: 0, 13: 1}, {10: 1, 13: 1}])
def test_targets_hold_whatever_the_report_format_and_work_offset(make, settings):
    rig = make(settings=settings)
    rig.grbl.work_offset = [-40.0, 7.0, 0.0]
    axis = rig.homed(letter="Y", reverse=True, home_position="1 ft")
    axis.move(0.2, 0.1)
    assert rig.finish(axis).position == pytest.approx(0.2, abs=5e-6)
    assert [rig.grbl.position(letter) for letter in "XYZ"] == pytest.approx([0, 104.8, 0])


def test_a_rotary_axis_turns_in_the_units_of_its_controller(rig):
    axis = rig.homed("rotor", ROTARY, home_position="90 deg", units_per_turn=40)
    axis.move(math.pi, 1.0)
    assert rig.finish(axis).position == pytest.approx(math.pi)
    assert rig.grbl.position() == pytest.approx(10)


@pytest.mark.parametrize(("speed", "acceleration"), [(100, 500), (200, 50), (0.05, 500)])
def test_speed_is_constant_and_little_travel_is_ever_queued(make, speed, acceleration):
    rig = make(settings={120: acceleration})
    axis = rig.homed()
    axis.move(speed * 0.02, speed / 1000)
    rig.grbl.wait_for(lambda: rig.grbl.state == "Jog")
    rig.step(0)
    braking = speed**2 / (2 * acceleration)
    for _ in range(35):
        rig.step()
        queued = float(rig.grbl.received.rsplit(b"X")[-1].split(b"F")[0]) + 1
        assert queued - rig.grbl.position() <= (speed * 1.0 + braking) * 10 / 9 + 0.01
        if rig.grbl.position() > braking:
            assert rig.grbl.velocity() == pytest.approx(speed)
    assert rig.grbl.position() == pytest.approx(7 * speed - braking)


def test_a_program_that_stops_polling_stops_the_axis(rig):
    axis = rig.homed(timeout="0.4 s")
    rig.cruise(axis)
    rig.grbl.wait_for(lambda: CANCEL in rig.grbl.received)
    rig.fault(axis, "ceased to watch")
    assert rig.finish(axis).position == pytest.approx(0.060)


@pytest.mark.parametrize("transport", BOTH)
def test_stop_from_another_thread_brakes_at_once_and_keeps_the_position(make, transport):
    rig = make(transport=transport)
    axis = rig.homed()
    rig.cruise(axis)
    rig.forget()
    stopper = threading.Thread(target=axis.stop)
    stopper.start()
    stopper.join()
    rig.step(0)
    assert rig.state(axis).moving
    # 50 mm so far, and (100 mm/s)² / (2 × 500 mm/s²) of braking.
    assert rig.finish(axis).position == pytest.approx(0.060)
    sent, replies = rig.transcript()
    assert (set(sent), replies) == ({0x85}, b"")
    axis.move(0.01, 0.1)
    assert rig.finish(axis).position == pytest.approx(0.01)


@pytest.mark.parametrize("cruising", [False, True])
def test_a_jog_that_the_stop_overtakes_is_cancelled_too(rig, cruising):
    axis = rig.homed()
    if cruising:
        rig.cruise(axis)
    rig.grbl.busy = True
    rig.forget()
    if cruising:
        rig.now += 0.2
    else:
        axis.move(0.5, 0.1)
    rig.grbl.wait_for(lambda: b"$J" in rig.grbl.received)
    axis.stop()
    rig.step(0)
    rig.grbl.busy = False
    rig.step(0.25 if cruising else 0)
    rig.step(5)
    assert rig.state(axis) == AxisState(pytest.approx(0.080 if cruising else 0), False)
    assert rig.grbl.received.count(b"$J") == 1


def test_stop_at_rest_leaves_the_controller_ready(rig):
    axis = rig.homed()
    axis.stop()
    assert rig.transcript() == (CANCEL, b"")
    assert (rig.grbl.state, rig.state(axis)) == ("Idle", AxisState(0, False))


@pytest.mark.parametrize("stop_first", [False, True])
def test_a_new_target_replaces_the_old_one_even_while_braking(rig, stop_first):
    axis = rig.homed()
    rig.cruise(axis)
    if stop_first:
        axis.stop()
    axis.move(0.02, 0.1)
    rig.step(0)
    rig.step(0.25)
    assert rig.grbl.position() == pytest.approx(60)
    assert rig.finish(axis).position == pytest.approx(0.02)


def test_a_move_to_the_present_place_ends(rig):
    axis = rig.homed()
    axis.move(0.0, 0.1)
    assert rig.finish(axis) == AxisState(0, False)
    assert rig.transcript() == (b"", b"")


def test_two_axes_home_in_one_cycle_and_move_at_once_at_their_own_speeds(rig):
    across, down = rig.axis(), rig.axis("depth", letter="Z")
    rig.grbl.wait_for(lambda: not (across.home() or down.home()))
    assert rig.finish(across) == rig.finish(down) == AxisState(0, False)
    assert rig.transcript()[0] == b"\x18$I\n$$\n$H\n"
    rig.grbl.wait_for(lambda: not (across.move(0.3, 0.1) or down.move(-0.03, 0.03)))
    rig.grbl.wait_for(lambda: rig.grbl.state == "Jog")
    rig.step(0)
    rig.step(0.5)
    assert (rig.grbl.velocity("X"), rig.grbl.velocity("Z")) == pytest.approx((100, -30), rel=1e-2)
    for _ in range(6):
        rig.step()
    assert rig.state(down) == AxisState(pytest.approx(-0.03), False)
    down.stop()
    down.close()
    assert rig.finish(across).position == pytest.approx(0.3)


def test_an_axis_joins_one_under_way_and_one_stop_ends_both_moves(rig):
    down, across = rig.axis("depth", letter="Z"), rig.homed()
    rig.cruise(across)
    down.move(0.5, 0.05)
    for _ in range(10):
        rig.step()
    assert rig.grbl.velocity("Z") == pytest.approx(50, rel=1e-2)
    down.stop()
    assert rig.finish(across).position < 0.3
    assert not rig.state(down).moving


def test_stop_during_homing_resets_and_homing_can_follow_at_once(make):
    rig = make(start={"X": 500})
    axis = rig.axis()
    axis.home()
    rig.grbl.wait_for(lambda: rig.grbl.state == "Home")
    rig.now += 1
    rig.forget()
    axis.stop()
    assert rig.state(axis) == UNKNOWN
    axis.home()
    rig.grbl.wait_for(lambda: b"$H" in rig.grbl.received)
    assert rig.grbl.received.replace(b"?", b"") == b"\x18$H\n"
    assert rig.grbl.sent.startswith(b"ALARM:6\r\n\r\nGrbl 1.1h")
    assert rig.finish(axis) == AxisState(0, False)


def test_silence_during_homing_is_no_fault_until_the_homing_timeout(make):
    rig = make(start={"X": 500})
    axis = rig.axis(timeout="0.3 s", homing_timeout="0.6 s")
    axis.home()
    rig.fault(axis, "has not finished homing in 0.6 s")
    rig.grbl.wait_for(lambda: rig.grbl.state == "Alarm")


def test_a_report_that_crosses_with_homing_is_harmless(make):
    rig = make(start={"X": 5})
    axis = rig.axis()
    axis.home()
    rig.grbl.wait_for(lambda: rig.grbl.state == "Home")
    rig.grbl.press(b"?")
    assert rig.finish(axis) == AxisState(0, False)
    assert b"<Home|" in rig.grbl.sent


def test_the_ok_after_a_failed_homing_is_not_success(rig):
    rig.grbl.homing_alarm = 9
    axis = rig.axis()
    axis.home()
    rig.fault(axis, "ALARM:9: homing found no switch")
    assert b"ALARM:9\r\nok\r\n" in rig.transcript()[1]
    assert rig.state(axis) == UNKNOWN


@pytest.mark.parametrize(
    ("mishap", "words"),
    [
        (lambda grbl: grbl.alarm(1), "ALARM:1: a limit switch was hit"),
        (lambda grbl: grbl.alarm(2), "ALARM:2: a move went beyond the soft limits"),
        (lambda grbl: grbl.press(b"\x18"), "ALARM:3: it was reset while moving"),
        (lambda grbl: grbl.power_cycle(), "was reset, so the position is unknown"),
        (lambda grbl: (grbl.inject(b"<Jog|MP"), grbl.power_cycle()), "was reset"),
        (lambda grbl: (grbl.cut_next_line(0), grbl.alarm(1)), "has hit a limit"),
        (lambda grbl: (grbl.cut_next_line(0), grbl.power_cycle()), "locked by an alarm"),
    ],
)
def test_an_alarm_or_reset_is_raised_once_and_loses_every_axis_until_homed(rig, mishap, words):
    other, axis = rig.axis("depth", letter="Z"), rig.homed()
    rig.cruise(axis)
    rig.grbl.wait_for(lambda: mishap(rig.grbl) or True)
    rig.fault(axis, words)
    rig.fault(other, words)
    rig.step(3)
    assert rig.state(axis) == rig.state(other) == UNKNOWN
    assert rig.grbl.position() == pytest.approx(50)
    with pytest.raises(DeviceError, match="home it"):
        axis.move(0.1, 0.1)
    axis.home()
    assert rig.finish(axis) == AxisState(0, False)
    assert rig.grbl.position() == pytest.approx(0)


def test_a_restart_whose_banner_is_lost_is_noticed_by_the_jump_in_position(make):
    rig = make(settings={22: 0}, start={"X": 10})
    axis = rig.axis(homing="feedback", home_position=None)
    axis.home()
    rig.finish(axis, measured=0.01)
    axis.move(0.02, 0.1)
    rig.finish(axis)
    rig.grbl.wait_for(lambda: not (rig.grbl.cut_next_line(0) or rig.grbl.power_cycle()))
    rig.fault(axis, "changed position unasked")
    assert rig.state(axis) == UNKNOWN


@pytest.mark.parametrize("seen_after", [0.1, 1.0])
def test_a_move_ended_by_the_hold_button_does_not_resume(rig, seen_after):
    axis = rig.homed()
    rig.cruise(axis)
    rig.grbl.press(b"!")
    rig.now += seen_after
    rig.fault(axis, "stopped short")
    assert rig.finish(axis).position == pytest.approx(0.060)


def test_a_jog_sent_to_a_held_controller_never_runs(rig):
    axis = rig.homed()
    rig.grbl.busy = True
    axis.move(0.5, 0.1)
    rig.grbl.wait_for(lambda: b"$J" in rig.grbl.received)
    rig.grbl.press(b"!")
    rig.grbl.busy = False
    rig.fault(axis, "state Hold")
    rig.step(0)
    rig.grbl.press(b"~")
    rig.step(5)
    assert rig.grbl.position() == 0


def test_a_line_that_is_never_answered_is_flushed(rig):
    axis = rig.homed(timeout="0.4 s")
    rig.grbl.busy = True
    axis.move(0.5, 0.1)
    rig.fault(axis, r"did not answer \$J")
    rig.step(0)
    rig.grbl.busy = False
    rig.step(0)
    rig.step(5)
    assert rig.grbl.position() == 0


def test_garbage_and_half_reports_do_not_disturb_a_move(rig):
    axis = rig.homed()
    rig.cruise(axis)
    for noise in (b"\xff\x00\x85junk\r\n", b"<Idle|MPos:1.0", b"x" * 999, b"<Idle|MPos:9.000>\r\n"):
        rig.grbl.inject(noise)
        rig.step(0)
        assert rig.state(axis) == AxisState(pytest.approx(0.05), True)
    assert rig.finish(axis).position == pytest.approx(0.9)


def test_a_controller_that_falls_silent_is_told_to_stop(rig):
    axis = rig.homed(timeout="0.4 s")
    rig.cruise(axis)
    rig.grbl.silent = True
    rig.fault(axis, "has not answered for 0.4 s")
    rig.grbl.wait_for(lambda: CANCEL in rig.grbl.received)
    assert rig.state(axis) == UNKNOWN


@pytest.mark.parametrize("transport", BOTH)
def test_unplugging_leaves_little_travel_and_the_axis_opens_again(make, transport):
    rig = make(transport=transport)
    axis = rig.homed()
    rig.cruise(axis)
    rig.grbl.unplug()
    rig.fault(axis, "is lost")
    rig.now += 60
    assert rig.grbl.position() <= 50 + 110 * 10 / 9
    axis.stop()
    with pytest.raises(DeviceError, match="is lost"):
        axis.home()
    rig.grbl.replug()
    axis.open()
    assert rig.state(axis) == UNKNOWN
    axis.home()
    assert rig.finish(axis) == AxisState(0, False)


def test_close_stops_the_axis_and_frees_the_port(rig):
    axis = rig.homed()
    rig.cruise(axis)
    closer = threading.Thread(target=axis.close)
    closer.start()
    rig.grbl.wait_for(lambda: CANCEL in rig.grbl.received)
    rig.now += 5
    closer.join()
    axis.close()
    axis.stop()
    assert rig.grbl.position() == pytest.approx(60)
    rig.bench = Bench()
    assert rig.state(rig.axis()) == UNKNOWN


@pytest.mark.parametrize("locked", [0, 1])
def test_without_switches_the_feedback_gives_the_position(make, locked):
    rig = make(settings={22: locked}, start={"X": 250})
    axis = rig.axis(homing="feedback", home_position=None)
    axis.home()
    rig.fault(axis, "no feedback reading")
    axis.home()
    assert rig.finish(axis, measured=0.25) == AxisState(0.25, False)
    assert rig.transcript()[0] == b"\x18$I\n$$\n" + b"$X\n" * locked
    axis.move(0.1, 0.2)
    rig.finish(axis)
    assert rig.grbl.position() == pytest.approx(100)


def test_without_switches_the_operator_declares_home(make):
    rig = make(settings={22: 0})
    axis = rig.axis(homing="here", home_position="2 in")
    axis.confirm()
    axis.home()
    rig.step(0)
    assert rig.state(axis) == AxisState(None, True, "Put the traverse at 2 in, then confirm")
    axis.confirm()
    assert rig.finish(axis) == AxisState(pytest.approx(0.0508), False)


@pytest.mark.parametrize(
    ("settings", "keys", "words"),
    [
        ({110: 6000}, {}, r"limited to 0.1 m/s, less than the axis's `max_speed`.*\$110"),
        ({122: 10}, {"letter": "Z"}, r"limited to 0.01 m/s², .*\$122"),
        ({22: 0}, {}, "homing switched off"),
        ({}, {"letter": "A"}, r"no axis A \(it has X, Y, Z\)"),
    ],
)
def test_a_controller_that_cannot_do_what_the_rig_says_is_refused(make, settings, keys, words):
    with pytest.raises(DeviceError, match=words):
        make(settings=settings).axis(**keys)
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("grbl")]


@pytest.mark.parametrize("speed", [0.51, 1e-5, 0, -0.1, math.nan])
def test_a_speed_that_grbl_would_alter_is_refused(rig, speed):
    with pytest.raises(DeviceError, match="choose a speed"):
        rig.homed().move(0.1, speed)
    assert rig.transcript() == (b"", b"")


def test_an_absent_silent_or_old_controller_is_an_error(rig, tmp_path):
    with pytest.raises(DeviceError, match="does not open"):
        rig.axis(port=str(tmp_path / "absent"))
    rig.grbl.silent = True
    with pytest.raises(DeviceError, match=r"no Grbl controller answers .* nothing"):
        rig.axis(timeout="0.05 s")
    rig.grbl.silent, rig.grbl.version, rig.bench = False, "0.9j", Bench()
    with pytest.raises(DeviceError, match=r"install Grbl 1\.1"):
        rig.axis()


def test_settings_round_trip_and_contradictions_are_refused():
    keys = {"port": "COM4", "home_position": "3 ft", "lookahead": "700 ms"}
    settings, bench = find_driver("grbl", AxisDriver)(**keys), Bench()
    assert Grbl(**settings.model_dump(mode="json")) == settings
    settings.axis("traverse", LIMITS, bench)
    with pytest.raises(InputError, match="its own `letter`"):
        settings.axis("depth", LIMITS, bench)
    with pytest.raises(InputError, match="make them the same"):
        Grbl(**keys, letter="Y", baud=9600).axis("depth", LIMITS, bench)
    with pytest.raises(InputError, match="`home_position`"):
        settings.axis("rotor", ROTARY, Bench())
    for wrong in ({"home_position": None}, {"homing": "feedback"}, {"status_interval": "1 s"}):
        with pytest.raises(ValueError, match=r"home_position|lookahead"):
            Grbl(**keys | wrong)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(40))
def test_any_order_of_moves_and_stops_ends_where_it_should(make, seed):
    chance = random.Random(seed)
    rig = make(settings={10: seed % 2, 13: seed // 2 % 2, 120: chance.choice([50, 500, 5000])})
    axes = {"Z": rig.axis("depth", letter="Z"), "X": rig.homed()}
    targets = {}
    for _ in range(40):
        letter = chance.choice("XXZ")
        if chance.random() < 0.15:
            targets.clear()
            for axis in axes.values():
                axis.stop()
        elif chance.random() < 0.4:
            targets[letter] = chance.uniform(-0.2, 0.2)
            axes[letter].move(targets[letter], chance.choice([0.02, 0.1, 0.5]))
        if chance.random() < 0.8:
            rig.step(chance.choice([0, 0.01, 0.2, 0.2, 2]))
        assert max(abs(rig.grbl.position(letter)) for letter in axes) <= 200
    for letter, axis in axes.items():
        position = rig.finish(axis).position
        assert position == pytest.approx(targets.get(letter, position), abs=8e-6)
        assert 1000 * position == pytest.approx(rig.grbl.position(letter), abs=8e-3)

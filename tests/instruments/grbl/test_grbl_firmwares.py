"""The driver against Grbl's relatives, and against each way in which a controller can be set up."""

import pytest

from instruments.axis import AxisState
from instruments.grbl.controller import Controller, Timing
from instruments.grbl.firmware import GRBL, GRBLHAL
from instruments.grbl.jogs import Goal
from instruments.grbl.machine import Machine
from instruments.grbl.slot import Slot
from instruments.source import DeviceError
from simulators.emulators.grbl import GrblEmulator
from simulators.emulators.grbl_flavours import FluidNcEmulator, GrblHalEmulator

CANCEL = b"\x85"
UNKNOWN = AxisState(None, False)
ALL = [GrblEmulator, GrblHalEmulator, FluidNcEmulator]
HOME = AxisState(0, False)
AWAY = {"X": 30, "Y": 20, "Z": 10}
X_ALONE = {44: 1, 45: 0}


def places(rig):
    return [rig.grbl.position(letter) for letter in "XYZ"]


@pytest.mark.parametrize(
    ("kind", "moves"),
    [
        (GrblEmulator, "can move every axis: X (traverse), Y (depth) and Z (not in this rig)"),
        (GrblHalEmulator, "moves Z (not in this rig), then X (traverse) and Y (depth)."),
        (FluidNcEmulator, "moves Z (not in this rig), then X (traverse) and Y (depth)."),
    ],
)
def test_the_prompt_names_each_axis_that_homing_moves(make, kind, moves):
    rig = make(kind=kind, start=AWAY)
    across, down = rig.axis(), rig.axis("depth", letter="Y")
    assert moves in across.homing_prompt()
    assert "goes on if the cable is pulled" in across.homing_prompt()
    across.home()
    assert rig.finish(across) == rig.finish(down) == HOME
    assert places(rig) == pytest.approx([0, 0, 0])
    assert across.setting_warnings() == []


def test_an_axis_that_homes_without_moving_has_no_prompt(rig):
    assert rig.axis(homing="here").homing_prompt() is None


def test_transcript_of_grblhal_homing_x_alone(make):
    rig = make(kind=GrblHalEmulator, settings=X_ALONE, start=AWAY)
    across, down = rig.axis(), rig.axis("depth", letter="Y")
    assert "moves X (traverse). It" in across.homing_prompt()
    across.home()
    assert (rig.finish(across), rig.state(down)) == (HOME, UNKNOWN)
    assert "Y in none of its homing cycles" in down.setting_warnings()[0]
    for refused in (down.home, down.homing_prompt):
        with pytest.raises(DeviceError, match=r"depth: grblHAL .* \$44 to \$49"):
            refused()
    with pytest.raises(DeviceError, match="home it"):
        down.move(0.01, 0.1)
    sent, replies = rig.transcript()
    assert sent == b"\x18$I\n$$\n$H\n"
    assert replies.endswith(b"ok\r\n[MSG:]\r\nok\r\n")
    assert places(rig) == pytest.approx([0, 20, 10])


@pytest.mark.parametrize("kind", [GrblHalEmulator, FluidNcEmulator])
def test_an_axis_outside_the_cycles_is_homed_alone_where_that_is_allowed(make, kind):
    rig = make(kind=kind, settings=X_ALONE | {22: 3}, start=AWAY)
    if kind is FluidNcEmulator:
        rig.grbl.items |= {"/axes/y/homing/cycle": 0}
    across, down = rig.axis(), rig.axis("depth", letter="Y")
    assert "moves Y (depth). It" in down.homing_prompt()
    rig.forget()
    down.home()
    assert (rig.finish(down), rig.state(across)) == (HOME, UNKNOWN)
    assert (rig.transcript()[0], places(rig)) == (b"$HY\n", pytest.approx([30, 0, 10]))
    down.move(-0.005, 0.1)
    rig.finish(down)
    across.home()
    assert (rig.finish(across), rig.state(down).position) == (HOME, pytest.approx(-0.005))


def test_homing_by_hand_in_grblhal_is_no_homing(make):
    rig = make(kind=GrblHalEmulator, settings=X_ALONE | {22: 1 + 2 + 32})
    with pytest.raises(DeviceError, match="cannot be homed"):
        rig.axis(letter="Y").home()


def test_a_controller_that_stays_locked_after_homing_is_not_asked_again(make):
    rig = make(kind=GrblHalEmulator, settings=X_ALONE | {22: 7})
    axis = rig.axis(letter="Y")
    axis.home()
    rig.fault(axis, r"still locked after \$HY")
    assert (rig.transcript()[0].count(b"$H"), rig.state(axis)) == (1, UNKNOWN)


def test_a_grbl_built_to_home_x_alone_leaves_y_unknown(make):
    rig = make(start=AWAY)
    rig.grbl.cycles = ["X"]
    across, down = rig.axis(), rig.axis("depth", letter="Y")
    for _ in range(2):  # The second time, X too ends with the count that it had.
        down.home()
        rig.fault(down, "did not home Y", pace=0.5)
        assert (rig.finish(across), rig.state(down)) == (HOME, UNKNOWN)


def test_a_grbl_built_to_count_from_zero_homes_without_a_change_of_count(make):
    rig = make(start=AWAY)
    rig.grbl.options = "VZ"
    assert rig.state(rig.homed()) == HOME


def test_an_axis_with_no_switch_loses_its_place_when_the_cycle_moves_it(make):
    rig = make(kind=GrblHalEmulator, settings={22: 1, 44: 3, 45: 0}, start=AWAY)
    others = [rig.axis(a, letter=a, homing="feedback", home_position=None) for a in "YZ"]
    for axis in others:
        axis.home()
        rig.finish(axis, measured=0.5)
    rig.homed()
    assert [rig.state(axis).position for axis in others] == [None, 0.5]


def test_a_grblhal_that_passes_for_grbl_is_recognised(make):
    rig = make(kind=GrblHalEmulator, settings=X_ALONE)
    rig.grbl.legacy = True
    assert "moves X (traverse). It" in rig.axis().homing_prompt()
    assert rig.transcript()[0] == b"\x18$I\n$$\n$I+\n$+\n"


@pytest.mark.parametrize("kind", ALL)
def test_homing_goes_on_without_the_cable_and_the_error_says_so(make, kind):
    rig = make(kind=kind, start={"X": 500})
    axis = rig.axis()
    axis.home()
    rig.grbl.wait_for(lambda: rig.grbl.state == "Home")
    rig.grbl.unplug()
    rig.fault(axis, "may still be homing")
    rig.now += 60
    assert (rig.grbl.position(), rig.state(axis)) == (pytest.approx(0), UNKNOWN)


@pytest.mark.parametrize("kind", ALL)
def test_the_hold_button_stops_a_move_and_forbids_the_next(make, kind):
    rig = make(kind=kind)
    axis = rig.homed()
    rig.cruise(axis)
    rig.grbl.hold_button()
    rig.fault(axis, "hold button as pressed")
    rig.step(0)
    assert rig.finish(axis).position == pytest.approx(0.060)
    rig.forget()
    for start in (lambda: axis.move(0.2, 0.1), axis.home):
        start()
        rig.fault(axis, "hold button as pressed")
    assert set(rig.transcript()[0]) == set(CANCEL)
    rig.grbl.hold_button(down=False)
    rig.step(0)
    axis.home()
    assert rig.finish(axis) == HOME


def test_the_hold_button_ends_homing_where_it_is_reported(make):
    rig = make(kind=GrblHalEmulator, settings={10: 511 + 4096}, start={"X": 500})
    axis = rig.axis()
    axis.home()
    rig.grbl.wait_for(lambda: rig.grbl.state == "Home")
    rig.grbl.hold_button()
    rig.fault(axis, "hold button as pressed")
    rig.grbl.wait_for(lambda: rig.grbl.state == "Alarm")
    rig.step(60)
    assert (rig.grbl.position(), rig.state(axis)) == (500, UNKNOWN)


@pytest.mark.parametrize("heard", ["all", "only the alarm", "only reports"])
def test_the_emergency_stop_is_named_until_it_is_released(make, heard):
    rig = make(kind=GrblHalEmulator)
    grbl, axis = rig.grbl, rig.homed(timeout="0.4 s")
    rig.cruise(axis)

    def press():
        grbl.silent = heard == "only reports"
        grbl.emergency_stop()
        grbl.silent = heard == "only the alarm"
        return True

    grbl.wait_for(press)
    rig.fault(axis, "ALARM:10: its emergency stop was pressed")
    assert rig.state(axis) == UNKNOWN
    with pytest.raises(DeviceError, match="emergency stop"):
        axis.open()
    grbl.emergency_stop(down=False)
    grbl.silent = False
    axis.open()
    rig.now += 10
    assert (rig.state(axis), grbl.position()) == (UNKNOWN, pytest.approx(50))
    axis.home()
    assert rig.finish(axis) == HOME


@pytest.mark.parametrize(
    ("kind", "code", "words"),
    [
        (GrblEmulator, 10, "one of a pair of switches"),
        (GrblHalEmulator, 10, "emergency stop"),
        (FluidNcEmulator, 10, "spindle"),
        (GrblHalEmulator, 12, "stands on a limit switch"),
        (FluidNcEmulator, 12, "at which end"),
        (FluidNcEmulator, 13, "emergency stop"),
        (GrblHalEmulator, 17, "motor's driver"),
        (GrblEmulator, 17, "manual of Grbl"),
    ],
)
def test_an_alarm_means_what_its_own_firmware_means_by_it(make, kind, code, words):
    rig = make(kind=kind)
    axis = rig.homed()
    rig.grbl.alarm(code)
    rig.fault(axis, f"ALARM:{code}: .*{words}")
    assert rig.state(axis) == UNKNOWN


def test_an_alarm_whose_line_is_lost_is_read_from_the_substate(make):
    rig = make(kind=GrblHalEmulator, settings={10: 511 + 1024})
    axis = rig.homed()
    rig.grbl.wait_for(lambda: not (rig.grbl.cut_next_line(0) or rig.grbl.alarm(13)))
    rig.fault(axis, "ALARM:13: the probe input")
    axis.home()
    assert rig.finish(axis) == HOME


def test_grblhals_demand_for_homing_after_a_stop_is_no_fault(make):
    rig = make(kind=GrblHalEmulator, settings={10: 511 + 1024}, start={"X": 500})
    axis = rig.axis()
    axis.home()
    rig.grbl.wait_for(lambda: rig.grbl.state == "Home")
    rig.forget()
    axis.stop()
    rig.grbl.wait_for(lambda: rig.grbl.state == "Alarm")
    assert rig.transcript() == (
        b"\x18",
        b"ALARM:6\r\n\r\nGrblHAL 1.1f ['$' or '$HELP' for help]\r\n"
        b"ALARM:11\r\n[MSG:Homing cycle required]\r\n",
    )
    axis.home()
    assert rig.finish(axis) == HOME


@pytest.mark.parametrize("kind", [GrblHalEmulator, FluidNcEmulator])
def test_a_limit_or_a_failed_homing_can_be_followed_by_homing(make, kind):
    rig = make(kind=kind)
    axis = rig.homed(timeout="0.4 s")
    rig.grbl.alarm(1)
    rig.fault(axis, "ALARM:1")
    rig.grbl.homing_alarm = 9
    axis.home()
    rig.fault(axis, "ALARM:9", pace=0.5)
    rig.grbl.homing_alarm = None
    axis.home()
    assert rig.finish(axis) == HOME


def test_a_jog_that_grblhal_drops_at_a_stop_does_not_cost_the_position(make):
    rig = make(kind=GrblHalEmulator)
    axis = rig.homed()
    rig.grbl.busy = True
    axis.move(0.5, 0.1)
    rig.grbl.wait_for(lambda: b"$J" in rig.grbl.received)
    axis.stop()
    rig.grbl.wait_for(lambda: b"$G" in rig.grbl.received)
    rig.grbl.busy = False
    assert rig.finish(axis) == HOME
    axis.move(0.01, 0.1)
    assert rig.finish(axis).position == pytest.approx(0.01)


def jogging(firmware):
    """A conversation with no port, in which the one jog of a short move has just been sent."""
    sent, settings = bytearray(), {100: 250, 110: 6000, 120: 300}
    controller = Controller(sent.extend, Machine(firmware, settings, {}), Timing(1, 0.2, 2, 9), 0)
    slot = controller.slots["X"] = Slot("X", switches=True, home=0)
    controller.move("X", Goal(1, 10), 0)
    controller.hear("<Idle|MPos:0.000|FS:0,0>", 0.1)
    return controller, slot, sent


@pytest.mark.parametrize(("feed", "cancels"), [(600, 2), (200, 1), (0, 1)])
def test_a_cancel_is_repeated_only_if_the_axis_does_not_brake(feed, cancels):
    controller, _, sent = jogging(GRBL)
    for line in ("ok", "<Jog|MPos:0.200|FS:600,0>"):
        controller.hear(line, 0.2)
    controller.stop(0.2)
    controller.hear(f"<Jog|MPos:0.400|FS:{feed},0>", 0.4)
    assert sent == b"$J=G53G90G21X1.0000F600.000\n" + CANCEL * cancels


def test_a_late_reply_to_a_cancelled_jog_does_not_end_the_stop():
    controller, slot, sent = jogging(GRBLHAL)
    idle, jog = "<Idle|MPos:0.000|FS:0,0>", "<Jog|MPos:0.008|FS:600,0>"
    controller.stop(0.1)
    for line in (idle, idle, "ok", jog, "[GC:G0 G54]", "ok", jog):
        controller.hear(line, 1)
        assert controller.moving(slot)
    controller.hear("<Idle|MPos:0.012|FS:0,0>", 1.2)
    assert not controller.moving(slot)
    assert sent.endswith(b"F600.000\n\x85$G\n\x85")


@pytest.mark.parametrize("target", [0.00105, 0.2, -0.5])
@pytest.mark.parametrize(("kind", "setting"), [(GrblHalEmulator, 40), (FluidNcEmulator, 20)])
def test_a_clamped_target_is_an_error(make, kind, setting, target):
    rig = make(kind=kind, settings={setting: 1, 130: 101})
    axis = rig.homed()
    axis.move(target, 0.1)
    rig.fault(axis, "stopped short .* soft limits", pace=0.1)
    position = rig.finish(axis).position
    assert 1000 * position == pytest.approx(rig.grbl.position(), abs=0.004)
    assert -0.1 - 1e-9 <= position <= 0.001 + 1e-9


def test_a_target_that_is_clamped_to_a_place_beyond_it_is_an_error(make):
    rig = make(kind=GrblHalEmulator)
    axis = rig.homed()
    axis.move(0.01, 0.1)
    rig.finish(axis)
    rig.grbl.settings[40] = 1
    axis.move(0.008, 0.1)
    rig.fault(axis, "took X past the target", pace=10)


@pytest.mark.parametrize(
    ("kind", "settings", "items", "words"),
    [
        (GrblEmulator, {1: 25}, {}, "lets its motors go 25 ms after each move"),
        (GrblEmulator, {1: 0}, {}, "set $1=255"),
        (GrblHalEmulator, {1: 25, 37: 2}, {}, "set $1=255"),
        (GrblHalEmulator, {1: 25, 37: 1}, {}, None),
        (GrblHalEmulator, {10: 1}, {}, "does not report its hold button"),
        (FluidNcEmulator, {}, {"/stepping/idle_ms": 250}, "set `idle_ms` to 255"),
        (FluidNcEmulator, {}, {"/stepping/idle_ms": 9, "/axes/x/idle_disable": "false"}, None),
    ],
)
def test_a_risky_setting_is_warned_of(make, kind, settings, items, words):
    rig = make(kind=kind, settings=settings)
    getattr(rig.grbl, "items", {}).update(items)
    assert [words in each for each in rig.axis().setting_warnings()] == [True] * bool(words)

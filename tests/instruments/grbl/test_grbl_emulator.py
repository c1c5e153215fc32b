"""The emulator has the traps of the firmware, or the driver's tests would prove nothing."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from instruments.grbl.firmware import GRBL
from instruments.grbl.replies import Report, ReportReader
from simulators.emulators.grbl import GrblEmulator
from simulators.emulators.grbl_flavours import GrblHalEmulator
from simulators.emulators.grbl_planner import Planner


class Hand:
    """Types at an emulator, with no driver between."""

    def __init__(self, grbl):
        self.grbl = grbl

    def __call__(self, data):
        self.grbl.sent.clear()
        self.grbl.press(data)
        return bytes(self.grbl.sent)


@pytest.fixture
def now():
    return [0.0]


@pytest.fixture
def hand(now):
    with GrblEmulator(lambda: now[0], settings={22: 0, 110: 600}) as grbl:
        yield Hand(grbl)


def test_a_jog_follows_the_trapezoid_at_a_silently_capped_feed(hand, now):
    assert hand(b"$J=G91G21X-20F9000\r\n") == b"ok\r\nok\r\n"
    now[0] = 1.0
    assert hand(b"?") == b"<Jog|MPos:-9.900,0.000,0.000|FS:600,0|WCO:0.000,0.000,0.000>\r\n"
    now[0] = 2.021
    assert hand(b"?") == b"<Idle|MPos:-20.000,0.000,0.000|FS:0,0>\r\n"


def test_a_jog_sent_during_a_hold_runs_at_the_next_resume(hand, now):
    assert hand(b"!$J=G91X5F600\n") == b""
    assert hand(b"~") == b"ok\r\n"
    now[0] = 9
    assert hand.grbl.position() == 5


def test_a_jog_still_in_the_serial_buffer_outlives_a_cancel(hand, now):
    hand(b"$J=G91X50F600\n")
    now[0] = 1
    assert hand(b"$J=G53X30F600\n\x85") == b""
    now[0] = 2
    hand(b"")
    now[0] = 9
    assert hand.grbl.position() == 30


def test_only_a_reset_is_answered_after_a_hard_limit(hand):
    hand.grbl.alarm(1)
    assert hand(b"?$X\n") == b""
    assert hand(b"\x18").endswith(b"[MSG:'$H'|'$X' to unlock]\r\n")
    assert hand(b"$J=G91X1F60\n$X\n") == b"error:8\r\n[MSG:Caution: Unlocked]\r\nok\r\n"


@given(st.lists(st.floats(0.01, 30), min_size=1, max_size=12), st.floats(0.01, 0.5))
def test_blocks_in_line_take_the_time_of_one_trapezoid(lengths, step):
    planner = Planner(1)
    for length in lengths:
        planner.add([planner.end[0] + length], 20, [50], [40])
    total = sum(lengths)
    seconds = total / 20 + 20 / 40 if total > 20**2 / 40 else 2 * (total / 40) ** 0.5
    whole, rest = divmod(seconds - 0.001, step)
    for part in [step] * int(whole) + [rest]:
        planner.advance(part)
    assert planner.speed == pytest.approx(40 * 0.001, abs=1e-4)
    planner.advance(0.002)
    assert (planner.position, planner.speed) == ([pytest.approx(total)], 0)


def test_reports_are_read_in_machine_millimetres():
    reader = ReportReader(inches=True)
    assert reader.read("<Idle|WPos:1.0000,0.0000|FS:0.0,0>") is None
    reader.read("<Idle|WPos:1.0000,0.0000|FS:0.0,0|WCO:1.0000,-1.0000>")
    assert reader.read("<Hold:1|WPos:1.0000,0.0000|Bf:15,128|F:60.0|Pn:X>") == Report(
        "Hold", {"X": 50.8, "Y": -25.4}, 25.4, "X"
    )


@given(st.integers(1, 42), st.text(max_size=20))
def test_part_of_a_report_is_no_report(cut, noise):
    line = "<Jog|MPos:-1.725,0.000,0.000|FS:600,0|Pn:X>"
    reader = ReportReader(inches=False)
    assert reader.read(line).position["X"] == -1.725
    for broken in (line[:cut], line[cut:], line[:cut] + line, noise):
        assert reader.read(broken) is None


def test_an_unknown_code_is_still_named():
    assert GRBL.in_words("error:79").startswith("error:79: see")
    assert GRBL.in_words("ALARM:\xb2").startswith("ALARM:")


def test_grblhal_answers_as_the_firmware_did_in_its_simulator(now):
    settings = {10: 511 + 1024, 44: 1, 45: 0}
    with GrblHalEmulator(lambda: now[0], settings=settings) as grbl:
        hand = Hand(grbl)
        welcome = (
            b"\r\nGrblHAL 1.1f ['$' or '$HELP' for help]\r\n"
            b"ALARM:11\r\n[MSG:Homing cycle required]\r\n"
        )
        assert hand(b"\x18") == welcome
        assert hand(b"?").startswith(b"<Alarm:11|MPos:0.000,0.000,0.000|Bf:100,1023|FS:0,0")
        assert hand(b"$X\n") == b"error:46\r\n"
        assert hand(b"$H\n").startswith(b"<Home|MPos:0.000,0.000,0.000|Bf:100,1023|FS:0,0")
        assert hand(b"") == b"[MSG:]\r\nok\r\n"
        assert hand(b"?") == b"<Idle|MPos:-1.000,0.000,0.000|Bf:100,1023|FS:0,0|H:1>\r\n"
        assert hand(b"$J=G91X-30F600\n") == b"ok\r\n"
        grbl.hold_button()
        now[0] = 1
        assert hand(b"?") == b"<Jog|MPos:-10.900,0.000,0.000|Bf:99,1023|FS:600,0|Pn:H>\r\n"
        grbl.hold_button(down=False)
        grbl.sent.clear()
        grbl.emergency_stop()
        assert grbl.sent == b"ALARM:10\r\n[MSG:Emergency stop - clear, then reset to continue]\r\n"
        assert hand(b"?") == b"<Alarm:10|MPos:-10.900,0.000,0.000|Bf:100,1023|FS:0,0|Pn:E>\r\n"
        assert hand(b"\x18$H\nG0X0\n") == b"error:79\r\nerror:9\r\n"
        grbl.emergency_stop(down=False)
        assert hand(b"\x18") == welcome


@pytest.mark.parametrize(
    ("state", "fields", "expected"),
    [
        ("Alarm:11", "|Bf:100,1023|FS:0,0|Ov:100,100,100|A:|H:0|TLR:0", ("", 11, "")),
        ("Alarm:10", "|FS:0,0|Pn:XE|A:", ("XE", 10, None)),
        ("Idle", "|FS:0,0|H:1", ("", None, None)),
        ("Hold:0", "|FS:0,0|Pn:H|H:0,6", ("H", None, "YZ")),
    ],
)
def test_grblhals_further_fields_are_read(state, fields, expected):
    report = ReportReader(inches=False).read(f"<{state}|MPos:0.000,0.000,0.000{fields}>")
    assert (report.inputs, report.alarm, report.homed) == expected

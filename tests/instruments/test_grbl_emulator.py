"""The emulator has the traps of the firmware, or the driver's tests would prove nothing."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from instruments.grbl.replies import Report, ReportReader, in_words
from simulators.emulators.grbl import GrblEmulator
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
        "Hold", {"X": 50.8, "Y": -25.4}, 25.4
    )


@given(st.integers(1, 42), st.text(max_size=20))
def test_part_of_a_report_is_no_report(cut, noise):
    line = "<Jog|MPos:-1.725,0.000,0.000|FS:600,0|Pn:X>"
    reader = ReportReader(inches=False)
    assert reader.read(line).position["X"] == -1.725
    for broken in (line[:cut], line[cut:], line[:cut] + line, noise):
        assert reader.read(broken) is None


def test_an_unknown_code_is_still_named():
    assert in_words("error:79").startswith("error:79: see")
    assert in_words("ALARM:\xb2").startswith("ALARM:")

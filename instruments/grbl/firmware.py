"""The firmwares that speak Grbl 1.1's protocol. Above 9, each numbers its alarms in its own way."""

from collections.abc import Mapping
from dataclasses import dataclass, field

_EMERGENCY = "its emergency stop was pressed; release it"
_MOTOR = "a motor's driver reports a fault; clear it"

_ERRORS = {
    1: "a letter is missing, as if bytes were lost; check the cable",
    2: "a number is malformed, as if bytes were lost; check the cable",
    3: "it does not know the command; it must run Grbl 1.1",
    5: 'homing is switched off; set $22=1, or use homing = "feedback" or "here"',
    7: "its stored settings were unreadable and are now the defaults; set it up again",
    8: "it is locked or busy; home the axis",
    9: "it is locked; home the axis",
    11: "the line is too long, as if bytes were lost; check the cable",
    13: "the safety door is open; close it",
    15: "the target is beyond its soft limits; correct the axis's travel, or $130 to $132",
    16: "the jog is malformed, as if bytes were lost; check the cable",
    20: "it does not support the command; check the axis's `letter`",
    22: "the speed is missing, as if bytes were lost; check the cable",
}
_ALARMS = {
    1: "a limit switch was hit; free the axis",
    2: "a move went beyond the soft limits; check $130 to $132",
    3: "it was reset while moving; check its power supply",
    4: "the probe input was not as expected; check the startup lines ($N)",
    5: "the probe made no contact; check the startup lines ($N)",
    6: "it was reset while homing; check its power supply",
    7: "the safety door opened while homing; close it",
    8: "homing could not back off the switch; raise $27 or check the wiring",
    9: "homing found no switch; check the wiring, $23, and $130 to $132",
}
_ONE_OF_A_PAIR = "homing found only one of a pair of switches; check the wiring"
_SPINDLE = "the spindle did not respond; take it out of the controller's configuration"
_EXPANDER = "a board that extends its inputs and outputs has failed; switch it off and on"


@dataclass(frozen=True)
class Firmware:
    """`unhomed` is the alarm that only says that homing is due. `blocking` has the alarms that
    last for as long as an input is on, by the letter of that input in a status report.

    With `cancel_drops_lines`, a cancel discards the lines that are still unread, with no reply.
    """

    name: str
    alarms: Mapping[int, str]
    errors: Mapping[int, str]
    unhomed: int | None = None
    blocking: Mapping[str, int] = field(default_factory=dict)
    cancel_drops_lines: bool = False

    def in_words(self, line: str) -> str:
        """`error:N` or `ALARM:N`, with its cause and cure."""
        kind, _, code = line.partition(":")
        known = self.alarms if kind == "ALARM" else self.errors
        words = known.get(int(code) if code.isdecimal() else 0)
        return f"{line}: {words or f'see the list of codes in the manual of {self.name}'}"


GRBL = Firmware("Grbl", _ALARMS | {10: _ONE_OF_A_PAIR}, _ERRORS)

GRBLHAL = Firmware(
    "grblHAL",
    _ALARMS
    | {
        6: "its reset button or emergency stop was pressed while homing; release it",
        10: _EMERGENCY,
        11: "it has not been homed",
        12: "an axis stands on a limit switch; free it",
        13: "the probe input came on during a move; check its wiring",
        14: _SPINDLE,
        15: _ONE_OF_A_PAIR,
        16: "it failed its test at power-on; switch it off and on",
        17: _MOTOR,
        18: "its homing cycles do not suit the machine; correct $44 to $49",
        19: "a device on its Modbus did not answer; check that device",
        20: _EXPANDER,
        21: "it cannot store its settings; check the board",
        22: "one of its buffers overflowed; switch it off and on",
    },
    _ERRORS
    | {
        18: "its reset button is down; release it",
        45: "an axis stands on a limit switch; free it",
        46: 'it stays locked until it has homed; use homing = "switches", or take 4 off $22',
        49: "it failed its test at power-on; switch it off and on",
        50: _EMERGENCY,
        51: _MOTOR,
        79: "it is halted by a limit or its emergency stop; clear that, and connect again",
    },
    unhomed=11,
    blocking={"E": 10, "F": 17},
    cancel_drops_lines=True,
)

FLUIDNC = Firmware(
    "FluidNC",
    _ALARMS
    | {
        2: "a move went beyond the soft limits; check `max_travel_mm` in its configuration",
        8: "homing could not back off the switch; raise `pulloff_mm` or check the wiring",
        9: "homing found no switch; check the wiring, and the direction in its configuration",
        10: _SPINDLE,
        11: "a button or limit switch was on when it started; release it",
        12: "a switch is on, and it cannot tell at which end; move the axis off the switch",
        13: "its emergency stop or its fault input came on; release it",
        14: "it has not been homed",
        15: "it did not start properly; read its messages with a serial terminal",
        16: _EXPANDER,
        17: "a G-code program failed; check its startup lines and macros",
        18: "the probe input came on during a move; check its wiring",
    },
    _ERRORS
    | {
        5: 'no axis is set up for homing; set one up, or use homing = "feedback" or "here"',
        18: "no axis has a homing `cycle`; give one in its configuration",
        19: "it may not home this axis alone; give the axis a homing `cycle` in its configuration",
        40: "a button was on when it started; release it",
        152: "its configuration file has a fault; read its messages with a serial terminal",
    },
    unhomed=14,
    blocking={"E": 13, "F": 13},
)

"""What Grbl 1.1 says, as numbers and in words. Lengths are in its millimetres, times in seconds."""

import re
from dataclasses import dataclass

LETTERS = "XYZABC"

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
    10: "homing found only one of a pair of switches; check the wiring",
}


def in_words(line: str) -> str:
    """`error:N` or `ALARM:N`, with its cause and cure."""
    kind, _, code = line.partition(":")
    words = (_ALARMS if kind == "ALARM" else _ERRORS).get(int(code) if code.isdecimal() else 0)
    return f"{line}: {words or 'see the list of codes in the manual of its firmware'}"


def banner_version(line: str) -> tuple[int, int] | None:
    """A restart may cut another line short, so the banner need not begin its own."""
    match = re.search(r"Grbl\w* (\d+)\.(\d+)", line)
    return (int(match[1]), int(match[2])) if match else None


def parse_setting(line: str) -> tuple[int, float] | None:
    match = re.fullmatch(r"\$(\d+)=(-?\d+\.?\d*)", line)
    return (int(match[1]), float(match[2])) if match else None


@dataclass(frozen=True)
class Motor:
    step: float
    max_speed: float
    acceleration: float

    @property
    def slack(self) -> float:
        """How far a report may lie from a target that was reached: a step, and its rounding."""
        return self.step + 0.003


def motors(settings: dict[int, float]) -> dict[str, Motor]:
    return {
        letter: Motor(1 / settings[100 + i], settings[110 + i] / 60, settings[120 + i])
        for i, letter in enumerate(LETTERS)
        if all(settings.get(base + i, 0) > 0 for base in (100, 110, 120))
    }


@dataclass(frozen=True)
class Report:
    """`position` is in machine coordinates. `speed` is along the path; some builds omit it."""

    state: str
    position: dict[str, float]
    speed: float | None


_POINT = r"-?\d+\.\d{3,4}(?:,-?\d+\.\d{3,4})*"
_REPORT = re.compile(rf"<([A-Za-z]+)(?::\d)?\|([MW])Pos:({_POINT})((?:\|[^<>|]*)*)>")


class ReportReader:
    """Reads status reports. It keeps the work offset, which only some of them carry."""

    def __init__(self, inches: bool) -> None:
        self._scale = 25.4 if inches else 1.0
        self._offset: list[float] = []

    def read(self, line: str) -> Report | None:
        if not (match := _REPORT.fullmatch(line)):
            return None
        state, frame, point, rest = match.groups()
        if offset := re.search(rf"\|WCO:({_POINT})(?:\||$)", rest):
            self._offset = self._point(offset[1])
        position = self._point(point)
        if frame == "W":
            if len(self._offset) != len(position):
                return None
            position = [work + shift for work, shift in zip(position, self._offset, strict=True)]
        feed = re.search(r"\|FS?:(\d+\.?\d*)", rest)
        speed = float(feed[1]) * self._scale / 60 if feed else None
        return Report(state, dict(zip(LETTERS, position, strict=False)), speed)

    def _point(self, text: str) -> list[float]:
        return [float(number) * self._scale for number in text.split(",")]

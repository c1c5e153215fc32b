"""What Grbl 1.1 says, as numbers and in words. Lengths are in its millimetres, times in seconds."""

import re
from dataclasses import dataclass

LETTERS = "XYZABC"


def letters_in(mask: int) -> str:
    """The axes of a bit mask. grblHAL may have more of them than a rig can use."""
    return "".join(letter for bit, letter in enumerate(LETTERS + "UVW") if mask >> bit & 1)


def inputs_in(line: str) -> str:
    """The letters of the switches and buttons that a status report shows to be on."""
    match = re.fullmatch(r"<.*\|Pn:([A-Z]+)(?:\|.*)?>", line)
    return match[1] if match else ""


def banner_version(line: str) -> tuple[int, int] | None:
    """A restart may cut another line short, so the banner need not begin its own."""
    match = re.search(r"Grbl\w* (\d+)\.(\d+)", line)
    return (int(match[1]), int(match[2])) if match else None


@dataclass(frozen=True)
class Motor:
    step: float
    max_speed: float
    acceleration: float

    @property
    def slack(self) -> float:
        """How far a report may lie from a target that was reached: a step, and its rounding."""
        return self.step + 0.003


@dataclass(frozen=True)
class Report:
    """`position` is in machine coordinates. `speed` is along the path; some builds omit it.

    grblHAL may add the number of its `alarm`, and the axes that it holds to be `homed`.
    """

    state: str
    position: dict[str, float]
    speed: float | None
    inputs: str = ""
    alarm: int | None = None
    homed: str | None = None


_POINT = r"-?\d+\.\d{3,4}(?:,-?\d+\.\d{3,4})*"
_REPORT = re.compile(rf"<([A-Za-z]+)(?::(\d+))?\|([MW])Pos:({_POINT})((?:\|[^<>|]*)*)>")


def _homed(fields: str) -> str | None:
    """`H:1` alone says only that the axes of its homing cycles are homed, and names none."""
    if not (match := re.search(r"\|H:([01])(?:,(\d+))?(?:\||$)", fields)):
        return None
    return letters_in(int(match[2])) if match[2] else "" if match[1] == "0" else None


class ReportReader:
    """Reads status reports. It keeps the work offset, which only some of them carry."""

    def __init__(self, inches: bool) -> None:
        self._scale = 25.4 if inches else 1.0
        self._offset: list[float] = []

    def read(self, line: str) -> Report | None:
        if not (match := _REPORT.fullmatch(line)):
            return None
        state, substate, frame, point, rest = match.groups()
        if offset := re.search(rf"\|WCO:({_POINT})(?:\||$)", rest):
            self._offset = self._point(offset[1])
        position = self._point(point)
        if frame == "W":
            if len(self._offset) != len(position):
                return None
            position = [work + shift for work, shift in zip(position, self._offset, strict=True)]
        feed = re.search(r"\|FS?:(\d+\.?\d*)", rest)
        speed = float(feed[1]) * self._scale / 60 if feed else None
        alarm = int(substate) if substate and state == "Alarm" else None
        places = dict(zip(LETTERS, position, strict=False))
        return Report(state, places, speed, inputs_in(line), alarm, _homed(rest))

    def _point(self, text: str) -> list[float]:
        return [float(number) * self._scale for number in text.split(",")]

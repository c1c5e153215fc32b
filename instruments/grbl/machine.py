"""How a controller is set up, and what follows from that for homing and for holding a position."""

from collections.abc import Mapping
from dataclasses import dataclass

from instruments.grbl.firmware import FLUIDNC, GRBLHAL, Firmware
from instruments.grbl.replies import LETTERS, Motor, letters_in

# As the delay after which the motors are let go, this means never.
HOLD_FOR_EVER = 255
# Bits of grblHAL's $22.
_SINGLE_AXIS, _BY_HAND = 2, 32
# The bit of grblHAL's $10 that puts its buttons in a status report.
_INPUTS = 16


@dataclass(frozen=True)
class Machine:
    """`settings` are the `$` numbers, and `items` FluidNC's named settings, by their paths.

    `zeroes` is a Grbl that was built to count from zero after homing. `legacy` is a grblHAL that
    was built to pass for Grbl, and shows only Grbl's bits of $10 and $22.
    """

    firmware: Firmware
    settings: Mapping[int, float]
    items: Mapping[str, float]
    zeroes: bool = False
    legacy: bool = False

    @property
    def motors(self) -> dict[str, Motor]:
        settings = self.settings
        return {
            letter: Motor(1 / settings[100 + i], settings[110 + i] / 60, settings[120 + i])
            for i, letter in enumerate(LETTERS)
            if all(settings.get(base + i, 0) > 0 for base in (100, 110, 120))
        }

    @property
    def cycles(self) -> list[str] | None:
        """The axes that `$H` moves, group by group. Grbl has them compiled in, and never tells."""
        if self.firmware is GRBLHAL and 44 in self.settings:
            groups = [letters_in(self._bits(number)) for number in range(44, 50)]
        elif turns := {a: self.items[cycle_of(a)] for a in LETTERS if cycle_of(a) in self.items}:
            order = sorted({turn for turn in turns.values() if turn > 0})
            groups = ["".join(a for a in turns if turns[a] == turn) for turn in order]
        else:
            return None
        return [group for group in groups if group]

    @property
    def clamps(self) -> bool:
        """Whether it may answer `ok` to a jog beyond a soft limit, and go only as far as that."""
        return self.firmware is FLUIDNC or (self.firmware is GRBLHAL and bool(self._bits(40)))

    @property
    def hides_hold_button(self) -> bool:
        return self.firmware is GRBLHAL and not (self.legacy or self._bits(10) & _INPUTS)

    def homing_command(self, letter: str) -> str | None:
        """None if no command takes this axis to its switch."""
        if (cycles := self.cycles) is None or letter in "".join(cycles):
            return "$H"
        if self.firmware is FLUIDNC:
            alone = self.items.get(cycle_of(letter)) == 0
        else:  # Where homing by hand is allowed, it takes the present place for home.
            alone = self._bits(22) & (_SINGLE_AXIS | _BY_HAND) == _SINGLE_AXIS
        return f"$H{letter}" if alone else None

    def did_home(self, command: str, letter: str, before: float, after: float) -> bool:
        """Whether a homing command that ended well has taken this axis to its switch."""
        if command != "$H":
            return command == f"$H{letter}"
        if (cycles := self.cycles) is not None:
            return letter in "".join(cycles)
        # Homing sets the count of an axis to one of these, and leaves the others' counts alone.
        pull_off, travel = self.settings.get(27), self.settings.get(130 + LETTERS.index(letter), 0)
        places = (
            [0.0] if self.zeroes else [] if pull_off is None else [-pull_off, pull_off - travel]
        )
        slack = self.motors[letter].slack
        return abs(after - before) > slack or any(abs(after - at) <= 2 * slack for at in places)

    def lets_go_after(self, letter: str) -> float | None:
        """The milliseconds after a move at which this motor loses its current, if it does."""
        if self.firmware is FLUIDNC:
            delay, kept = self.items.get(IDLE_DELAY), self.items.get(idles_of(letter)) == 0
        else:
            delay = self.settings.get(1)
            kept = self.firmware is GRBLHAL and letter in letters_in(self._bits(37))
        return None if kept or delay == HOLD_FOR_EVER else delay

    def _bits(self, number: int) -> int:
        return int(self.settings.get(number, 0))


IDLE_DELAY = "/stepping/idle_ms"


def cycle_of(letter: str) -> str:
    return f"/axes/{letter.lower()}/homing/cycle"


def idles_of(letter: str) -> str:
    return f"/axes/{letter.lower()}/idle_disable"

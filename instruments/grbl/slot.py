"""What is known of one axis of a controller, and what is wanted of it."""

from dataclasses import dataclass

from instruments.grbl.jogs import Goal
from instruments.grbl.machine import Machine
from instruments.grbl.replies import Report


@dataclass
class Slot:
    """`home` is the machine coordinate of the axis's reference, if that is known."""

    letter: str
    switches: bool
    home: float | None = None
    wants_home: bool = False
    goal: Goal | None = None
    braking: bool = False
    fault: str | None = None

    @property
    def homing_due(self) -> bool:
        return self.wants_home and self.switches

    def note_homing(self, machine: Machine, command: str, before: float, report: Report) -> None:
        """Take the first report after a homing command, which may have been for another axis."""
        letter, here = self.letter, report.position[self.letter]
        moved = machine.did_home(command, letter, before, here)
        if moved or abs(here - before) > machine.motors[letter].slack:
            self.home = None
        if self.switches and moved and (report.homed is None or letter in report.homed):
            self.home, self.wants_home = here, False
        elif self.homing_due and machine.homing_command(letter) == command:
            self.wants_home = False
            self.fault = self.fault or (
                f"did not home {letter}, so its position is unknown; put {letter} in the "
                'firmware\'s homing cycle, or use homing = "feedback" or "here"'
            )

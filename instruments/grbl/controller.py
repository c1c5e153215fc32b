"""The conversation with one Grbl controller, as a state machine with no port or thread of its own.

One line at most awaits its reply. Grbl answers in order, so a status report that arrives while
none does describes a controller that has acted on everything sent.
"""

from collections.abc import Callable
from dataclasses import dataclass

from instruments.grbl.firmware import GRBL
from instruments.grbl.jogs import Goal, JogQueue
from instruments.grbl.machine import Machine
from instruments.grbl.replies import Report, ReportReader, banner_version
from instruments.grbl.slot import Slot

QUERY, CANCEL, RESET = b"?", b"\x85", b"\x18"
# Moves that are asked for within this time start together.
GATHER_S = 0.02
# A harmless question whose reply is like no other: once that has come, no earlier line is left.
_MARK = "$G"
_HELD = "reports its hold button as pressed, so the axis was stopped; release the button"


@dataclass(frozen=True)
class Timing:
    lookahead: float
    status_interval: float
    timeout: float
    homing_timeout: float


class Halted(Exception):
    """The conversation is over. Only a new connection, which the operator asks for, resumes it."""


class Controller:
    def __init__(
        self, write: Callable[[bytes], None], machine: Machine, timing: Timing, now: float
    ) -> None:
        self.machine, self.motors, self._firmware = machine, machine.motors, machine.firmware
        self.slots: dict[str, Slot] = {}
        self.position: dict[str, float] = {}
        self.polled = now
        self._write = write
        self._timing = timing
        self._reader = ReportReader(inches=bool(machine.settings.get(13)))
        self._jogs = JogQueue(self.motors, timing.lookahead)
        self._now = self._heard = self._query_at = self._start_at = self._sent_at = now
        self._sent: str | None = None
        self._state = ""  # Empty until a report shows the effect of the last reset or `$` command.
        self._cancelling = self._restarting = self._starting = False
        self._homed: str | None = None  # The homing command whose outcome the next report shows.
        self._speed = 0.0
        self._dropped = False  # The line that awaits its reply may never get one.
        self._reset_at: float | None = None

    @property
    def cycling(self) -> bool:
        """Whether a homing command is running, which needs nothing more from us to go on."""
        return (self._sent or "").startswith("$H")

    @property
    def homing(self) -> bool:
        return self.cycling or bool(self._homed)

    @property
    def at_rest(self) -> bool:
        return self._state == "Idle" and not (self._sent or self._cancelling or self._goals())

    @property
    def homing_due(self) -> bool:
        return any(slot.homing_due for slot in self.slots.values())

    @property
    def stopping(self) -> bool:
        return self._cancelling or self._restarting

    def moving(self, slot: Slot) -> bool:
        return bool(slot.goal or slot.wants_home or slot.braking or self.homing)

    def move(self, letter: str, goal: Goal, now: float) -> None:
        if self._jogs.under_way(letter):
            self._cancel()
        self.slots[letter].goal = goal
        self._start_soon(now)

    def home(self, slot: Slot, now: float) -> None:
        if slot.goal:
            self.stop(now)
        slot.home, slot.wants_home = None, True
        self._start_soon(now)

    def stop(self, now: float) -> None:
        """Brake every axis. Never by `!`: an idle Grbl would hold, and save the next jog."""
        if self.cycling:
            self._now = now
            self._lose(None)
            self._write(RESET)  # Nothing else interrupts homing.
        else:
            self._cancel()
        for slot in self.slots.values():
            slot.goal, slot.wants_home = None, False

    def abandon(self, fault: str | None) -> None:
        """Forget every move and reference."""
        for slot in self.slots.values():
            slot.home, slot.goal, slot.wants_home, slot.braking = None, None, False, False
            slot.fault = slot.fault or fault
        self._jogs = JogQueue(self.motors, self._timing.lookahead)
        self._sent, self._homed, self._state = None, None, ""
        self._cancelling = self._restarting = False

    def hear(self, line: str, now: float) -> None:
        self._now = now
        if banner_version(line):
            if not self._restarting:
                self.abandon("was reset, so the position is unknown; check its power, then home")
            self._restarting, self._starting, self._heard, self._query_at = False, True, now, now
        elif line.startswith("ALARM:"):
            self._alarmed(line)
        elif line.startswith("[MSG:") and line.endswith("Reset to continue]"):
            # After a limit alarm it answers nothing else. It comes out of the reset still locked.
            if not self._restarting:
                self._lose("has hit a limit; free the axis, then home")
            self._write(RESET)
        elif (report := self._reader.read(line)) and report.position.keys() >= self.motors.keys():
            for letter in set(report.inputs) & self._firmware.blocking.keys():
                self._alarmed(f"ALARM:{self._firmware.blocking[letter]}")
            if self.cycling:  # It is in the state Home, or crossed with the command.
                if "H" in report.inputs:
                    self._reset(f"{_HELD}, then home")
            elif not self._restarting:
                self._heard, self._starting = now, False
                self._reported(report)
        elif self._sent == _MARK:
            if line.startswith("[GC:"):
                self._sent = f"{_MARK} in full"  # The next `ok` is this line's own.
        elif self._sent and (line == "ok" or line.startswith("error:")):
            self._answered(self._sent, line)

    def tick(self, now: float) -> None:
        self._now, timing = now, self._timing
        if self.cycling:
            if now - self._sent_at > timing.homing_timeout:
                self._reset(
                    f"has not finished homing in {timing.homing_timeout:g} s; "
                    "check the switches, or raise `homing_timeout`"
                )
            elif self._firmware is not GRBL and now >= self._query_at:
                self._query()  # Some answer while they home, and so show their buttons.
            return
        if self._restarting:
            if self._reset_at is not None and now > self._reset_at:
                self._reset_at, self._heard = None, now
                self._write(RESET)
            elif self._reset_at is None:
                self._check_heard()
            return
        if self._goals() and now - self.polled > timing.timeout:
            self._fail("was stopped, because the program had ceased to watch it; move again")
        if now >= self._query_at:
            # Time in which this thread did not run is not the controller's silence.
            late = max(0.0, now - self._query_at - timing.status_interval)
            self._heard = min(now, self._heard + late)
            self._check_heard()
            self._query()

    def _query(self) -> None:
        self._query_at = self._now + self._timing.status_interval
        self._write(QUERY)

    def _check_heard(self) -> None:
        if self._now - self._heard > self._timing.timeout:
            button = "emergency stop, " * bool(self._firmware.blocking)
            raise Halted(
                f"has not answered for {self._timing.timeout:g} s; "
                f"check its {button}power and cable, and connect again"
            )

    def _alarmed(self, line: str) -> None:
        firmware = self._firmware
        fault = f"raised {firmware.in_words(line)}"
        if line in (f"ALARM:{code}" for code in firmware.blocking.values()):
            for slot in self.slots.values():
                slot.fault = None  # An alarm that came just before was an effect of this one.
            self._sent = None
            raise Halted(f"{fault}, connect again, and home")
        if self._restarting:
            return
        if not self._starting:
            self._lose(f"{fault}, then home")
        elif line != f"ALARM:{firmware.unhomed}":
            self.abandon(f"{fault}, then home")  # Another reset would only bring it back.

    def _answered(self, sent: str, reply: str) -> None:
        self._sent, self._heard = None, self._now
        if reply != "ok":
            # grblHAL may refuse a homing after it has moved the axes.
            end = self.abandon if sent.startswith("$H") else self._fail
            end(f"answered {sent} with {self._firmware.in_words(reply)}")
        elif not sent.startswith("$J"):
            self._homed = sent if sent.startswith("$H") else None
            self._state, self._query_at = "", self._now
        elif self._cancelling:
            # A cancel empties the planner but not the serial buffer: this jog has just set off.
            self._write_cancel()
        else:
            self._send_jog()

    def _reported(self, report: Report) -> None:
        before, self.position, was_at_rest = self.position, report.position, self.at_rest
        unbraked = report.speed is None or 0 < self._speed <= report.speed
        self._state, self._speed = report.state, report.speed or 0.0
        slots = self.slots.values()
        if report.state == "Alarm":
            if self._homed:
                self.abandon(
                    f"is still locked after {self._homed}; if it wants all its axes homed, "
                    "home the others first, or put this one in a homing cycle"
                )
            elif any(slot.home is not None for slot in slots):
                if report.alarm:
                    self._alarmed(f"ALARM:{report.alarm}")
                self._reset("is locked by an alarm, so the position is unknown; home the axis")
                return
        elif report.state not in ("Idle", "Jog"):
            # A held controller keeps a jog and runs it when resumed. Only a reset discards that.
            if self._sent or any(slot.home is not None or slot.wants_home for slot in slots):
                self._reset(
                    f"was in the state {report.state} and has been reset; "
                    "release its hold button and door switch, then home"
                )
                return
        elif was_at_rest and any(self._shifted(letter, before) for letter in self.slots):
            self._reset("changed position unasked; check its power and cable, then home")
            return
        if "H" in report.inputs and (self._goals() or (self.homing_due and not self._homed)):
            self._fail(_HELD)  # grblHAL itself would go on.
        if report.state == "Jog":
            self._sent_at = self._now  # While it brakes, it reads no line.
            # The cancel may have been lost. But one that comes just as a jog ends hangs Grbl.
            if self._cancelling and unbraked:
                self._write_cancel()
        if self._sent and self._dropped and report.state == "Idle":
            self._send(_MARK)
        elif self._sent:
            if self._now - self._sent_at > self._timing.timeout:
                self._reset(f"did not answer {self._sent}; check its cable, then home")
        elif report.state != "Jog" or not self._cancelling:
            self._settle(report, before)
            self._proceed()

    def _settle(self, report: Report, before: dict[str, float]) -> None:
        """Take note of the stops, homings and moves that this report shows to be over."""
        for letter, slot in self.slots.items():
            slot.braking = False
            if self._homed:
                slot.note_homing(self.machine, self._homed, before[letter], report)
        self._cancelling, self._homed = False, None
        if not self._jogs.follow(report):
            self._fall_short("stopped short of the target")
        goals = self._goals()
        reached = [letter for letter in goals if self._jogs.reached(letter, goals[letter])]
        if report.state == "Idle" or len(reached) < len(goals):
            for letter in reached:
                if abs(self.position[letter] - goals[letter].target) > self.motors[letter].slack:
                    self._fall_short(f"took {letter} past the target")
                    return
                self._jogs.release(letter)
                self.slots[letter].goal = None

    def _fall_short(self, what: str) -> None:
        if self.machine.clamps:
            self._fail(
                f"{what}, as it does when a target lies beyond its soft limits; unless its hold "
                "button was pressed, correct these limits or the axis's `travel`"
            )
        else:
            self._fail(f"{what}, as after its hold button; move again")

    def _proceed(self) -> None:
        if self._cancelling:
            return
        if self._state != "Jog" and self._now < self._start_at:
            self._query_at = min(self._query_at, self._start_at)
            return
        if self._goals():
            self._send_jog()
        elif self._state != "Jog" and self.homing_due:
            due = [a for a, slot in self.slots.items() if slot.homing_due]
            self._send(min(filter(None, map(self.machine.homing_command, due))))
        elif self._state == "Alarm" and any(slot.wants_home for slot in self.slots.values()):
            self._send("$X")

    def _send_jog(self) -> None:
        if jog := self._jogs.next_jog(self._goals()):
            self._send(jog.line())

    def _send(self, line: str) -> None:
        self._sent, self._sent_at, self._dropped = line, self._now, False
        self._write(line.encode("ascii") + b"\n")  # CR LF would earn two replies.

    def _goals(self) -> dict[str, Goal]:
        return {letter: slot.goal for letter, slot in self.slots.items() if slot.goal}

    def _shifted(self, letter: str, before: dict[str, float]) -> bool:
        here = self.position[letter]
        return abs(here - before.get(letter, here)) > self.motors[letter].slack

    def _start_soon(self, now: float) -> None:
        self.polled = now
        self._start_at = now + min(GATHER_S, self._timing.status_interval)
        self._query_at = min(self._query_at, self._start_at)

    def _write_cancel(self) -> None:
        self._write(CANCEL)
        self._dropped = self._firmware.cancel_drops_lines

    def _cancel(self) -> None:
        self._write_cancel()
        for letter, slot in self.slots.items():
            slot.braking |= self._jogs.under_way(letter)
        self._cancelling |= any(slot.braking for slot in self.slots.values())
        self._jogs = JogQueue(self.motors, self._timing.lookahead)

    def _fail(self, fault: str) -> None:
        """End what is under way, keeping the references."""
        for slot in self.slots.values():
            if slot.goal or slot.wants_home:
                slot.fault = slot.fault or fault
        self.stop(self._now)

    def _lose(self, fault: str | None) -> None:
        """Expect a restart, and ask for it if it does not come."""
        self.abandon(fault)
        self._restarting, self._reset_at = True, self._now + self._timing.timeout

    def _reset(self, fault: str) -> None:
        self._lose(fault)
        self._write(RESET)

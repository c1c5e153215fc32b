"""The conversation with one Grbl controller, as a state machine with no port or thread of its own.

One line at most awaits its reply. Grbl answers in order, so a status report that arrives while
none does describes a controller that has acted on everything sent.
"""

from collections.abc import Callable
from dataclasses import dataclass

from instruments.grbl.jogs import Goal, JogQueue
from instruments.grbl.replies import Report, ReportReader, banner_version, in_words, motors

QUERY, CANCEL, RESET = b"?", b"\x85", b"\x18"
# Moves that are asked for within this time start together.
GATHER_S = 0.02


@dataclass(frozen=True)
class Timing:
    lookahead: float
    status_interval: float
    timeout: float
    homing_timeout: float


@dataclass
class Slot:
    """One axis of the controller. `home` is the machine coordinate of its reference, if known."""

    switches: bool
    home: float | None = None
    wants_home: bool = False
    goal: Goal | None = None
    braking: bool = False
    fault: str | None = None


class Silent(Exception):
    """The controller has stopped answering."""


class Controller:
    def __init__(
        self, write: Callable[[bytes], None], settings: dict[int, float], timing: Timing, now: float
    ) -> None:
        self.motors = motors(settings)
        self.can_home = bool(settings.get(22))
        self.slots: dict[str, Slot] = {}
        self.position: dict[str, float] = {}
        self.polled = now
        self._write = write
        self._timing = timing
        self._reader = ReportReader(inches=bool(settings.get(13)))
        self._jogs = JogQueue(self.motors, timing.lookahead)
        self._now = self._heard = self._query_at = self._start_at = self._sent_at = now
        self._sent: str | None = None
        self._state = ""  # Empty until a report shows the effect of the last reset or `$` command.
        self._cancelling = self._homed = self._restarting = False
        self._reset_at: float | None = None

    @property
    def homing(self) -> bool:
        return self._sent == "$H" or self._homed

    @property
    def at_rest(self) -> bool:
        return self._state == "Idle" and not (self._sent or self._cancelling or self._goals())

    @property
    def homing_due(self) -> bool:
        return any(slot.wants_home and slot.switches for slot in self.slots.values())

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
        if self._sent == "$H":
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
        self._sent, self._state = None, ""
        self._cancelling = self._homed = self._restarting = False

    def hear(self, line: str, now: float) -> None:
        self._now = now
        if banner_version(line):
            if not self._restarting:
                self.abandon("was reset, so the position is unknown; check its power, then home")
            self._restarting, self._heard, self._query_at = False, now, now
        elif line == "[MSG:Reset to continue]":
            # After a limit alarm it answers nothing else. It comes out of the reset still locked.
            if not self._restarting:
                self._lose("has hit a limit; free the axis, then home")
            self._write(RESET)
        elif self._restarting:
            return  # Such as the `ok` that follows a failed homing.
        elif line.startswith("ALARM:"):
            self._lose(f"raised {in_words(line)}, then home")
        elif self._sent and (line == "ok" or line.startswith("error:")):
            self._answered(self._sent, line)
        elif self._sent == "$H":
            return  # A `?` that crossed with `$H` is answered as homing ends, in the state Home.
        elif (report := self._reader.read(line)) and report.position.keys() >= self.motors.keys():
            self._heard = now
            self._reported(report)

    def tick(self, now: float) -> None:
        self._now, timing = now, self._timing
        if self._sent == "$H":
            if now - self._sent_at > timing.homing_timeout:
                self._reset(
                    f"has not finished homing in {timing.homing_timeout:g} s; "
                    "check the switches, or raise `homing_timeout`"
                )
            return
        if self._restarting:
            if self._reset_at is not None and now > self._reset_at:
                self._reset_at, self._heard = None, now
                self._write(RESET)
            elif self._reset_at is None and now - self._heard > timing.timeout:
                raise Silent
            return
        if self._goals() and now - self.polled > timing.timeout:
            self._fail("was stopped, because the program had ceased to watch it; move again")
        if now >= self._query_at:
            # Time in which this thread did not run is not the controller's silence.
            late = max(0.0, now - self._query_at - timing.status_interval)
            self._heard = min(now, self._heard + late)
            if now - self._heard > timing.timeout:
                raise Silent
            self._query_at = now + timing.status_interval
            self._write(QUERY)

    def _answered(self, sent: str, reply: str) -> None:
        self._sent, self._heard = None, self._now
        if reply != "ok":
            self._fail(f"answered {sent} with {in_words(reply)}")
        elif not sent.startswith("$J"):
            self._homed, self._state, self._query_at = sent == "$H", "", self._now
        elif self._cancelling:
            # A cancel empties the planner but not the serial buffer: this jog has just set off.
            self._write(CANCEL)
        else:
            self._send_jog()

    def _reported(self, report: Report) -> None:
        before, self.position, was_at_rest = self.position, report.position, self.at_rest
        self._state = report.state
        slots = self.slots.values()
        if report.state == "Alarm":
            if any(slot.home is not None for slot in slots):
                self.abandon("is locked by an alarm, so the position is unknown; home the axis")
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
        if report.state == "Jog":
            self._sent_at = self._now  # While it brakes, it reads no line.
            if self._cancelling:
                self._write(CANCEL)
        if self._sent:
            if self._now - self._sent_at > self._timing.timeout:
                self._reset(f"did not answer {self._sent}; check its cable, then home")
        elif report.state != "Jog" or not self._cancelling:
            self._settle(report, before)
            self._proceed()

    def _settle(self, report: Report, before: dict[str, float]) -> None:
        """Take note of the stops, homings and moves that this report shows to be over."""
        for letter, slot in self.slots.items():
            slot.braking = False
            if self._homed and slot.switches and report.state == "Idle":
                slot.home, slot.wants_home = self.position[letter], False
            elif self._homed and self._shifted(letter, before):
                slot.home = None
        self._cancelling = self._homed = False
        if not self._jogs.follow(report):
            self._fail("stopped short of the target, as after its hold button; move again")
        goals = self._goals()
        reached = [letter for letter in goals if self._jogs.reached(letter, goals[letter])]
        if report.state == "Idle" or len(reached) < len(goals):
            for letter in reached:
                self._jogs.release(letter)
                self.slots[letter].goal = None

    def _proceed(self) -> None:
        if self._cancelling:
            return
        if self._state != "Jog" and self._now < self._start_at:
            self._query_at = min(self._query_at, self._start_at)
            return
        if self._goals():
            self._send_jog()
        elif self._state != "Jog" and self.homing_due:
            self._send("$H")
        elif self._state == "Alarm" and any(slot.wants_home for slot in self.slots.values()):
            self._send("$X")

    def _send_jog(self) -> None:
        if jog := self._jogs.next_jog(self._goals()):
            self._send(jog.line())

    def _send(self, line: str) -> None:
        self._sent, self._sent_at = line, self._now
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

    def _cancel(self) -> None:
        self._write(CANCEL)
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

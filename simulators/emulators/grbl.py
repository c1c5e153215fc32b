"""A three-axis Grbl 1.1 controller that jogs, homes, holds and raises alarms. It runs no G-code.

Its relatives grblHAL and FluidNC are in `grbl_flavours`.
"""

import re
from collections.abc import Callable, Mapping
from typing import ClassVar

from instruments.clock import monotonic
from simulators.emulators.grbl_planner import Planner
from simulators.emulators.serial_wire import SerialDevice, Transport

AXES = "XYZ"
PLANNER_BLOCKS = 15
SERIAL_BUFFER = 128
# Keep the motors on; report MPos, in millimetres; no soft limits.
# Homing is on, seeking at 3 m/min and backing off 1 mm.
# Then for each axis: steps/mm, top speed in mm/min, acceleration in mm/s², and travel.
SETTINGS = {1: 255.0, 10: 1.0, 13: 0.0, 20: 0.0, 22: 1.0, 25: 3000.0, 27: 1.0} | {
    base + axis: value
    for base, value in ((100, 250.0), (110, 30000.0), (120, 500.0), (130, 2000.0))
    for axis in range(len(AXES))
}


class GrblEmulator(SerialDevice):
    """Moves by `clock`, in seconds, and answers in real time even while that stands still.

    `settings` overrides Grbl's `$` numbers. `position` is the true place of an axis, whatever the
    controller believes: `start` at first, and `home` after homing (both 0 unless given).
    `homing_alarm`, if set, is the alarm in which homing ends. While `busy`, lines wait unread.
    `cycles` has the axes that `$H` homes, group by group, and `inputs` the buttons that are down.
    """

    defaults: ClassVar[Mapping[int, float]] = SETTINGS
    critical: ClassVar[Mapping[int, str]] = dict.fromkeys((1, 2), "[MSG:Reset to continue]")

    def __init__(
        self,
        clock: Callable[[], float] = monotonic,
        *,
        settings: Mapping[int, float] | None = None,
        start: Mapping[str, float] | None = None,
        home: Mapping[str, float] | None = None,
        transport: Transport = "socket",
    ) -> None:
        super().__init__(transport)
        self.settings = {**self.defaults, **(settings or {})}
        self.work_offset = [0.0] * len(AXES)
        self.version = "1.1h"
        self.homing_alarm: int | None = None
        self.busy = False
        self.cycles = ["Z", "XY"]
        self.inputs: set[str] = set()
        self.options = "V"
        self._homing = ""
        self.state = "Alarm" if self.settings[22] else "Idle"
        self._clock, self._time = clock, clock()
        self._planner = Planner(len(AXES))
        self._origin = [(start or {}).get(letter, 0.0) for letter in AXES]
        self._home = [(home or {}).get(letter, 0.0) for letter in AXES]
        self._buffer = bytearray()
        self._waiting: tuple[list[float], float] | None = None
        self._frozen = self._query = False
        self._reports = 0

    def position(self, letter: str = "X") -> float:
        """In Grbl's millimetres, at the clock's present time."""
        with self._lock:
            self._advance()
            axis = AXES.index(letter)
            return self._origin[axis] + self._planner.position[axis]

    def velocity(self, letter: str = "X") -> float:
        with self._lock:
            self._advance()
            return self._planner.velocity[AXES.index(letter)]

    def press(self, key: bytes) -> None:
        """A button on the controller: b"!" holds, b"~" resumes, b"\\x18" resets."""
        with self._lock:
            self._work(key)

    def hold_button(self, down: bool = True) -> None:
        with self._lock:
            self.inputs = self.inputs | {"H"} if down else self.inputs - {"H"}
            if down:
                self._work(b"!")

    def alarm(self, code: int = 1) -> None:
        """Halt at once. After a limit (1 or 2) nothing but a reset is answered."""
        with self._lock:
            self._advance()
            self._planner.halt()
            self.state, self._waiting = "Alarm", None
            self._reply(f"ALARM:{code}")
            if code in self.critical:
                self._frozen = True
                self._reply(self.critical[code])

    def power_cycle(self) -> None:
        """Restart as after a dip in the supply, counting from zero wherever the axes are."""
        with self._lock:
            self._advance()
            self._count_from([0.0] * len(AXES))
            self.state = "Alarm" if self.settings[22] else "Idle"
            self._restart()

    def _work(self, data: bytes) -> None:
        self._advance()
        for byte in data:
            if byte == 0x18:
                self._reset()
            elif byte == 0x85:
                self._cancel()
            elif byte == ord("?"):
                self._query = True
            elif byte == ord("!") and self.state == "Jog":
                self._planner.braking = True
            elif byte == ord("!") and self.state == "Idle":
                self.state = "Hold:0"
            elif byte == ord("~") and self.state == "Hold:0":
                self.state = "Idle"
            elif byte < 0x80 and byte not in b"!~" and len(self._buffer) < SERIAL_BUFFER:
                self._buffer.append(byte)
        # Real-time bytes have overtaken the lines that came with them, as in the firmware.
        self._advance()
        if self._query and self._reporting():
            self._query = False
            self._report()
        while self._reading():
            if self._waiting:
                if len(self._planner.blocks) >= PLANNER_BLOCKS:
                    break
                self._plan(*self._waiting)
                self._waiting = None
                self.state = "Jog" if self._planner.blocks else "Idle"
                self._reply("ok")
            elif line := re.match(rb"([^\r\n]*)[\r\n]", bytes(self._buffer)):
                del self._buffer[: line.end()]
                if reply := self._execute(line[1].decode("ascii").replace(" ", "").upper()):
                    self._reply(reply)
            else:
                break

    def _reset(self) -> None:
        if self._planner.speed or self.state in ("Jog", "Home"):
            self.alarm(6 if self.state == "Home" else 3)
        self._restart()

    def _cancel(self) -> None:
        self._planner.braking |= self.state == "Jog"

    def _reporting(self) -> bool:
        return not self._frozen and self.state != "Home"

    def _reading(self) -> bool:
        suspended = self._planner.braking or self.state in ("Home", "Hold:0")
        return not (suspended or self._frozen or self.busy)

    def _advance(self) -> None:
        now, planner = self._clock(), self._planner
        planner.advance(now - self._time)
        self._time = max(now, self._time)
        if self.state == "Jog" and (not planner.blocks or (planner.braking and not planner.speed)):
            planner.halt()
            self.state = "Idle"
        elif self.state == "Home" and not planner.blocks:
            if self.homing_alarm:
                self.state = "Alarm"
                self.alarm(self.homing_alarm)
                self._homing_failed()
            else:
                home = 0.0 if "Z" in self.options else -self.settings[27]
                places = zip(AXES, planner.position, strict=True)
                self._count_from([home if a in self._homing else at for a, at in places])
                if self._query:
                    self._query = False
                    self._report()
                self._homing_done()
                self._reply("ok")

    def _homing_failed(self) -> None:
        self._reply("ok")
        self._restart()

    def _homing_done(self) -> None:
        self.state = "Idle"

    def _start_homing(self, groups: list[str]) -> str | None:
        if self.state == "Jog" or not self.settings[22]:
            return "error:8" if self.state == "Jog" else "error:5"
        self.state, self._homing = "Home", "".join(groups)
        for group in groups:
            end = self._planner.end
            for axis in map(AXES.index, group):
                end[axis] = self._home[axis] - self._origin[axis]
            self._plan(end, self.settings[25] / 60)
        return None

    def _execute(self, line: str) -> str | None:
        """The reply, or None if it comes later."""
        if line.startswith("$J="):
            return self._jog(line[3:]) if self.state in ("Idle", "Jog") else "error:8"
        if line == "$$":
            for number, value in sorted(self.settings.items()):
                self._reply(f"${number}={value:.{0 if number < 24 else 3}f}")
        elif line == "$X":
            if self.state == "Alarm":
                self.state = "Idle"
                self._reply("[MSG:Caution: Unlocked]")
        elif line == "$H":
            return self._start_homing(self.cycles)
        elif line == "$I":
            self._reply(f"[VER:{self.version}.20190830:]\r\n[OPT:{self.options},15,128]")
        elif line == "$G":
            self._reply("[GC:G0 G54 G17 G21 G90 G94 M5 M9 T0 F0 S0]")
        elif line:
            return (
                "error:3" if line[0] == "$" else "error:20" if self.state == "Idle" else "error:9"
            )
        return "ok"

    def _jog(self, text: str) -> str | None:
        word = r"([A-Z])([-+]?(?:\d+\.?\d*|\.\d+))"
        if not re.fullmatch(f"(?:{word})*", text):
            return "error:2"
        words = [(letter, float(number)) for letter, number in re.findall(word, text)]
        modes = {number for letter, number in words if letter == "G"}
        scale = 25.4 if 20 in modes else 1.0
        values = {letter: number * scale for letter, number in words if letter != "G"}
        if not modes <= {20, 21, 53, 90, 91}:
            return "error:16"
        if not values.keys() <= {*AXES, "F"}:
            return "error:20"
        if "F" not in values:
            return "error:22"
        end = self._planner.end
        for axis, letter in enumerate(AXES):
            if letter in values:
                base = 0.0 if 53 in modes else end[axis] if 91 in modes else self.work_offset[axis]
                steps = self.settings[100 + axis]
                end[axis] = round((base + values[letter]) * steps) / steps
            within = min(max(end[axis], -self.settings[130 + axis]), 0.0)
            if self._clamps():
                end[axis] = within
            elif self.settings[20] and within != end[axis]:
                return "error:15"
        self._waiting = end, max(values["F"], 1.0) / 60
        return None

    def _clamps(self) -> bool:
        return False

    def _plan(self, end: list[float], speed: float) -> None:
        rates = [self.settings[110 + axis] / 60 for axis in range(len(AXES))]
        accelerations = [self.settings[120 + axis] for axis in range(len(AXES))]
        self._planner.add(end, speed, rates, accelerations)

    def _report(self) -> None:
        scale, decimals = (25.4, 4) if self.settings[13] else (1.0, 3)

        def text(point: list[float]) -> str:
            return ",".join(f"{value / scale:z.{decimals}f}" for value in point)

        point = self._counted()
        if int(self.settings[10]) & 1:
            where = f"MPos:{text(point)}"
        else:
            where = f"WPos:{text([p - o for p, o in zip(point, self.work_offset, strict=True)])}"
        feed = f"{60 * self._planner.speed / scale:.{decimals - 3}f}"
        offset = "" if self._reports % 10 else f"|WCO:{text(self.work_offset)}"
        self._reports += 1
        inputs = f"|Pn:{''.join(sorted(self.inputs))}" if self.inputs else ""
        self._reply(self._status(where, f"FS:{feed},0{inputs}{offset}"))

    def _status(self, where: str, rest: str) -> str:
        return f"<{self.state}|{where}|{rest}>"

    def _counted(self) -> list[float]:
        steps = [self.settings[100 + axis] for axis in range(len(AXES))]
        return [round(p * n) / n for p, n in zip(self._planner.position, steps, strict=True)]

    def _count_from(self, point: list[float]) -> None:
        for axis, value in enumerate(point):
            self._origin[axis] += self._planner.position[axis] - value
        self._planner.position = point

    def _restart(self) -> None:
        self._planner.halt()
        self._buffer.clear()
        self._waiting, self._frozen, self._query, self._reports = None, False, False, 0
        self.state = "Alarm" if self.state == "Alarm" else "Idle"
        self._welcome()

    def _welcome(self) -> None:
        self._reply(f"\r\nGrbl {self.version} ['$' for help]")
        if self.state == "Alarm":
            self._reply("[MSG:'$H'|'$X' to unlock]")

    def _reply(self, line: str) -> None:
        self._say(line + "\r\n")

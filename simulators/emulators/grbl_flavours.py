"""Where grblHAL and FluidNC behave unlike Grbl. The first follows transcripts of the firmware in
its own simulator, and the second only a reading of its source.
"""

import re
from collections.abc import Mapping
from typing import Any, ClassVar

from simulators.emulators.grbl import AXES, SETTINGS, GrblEmulator

# Bits of grblHAL's $22, and of its $10.
SINGLE_AXIS, MUST_HOME = 2, 4
SUBSTATE, WHILE_HOMING = 1024, 4096


class GrblHalEmulator(GrblEmulator):
    """`$44` to `$46` are its homing cycles. While `legacy`, it passes for Grbl 1.1f."""

    defaults: ClassVar[Mapping[int, float]] = {
        **SETTINGS,
        10: 511,
        22: 5,
        37: 0,
        40: 0,
        44: 4,
        45: 3,
        46: 0,
    }
    critical: ClassVar[Mapping[int, str]] = {
        **GrblEmulator.critical,
        10: "[MSG:Emergency stop - clear, then reset to continue]",
        17: "[MSG:Motor fault - clear, then reset to continue]",
    }

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.version, self.legacy = "1.1f", False
        self._alarm, self._homed, self._homed_news = 0, set[str](), False

    def hold_button(self, down: bool = True) -> None:
        """During a jog it only reports the button."""
        with self._lock:
            self.inputs = self.inputs | {"H"} if down else self.inputs - {"H"}
            if down and self.state == "Idle":
                self.state = "Hold:0"

    def emergency_stop(self, down: bool = True) -> None:
        with self._lock:
            self.inputs = self.inputs | {"E"} if down else self.inputs - {"E"}
            if down:
                self.alarm(10)

    def alarm(self, code: int = 1) -> None:
        with self._lock:
            self._alarm = code
            self._homed.clear()
            super().alarm(code)

    def _bits(self, number: int) -> int:
        return int(self.settings[number])

    def _groups(self) -> list[str]:
        masks = [self._bits(number) for number in (44, 45, 46)]
        return ["".join(a for i, a in enumerate(AXES) if mask >> i & 1) for mask in masks if mask]

    def _all_homed(self) -> bool:
        return self._homed >= set("".join(self._groups()))

    def _must_home(self) -> bool:
        return bool(self._bits(22) & MUST_HOME) and not self._all_homed()

    def _reset(self) -> None:
        if "E" not in self.inputs:
            super()._reset()

    def _cancel(self) -> None:
        self._buffer.clear()
        super()._cancel()

    def _clamps(self) -> bool:
        return bool(self._bits(40))

    def _reporting(self) -> bool:
        return self.state != "Home" or bool(self._bits(10) & WHILE_HOMING)

    def _reading(self) -> bool:
        return self._frozen or super()._reading()

    def _execute(self, line: str) -> str | None:
        if self._frozen and line not in ("$$", "$I"):
            return "error:79" if line.startswith("$") else "error:9"
        if line == "$X" and self._must_home():
            return "error:46"
        if line == "$H":
            return self._start_homing(self._groups())
        if re.fullmatch(f"\\$H[{AXES}]", line):
            return self._start_homing([line[2]]) if self._bits(22) & SINGLE_AXIS else "error:5"
        if line == "$I+" or (line == "$I" and not self.legacy):
            self._reply("[VER:1.1f.20260817:]\r\n[OPT:VNM+,100,1024,3,0]\r\n[FIRMWARE:grblHAL]")
        elif line in ("$$", "$+"):
            for number, value in sorted(self.settings.items()):
                if line == "$+" or not (self.legacy and 32 < number < 100):
                    self._reply(f"${number}={value:g}")
        else:
            return super()._execute(line)
        return "ok"

    def _start_homing(self, groups: list[str]) -> str | None:
        refusal = super()._start_homing(groups)
        if not refusal:
            self._report()
        return refusal

    def _homing_failed(self) -> None:
        self._restart()

    def _homing_done(self) -> None:
        self._homed |= set(self._homing)
        self._homed_news = True
        self.state, self._alarm = ("Alarm", 11) if self._must_home() else ("Idle", 0)
        self._reply("[MSG:]")

    def _status(self, where: str, rest: str) -> str:
        state, homed = self.state, ""
        if state == "Alarm" and self._alarm and self._bits(10) & SUBSTATE:
            state += f":{self._alarm}"
        if self._homed_news:
            mask = sum(1 << AXES.index(letter) for letter in self._homed)
            homed = f"|H:{self._all_homed():d}" + f",{mask}" * bool(self._bits(22) & SINGLE_AXIS)
        self._homed_news = False
        return f"<{state}|{where}|Bf:{100 - len(self._planner.blocks)},1023|{rest}{homed}>"

    def _welcome(self) -> None:
        if self.legacy:
            self._reply(f"\r\nGrbl {self.version} ['$' for help]")
        else:
            self._reply(f"\r\nGrblHAL {self.version} ['$' or '$HELP' for help]")
        if self._must_home():
            if self._alarm != 11:
                self.alarm(11)
            self._reply("[MSG:Homing cycle required]")
        elif self.state == "Alarm":
            self._reply("[MSG:'$H'|'$X' to unlock]")


class FluidNcEmulator(GrblEmulator):
    """`items` are the settings of its configuration file that a host can ask for, by path."""

    defaults: ClassVar[Mapping[int, float]] = {n: v for n, v in SETTINGS.items() if n != 1}
    critical: ClassVar[Mapping[int, str]] = dict.fromkeys(
        (1, 2, 13), "[MSG:ERR: Reset to continue]"
    )

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.items: dict[str, int | str] = {"/stepping/idle_ms": 255}
        for letter, cycle in zip("xyz", (2, 2, 1), strict=True):
            self.items[f"/axes/{letter}/homing/cycle"] = cycle
            self.items[f"/axes/{letter}/idle_disable"] = "true"

    def _clamps(self) -> bool:
        return bool(self.settings[20])

    def _reporting(self) -> bool:
        return True

    def _execute(self, line: str) -> str | None:
        turns = {a: self.items.get(f"/axes/{a.lower()}/homing/cycle") for a in AXES}
        if line == "$H":
            groups = ("".join(a for a in AXES if turns[a] == turn) for turn in (1, 2, 3))
            return self._start_homing([group for group in groups if group])
        if re.fullmatch(f"\\$H[{AXES}]", line):
            return "error:19" if turns[line[2]] is None else self._start_homing([line[2]])
        if line == "$$":
            for number, value in sorted(self.settings.items()):
                if number not in (25, 27):
                    self._reply(f"${number}={value:g}")
        elif (path := line[1:].lower()) in self.items:
            self._reply(f"${path}={self.items[path]}")
        else:
            return super()._execute(line)
        return "ok"

    def _homing_failed(self) -> None:
        self._reply("ok")

    def _homing_done(self) -> None:
        self.state = "Idle"
        self._reply(f"[MSG:Homed:{self._homing}]")

    def _welcome(self) -> None:
        self._reply("\r\nGrbl 4.0 [FluidNC v4.0.0 (noradio) '$' for help]")

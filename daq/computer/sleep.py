"""Keeping the computer awake, and noticing when it has slept all the same."""

import math
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

_SHORTEST_SLEEP_S = 1.0
_LINGER_S = 600.0
_SYSTEMD = Path("/run/systemd/system")
_INHIBIT = ("systemd-inhibit", "--what=idle:sleep", "--who=towtank", "--why=A test is running")


def asleep_s() -> float:
    """It grows by the length of each sleep, and by nothing else."""
    if sys.platform == "win32":
        from daq.computer import windows

        return windows.asleep_s()
    # Where there is no boot time, as on macOS, it is the monotonic clock that counts a sleep.
    clock, readings = getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC), []
    for _ in range(2):  # A stall between the two clocks would look like a sleep.
        awake = time.monotonic()
        readings.append(time.clock_gettime(clock) - awake)
    return min(readings)


class Vigil:
    """Tells a sleep by the system's clocks, or else by a long wait between two looks.

    The second is for a standby in which only the programs stand still.
    """

    def __init__(self, longest_wait_s: float) -> None:
        self._longest_wait_s, self._looked = longest_wait_s, math.inf
        self.begin()

    def begin(self) -> None:
        """Forget the sleeps so far."""
        self._asleep_s = asleep_s()

    def look(self, matters: bool) -> None:
        """Call it often. The wait until the next call counts only if it `matters`."""
        self._looked = time.monotonic() if matters else math.inf

    def slept_before(self, reading: float | None = None) -> bool:
        """Whether it has slept before that reading of `asleep_s`, or else before now."""
        return (asleep_s() if reading is None else reading) - self._asleep_s > _SHORTEST_SLEEP_S

    def lapse(self) -> str | None:
        """As a reason to stop."""
        if self.slept_before():
            return f"the computer went to sleep for {_span(asleep_s() - self._asleep_s)}"
        now = time.monotonic()  # Before `_looked` is read, which another thread may renew.
        if (wait := now - self._looked) > self._longest_wait_s:
            return f"the computer went to sleep, or stood still, for {_span(wait)}"
        return None


def _span(seconds: float) -> str:
    return f"{seconds:.0f} s" if seconds < 120 else f"{seconds / 60:.0f} min"


class Wakefulness:
    """For one thread. The system drops the request when the process ends, however it ends."""

    def __init__(self) -> None:
        self._until, self._asked = -math.inf, False
        self._inhibitor: subprocess.Popen[bytes] | None = None

    def keep(self, busy: bool) -> None:
        """It lingers, or a computer long untouched would sleep in the moment between two jobs."""
        now = time.monotonic()
        if busy:
            self._until = now + _LINGER_S
        if (wanted := now <= self._until) != self._asked:
            self._asked = wanted
            self._ask(wanted)

    def _ask(self, wanted: bool) -> None:
        if sys.platform == "win32":
            from daq.computer.windows import stay_awake

            stay_awake(wanted)
        elif self._inhibitor:
            self._inhibitor.communicate()
            self._inhibitor = None
        elif wanted and _SYSTEMD.is_dir():
            with suppress(OSError):
                self._inhibitor = subprocess.Popen(
                    [*_INHIBIT, "cat"],  # It lasts until its input closes.
                    stdin=subprocess.PIPE,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                )

"""The Grbl driver and an emulator, whose clock the tests advance."""

import sys
from contextlib import ExitStack

import pytest

from instruments.axis import Limits
from instruments.drivers import Bench
from instruments.grbl.axis import Grbl
from instruments.source import DeviceError
from simulators.emulators.grbl import GrblEmulator

LIMITS = Limits(low=-1, high=1, max_speed=0.5, acceleration=0.05, tolerance=1e-4)
# pyserial pauses for 0.3 s whenever it closes a socket.
QUICKEST = "socket" if sys.platform == "win32" else "pty"
CANCEL = b"\x85"


class Rig:
    def __init__(self, stack, transport=QUICKEST, kind=GrblEmulator, **emulator):
        self.now, self.stack, self.bench, self.axes = 0.0, stack, Bench(), []
        self.grbl = stack.enter_context(kind(lambda: self.now, transport=transport, **emulator))

    def axis(self, name="traverse", limits=LIMITS, **keys):
        defaults = {"port": self.grbl.url, "home_position": "0 m", "status_interval": "0.002 s"}
        axis = Grbl(**defaults | keys).axis(name, limits, self.bench)
        self.stack.callback(axis.close)
        self.stack.callback(self.let_it_brake, axis)
        axis.open()
        self.axes.append(axis)
        return axis

    def let_it_brake(self, axis):
        axis.stop()
        self.grbl._clock = lambda: self.grbl._time + 1

    def homed(self, *args, **keys):
        axis = self.axis(*args, **keys)
        axis.home()
        self.finish(axis)
        self.forget()
        return axis

    def forget(self):
        self.grbl.wait_for(lambda: not (self.grbl.received.clear() or self.grbl.sent.clear()))

    def state(self, axis, measured=None):
        return axis.poll(self.now, measured)

    def step(self, seconds=0.2):
        """Let time pass, then wait until the two ends have no more to say but status."""
        grbl, marks = self.grbl, []

        def settled():
            if not marks:
                self.now += seconds
                marks.extend((len(grbl.received), len(grbl.sent)))
            for axis in self.axes:
                self.state(axis)
            last = grbl.sent[marks[1] :].splitlines()[-4:]
            quiet = grbl.received[marks[0] :].replace(CANCEL, b"").endswith(b"????")
            return grbl.state == "Home" or (quiet and [line[:1] for line in last] == [b"<"] * 4)

        grbl.wait_for(settled)

    def finish(self, axis, measured=None):
        def done():
            self.now += 0.5
            return not self.state(axis, measured).moving

        self.grbl.wait_for(done)
        return self.state(axis, measured)

    def fault(self, axis, words, pace=0.0):
        def never():
            self.now += pace
            self.state(axis)

        with pytest.raises(DeviceError, match=words):
            self.grbl.wait_for(never)

    def cruise(self, axis):
        axis.move(0.9, 0.1)
        self.grbl.wait_for(lambda: self.state(axis) and self.grbl.state == "Jog")
        for seconds in (0, 0.3, 0.3):
            self.step(seconds)
        assert self.grbl.velocity() == pytest.approx(100)

    def transcript(self):
        """Both directions, less the status queries and reports, whose number depends on timing."""
        self.step(0)
        replies = self.grbl.sent.splitlines(keepends=True)
        return (
            bytes(self.grbl.received).replace(b"?", b""),
            b"".join(line for line in replies if not line.startswith(b"<")),
        )


@pytest.fixture
def make():
    with ExitStack() as stack:
        yield lambda **options: Rig(stack, **options)


@pytest.fixture
def rig(make):
    return make()

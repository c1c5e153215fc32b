"""From sending Stop to the engine's process, to the emulated drive's enable line falling."""

import statistics
import tempfile
import time
from pathlib import Path

from daq.client import EngineClient
from daq.messages import Done, Home, Jog, Proceed, Reset, Stop
from instruments.rig.tow import Move
from sessions.session import Session
from simulators.builtin_rigs import load_demo
from simulators.emulators.tank import ENABLE, EmulatedTank


def finish(link):
    while not any(isinstance(event, Done) for event in link.poll(0.1)):
        link.send(Proceed())


def main():
    delays = []
    with (
        tempfile.TemporaryDirectory() as folder,
        EmulatedTank(load_demo("wake-survey")[0]) as tank,
        EngineClient(
            tank.setup, Session.create(Path(folder)), job=Home("carriage"), keep_alive=True
        ) as link,
    ):
        finish(link)
        for _ in range(20):
            link.send(Jog(Move("carriage", 80.0, 0.3)))
            tank.ni.wait_for(lambda: tank.carriage.velocity > 0.2)
            tank.ni.freeze("ReadAnalogF64")
            tank.ni.wait_for(lambda: tank.ni.frozen_calls)
            start = time.perf_counter()
            link.send(Stop())
            tank.ni.wait_for(lambda: not tank.ni.outputs[ENABLE])
            delays.append(1000 * (time.perf_counter() - start))
            tank.ni.thaw()
            finish(link)
            link.send(Reset())
    median, worst = statistics.median(delays), max(delays)
    print(f"Stop, while a read hangs: median {median:.1f} ms, worst of 20 {worst:.1f} ms")


if __name__ == "__main__":
    main()

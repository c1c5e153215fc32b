"""Kills at random moments, checking every sample. `pytest -m "" tests/faults` makes 500 of them."""

import json
import random
import subprocess
import sys
from contextlib import suppress

import h5py
import numpy as np
import psutil
import pytest

from sessions.recovery import check
from sessions.session import Session

VICTIMS = ("engine", "sealer", "console", "all", "all, then recovery")
# Records run after run, and reports each run's start, how far the engine has got, and each seal.
CONSOLE = """
import json, os, sys
from pathlib import Path
from daq.client import EngineClient
from daq.messages import *
from sessions.run import Ending
from sessions.session import Session
from simulators.builtin_rigs import load_rig

def say(word, number, value):
    os.write(1, f"{word} {number} {value}\\n".encode())  # In one piece, which a kill cannot cut.

jobs = [RecordJob(seconds) for seconds in json.loads(sys.argv[2])]
session = Session.create(Path(sys.argv[1]))
with EngineClient(load_rig("sim:ramp"), session, job=jobs.pop(0), keep_alive=True) as link:
    while True:
        for event in link.poll(1.0):
            match event:
                case Began(header, start):
                    say("began", header.number, start)
                case Status(time_s, "record"):
                    say("acquired", 0, time_s)
                case Ending():
                    say("ended", 0, 0)
                case Sealed(_, number, problem):
                    say("sealed", number, len(problem))
                case Done() if jobs:
                    link.send(jobs.pop(0))
                case Done() | Exited():
                    sys.exit()
"""


def kill(towtank, process, victim):
    named = {child.cmdline()[-1]: child for child in psutil.Process(process.pid).children(True)}
    engine, sealer = named["daq.engine"], named["sessions.sealer"]
    if victim.startswith("all"):
        towtank.kill_all(process)
    else:
        {"engine": engine, "sealer": sealer, "console": process}[victim].kill()


def interrupt_recovery(folder, rng):
    """Kill a recovery while it is at work, to judge by the time that sealing takes."""
    code = (
        "import sys, pathlib; from sessions import sealer, recovery, session; print(flush=True);"
        "recovery.recover(session.Session(pathlib.Path(sys.argv[1])))"
    )
    with subprocess.Popen([sys.executable, "-c", code, folder], stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        with suppress(subprocess.TimeoutExpired):
            process.wait(rng.uniform(0, 0.02))
        process.kill()


@pytest.mark.parametrize(
    "seed", [pytest.param(seed, marks=[pytest.mark.slow] * (seed >= 5)) for seed in range(500)]
)
def test_a_kill_costs_at_most_a_second_and_invents_nothing(
    towtank, tmp_path, seed, record_property
):
    rng, session, victim = random.Random(seed), Session(tmp_path), VICTIMS[seed % len(VICTIMS)]
    lengths = [0.1, round(rng.uniform(0.2, 1.8), 3), 0.5]
    # A third of the kills come as the second run ends, and so fall in its sealing.
    moment = (
        ("ended", 0.0) if rng.random() < 1 / 3 else ("acquired", rng.uniform(0, lengths[1] - 0.15))
    )
    line = [sys.executable, "-P", "-c", CONSOLE, tmp_path, json.dumps(lengths)]
    starts, acquired, sealed, killed = {}, {}, {}, False
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(line, text=True, **options) as process:
        for word, number, value in map(str.split, process.stdout):
            run = len(starts)
            if word == "began":
                starts[int(number)] = float(value)
            elif word == "acquired":
                acquired[run] = float(value) - starts[run]
            elif word == "sealed" and value == "0":
                sealed[int(number)] = session.path(int(number)).read_bytes()
            due = word == "ended" or (word == moment[0] and acquired[run] >= moment[1])
            if run == 2 and due and not killed:
                with suppress(subprocess.TimeoutExpired):
                    process.wait(rng.uniform(0, 0.03))
                kill(towtank, process, victim)
                killed = True
        assert process.stderr.read() == ""
    with session.recording(patience=60):  # The engine holds it to the end.
        pass
    assert killed
    if victim.endswith("recovery"):
        interrupt_recovery(tmp_path, rng)

    findings = {finding.number: finding for finding in check(session)[0]}
    assert {path.suffix for path in (tmp_path / "runs").iterdir()} == {".h5"}
    assert 1 in sealed
    assert all(session.path(number).read_bytes() == data for number, data in sealed.items())
    for number, start in starts.items():
        values = np.empty(0)
        if number in findings:
            with h5py.File(session.path(number)) as file:
                values = file["raw/ramp/samples"][:].ravel()
            assert findings[number].status != "damaged"
            assert findings[number].status != "complete" or len(values) == 32 * round(
                lengths[number - 1] * 10_000
            )
        assert np.array_equal(values, 32 * round(start * 10_000) + np.arange(len(values)))
        lost = min(acquired.get(number, 0), lengths[number - 1]) - len(values) / 320_000
        record_property("lost_s", max(lost, 0))
        assert lost <= (1.0 if victim == "engine" or victim.startswith("all") else 1e-9)
    with session.recording():  # No lock is left.
        pass

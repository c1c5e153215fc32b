"""Whole days: the demos, re-reducing a survey, the time to `--help`, and ten hours' memory."""

import math
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

from daq.messages import Sealed, Status
from daq.running.headless import run_plan
from experiments.plan import Plan
from experiments.reduction import SessionReduction
from sessions.session import Session
from simulators.builtin_rigs import load_demo
from simulators.demos import DEMOS


def timed(*words):
    start = time.perf_counter()
    subprocess.run(
        [sys.executable, "-P", "-m", "towtank", *map(str, words)], capture_output=True, check=True
    )
    return time.perf_counter() - start


def reduce_again(folder):
    start = time.perf_counter()
    day = SessionReduction(Session(folder))
    day.refresh()
    day.result()
    seconds = time.perf_counter() - start
    recorded = sum(entry.outline.duration_s for entry in day.entries.values())
    runs, pace = len(day.entries), recorded / seconds
    print(f"Re-reducing {runs} runs, {recorded:.0f} s: {seconds:.2f} s, {pace:.0f} × real time")


def ten_hours(folder):
    setup, plan = load_demo("wake-survey")
    now, due = 0.0, 1

    def follow(event):
        nonlocal now, due
        now = event.time_s if isinstance(event, Status) else now
        if isinstance(event, Sealed) and now > 3600 * due:
            family = [me := psutil.Process(), *me.children(recursive=True)]
            sizes = ", ".join(f"{each.memory_info().rss / 1e6:.0f}" for each in family)
            print(f"  after {due} h and {event.number} runs: {sizes}")
            due += 1

    print("MB resident in the reducing program, its engine and its sealer:")
    outcome = run_plan(setup, Session.create(folder), Plan(plan.rows * 46), math.inf, follow)
    assert not outcome.problem


def main():
    print(f"towtank --help: {statistics.median(timed('--help') for _ in range(9)):.2f} s")
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        for name in DEMOS:
            seconds = timed("demo", name, "--headless", "--session", folder / name)
            print(f"demo {name}, headless: {seconds:.1f} s")
        reduce_again(folder / "wake-survey")
        ten_hours(folder / "long")
        reduce_again(folder / "long")


if __name__ == "__main__":
    main()

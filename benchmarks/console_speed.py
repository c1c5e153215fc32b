"""The console with 16 channels at 10 kS/s: live, after an hour's data, and beside pyqtgraph."""

import os
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil
import pyqtgraph as pg
from PySide6.QtCore import QEventLoop, QSettings, QTimer
from PySide6.QtGui import QPaintEvent
from PySide6.QtWidgets import QApplication

from daq.live.background_reducer import BackgroundReducer
from daq.live.monitor import Monitor
from daq.messages import Connected, RecordJob, Samples
from experiments.plan import Plan
from experiments.rig_file import checked_rig
from gui import launch
from gui.console.session_start import open_demo_session, open_session
from gui.console.window import Console
from gui.views.session_window import Window
from gui.views.strips import Strips
from instruments.rig.schema import Rig
from instruments.rig.setup import Setup
from instruments.source import Layout
from sessions.session import Session

CHANNELS, RATE, BLOCK, SIZE = 16, 10_000, 500, (1366, 768)
NAMES = tuple(f"ch{index:02d}" for index in range(CHANNELS))
CONNECTED = Connected({"ai": Layout(NAMES, ("V",) * CHANNELS, "<f8", RATE)})


def wait(seconds: float) -> None:
    QTimer.singleShot(round(1000 * seconds), (loop := QEventLoop()).quit)
    loop.exec()


def cpu_ms(work: Callable[[], object], times: int) -> float:
    spent = []
    for _ in range(times):
        start = time.thread_time()
        work()
        spent.append(time.thread_time() - start)
    return 1000 * float(np.median(spent))


def live(folder: Path, seconds: float = 15.0) -> None:
    """A real engine records while the Signals page draws every channel and a spectrum."""
    source = {"driver": "sim-ramp", "channels": CHANNELS, "rate": f"{RATE} Hz"}
    setup = Setup(checked_rig({"sources": {"ramp": source}}))
    painted: list[tuple[float, float]] = []
    came: list[tuple[float, float]] = []
    paint = Strips.paintEvent

    def timed(strips: Strips, event: QPaintEvent) -> None:
        paint(strips, event)
        newest = max((feed.newest_s or 0 for feed in console.monitor.feeds.values()), default=0)
        # The next turn of the event loop comes after the picture has gone to the screen.
        QTimer.singleShot(0, lambda: painted.append((time.monotonic(), newest)))

    def heard(event: object) -> None:
        if isinstance(event, Samples):
            came.extend((time.monotonic(), end) for end in event.time_s[BLOCK - 1 :: BLOCK])

    Strips.paintEvent = timed
    console = Console(replace(open_session("sim:ramp", (setup, Plan(())), folder), job=RecordJob()))
    console.connection.received.connect(heard)
    console.resize(*SIZE)
    console.pages.setCurrentWidget(console.pages.signals)
    console.show()
    while console.monitor.now < 2:
        wait(0.1)
    began, cpu = time.monotonic(), time.process_time()
    wait(seconds)
    share = (time.process_time() - cpu) / seconds
    console.finish()
    console.close()
    Strips.paintEvent = paint

    (when, newest), (arrived, ends) = np.array(painted).T, np.array(came).T
    # Blocks are due on a steady clock, which the promptest of them gives away.
    due = ends + (arrived - ends).min()
    kept = (due > began) & (ends <= newest[-1])
    delays = when[newest.searchsorted(ends[kept])] - due[kept]
    print(f"Live: {np.sum(when > began) / seconds:.0f} frames a second, on {share:.0%} of a core")
    print(f"From a block's arrival to the screen: {1000 * np.percentile(delays, 95):.0f} ms (95 %)")


def live_drag(folder: Path, pace: float, seconds: float = 75.0) -> None:
    """The demo's wake survey on the Overview page, timed while the probe crosses the wake."""
    start = open_demo_session("wake-survey", 0, folder)
    console, frames, numbers = Console(replace(start, pace=pace)), [], []

    def frame() -> None:
        if console.status.phase == "measure" and console.standing.running:
            frames.append((console.standing.running[0].number, time.monotonic()))
            if not numbers or numbers[-1][2] is not console.standing.result:
                numbers.append((*frames[-1], console.standing.result))

    console.frames.timeout.connect(frame)
    console.resize(*SIZE)
    console.show()
    wait(seconds)
    console.finish()
    console.close()
    drawn, renewed = (np.diff([each[:2] for each in seen], axis=0) for seen in (frames, numbers))
    rate, longest = 1 / drawn[drawn[:, 0] == 0, 1].mean(), renewed[renewed[:, 0] == 0, 1].max()
    print(f"Live drag at {pace:g}×: {rate:.0f} frames a second; renewed within {longest:.2f} s")


def hour(folder: Path) -> None:
    """Noise, which is the slowest thing to draw, through the window's own path with no engine."""
    session, count = Session.create(folder), 0
    window = Window(session, BackgroundReducer(session), Setup(Rig()), read_only=False)
    window.frames.stop()
    window.resize(*SIZE)
    window.pages.setCurrentWidget(window.pages.signals)
    window.show()
    window.handle(CONNECTED)
    noise = np.random.default_rng(0).normal(size=(RATE, CHANNELS))

    def frame(rows: int = BLOCK) -> None:
        nonlocal count
        window.handle(Samples("ai", (count + np.arange(rows)) / RATE, noise[:rows].copy()))
        count += rows
        window.frames.timeout.emit()
        if rows == BLOCK:
            QApplication.processEvents()

    for name, seconds in (("a minute", 60), ("an hour", 3600)):
        while count < seconds * RATE:
            frame(RATE)
        wait(0.3)
        spent, memory = cpu_ms(frame, 100), psutil.Process().memory_info().rss
        print(f"After {name} of noise: {spent:.1f} ms of CPU a frame, {memory / 1e6:.0f} MB")
    window.close()


def redraw() -> None:
    points = 1_000_000
    time_s = np.arange(points) / RATE
    values = np.random.default_rng(0).normal(size=(points, CHANNELS))
    strips, count = Strips(), points
    strips.names, strips.span_s = list(NAMES), 120.0
    strips.resize(*SIZE)

    def afresh() -> None:
        strips.monitor = Monitor(Setup(Rig()))
        strips.monitor.handle(CONNECTED)
        for start in range(0, points, RATE):
            strips.monitor.handle(Samples("ai", time_s[start:][:RATE], values[start:][:RATE]))
            strips.monitor.catch_up()
        strips.end_s = strips.monitor.now
        strips.grab()

    def with_a_block() -> None:
        nonlocal count
        strips.monitor.handle(Samples("ai", (count + np.arange(BLOCK)) / RATE, values[:BLOCK]))
        strips.monitor.catch_up()
        strips.end_s, count = strips.monitor.now, count + BLOCK
        strips.grab()

    peer = pg.PlotWidget()
    peer.resize(*SIZE)
    peer.show()
    peer.setRange(xRange=(-20, 100), yRange=(-5, 10 * CHANNELS - 5), padding=0)
    # Set on the plot, which overrides what its curves are given.
    peer.setDownsampling(auto=True, mode="peak")
    curves = [peer.plot(skipFiniteCheck=True) for _ in NAMES]
    lanes = np.ascontiguousarray(values.T) + 10 * np.arange(CHANNELS)[:, None]

    def theirs() -> None:
        for curve, lane in zip(curves, lanes, strict=True):
            curve.setData(time_s, lane)
        peer.grab()

    first, ours, other = cpu_ms(afresh, 3), cpu_ms(with_a_block, 20), cpu_ms(theirs, 5)
    print(f"Redrawing 16 curves of a million points for a new block: {ours:.1f} ms of CPU")
    print(f"pyqtgraph's peak downsampling: {other:.0f} ms, {other / ours:.0f} times as long")
    print(f"Points that it drew of each curve: {len(curves[0].getData()[0])}")
    print(f"Taking in all the points at once, and drawing them: {first:.0f} ms")


if __name__ == "__main__":
    if sys.platform == "linux" and not os.environ.get("DISPLAY"):
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory() as temporary:
        QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, temporary)
        print(f"Qt's platform: {launch.application().platformName()}")
        live(Path(temporary, "live"))
        for pace in (1.0, 10.0):
            live_drag(Path(temporary, f"drag at {pace:g}"), pace)
        hour(Path(temporary, "hour"))
        redraw()

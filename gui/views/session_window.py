"""What a live console and a replay have in common: the read-outs, the runs and the views."""

import time
from collections.abc import Mapping
from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import (
    QHBoxLayout,
    QLabel,
    QMainWindow,
    QSplitter,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from daq.live.background_reducer import BackgroundReducer, ReductionState
from daq.live.monitor import Monitor
from daq.live.playback import histories, overlay
from daq.messages import Event, Status
from experiments.charts import Chart
from experiments.estimates import against_time
from experiments.reduction import ReducedRun, SessionReduction
from experiments.result import Result
from gui.views.export_jobs import Outputs
from gui.views.geometry import WindowGeometry
from gui.views.pages import Pages
from gui.views.run_list import RunList, reasons
from gui.views.verdict_card import VerdictCard
from gui.views.what_if import WhatIf
from gui.widgets.chart_panel import ChartPanel
from gui.widgets.gc_timer import GcTimer
from gui.widgets.notices import Notices
from gui.widgets.readouts import BigNumber, DoubtLine, Track
from gui.widgets.text import steady
from gui.widgets.theme import look, styled
from instruments.rig.setup import Setup
from sessions.session import Session

_FRAME_MS = 28
_REVIEW_S = 0.2
_MOST_OVERLAID = 10
_COMING = "A run is drawn here as it is measured"


class Window(QMainWindow):
    """A subclass feeds `handle` with events, and adds its controls to `top`, `rail` and `side`."""

    def __init__(
        self, session: Session, reducer: BackgroundReducer, setup: Setup, read_only: bool
    ) -> None:
        super().__init__()
        look()
        self.session, self.reducer, self.read_only = session, reducer, read_only
        self.monitor, self.status, self.standing = Monitor(setup), Status(), ReductionState()
        self.finished = False
        self._sweeper = GcTimer(self)
        self._view: tuple[int, Result] | None = None
        self._compared: list[ReducedRun] = []
        self._reviewed_at = 0.0

        self.phase, self.speed, self.point, self.headline = (BigNumber() for _ in range(4))
        self.track, self.notices, self.pages = Track(), Notices(), Pages()
        self.doubt = DoubtLine()
        self.runs, self.verdict, self.side = RunList(), VerdictCard(read_only), QTabWidget()
        self.trying = WhatIf(reducer, self.notices, read_only)
        self.outputs = Outputs(session, self.notices, read_only)
        self.badge = styled(QLabel("SIMULATED"), "badge")
        self.badge.setToolTip("No real tank: these numbers come from a simulator")
        self.about, self.progress = styled(QLabel(), "caption"), styled(QLabel(), "caption")
        self._arrange()

        self.runs.chosen.connect(self.choose_runs)
        self.verdict.judged.connect(self._judge)
        self.verdict.complained.connect(self.complain)
        self.pages.card.strips.window_dragged.connect(self.set_window)
        for panel in (self.pages.day, self.pages.run, self.pages.result.charts):
            panel.dragged.connect(partial(self._dragged, panel))
        self.frames = QTimer(self, interval=_FRAME_MS, timerType=Qt.TimerType.PreciseTimer)
        self.frames.timeout.connect(self._frame)
        self.frames.start()

    def _arrange(self) -> None:
        self.top, self.rail = QHBoxLayout(), QHBoxLayout()
        for number, share in (
            (self.phase, 27),
            (self.speed, 20),
            (self.point, 24),
            (self.headline, 33),
        ):
            self.top.addWidget(number, share)
        self.rail.addWidget(self.badge)
        self.rail.addWidget(self.track, 1)
        self.side.addTab(self.runs, "Runs")
        self.split = QSplitter()
        for upper, lower, stretched in (
            (self.side, self.verdict, 0),
            (self.notices, self.pages, 1),
        ):
            self.split.addWidget(half := QWidget())
            column = QVBoxLayout(half)
            column.setContentsMargins(0, 0, 0, 0)
            column.addWidget(upper, 1 - stretched)
            column.addWidget(lower, stretched)
        self.split.setStretchFactor(1, 1)
        self.split.setHandleWidth(8)
        self.setCentralWidget(whole := QWidget())
        column = QVBoxLayout(whole)
        column.setContentsMargins(8, 4, 8, 0)
        column.setSpacing(6)
        column.addLayout(self.top)
        column.addWidget(self.doubt)
        column.addLayout(self.rail)
        column.addWidget(self.split, 1)
        self.about.setTextFormat(Qt.TextFormat.PlainText)
        self.about.setToolTip(str(self.session.folder.absolute()))
        self.about.setMinimumWidth(1)
        self.about.setIndent(8)
        self.statusBar().addWidget(self.about, 1)
        self.statusBar().addPermanentWidget(self.progress)
        self.panes = WindowGeometry(self, self.split, self.pages)

    @property
    def entries(self) -> Mapping[int, ReducedRun]:
        return self.standing.entries or {}

    def handle(self, event: Event) -> None:
        if isinstance(event, Status):
            self.status = event
        self.monitor.handle(event)
        self.reducer.handle(event)

    def complain(self, text: str) -> None:
        self.notices.post("work", text, "warn")

    def choose_runs(self, numbers: list[int]) -> None:
        if len(numbers) > 1:
            self.pages.setCurrentWidget(self.pages.compare)
        elif numbers:
            self.verdict.show_run(self.entries[numbers[0]])
            self.reducer.hurry(numbers[0])

    def set_window(self, low: float, high: float) -> None:
        if self._view and self._view[0] in self.entries:
            self.reducer.judge(self._view[0], window_s=[max(low, 0.0), high])

    def restore_window(self) -> None:
        if self.verdict.entry:
            self.reducer.judge(self.verdict.entry.number, window_s=None)

    def runs_changed(self, new: list[int]) -> None:
        """`new` are the numbers of those that were not listed before."""
        if new and not self.verdict.typing and len(self.runs.numbers) < 2:
            self.runs.choose(new[-1])

    def strips_end(self) -> float:
        return self.monitor.now

    def troubles(self) -> dict[str, list[str]]:
        return {name: self.monitor.troubles(each) for name, each in self.monitor.channels.items()}

    def frame(self) -> None:
        """Some 35 times a second, before anything is drawn."""

    def review(self) -> None:
        """Five times a second, which is as fast as a number can be read."""
        rig, result = self.monitor.setup.rig, self.standing.result
        self.pages.signals.review(self.monitor, self.troubles())
        self.pages.signals.draw_spectrum(self.monitor)
        carriage = self.status.axes.get("carriage")
        speed = (
            steady(carriage.speed, "m/s", 0.001 if look().system == "metric" else 0.004)
            if carriage
            else "–"
        )
        self.speed.say("Carriage speed", speed, self.wanted_speed())
        self.speed.setVisible(bool(rig.axes.carriage))
        view = self._view[1] if self._view else Result()
        if view.readouts and self._view:
            self.point.read(view, f"run {self._view[0]}")
        else:
            self.point.say("This run", "–")
        left, waiting = self.standing.unreduced, "not enough runs yet" * bool(self.entries)
        used = len(result.values.get("runs_used", ()))
        if result.readouts:
            source = f"from {used} run{'s' * (used != 1)}" if used else "from this run"
            self.headline.read(result, source)
        else:
            self.headline.say("Result", "–", "reducing the runs…" if left else waiting)
        self.doubt.read(result)
        for each in (self.point, self.headline, self.doubt, self.pages.charts):
            each.setVisible(bool(rig.test or result.charts))
        writing = self.outputs.review()
        self.progress.setText(f"Reducing: {left} runs to go" if left else writing)
        self._compare()

    def wanted_speed(self) -> str:
        return ""

    def _frame(self) -> None:
        for problem in self.reducer.poll():
            self.notices.post("work", problem, "bad")
        self.frame()
        before, self.standing = self.standing, self.reducer.standing
        if self.standing.entries is not before.entries:
            self.runs.show_runs(self.entries)
            self.verdict.show_run(
                self.verdict.entry and self.entries.get(self.verdict.entry.number)
            )
            self.runs_changed([n for n in self.entries if n not in (before.entries or ())])
        if self.standing.result is not before.result:
            self.pages.day.show_charts(self.standing.result.charts)
            self.pages.result.show_result(self.standing.result)
            self.pages.tables.show_sheets(self.standing.result.sheets)
        if self.standing.estimates is not before.estimates:
            self.pages.trend.show_charts(against_time(self.standing.estimates))
            self.pages.trend.show()
        self._show_view()
        if self.monitor.catch_up():
            self.pages.card.strips.scroll_on()
        self.pages.card.draw(self.monitor, self.strips_end())
        carriage = self.status.axes.get("carriage")
        place = carriage.position if carriage else None
        self.track.place(self.monitor.setup.rig, place, self.status.phase == "measure")
        if (now := time.monotonic()) - self._reviewed_at > _REVIEW_S:
            self._reviewed_at = now
            self.review()

    def run_view(self) -> tuple[int, Result] | None:
        """The running run's; then the same until it is sealed; then the selected run's."""
        if running := self.standing.running:
            return running[0].number, running[1].view
        if (ended := self.standing.ended) and ended[0].number > max(self.entries, default=0):
            return ended[0].number, ended[1].view
        entry = self.verdict.entry
        return (entry.number, entry.point.view) if entry and entry.point else None

    def _show_view(self) -> None:
        self._view = view = self.run_view()
        self.pages.run.owner.setText(f"Run {view[0]}" if view else "")
        entry = self.verdict.entry
        empty = f"Run {entry.number} has no picture; its verdict says why" if entry else ""
        self.pages.run.say_when_empty(empty if entry and reasons(entry) else _COMING)
        self.pages.run.growing = bool(view and self.standing.running)
        self.pages.run.show_charts(view[1].charts if view else ())

    def _compare(self) -> None:
        chosen = [self.entries[number] for number in self.runs.numbers][:_MOST_OVERLAID]
        if not self.pages.compare.isVisible() or chosen == self._compared:
            return
        self._compared = chosen

        def lay(day: SessionReduction) -> list[Chart]:
            runs = []
            for entry in chosen:
                if chosen is not self._compared:
                    return []
                charts = entry.point.view.charts if entry.point else ()
                if entry.outline:
                    runs.append((entry.number, (*charts, *histories(day, entry.number).charts)))
            return overlay(runs)

        self.reducer.do(lay, self.pages.compare.show_charts)
        hint = "Ctrl-click more runs under Runs" if len(chosen) == 1 else ""
        many = len(self.runs.numbers) > _MOST_OVERLAID
        self.pages.compare.owner.setText(f"The first {_MOST_OVERLAID} runs" if many else hint)

    def _judge(self, number: int, changes: Mapping[str, object]) -> None:
        self.reducer.judge(number, **changes)

    def _dragged(self, panel: ChartPanel, option: str, low: float, high: float) -> None:
        if option == "window":
            self.set_window(low, high)
        elif panel.chart:
            self.trying.set_range(option, low, high, panel.chart.x.unit)

    def finish(self) -> None:
        """End every thread. It may be called again."""
        if not self.finished:
            self.finished = True
            self.frames.stop()
            self.verdict.show_run(None)
            self.reducer.close()
            self._sweeper.close()
            self.outputs.close()
            self.panes.remember()

    def closeEvent(self, event: QCloseEvent) -> None:
        self.finish()

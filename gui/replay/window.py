"""A stored session in the console's own views. It has no engine, so it can move nothing."""

import math
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QGridLayout, QLabel, QSlider

from daq.live.background_reducer import BackgroundReducer, ReadOnlySession
from daq.live.monitor import Monitor
from daq.live.playback import Playback
from daq.messages import Status
from experiments.reduction import ReducedRun
from experiments.result import Result
from gui.views import menus
from gui.views.session_window import Window
from gui.widgets.notices import button
from gui.widgets.text import PHASES, clock, describe_setup, steady
from gui.widgets.theme import styled
from hydro.errors import InputError
from instruments.rig.schema import Rig
from instruments.rig.setup import Setup
from sessions.session import Session

_PACES = (0.25, 0.5, 1.0, 2.0, 5.0, 10.0, 30.0, math.inf)
_TICKS = 1000
_STEP_S = 5.0


class Replay(Window):
    """`read_only` writes nothing, and turns to each run that another console seals."""

    def __init__(self, session: Session, read_only: bool = False) -> None:
        session = ReadOnlySession(session.folder) if read_only else session
        super().__init__(session, BackgroundReducer(session), Setup(Rig()), read_only)
        self.playback = Playback(session)
        self.cued: ReducedRun | None = None
        self._before: int | None = None
        self.setWindowTitle(f"{session.folder.absolute().name}: {self._mode.lower()} – towtank")
        self.badge.hide()
        self.play = styled(button("Play", self.play_or_pause, "Space"), "primary")
        self.play.setMinimumSize(230, 54)
        self.pace = QComboBox()
        self.pace.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        for pace in _PACES:
            self.pace.addItem("Flat out" if math.isinf(pace) else f"{pace:g}×", pace)
        self.pace.setCurrentIndex(_PACES.index(1.0))
        controls = QGridLayout()
        controls.addWidget(self.play, 0, 0, 1, 3)
        controls.addWidget(button("Previous", partial(self._turn, -1), "Page Up"), 1, 0)
        controls.addWidget(self.pace, 1, 1)
        controls.addWidget(button("Next", partial(self._turn, 1), "Page Down"), 1, 2)
        self.top.addLayout(controls)
        self.slider, self.elapsed = QSlider(Qt.Orientation.Horizontal), QLabel()
        self.slider.setRange(0, _TICKS)
        self.slider.setPageStep(_TICKS // 10)
        self.slider.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.slider.setAccessibleName("Time in the run")
        self.slider.valueChanged.connect(self._slid)
        self.elapsed.setMinimumWidth(130)
        self.elapsed.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.rail.addWidget(self.elapsed)
        self.rail.addWidget(self.slider, 1)
        self.pages.card.span.insertItem(0, "Whole run", None)
        self.pages.card.span.setCurrentIndex(0)
        self._add_menus()

    @property
    def _mode(self) -> str:
        return "Read-only" if self.read_only else "Replay"

    @property
    def _seconds(self) -> float:
        return self.cued.outline.duration_s if self.cued and self.cued.outline else 0.0

    def _add_menus(self) -> None:
        menus.add_outputs(self.menuBar().addMenu("&Session"), self)
        menu = self.menuBar().addMenu("&Play")
        menus.entry(menu, "&Play or pause", self.play_or_pause, "Space")
        menus.entry(menu, f"&Back {_STEP_S:g} s", partial(self._skip, -_STEP_S), "Ctrl+Left")
        menus.entry(menu, f"&On {_STEP_S:g} s", partial(self._skip, _STEP_S), "Ctrl+Right")
        menus.entry(menu, "Pre&vious run", partial(self._turn, -1), "PgUp")
        menus.entry(menu, "&Next run", partial(self._turn, 1), "PgDown")
        menus.add_results(self)
        menus.add_view(self)

    def play_or_pause(self) -> None:
        playback = self.playback
        playback.playing = not playback.playing and self.cued is not None
        if playback.playing and playback.ended:
            self.seek(0.0)

    def seek(self, time_s: float) -> None:
        if self.cued and self.cued.outline:
            ending = time_s >= self._seconds
            self.playback.seek(self.cued.outline, math.inf if ending else max(time_s, 0.0))

    def _slid(self, tick: int) -> None:
        self.seek(self._seconds * tick / _TICKS)

    def _skip(self, seconds: float) -> None:
        self.seek(min(self.playback.time_s, self._seconds) + seconds)

    def _turn(self, step: int) -> bool:
        numbers = list(self.entries)
        index = numbers.index(self.cued.number) + step if self.cued else -1
        if within := 0 <= index < len(numbers):
            self.runs.choose(numbers[index])
        return within

    def choose_runs(self, numbers: list[int]) -> None:
        super().choose_runs(numbers)
        if len(numbers) == 1 and not (self.cued and self.cued.number == numbers[0]):
            self._cue(self.entries[numbers[0]], 0.0 if self.playback.playing else math.inf)

    def _cue(self, entry: ReducedRun, time_s: float) -> None:
        self.cued, self.status = entry, Status()
        self.monitor = Monitor(entry.setup or Setup(Rig()), max(self._seconds, 1e-3))
        self.playback.seek(entry.outline, time_s, afresh=True)
        self.badge.setVisible(bool(entry.outline and entry.outline.header.simulated))

    def runs_changed(self, new: list[int]) -> None:
        if self.cued is None and new:
            self.runs.choose(new[-1] if self.read_only else new[0])
        elif self.cued and self.cued.number in self.entries:
            entry = self.entries[self.cued.number]
            if entry.setup is not self.cued.setup:
                self._cue(entry, self.playback.time_s)
            self.cued = entry
            earlier = [number for number in self.entries if number not in new]
            if not self.playback.playing and earlier[-1:] == [entry.number]:
                super().runs_changed(new)

    def set_window(self, low: float, high: float) -> None:
        if self.cued:
            self.playback.playing = False
            self.seek(math.inf)
            self.reducer.judge(self.cued.number, window_s=[max(low, 0.0), min(high, self._seconds)])

    def run_view(self) -> tuple[int, Result] | None:
        entry, running = self.cued, self.standing.running
        if entry and self._before is None:
            return (entry.number, entry.point.view) if entry.point else None
        if entry and running and running[0].number == entry.number:
            return entry.number, running[1].view
        return None

    def frame(self) -> None:
        playback = self.playback
        playback.pace = self.pace.currentData()
        try:
            for event in playback.poll():
                self.handle(event)
        except InputError as error:
            self.notices.post("work", str(error), "bad")
        if playback.playing and playback.ended and not self._turn(1):
            playback.playing = False
        whole = not playback.playing and (playback.ended or math.isinf(playback.time_s))
        if (before := None if whole or not self.cued else self.cued.number) != self._before:
            self._before = before
            self.reducer.stand_before(before)
        if not self.slider.isSliderDown():
            self.slider.blockSignals(True)
            share = min(playback.time_s / self._seconds, 1.0) if self._seconds else 0.0
            self.slider.setValue(_TICKS if playback.ended else round(_TICKS * share))
            self.slider.blockSignals(False)

    def wanted_speed(self) -> str:
        wanted = self.cued and self.cued.outline and self.cued.outline.header.row.get("speed")
        return f"planned {steady(wanted, 'm/s', 0.004)}" if wanted else ""

    def review(self) -> None:
        super().review()
        entry, playback, strips = self.cued, self.playback, self.pages.card.strips
        self.play.setText("Pause" if playback.playing else "Play")
        self.play.setEnabled(entry is not None)
        self.elapsed.setText(
            f"{clock(min(self.monitor.now, self._seconds))} of {clock(self._seconds)}"
        )
        header = entry.outline.header if entry and entry.outline else None
        if entry is None:
            self.phase.say(
                self._mode, "No runs yet" if self.standing.entries is not None else "Opening"
            )
        else:
            caption = f"{self._mode} · run {entry.number} of {max(self.entries)}"
            text = (
                f"Run {entry.number}"
                if self._before is None
                else PHASES.get(self.status.phase, "–")
            )
            started = header.started[:16].replace("T", " ") if header else "its file is damaged"
            self.phase.say(caption, text, started, "active" if playback.playing else "")
        self.pages.day.owner.setText("Session" if self._before is None else "Session so far")
        # A test that finds its own steady window shows it as a band.
        charts = entry.point.view.charts if entry and entry.point else ()
        found = ((b.low, b.high) for chart in charts for b in chart.bands if b.option == "window")
        window = (entry and entry.verdict.window_s) or next(found, None)
        whole = self._before is None
        strips.steady = (window[0], window[1]) if window and whole else None
        strips.draggable = bool(whole and header and header.row and self.monitor.windows)
        hint = "  Drag the green edges to move the steady window" * strips.draggable
        self.pages.card.hint.setText(hint)
        self.about.setText(describe_setup(self.monitor.setup, self.session))

    def finish(self) -> None:
        self.playback.close()
        super().finish()

"""The wizard's window: its pages, with Stop and the engine's prompts above them all."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QCloseEvent, QKeySequence, QShortcut, QShowEvent
from PySide6.QtWidgets import QLabel, QStackedWidget, QVBoxLayout, QWidget

from calibration.archive import history
from calibration.procedure.state import Procedure
from daq import messages as m
from daq.calibrating.calibrator import Calibrator
from daq.calibrating.catalogue import TASKS
from daq.calibrating.folders import archive_of, save_flow
from daq.calibrating.reviews import Review, put_in_force, review_flow
from daq.calibrating.tows import ANGLES
from gui.widgets.connection import Connection
from gui.widgets.notices import Notices, button
from gui.widgets.theme import look, styled
from gui.wizard.choice_page import ChoicePage
from gui.wizard.history_page import HistoryPage
from gui.wizard.parts import require_idle, row
from gui.wizard.review_page import ReviewPage
from gui.wizard.steps_page import StepsPage
from hydro.errors import InputError
from instruments.rig.tow import Move

_REFRESH_MS = 100


class Wizard(QWidget):
    """Closing it only hides it, so that the points of a tow under way are still taken in."""

    def __init__(self, connection: Connection, parent: QWidget | None = None) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        look()
        self.connection = connection
        self.setWindowTitle("towtank: calibration")
        self.resize(1240, 760)
        self._title = styled(QLabel(), "big")
        badge = styled(QLabel("SIMULATED"), "badge")
        badge.setFixedHeight(26)
        self.stop = styled(button("STOP", self._stop, "Stop all motion (Esc)"), "stop")
        QShortcut(QKeySequence(Qt.Key.Key_Escape), self, self._stop)
        self.notices = Notices()
        self.choice = ChoicePage(connection, self._attempt)
        self.steps = StepsPage(self._attempt)
        self.review = ReviewPage()
        self.history = HistoryPage(self._attempt)
        self.pages = QStackedWidget()
        for page in (self.choice, self.steps, self.review, self.history):
            self.pages.addWidget(page)
        column = QVBoxLayout(self)
        column.addLayout(row(self._title, None, badge, self.stop))
        column.addWidget(self.notices)
        column.addWidget(self.pages, 1)
        badge.setVisible(connection.simulated)
        self._badge = badge

        self.choice.begun.connect(lambda *args: self._attempt(lambda: self._begin(*args)))
        self.choice.imported.connect(self._imported)
        self.choice.history_wanted.connect(lambda: self._attempt(self._show_history))
        self.steps.review_wanted.connect(lambda: self._attempt(self._review))
        self.review.saved.connect(lambda: self._attempt(self._save))
        self.review.left.connect(self._back)
        self.steps.left.connect(self._choose)
        self.history.left.connect(self._choose)
        connection.received.connect(self._hear)
        self._timer = QTimer(self, interval=_REFRESH_MS)
        self._timer.timeout.connect(self.refresh)
        self._timer.start()
        self._choose()

    def closeEvent(self, event: QCloseEvent) -> None:
        if not (self.steps.calibrator and self.steps.calibrator.working):
            self._choose()
        else:
            self.steps.calibrator.leave()

    def showEvent(self, event: QShowEvent) -> None:
        if self.steps.calibrator and self.pages.currentWidget() is self.steps:
            self.steps.calibrator.enter()

    def refresh(self) -> None:
        if not self.isVisible():
            return
        status, send, calibrator = (
            self.connection.status,
            self.connection.send,
            self.steps.calibrator,
        )
        self._badge.setVisible(self.connection.simulated)
        stopped = status.stopped and f"Stopped: {status.stopped}"
        self.notices.post("stop", stopped, "bad", {"Reset": self._reset})
        self.notices.post("prompt", status.prompt, "", {"Done": lambda: send(m.Proceed())})
        waiting = (
            calibrator and calibrator.working and status.phase == "settle" and status.wait_s > 5
        )
        calm = "Waiting for the water to calm." if waiting else None
        self.notices.post("calm", calm, "", {"Go now": lambda: send(m.Proceed())})
        askew = None if calibrator or self.connection.busy else self._askew()
        text = askew and f"The probe's {askew} is not at zero, as a survey needs it."
        square = {"Square the probe": lambda: send(m.Jog(Move(askew or "", 0.0)))}
        self.notices.post("askew", text, "warn", square)
        if calibrator and calibrator.problem:
            if calibrator.problem != status.stopped:
                self.notices.post("refusal", calibrator.problem, "bad")
            calibrator.problem = ""
        if self.pages.currentWidget() is self.steps:
            self.steps.refresh()

    def _askew(self) -> str | None:
        """An angle that a stopped calibration has left set."""
        axes, fitted = self.connection.status.axes, self.connection.setup.rig.axes.fitted
        for name in (name for name in ANGLES if name in axes):
            if abs(axes[name].position or 0.0) > 2 * fitted[name].tolerance:
                return name
        return None

    def _stop(self) -> None:
        self.connection.send(m.Stop())

    def _reset(self) -> None:
        self.connection.restart()
        self.connection.send(m.Reset())

    def _hear(self, event: m.Event) -> None:
        if self.steps.calibrator:
            self.steps.calibrator.hear(event)

    def _attempt(self, action: Callable[[], object]) -> None:
        self.notices.post("refusal", None)
        try:
            action()
        except InputError as error:
            self.notices.post("refusal", str(error), "bad")
        self.refresh()

    def _show(self, page: QWidget, title: str) -> None:
        self.notices.post("saved", None)
        self._title.setText(title)
        self.pages.setCurrentWidget(page)
        self.refresh()

    def _choose(self) -> None:
        if calibrator := self.steps.calibrator:
            calibrator.leave()
            if calibrator.working:
                self.notices.post("refusal", "The move under way is being finished first.", "warn")
                return
        self.steps.calibrator = None
        self.choice.refresh()
        self._show(self.choice, "Calibration")

    def _begin(self, procedure: Procedure, folder: Path) -> None:
        if not self.connection.layouts:
            raise InputError("the rig is not connected; reset it")
        self.steps.calibrator = Calibrator(self.connection, procedure, folder)
        self.steps.steps.clearSelection()
        self._back()

    def _back(self) -> None:
        if calibrator := self.steps.calibrator:
            calibrator.enter()
            self._show(self.steps, TASKS[calibrator.procedure.task].title)
        else:
            self._choose()

    def _review(self) -> None:
        calibrator = self.steps.calibrator
        assert calibrator
        require_idle(self.connection)
        calibrator.leave()
        self.review.show_reviews(
            review_flow(calibrator.procedure, self.connection.setup, look().system)
        )
        self._show(self.review, f"{TASKS[calibrator.procedure.task].title}: review")

    def _imported(self, review: Review) -> None:
        self.review.show_reviews([review])
        self._show(self.review, "Pitot: review")

    def _save(self) -> None:
        require_idle(self.connection)
        records = [review.record for review in self.review.reviews if review.record]
        paths = put_in_force(self.connection, records)
        note = ""
        if calibrator := self.steps.calibrator:
            procedure, note = calibrator.procedure, calibrator.afterwards
            procedure.finished = not procedure.waiting and len(records) == len(self.review.reviews)
            save_flow(procedure, calibrator.folder)
        self._choose()
        saved = f"Saved {len(paths)} record(s) in {paths[0].parent}, in force from the next run."
        self.notices.post("saved", f"{saved} {note}", "good")

    def _show_history(self) -> None:
        require_idle(self.connection)
        setup = self.connection.setup
        filed = history(archive_of(setup, self.connection.session))
        known = {(each.sensor, each.kind, each.date) for each in filed}
        built_in = [r for r in setup.records if (r.sensor, r.kind, r.date) not in known]
        self.history.show_records(filed + built_in)
        self._show(self.history, "History and drift")


def open_wizard(connection: Connection, parent: QWidget | None = None) -> Wizard:
    """A connection has one wizard under each parent, which this brings to the front."""
    known = parent.findChildren(Wizard) if parent else []
    wizard = next((each for each in known if each.connection is connection), None)
    wizard = wizard or Wizard(connection, parent)
    wizard.show()
    wizard.raise_()
    wizard.activateWindow()
    return wizard

"""The wizard's first page: what to calibrate, and how."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QComboBox,
    QFileDialog,
    QFormLayout,
    QFrame,
    QHBoxLayout,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QVBoxLayout,
    QWidget,
)

from calibration.procedure.state import Procedure
from daq.calibrating.catalogue import TASKS, Task
from daq.calibrating.folders import archive_of, new_folder, unfinished
from daq.calibrating.instructions import advice, standing
from daq.calibrating.planning import new_flow, questions
from daq.calibrating.questions import Question, read_answers
from daq.calibrating.reviews import review_table
from gui.widgets.connection import Connection
from gui.widgets.grid import Cell, Grid
from gui.widgets.notices import button
from gui.widgets.theme import look, styled
from gui.wizard.parts import Attempt, label, require_idle, row


class ChoicePage(QWidget):
    """`begun` gives a flow and its folder; `imported` the review of a table."""

    begun = Signal(object, object)
    imported = Signal(object)
    history_wanted = Signal()

    def __init__(self, connection: Connection, attempt: Attempt) -> None:
        super().__init__()
        self._connection = connection
        self.offered = [task for task in TASKS.values() if task.sensors(connection.setup.rig)]
        self._questions: list[Question] = []
        self._drafts: list[tuple[Path, Procedure]] = []
        self._shared: dict[str, str] = {}
        self.fields: dict[str, QLineEdit | QComboBox] = {}
        self.tasks = Grid()
        self.tasks.setSelectionMode(Grid.SelectionMode.SingleSelection)
        self.tasks.verticalHeader().setDefaultSectionSize(32)
        self.tasks.currentCellChanged.connect(self._choose)
        self.sensors = QListWidget()
        self.sensors.setFlow(QListWidget.Flow.LeftToRight)
        self.sensors.setWrapping(True)
        self.sensors.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.sensors.setSpacing(3)
        self.sensors.itemChanged.connect(self._ticked)
        self._title, self._about = label("title"), label()
        self.advice = styled(label(), state="warn")
        self._form = QFormLayout()
        self.drafts = QComboBox()
        self.resume = button("Resume", lambda: attempt(self._resume))
        self.start = styled(button("Start", lambda: attempt(self._start)), "primary")
        self.history = button("History and drift", self.history_wanted.emit)
        self.everyone = button("All or none", self._tick_all)

        card = styled(QFrame(), "card")
        right = QVBoxLayout(card)
        right.setContentsMargins(18, 14, 18, 14)
        right.setSpacing(10)
        for widget in (self._title, self._about, self.advice):
            right.addWidget(widget)
        right.addLayout(row(self.sensors, self.everyone))
        right.addLayout(self._form)
        right.addStretch(1)
        right.addLayout(row(self.drafts, self.resume, None, self.start))
        left = QVBoxLayout()
        left.addWidget(self.tasks)
        left.addLayout(row(self.history, None))
        page = QHBoxLayout(self)
        page.setContentsMargins(0, 0, 0, 0)
        page.addLayout(left, 2)
        page.addWidget(card, 3)
        if not self.offered:
            self._about.setText("This rig has no sensor that can be calibrated here.")
            for each in (self.sensors, self.everyone, self.drafts, self.resume, self.start):
                each.hide()

    @property
    def task(self) -> Task:
        return self.offered[max(self.tasks.currentRow(), 0)]

    @property
    def _archive(self) -> Path:
        return archive_of(self._connection.setup, self._connection.session)

    def refresh(self) -> None:
        setup, now = self._connection.setup, datetime.now(UTC)
        self._drafts = unfinished(self._archive, setup)
        rows = []
        for task in self.offered:
            text, state = standing(task, setup, now)
            if any(procedure.task == task.key for _, procedure in self._drafts):
                text += ", one unfinished"
            rows.append([Cell(task.title, left=True), Cell(text, state, left=True)])
        self.tasks.fill(["Calibration", "In force"], rows)
        if self.offered:
            self.tasks.selectRow(max(self.tasks.currentRow(), 0))
            self._choose()

    def _choose(self) -> None:
        task, setup = self.task, self._connection.setup
        self._title.setText(task.title)
        self._about.setText(task.about)
        self.advice.setText(advice(task, setup, datetime.now(UTC)))
        self.advice.setVisible(bool(self.advice.text()))
        self.sensors.clear()
        for index, name in enumerate(task.sensors(setup.rig)):
            item = QListWidgetItem(name)
            ticked = task.together or not task.sensor_type or index == 0
            item.setCheckState(Qt.CheckState.Checked if ticked else Qt.CheckState.Unchecked)
            self.sensors.addItem(item)
        self.sensors.setFixedHeight(34 if self.sensors.count() < 7 else 130)
        self.sensors.setVisible(bool(task.sensor_type))
        self.everyone.setVisible(task.together and self.sensors.count() > 1)
        self._ask()
        self.drafts.clear()
        for index, (_, procedure) in enumerate(self._drafts):
            if procedure.task == task.key:
                count = len(procedure.steps)
                done = f"{count - len(procedure.waiting)} of {count} steps"
                self.drafts.addItem(
                    f"Begun {procedure.date.astimezone():%Y-%m-%d %H:%M}: {done}", index
                )
        for each in (self.drafts, self.resume):
            each.setVisible(self.drafts.count() > 0)

    def _items(self) -> list[QListWidgetItem]:
        return [self.sensors.item(index) for index in range(self.sensors.count())]

    def _names(self) -> list[str]:
        return [item.text() for item in self._items() if item.checkState() == Qt.CheckState.Checked]

    def _ticked(self, item: QListWidgetItem) -> None:
        if not self.task.together and item.checkState() == Qt.CheckState.Checked:
            for other in self._items():
                if other is not item:
                    other.setCheckState(Qt.CheckState.Unchecked)
            self._ask()

    def _tick_all(self) -> None:
        state = Qt.CheckState.Unchecked if self._names() else Qt.CheckState.Checked
        for item in self._items():
            item.setCheckState(state)

    def _texts(self) -> dict[str, str]:
        return {
            key: field.text() if isinstance(field, QLineEdit) else field.currentText()
            for key, field in self.fields.items()
        }

    def _ask(self) -> None:
        """The operator and the temperature are asked once, and offered from then on."""
        self._shared |= {k: v for k, v in self._texts().items() if k in ("operator", "temperature")}
        while self._form.rowCount():
            self._form.removeRow(0)
        self._questions = questions(
            self.task, self._connection.setup, self._names()[0], look().system
        )
        self.fields = {}
        for question in self._questions:
            field: QLineEdit | QComboBox
            if question.choices:
                field = QComboBox()
                field.addItems(question.choices)
            else:
                field = QLineEdit(self._shared.get(question.key, question.default))
                field.setPlaceholderText(question.hint)
            field.setFixedWidth(320)
            self.fields[question.key] = field
            browse = [button("Browse…", self._browse)] if question.kind == "file" else []
            self._form.addRow(question.label, row(field, *browse, None))

    def _browse(self) -> None:
        dialog, field = QFileDialog(self, "A pitot's calibration table"), self.fields["table"]
        assert isinstance(field, QLineEdit)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
        dialog.fileSelected.connect(field.setText)
        dialog.show()  # Not modal, so that Stop stays within reach.

    def _start(self) -> None:
        connection = self._connection
        given: dict[str, Any] = read_answers(self._questions, self._texts())
        if self.task.method is None:
            require_idle(connection)
            self.imported.emit(review_table(connection.setup, given))
            return
        procedure = new_flow(self.task, connection.setup, connection.layouts, self._names(), given)
        self.begun.emit(procedure, new_folder(self._archive, procedure))

    def _resume(self) -> None:
        folder, procedure = self._drafts[self.drafts.currentData()]
        self.begun.emit(procedure, folder)

"""Taking the points: what to do now, the live signal, and the steps so far."""

from collections.abc import Callable
from time import monotonic

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFrame, QHBoxLayout, QLineEdit, QVBoxLayout, QWidget

from daq.calibrating.calibrator import Calibrator
from daq.calibrating.instructions import instruction, progress_chart, reading_text, setting_text
from daq.calibrating.tows import tows_for
from gui.widgets.chart_view import ChartView
from gui.widgets.grid import Cell, Grid
from gui.widgets.notices import button
from gui.widgets.text import clock, plain, roughly, sentence, typed
from gui.widgets.theme import look, styled
from gui.wizard.parts import Attempt, label, row
from hydro.errors import InputError
from hydro.units.display import number, shown
from instruments.rig.tow import duration

_LIVE_S = 0.25
_STATES = {"taken": "good", "refused": "bad", "to retake": "warn", "left out": "muted"}


class StepsPage(QWidget):
    """One button, `action`, always does the next thing."""

    review_wanted = Signal()
    left = Signal()

    def __init__(self, attempt: Attempt) -> None:
        super().__init__()
        self.calibrator: Calibrator | None = None
        self._drawn: object = None
        self._live_at = 0.0
        self._next: Callable[[], object] | None = None
        self._offered = self._outlook = ""
        self.instruction, self.verdict = label("title"), label("title")
        self.applied = QLineEdit()
        self.applied.setMaximumWidth(130)
        self._applied_name, self._applied_unit = label(text="Actual"), label()
        self._applied_unit.setWordWrap(False)
        self.action = styled(button("", lambda: attempt(self._act)), "primary")
        self.action.setMinimumWidth(190)
        self.applied.returnPressed.connect(self.action.click)
        self.unmoved = button(
            "Take it here", lambda: attempt(self._take), "For an axis that you have set by hand"
        )
        self.steps = Grid()
        self.steps.itemSelectionChanged.connect(self.refresh)
        self.retake = button("Retake", lambda: attempt(self._retake))
        self.leave_out = button("Leave out", lambda: attempt(self._leave_out))
        self.back = button("Keep for later", self.left.emit, "The points are saved as you go")
        self.review = button("Review", self.review_wanted.emit)
        self.live, self.so_far = ChartView(), ChartView(empty="The points will appear here")

        card = styled(QFrame(), "card")
        words = QVBoxLayout()
        words.addWidget(self.instruction)
        words.addWidget(self.verdict)
        top = QHBoxLayout(card)
        top.setContentsMargins(16, 10, 12, 10)
        top.addLayout(words, 1)
        top.addLayout(
            row(self._applied_name, self.applied, self._applied_unit, self.unmoved, self.action)
        )
        listed = QVBoxLayout()
        listed.addWidget(self.steps)
        listed.addLayout(row(self.back, None, self.retake, self.leave_out, self.review))
        charts = QVBoxLayout()
        charts.addWidget(self.live, 2)
        charts.addWidget(self.so_far, 3)
        below = QHBoxLayout()
        below.addLayout(listed, 2)
        below.addLayout(charts, 3)
        page = QVBoxLayout(self)
        page.setContentsMargins(0, 0, 0, 0)
        page.addWidget(card)
        page.addLayout(below, 1)

    def refresh(self) -> None:
        if not (calibrator := self.calibrator):
            return
        procedure, system = calibrator.procedure, look().system
        if self._drawn != (state := (calibrator, calibrator.revision, system)):
            self._drawn = state
            self._list(calibrator)
            self.so_far.show_chart(progress_chart(procedure))
        averaged = not calibrator.towed and procedure.method != "lag-step"
        if monotonic() - self._live_at > _LIVE_S:
            self.live.show_chart(calibrator.watch.chart(procedure.dwell_s * averaged))
            self._live_at = monotonic()
        chosen = [
            procedure.steps[index]
            for index in self.steps.selected()
            if index < len(procedure.steps)
        ]
        self.leave_out.setText("Put back" if chosen and chosen[0].left_out else "Leave out")
        for each in (self.retake, self.leave_out):
            each.setEnabled(bool(chosen) and not calibrator.working)
        self.review.setEnabled(not calibrator.working)
        if calibrator.working or calibrator.towed or procedure.current is None:
            self.unmoved.hide()
        if calibrator.working:
            self._under_way(calibrator)
        elif calibrator.towed and (move := calibrator.next_move):
            self._say(f"The probe's {move.axis} is not back at zero.", "", "warn")
            self._offer("Square the probe", calibrator.move)
        elif (index := procedure.current) is None:
            self._say("Every step is done.", calibrator.afterwards, "warn")
            self._offer("Review", self.review_wanted.emit)
        elif calibrator.towed:
            refused = sum(step.state == "refused" for step in procedure.steps)
            note = f"{refused} were refused, and will be taken again." if refused else ""
            self._say(self._outlook, note or calibrator.afterwards * bool(procedure.points), "warn")
            self._offer("Start towing", calibrator.tow)
        else:
            self._at_rest(calibrator, index)

    def _list(self, calibrator: Calibrator) -> None:
        procedure, rig, system = calibrator.procedure, calibrator.engine.setup.rig, look().system
        index, rows = procedure.current, []
        for place, step in enumerate(procedure.steps):
            state = f"refused: {step.refusal}" if step.state == "refused" else step.state
            now = "active" if place == index and not calibrator.towed else ""
            rows.append(
                [
                    Cell(str(place + 1), now),
                    Cell(setting_text(procedure, step, system), now),
                    Cell(reading_text(procedure, step, system)),
                    Cell(f"   {state}", _STATES.get(step.state, now), step.refusal, left=True),
                ]
            )
        self.steps.fill(["Step", "Setting", next(iter(procedure.sensors)), "   State"], rows)
        if index is not None and (item := self.steps.item(index, 0)):
            self.steps.scrollToItem(item)
        value = procedure.steps[index].setting.get("applied") if index is not None else None
        asked = (
            value is not None
            and procedure.method != "lag-step"
            and bool(value or procedure.task != "pulser")
        )
        self._offered = plain(value, procedure.unit)
        self.applied.setText(self._offered)
        self._applied_unit.setText(shown(procedure.unit, system).symbol)
        for each in (self._applied_name, self.applied, self._applied_unit):
            each.setVisible(asked)
        if calibrator.towed:
            try:
                tows = tows_for(procedure, rig)
            except InputError as error:
                self._outlook = sentence(str(error))
                return
            time = roughly(sum(duration(rig, tow) for tow in tows))
            self._outlook = (
                f"{len(procedure.waiting)} points to take, in {len(tows)} tow(s): about {time}."
            )

    def _say(self, text: str, verdict: str, state: str = "") -> None:
        self.instruction.setText(text)
        self.verdict.setText(sentence(verdict))
        styled(self.verdict, state=state)

    def _offer(self, text: str, action: Callable[[], object] | None) -> None:
        self._next = action
        self.action.setText(text)
        self.action.setEnabled(action is not None)

    def _under_way(self, calibrator: Calibrator) -> None:
        status = calibrator.engine.status
        wait = f" {clock(status.wait_s)}" if status.phase == "settle" and status.wait_s > 1 else ""
        if status.tow is None:
            self._say("The rig is moving.", status.notice or "")
            self._offer("Moving…", None)
            return
        fault = calibrator.unsteadiness()
        verdict = status.notice or ("Settled" if fault == "" else fault or "")
        state = "good" if verdict == "Settled" else "warn"
        self._say(f"Tow {status.tow + 1}: {status.phase}{wait}", verdict, state)
        if calibrator.pausing:
            self._offer("Pausing…", None)
        else:
            self._offer("Pause after this tow", calibrator.pause)

    def _at_rest(self, calibrator: Calibrator, index: int) -> None:
        procedure, system = calibrator.procedure, look().system
        text, ready = instruction(procedure, index, system), False
        try:
            point = calibrator.candidate()
        except InputError as error:
            self._say(text, str(error), "warn")
        else:
            ready, reading = True, ""
            if len(point.readings) == 1:
                ((name, value),) = point.readings.items()
                reading = f" at {number(value, procedure.sensors[name], system)}"
            self._say(text, f"Settled{reading * (procedure.method != 'pulser')}", "good")
        self.unmoved.setVisible(ready and calibrator.next_move is not None)
        if calibrator.next_move:
            move = calibrator.move if calibrator.engine.status.axes else None
            self._offer("Home the axis" if calibrator.unhomed else "Move there", move)
        else:
            self._offer("Take point", self._take if ready else None)

    def _act(self) -> None:
        if self._next:
            self._next()

    def _take(self) -> None:
        assert self.calibrator
        text, unit = self.applied.text(), self.calibrator.procedure.unit
        self.calibrator.take(None if text == self._offered else typed(text, unit))

    def _retake(self) -> None:
        assert self.calibrator
        self.calibrator.retake(self.steps.selected())

    def _leave_out(self) -> None:
        assert self.calibrator
        chosen = self.steps.selected()
        self.calibrator.leave_out(chosen, not self.calibrator.procedure.steps[chosen[0]].left_out)

"""The live console: it shows the engine's state, and sends it the operator's commands."""

from datetime import datetime
from functools import partial

from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QApplication, QWidget

from daq import messages as m
from daq.live.background_reducer import BackgroundReducer
from daq.live.channels import ALARM
from daq.running import checklist
from daq.running.plan_runner import Mode, PlanRunner
from experiments.reduction import SessionReduction
from experiments.result import Readout
from gui.console.axes_panel import AxesPanel
from gui.console.checks_panel import ChecksPanel
from gui.console.dialogs import Dialogs
from gui.console.menus import add_menus
from gui.console.plan_table import PlanTable
from gui.console.session_start import NOTES, SessionStart
from gui.console.state import Actions, offers, phase, whereabouts
from gui.views.session_window import Window
from gui.widgets.connection import Connection
from gui.widgets.controls import Controls
from gui.widgets.notices import button
from gui.widgets.stop_key import StopKey
from gui.widgets.text import describe_setup, roughly, sentence, steady
from gui.widgets.theme import look
from hydro.errors import InputError
from hydro.units.display import number
from instruments.clock import monotonic
from instruments.rig.tow import Row
from sessions.recovery import recover
from sessions.run import Ending, Header
from simulators.builtin_rigs import read_by_eye

_SILENT_S = 2.0
_COAST_S = 0.1


class Console(Window):
    def __init__(self, opening: SessionStart) -> None:
        setup, session, agenda = opening.setup, opening.session, opening.agenda
        reducer = BackgroundReducer(
            session, agenda.experiment.type if agenda else None, setup.rig.run
        )
        super().__init__(session, reducer, setup, read_only=False)
        self.opening = opening
        self.connection = Connection(setup, session, pace=opening.pace, job=opening.job)
        self.dispatch = PlanRunner(agenda, session.folder, self.connection.send) if agenda else None
        self.plan = PlanTable(agenda) if agenda else None
        self.others: dict[str, QWidget] = {}
        """Windows that this one has opened, and that close with it."""
        self.leaving = self.wants_another = False
        self.began: m.Began | None = None
        self._unsealed: dict[int, Header] = {}
        self._heard_at = self._edge_s = 0.0
        self._alarms: set[str] = set()
        self._awaits_trigger = False

        self.badge.setText("SIMULATED" + f" at {opening.pace:g}× speed" * (opening.pace != 1))
        self._show_origin()
        self.controls = Controls(self.stop)
        self.top.addLayout(self.controls)
        self.checks = ChecksPanel(lambda: self.side.setCurrentWidget(self.checks))
        self.rail.addWidget(self.checks.lamps)
        self.side.addTab(self.checks, "Checks")
        self.axes = AxesPanel(self.connection, self.notices)
        if setup.rig.axes.fitted:
            self.side.addTab(self.axes, "Axes")
        self.axes.asked.connect(self.ask)
        self.axes.complained.connect(self.complain)
        self.repeat = button(
            "Repeat", self.repeat_run, "Put its row into the plan again, as the next"
        )
        self.pages.card.span.setCurrentIndex(3 if opening.pace > 3 else 2)
        if self.plan and self.dispatch:
            self.pages.trend.show()
            self.side.insertTab(0, self.plan, "Plan")
            self.side.setCurrentIndex(0)
            self.verdict.buttons.addWidget(self.repeat)
            self.plan.changed.connect(self.plan_changed)
            self.plan.complained.connect(self.complain)
            self.plan.run_chosen.connect(self._show_run)
            if opening.job:
                self.dispatch.adopt(opening.job, "all")
        self.notices.post("opening", " ".join(opening.notices), "warn")
        self.connection.received.connect(self.handle)
        self.connection.setup_changed.connect(self._use_setup)
        StopKey(self, self._escape)
        dialogs = Dialogs(self, self.connection, self.plan, self.others)
        self._actions = Actions(
            stop=self.stop,
            reset=self.reset,
            proceed=self.proceed,
            run_next=partial(self.run, "next"),
            run_all=partial(self.run, "all"),
            pause=self.pause,
            repeat=self.repeat_run,
            one_off=partial(dialogs.one_off, partial(self.start, "one-off")),
            record=partial(self.ask, m.RecordJob()),
            report=partial(self.outputs.ask, "html"),
            replay=partial(dialogs.replay, self.stop),
            particulars=partial(dialogs.particulars, opening.filed, self.keep_notes),
            another_session=self._another,
        )
        add_menus(self, self._actions, dialogs)
        self.review()

    @property
    def hindrance(self) -> str:
        """Why no job can start now; empty if one can."""
        connection, wizard = self.connection, self.others.get("wizard")
        if connection.status.stopped:
            return "the rig is stopped; press Reset first"
        if connection.busy:
            return "the rig is busy; wait for it, or stop it"
        if not connection.layouts or self.standing.entries is None:
            return "the rig is still connecting"
        return (
            "the calibration wizard has the rig; close it first"
            if wizard and wizard.isVisible()
            else ""
        )

    def stop(self, reason: str = m.Stop().reason) -> None:
        self.connection.send(m.Stop(reason))

    def reset(self) -> None:
        if self.connection.alive:
            self.connection.send(m.Reset())
        else:
            self.reducer.do(lambda day: recover(day.session), self._restart)

    def ask(self, job: m.Job) -> None:
        self.complain(self.hindrance)
        if not self.hindrance:
            self.connection.send(job)

    def run(self, mode: Mode) -> None:
        try:
            self.start(mode)
        except InputError as error:
            self.complain(str(error))

    def start(self, mode: Mode, row: Row | None = None) -> None:
        if self.hindrance or not self.dispatch:
            raise InputError(self.hindrance or "this rig has no [test] table, so it has no plan")
        if row is None and not self.dispatch.agenda.waiting:
            raise InputError("no row of the plan is due; add one, or repeat a run")
        self.dispatch.start(mode, row)
        self.complain("")

    def pause(self) -> None:
        if self.dispatch and self.dispatch.mode:
            self.dispatch.pause()

    def proceed(self) -> None:
        status = self.connection.status
        if status.prompt or status.phase in ("settle", "record"):
            self.connection.send(m.Proceed())

    def repeat_run(self) -> None:
        entry = self.verdict.entry
        if self.plan and entry and entry.outline and self.repeat.isEnabled():
            self.plan.repeat(entry.outline.header.row, only_if_done=not entry.counts)
            self.side.setCurrentWidget(self.plan)

    def plan_changed(self) -> None:
        assert self.dispatch
        self.dispatch.reconsider()
        self.keep_notes(plan=self.dispatch.agenda.store())

    def keep_notes(self, **changes: object) -> None:
        notes = self.opening.notes = self.opening.notes | changes
        self.reducer.do(lambda day: day.session.write(NOTES, notes))

    def leave(self, reason: str = "the console was closed") -> None:
        """Stop, and close once the engine has finished its file."""
        self.leaving = True
        self.stop(reason)
        self.connection.hang_up()
        self.notices.post("closing", "Stopping, and saving the run…", "warn", {})
        if not self.connection.alive:
            self.close()

    def handle(self, event: m.Event) -> None:
        super().handle(event)
        match event:
            case m.Samples():
                self._heard_at, self._awaits_trigger = monotonic(), False
                return
            case m.Connected():
                self._show_origin()
                self._awaits_trigger = any(each.trigger for each in event.layouts.values())
                self._heard_at, self._edge_s = monotonic(), 0.0
                self.notices.post("devices", "\n".join(event.warnings), "warn")
            case m.Began(header, _, folder):
                self.began = event
                if header.simulated and folder.absolute() == self.session.folder.absolute():
                    self._unsealed[header.number] = header
            case Ending():
                self.began = None
            case m.Sealed(_, run, problem):
                if problem or not self.session.unsealed():
                    text = f"Run {run} is not sealed: {problem}" if problem else None
                    self.notices.post("sealing", text, "bad")
                if (sealed := self._unsealed.pop(run, None)) and not problem:
                    self.reducer.do(partial(_read_by_eye, sealed), partial(self._enter, run))
            case m.Done(problem) if problem and problem != self.connection.status.stopped:
                self.complain(problem)
            case m.Done() if (truth := self.opening.truth) and not self._due():
                self.opening.truth = None
                self.reducer.do(lambda _: truth(), self._reveal)
            case m.Exited():
                self.began, self.status = None, self.connection.status
                if self.leaving:
                    self.close()
        try:
            if self.dispatch and not self.leaving:
                self.dispatch.handle(event)
        except InputError as error:
            self.complain(str(error))
        if self.plan and isinstance(event, Ending):
            self.plan.fill()

    def runs_changed(self, new: list[int]) -> None:
        super().runs_changed(new)
        if self.plan and self.dispatch:
            self.dispatch.list_runs(self.entries)
            entries = self.entries.values()
            doubted = (e for e in entries if (e.concerns and not e.verdict.accepted) or e.problem)
            self.plan.doubts = {entry.number for entry in doubted}
            self.plan.fill()

    def _show_origin(self) -> None:
        simulated, folder = self.connection.simulated, self.session.folder.absolute()
        self.setWindowTitle(f"{'SIMULATED: ' * simulated}{folder.name} – towtank")
        self.badge.setVisible(simulated)

    def strips_end(self) -> float:
        """Between blocks the charts coast on, so that they scroll and do not jerk."""
        coast = min(monotonic() - self._heard_at, _COAST_S) * min(self.connection.pace, 100)
        self._edge_s = max(self._edge_s, self.monitor.now + min(coast, 0.25))
        return self._edge_s

    def troubles(self) -> dict[str, list[str]]:
        silent, monitor = monotonic() - self._heard_at > _SILENT_S, self.monitor
        silent &= not self._awaits_trigger or bool(self.connection.status.stopped)
        return {name: monitor.troubles(each, silent) for name, each in monitor.channels.items()}

    def wanted_speed(self) -> str:
        row = self.dispatch and self.dispatch.row
        return f"planned {steady(row['speed'], 'm/s', 0.004)}" if row and "speed" in row else ""

    def frame(self) -> None:
        rig = self.connection, self.dispatch
        above, below = whereabouts(*rig, self.began, self.session.folder)
        text, state = phase(*rig)
        self.phase.say(above, text, below, state)
        why = sentence(self.hindrance)
        self.controls.offer(*offers(*rig, self._actions, why, bool(self.entries), self.leaving))

    def review(self) -> None:
        super().review()
        status, notices = self.connection.status, self.notices
        stopped = status.stopped and f"Stopped: {status.stopped}."
        notices.post("stopped", None if self.leaving else stopped, "bad", {})
        notices.post("prompt", status.prompt, "warn", {})
        notices.post("notice", status.notice, "", {})
        troubles = self.pages.card.strips.troubles
        alarms = {name for name, found in troubles.items() if ALARM in found}
        for name in alarms - self._alarms:
            channel = self.monitor.channels[name]
            ends = (number(end, channel.units[0], look().system) for end in channel.alarm or ())
            text = f"'{name}' left its limits, {' to '.join(ends)}"
            notices.post(f"alarm {name}", f"Alarm at {datetime.now():%H:%M:%S}: {text}.", "bad")
            QApplication.beep()
        self._alarms = alarms
        skipped = self.monitor.skipped
        self.pages.card.hint.setText(
            "  The screen skipped samples; the file has them" * bool(skipped)
        )
        self.axes.review(free=not self.hindrance)
        self.about.setText(describe_setup(self.connection.setup, self.session))
        seconds = self._review_plan()
        layouts = self.connection.layouts
        self.checks.show_checks(
            [
                checklist.devices(layouts, status, troubles, self.connection.warnings),
                checklist.calibrations(self.connection.setup, datetime.now().astimezone()),
                checklist.disk(self.standing.free, layouts, seconds),
                checklist.zeros(self.monitor, look().system),
            ]
        )

    def _review_plan(self) -> float:
        """Gives the seconds that it still needs."""
        if not (self.plan and self.dispatch):
            return 0.0
        entry, dispatch = self.verdict.entry, self.dispatch
        row = entry.outline.header.row if entry and entry.outline else {}
        self.repeat.setEnabled(bool(row) and row.keys() <= dispatch.agenda.columns.keys())
        self.plan.follow(dispatch.current, started=dispatch.running is not None)
        # The advice knows nothing of the rows to come, so it waits until they have been run.
        advice = () if dispatch.more_to_come else self.standing.result.advice
        self.plan.advise(next(iter(advice), None))
        waiting, status = dispatch.agenda.waiting, self.connection.status
        self.reducer.expect(len(waiting))
        seconds = sum(item.seconds for item in waiting)
        if self.began and dispatch.current:
            seconds -= min(status.time_s - self.began.start_s, dispatch.current.seconds)
        seconds += status.wait_s if status.phase == "settle" else 0.0
        left = f"{len(waiting)} to go, about {roughly(seconds / self.connection.pace)}"
        self.plan.left.setText(left if waiting else "Nothing is due")
        return seconds

    def _due(self) -> bool:
        return bool(self.dispatch and self.dispatch.agenda.waiting)

    def _reveal(self, truth: Readout) -> None:
        text = f"The demo is done. The simulator's own value is {truth.text(look().system)}."
        self.notices.post("truth", text, "good")

    def _escape(self) -> None:
        """At rest, an Esc that closes a menu or leaves a cell does no more than that."""
        if self.connection.busy or any(axis.moving for axis in self.status.axes.values()):
            self.stop()

    def _enter(self, run: int, entries: Row) -> None:
        if entries:
            self.reducer.judge(run, entries=entries)

    def _show_run(self, run: int) -> None:
        if run in self.entries:
            self.runs.choose(run)

    def _use_setup(self) -> None:
        self.monitor.use(self.connection.setup)

    def _restart(self, notices: list[str]) -> None:
        self.notices.post("opening", " ".join(notices), "warn")
        self.connection.restart()

    def finish(self) -> None:
        self.connection.close()
        for other in self.others.values():
            other.close()
        super().finish()

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self.connection.alive:
            self.finish()
            return
        event.ignore()
        if not self.connection.busy:
            self.leave()
        elif not self.leaving:
            answers = {"Stop and close": self.leave, "Keep running": self._stay}
            self.notices.post("closing", "The rig is busy. Stop it and close?", "warn", answers)

    def _another(self) -> None:
        self.wants_another = True
        self.close()

    def _stay(self) -> None:
        self.wants_another = False
        self.notices.post("closing", None)


def _read_by_eye(header: Header, day: SessionReduction) -> Row:
    return read_by_eye(header)

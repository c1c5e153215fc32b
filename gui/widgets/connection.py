"""An engine as Qt sees it: events as a signal, and a heartbeat from the event loop."""

from collections.abc import Mapping
from functools import cached_property

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from daq import messages as m
from daq.client import EngineClient
from instruments.rig.setup import Setup
from instruments.source import Layout
from sessions.session import Session

_POLL_MS = 10
_BEAT_MS = 200


class Connection(QObject):
    """`received` gives each event in order, once `status` and `layouts` have taken it in.

    The engine starts with the event loop, so that building a window does not count as silence.
    """

    received = Signal(object)
    sent = Signal(object)
    setup_changed = Signal()

    def __init__(
        self, setup: Setup, session: Session, *, pace: float = 1.0, job: m.Job | None = None
    ) -> None:
        super().__init__()
        self.setup, self.session, self.pace = setup, session, pace
        self.layouts: Mapping[str, Layout] = {}
        self.warnings: tuple[str, ...] = ()
        self.status = m.Status()
        self.alive = True
        self.jobs: list[m.Job] = [job] if job else []
        """Those not yet answered by a `Done`, oldest first."""
        self._first_job = job
        self._poller = QTimer(self, interval=_POLL_MS, timerType=Qt.TimerType.PreciseTimer)
        self._poller.timeout.connect(self._poll)
        self._heart = QTimer(self, interval=_BEAT_MS)
        self._heart.timeout.connect(self._beat)
        self._poller.start()
        self._heart.start()

    @cached_property
    def _link(self) -> EngineClient:
        return EngineClient(self.setup, self.session, pace=self.pace, job=self._first_job)

    @property
    def pid(self) -> int:
        return self._link.pid

    @property
    def simulated(self) -> bool:
        """A device may turn out to be simulated only once it is connected."""
        return self.setup.rig.simulated or any(each.simulated for each in self.layouts.values())

    @property
    def busy(self) -> bool:
        """True from the moment that a job is sent, which is sooner than `status` knows."""
        return bool(self.jobs)

    def send(self, command: m.Command) -> None:
        if self.alive:
            self._link.send(command)
            if isinstance(command, m.Job):
                self.jobs.append(command)
            self.sent.emit(command)

    def use(self, setup: Setup) -> None:
        """Put new calibrations or particulars in force for the jobs to come."""
        self.send(m.Use(setup))
        self.setup = setup
        self.setup_changed.emit()

    def restart(self) -> None:
        """A new engine in place of one that has exited."""
        if not self.alive:
            vars(self).pop("_link", None)
            self._first_job, self.alive, self.status = None, True, m.Status()
            self._poller.start()
            self._heart.start()

    def hang_up(self) -> None:
        """Stop the motion and end the engine, without waiting. `Exited` says when it has."""
        if self.alive:
            self._link.hang_up()

    def close(self) -> None:
        """Hang up, and wait until the run's file is finished."""
        self._end()
        if "_link" in vars(self):
            self._link.close()

    def _end(self) -> None:
        self._poller.stop()
        self._heart.stop()
        self.alive, self.jobs, self.layouts = False, [], {}

    def _beat(self) -> None:
        self._link.beat()

    def _poll(self) -> None:
        for event in self._link.poll():
            match event:
                case m.Connected(layouts):
                    self.layouts, self.warnings = layouts, event.warnings
                case m.Status():
                    self.status = event
                case m.Done(refused=refused) if self.jobs:
                    # A refusal overtakes the job that is under way.
                    self.jobs.pop(-1 if refused else 0)
                case m.Exited(code):
                    self.close()
                    self.status = m.Status(stopped=f"the engine has ended (code {code})")
            self.received.emit(event)

from contextlib import ExitStack

import pytest

from daq.client import EngineClient
from daq.messages import Done, Exited, Proceed, Status
from experiments.reduction import SessionReduction
from sessions.session import Session


class Console:
    """Holds an engine as a console would, and keeps all that it says."""

    def __init__(self, link, session):
        self.link, self.session, self.send = link, session, link.send
        self.events, self._unread = [], []
        self.status, self.prompts = Status(), []

    def until(self, wanted):
        """The next event that is wanted. Prompts are confirmed on the way."""
        while True:
            self._unread = self._unread or self.link.poll(wait=1.0)
            if not self._unread:
                continue
            event = self._unread.pop(0)
            self.events.append(event)
            if isinstance(event, Status):
                if event.prompt and event.prompt != self.status.prompt:
                    self.prompts.append(event.prompt)
                    self.send(Proceed())
                self.status = event
            if wanted(event):
                return event
            assert not isinstance(event, Done | Exited), event

    def next(self, kind):
        return self.until(lambda event: isinstance(event, kind))

    def phase(self, name):
        return self.until(lambda event: isinstance(event, Status) and event.phase == name)

    def do(self, job):
        self.send(job)
        return self.next(Done)

    def history(self, number=1):
        return SessionReduction(self.session).history(number)


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def engine(tmp_path, stack):
    def start(setup, job=None, pace=20.0, **options):
        session = Session.create(tmp_path / "session")
        options = {"keep_alive": True, "viewer": False} | options
        return Console(
            stack.enter_context(EngineClient(setup, session, pace=pace, job=job, **options)),
            session,
        )

    return start

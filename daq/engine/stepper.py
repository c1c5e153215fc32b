"""The steps that all jobs are made of. Each yield waits for the next block of samples."""

import math
from collections.abc import Callable, Generator
from pathlib import Path

from daq.engine.connected_rig import ConnectedRig, Latch
from daq.engine.run_capture import RunCapture
from daq.engine.supervised_axis import SupervisedAxis
from instruments.rig.tow import (
    REACTION_S,
    Move,
)

Steps = Generator[None, None, None]

QUIET_S = 1.0


class Stepper:
    """Its public attributes are what the operator is shown, and what they have answered."""

    def __init__(
        self, station: ConnectedRig, latch: Latch, capture: RunCapture, session: Path
    ) -> None:
        self._station, self._latch, self._capture, self._session = station, latch, capture, session
        self.phase = "idle"
        self.prompt: str | None = None
        self.notice: str | None = None
        self.question: str | None = None
        self.answer: bool | None = None
        self.tow: int | None = None
        self.wait_until = 0.0
        self.proceed = self.pause = False
        self.measured = False
        """The run under way has what it came for, so a stop no longer spoils it."""
        self._calm_at = self._turned_at = 0.0

    def _enter(self, phase: str, at: float | None = None) -> None:
        self.phase = phase
        self._capture.mark(phase, self._station.now if at is None else at)

    def _wait(self, seconds: float, unless: Callable[[], bool] = lambda: False) -> Steps:
        self.wait_until = self._station.now + seconds
        while self._station.now < self.wait_until - 1e-9 and not unless():
            yield
        self.wait_until = 0.0

    def _ask(self, prompt: str, unless: Callable[[], bool] = lambda: False) -> Steps:
        self.prompt, self.proceed = prompt, False
        while not self.proceed and not unless():
            yield
        self.prompt = None

    def _inquire(self, question: str) -> Generator[None, None, bool]:
        yield from self._wait(QUIET_S)  # So that a double click cannot answer two.
        self.question, self.answer = question, None
        while (answer := self.answer) is None:
            yield
        self.question = None
        return answer

    def _catch_up(self) -> Steps:
        """No motion starts on a backlog of old samples."""
        inputs = self._station.inputs
        before = math.inf if inputs.late_s > REACTION_S else -math.inf
        while inputs.late_s < before:
            before = inputs.late_s
            yield from self._wait(QUIET_S / 2)
        if not self._station.driving:
            inputs.accept_delay()

    def _move(self, move: Move, check: Callable[[], bool] = lambda: False) -> Steps:
        yield from self._catch_up()
        drive = self._station.drives[move.axis]
        self._latch.launch(lambda: drive.move(move.target, move.speed or drive.limits.max_speed))
        yield from self._finish(drive, check)

    def _finish(self, drive: SupervisedAxis, check: Callable[[], bool] = lambda: False) -> Steps:
        yield
        while drive.busy:
            check()
            if drive.state.prompt:
                yield from self._ask(drive.state.prompt, check)
                drive.axis.confirm()
            yield

    def _realign(self) -> Steps:
        """It shifts the other sources' sample numbers, so no block may straddle a run's start."""
        self._station.inputs.realign()
        yield from self._wait(QUIET_S)

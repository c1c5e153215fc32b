"""Starting each job that the engine is sent, and winding it down after a stop."""

from pathlib import Path

from daq.engine.first_move import plan_trial
from daq.engine.stepper import QUIET_S, Steps
from daq.engine.supervised_axis import MotionError
from daq.engine.tow_jobs import TowJobs
from daq.messages import FirstMove, Home, Job, Jog, RecordJob, RunTows
from hydro.errors import InputError
from instruments.rig.tow import (
    Move,
    check_tow,
    return_speed,
)
from sessions.run import Ending


class Jobs(TowJobs):
    def start(self, job: Job) -> Steps:
        """Raises `InputError` if any part of the job is beyond the rig."""
        rig = self._station.setup.rig
        self.pause = False
        match job:
            case RunTows(tows, session):
                for tow in tows:
                    check_tow(rig, tow)
                    moves = [step for step in (*tow.before, *tow.steps) if isinstance(step, Move)]
                    if tow.speed:
                        moves.append(Move("carriage", 0.0, max(tow.speed, return_speed(rig))))
                    for move in moves:
                        self._station.first_moves.refuse_failed(move.axis)
                        self._station.drives[move.axis].check(move)
                self._capture.claim(session or self._session)
                return self._tows(tows, session or self._session)
            case RecordJob(seconds, session):
                self._capture.check_space(self._station, session or self._session, 1.0)
                return self._record(seconds, session or self._session)
            case Jog(move):
                return self._jog(self._checked_jog(move))
            case Home(axis):
                return self._home(self._drive(axis))
            case FirstMove(axis):
                drive = self._drive(axis)
                if drive.driver.by_hand:
                    raise InputError(f"towtank does not drive the {axis} axis")
                if drive.position is not None:
                    plan_trial(rig, drive, drive.position)
                return self._first_move(drive)

    def rest(self) -> None:
        self.phase, self.wait_until = "idle", 0.0
        self.prompt = self.question = self.notice = self.tow = None

    def wind_down(self, reason: str) -> Steps:
        """After a stop: record on to standstill, then close the run."""
        self.rest()
        self._enter("stopping")
        drives = self._station.drives.values()
        braking = max((d.limits.max_speed / d.limits.acceleration for d in drives), default=0.0)
        give_up = self._station.now + 2 * braking + 10
        if any(drive.watched for drive in drives):
            self.notice, give_up = "Stop the carriage.", give_up + 120
        while not self._station.at_rest and self._station.now < give_up:
            yield
        self.close_run(reason)

    def close_run(self, reason: str) -> None:
        self._capture.end(Ending("complete" if self.measured else "aborted", reason))

    def _record(self, seconds: float | None, session: Path) -> Steps:
        station, capture = self._station, self._capture
        if station.inputs.several_clocks:
            yield from self._wait(QUIET_S / 2)
            yield from self._realign()
        room = capture.room(station, session)
        capture.begin(station, session, {}, seconds=seconds)
        self.measured, self.proceed, start = seconds is None, False, station.now
        self._enter("record")
        self.wait_until = start + (seconds or 0.0)
        if room < (seconds or 3600.0):
            self.notice = f"The disk has room for only {room:.0f} s, and the run will end there."
        while not (capture.full(station.inputs.reached) if seconds else self.proceed):
            if station.now - start > room:
                raise MotionError("the disk has just room left to seal the run")
            yield
        capture.end(Ending("complete"))

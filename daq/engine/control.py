"""The control loop: a block of samples, the interlocks, a step of the job, and again."""

import math
import queue
import time
import traceback
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path

from daq import messages as m
from daq.computer.sleep import Vigil
from daq.engine.connected_rig import ConnectedRig, Latch
from daq.engine.inputs import Piece
from daq.engine.jobs import Jobs
from daq.engine.recorder import Recorder
from daq.engine.run_capture import RunCapture
from daq.engine.stepper import Steps
from daq.engine.supervised_axis import MotionError
from daq.ring import Ring, ring_folder
from hydro.errors import InputError
from instruments.drivers import Bench
from instruments.source import DeviceError

_BLIND_S = 1.0
_STALL_S = 2.0
_STATUS_S = 0.02


class Engine:
    """`run` is the control thread's. The other public methods are for any thread."""

    def __init__(self, start: m.Start, tell: Callable[[dict[str, int], m.Event], None]) -> None:
        self._start, self._setup, self._send = start, start.setup, tell
        self._latch, self._vigil, self._close_by = Latch(), Vigil(m.SILENCE_S), math.inf
        self._commands: queue.SimpleQueue[m.Command] = queue.SimpleQueue()
        self._recorder = Recorder(lambda event: tell({}, event), self.stop)
        self._capture = RunCapture(self._recorder.put, self._tell)
        self._station: ConnectedRig | None = None
        self._procedures: Jobs | None = None
        self._steps: Steps | None = None
        self._folder: Path | None = None
        self._rings: dict[str, Ring] = {}
        self.quitting = self._broken = self._winding_down = False
        self._told = (0.0, m.Status())
        self._connections = self._stops_heard = self._stops_done = 0
        self.busy = False

    def stop(self, reason: str) -> None:
        # After a sleep, the devices and the console all seem to have failed.
        self._latch.trip(self._vigil.lapse() or reason)

    def quit(self, reason: str, within_s: float = math.inf) -> None:
        """After `within_s`, the run is closed even if the carriage has not come to rest."""
        self._close_by = min(self._close_by, time.monotonic() + within_s)
        self.stop(reason)
        self.quitting = True

    def obey(self, command: m.Command) -> None:
        if isinstance(command, m.Stop):
            self._stops_heard += 1
            self.stop(command.reason)
        if not isinstance(command, m.Heartbeat):
            self._commands.put(command)

    def watch(self) -> None:
        """The watchdogs, which must not depend on samples coming or on the control running."""
        station = self._station
        if not self._latch.reason and (lapse := self._vigil.lapse()):
            self.stop(lapse)
        self._vigil.look(self.busy)
        if self._latch.reason or not self.busy or not station:
            return
        # With nothing to stop, a stop could only spoil the run: the buffers may yet ride it out.
        patience = 1 if station.driving else 10
        inputs = station.inputs
        if not inputs.lock_step and inputs.longest_silence_s > patience * _BLIND_S:
            self.stop(f"no samples came for {patience * _BLIND_S:g} s")
        elif patience == 1 and inputs.late_s > 1.5 * _BLIND_S:
            self.stop(f"the samples came {1.5 * _BLIND_S:g} s late")
        # Last, because a stall of the whole computer stalls the recorder too.
        elif self._recorder.stalled_s > patience * _STALL_S and not self._flat_out(station):
            self.stop("the disk stopped taking samples")

    def run(self) -> None:
        with ExitStack() as stack:
            stack.callback(self._capture.close)
            stack.callback(self._recorder.close)
            self._folder = stack.enter_context(ring_folder()) if self._start.viewer else None
            stack.callback(self._disconnect)  # First, since Windows deletes no mapped file.
            self._connect()
            if self._start.job:
                self._guarded(lambda: self._begin(self._start.job))
            while self.busy or not self.quitting:
                self._guarded(self._take_commands)
                self._guarded(self._cycle)
                self._guarded(self._conclude)
                self._report()

    def _guarded(self, work: Callable[[], None]) -> None:
        try:
            work()
        except Exception as error:
            self._fault(error)

    def _fault(self, error: Exception) -> None:
        known = isinstance(error, DeviceError | MotionError | InputError)
        first = self._latch.reason is None
        self.stop(str(error) if known else f"a fault in towtank itself ({error!r})")
        self._broken |= not isinstance(error, MotionError | InputError)
        if first and not known:
            traceback.print_exception(error)

    def _connect(self) -> None:
        self._disconnect()
        try:
            bench = Bench(self._start.pace, self._capture.claim(self._start.session))
            self._station = station = ConnectedRig(self._setup, bench)
            self._latch.drives, self._broken = station.drives, False
            self._procedures = Jobs(station, self._latch, self._capture, self._start.session)
            self._capture.forget()
            self._connections += 1
            paths: dict[str, Path] = {}
            if self._folder:
                for index, (name, layout) in enumerate(station.layouts.items()):
                    paths[name] = self._folder / f"{self._connections}-{index}.ring"
                    self._rings[name] = Ring.create(paths[name], layout)
            self._tell(m.Connected(station.layouts, paths, tuple(station.warnings)))
        except Exception as error:
            self._fault(error)
            self._disconnect()

    def _disconnect(self) -> None:
        station, self._station, self._procedures, self._rings = self._station, None, None, {}
        if station:
            station.close()

    def _take_commands(self) -> None:
        station = self._station
        # Flat out, a simulation stands still between jobs.
        waiting = not station or (self._flat_out(station) and not self._steps)
        with suppress(queue.Empty):
            self._do(self._commands.get(waiting, _STATUS_S))

    def _do(self, command: m.Command) -> None:
        station, procedures = self._station, self._procedures
        match command:
            case m.RunTows() | m.RecordJob() | m.Jog() | m.Home() | m.FirstMove():
                self._begin(command)
            case m.Stop(reason):
                self._stops_done += 1
                self.stop(reason)  # Again, in case it crossed a Reset.
            case m.Reset() if self._stops_done < self._stops_heard:
                pass  # A Stop has overtaken it, so a job that follows must not start.
            case m.Reset() if not self.busy and not self.quitting:
                self._broken |= self._vigil.slept_before()
                self._vigil.begin()
                self._latch.reason = None
                if self._broken or not station:
                    self._connect()
            case m.Use(setup):
                self._setup = setup
                if station and not self.busy:
                    station.use(setup)
            case m.Proceed() if procedures:
                procedures.proceed = True
            case m.Answer(question, yes) if procedures and question == procedures.question:
                procedures.answer = yes
            case m.Pause() if procedures:
                procedures.pause = True
            case m.Stage(values) if station:
                station.bench.stage = dict(values)

    def _begin(self, job: m.Job | None) -> None:
        station, procedures = self._station, self._procedures
        try:
            if self.busy:
                raise InputError("the engine is busy; wait for it, or stop it")
            if not (job and station and procedures):
                raise InputError(self._latch.reason or "the rig is not connected")
            if self._latch.reason:
                raise InputError(f"the rig is stopped ({self._latch.reason}); reset it first")
            if station.inputs.awaited and not isinstance(job, m.RunTows | m.RecordJob):
                # It would otherwise move at some later moment, when nobody expects it.
                raise InputError("nothing moves before the start trigger; give the trigger first")
            if station.setup is not self._setup:
                station.use(self._setup)
            self._steps = procedures.start(job)
        except InputError as error:
            self._tell(m.Done(str(error), refused=True))
            return
        except Exception as error:
            self._fault(error)
            self._tell(m.Done(self._latch.reason or ""))
            return
        self._recorder.problem = ""
        self.busy, self._winding_down = True, False
        self._step()

    def _flat_out(self, station: ConnectedRig) -> bool:
        return station.inputs.lock_step and math.isinf(self._start.pace)

    def _cycle(self) -> None:
        station = self._station
        if not station or (self._flat_out(station) and not self._steps):
            return
        if self._flat_out(station) and not self._recorder.has_room(_STATUS_S):
            return
        awaited = station.inputs.awaited
        piece = station.inputs.read()
        if self._vigil.slept_before(station.inputs.arrived_asleep_s if piece else None):
            self._wake()
        if piece is None:
            if awaited:
                self._step()  # If the trigger has come, the job begins with its first sample.
            return
        self._guarded(lambda: self._publish(station, piece))
        self._guarded(lambda: station.sense(piece))
        if piece.source == station.inputs.clock:
            positions, faults = station.steer()
            for fault in faults:
                self._fault(fault)
            if positions:
                self._guarded(lambda: self._publish(station, positions))
            self._step()

    def _wake(self) -> None:
        """A device may count on as if no time had passed, so no run goes on beyond a sleep."""
        self._broken = True
        if self._steps and self._procedures:
            self.stop("the computer went to sleep")
            self._steps.close()
            self._steps, self._winding_down = None, True
            self._procedures.close_run(self._latch.reason or "")

    def _publish(self, station: ConnectedRig, piece: Piece) -> None:
        self._capture.add(piece, station)
        if ring := self._rings.get(piece.source):
            ring.write(piece.time_s, piece.samples)

    def _step(self) -> None:
        if self._station and self._station.inputs.awaited:
            return
        if self._steps and (self._winding_down or not self._latch.reason):
            try:
                next(self._steps)
            except StopIteration:
                self._steps = None

    def _conclude(self) -> None:
        """Turn a stop into a winding down, and a finished job into a `Done`."""
        station, procedures, reason = self._station, self._procedures, self._latch.reason
        if not (self.busy and station and procedures):
            return
        if reason and self._steps and not self._winding_down:
            self._steps.close()
            self._steps, self._winding_down = procedures.wind_down(reason), True
            self._step()
        if reason and station.inputs.silent_s > (1 if self._broken else 3) * _BLIND_S:
            self._steps = None  # With no samples, there is no standstill to wait for.
        if time.monotonic() > self._close_by:
            self._steps = None
        if reason and station.inputs.awaited:
            self._steps = None  # Nothing has begun.
        if not self._steps:
            procedures.close_run(reason or "")
            procedures.rest()
            if self._recorder.idle:
                self.busy = False
                self._report()
                self._tell(m.Done((self._winding_down and reason) or self._recorder.problem))

    def _report(self) -> None:
        station, procedures = self._station, self._procedures
        then, last = self._told
        step = (
            (procedures.phase, procedures.prompt, procedures.question)
            if procedures
            else ("idle", None, None)
        )
        same = (self.busy, self._latch.reason, *step) == (
            last.busy,
            last.stopped,
            last.phase,
            last.prompt,
            last.question,
        )
        if same and time.monotonic() - then < _STATUS_S:
            return
        status = m.Status(stopped=self._latch.reason)
        if station and procedures:
            status = m.Status(
                station.now,
                procedures.phase,
                self.busy,
                self._latch.reason,
                procedures.prompt,
                station.inputs.awaited or procedures.notice or station.notice,
                max(procedures.wait_until - station.now, 0.0),
                procedures.tow,
                station.axis_status(),
                procedures.question,
            )
        if status != last:
            self._told = (time.monotonic(), status)
            self._tell(status)

    def _tell(self, event: m.Event) -> None:
        self._send({name: ring.head for name, ring in self._rings.items()}, event)

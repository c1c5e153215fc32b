"""NI devices behind an emulated gRPC device server, on the loopback interface."""

import threading
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Self

import grpc
from nidaqmx._stubs import nidaqmx_pb2 as messages

from simulators.emulators.ni_hardware import Feed, Hardware, Listener
from simulators.emulators.ni_models import X_SERIES, Model, Refusal
from simulators.emulators.ni_service import Service

_TICK_S = 0.02


class NiEmulator:
    """Serves at `address` until closed.

    `feed(first, count, rate)` gives, by physical channel, `count` values or a constant: volts on
    "Dev1/ai0", a running total of edges on "Dev1/ctr0". Channels left out read zero. It is asked
    for every sample once and in order, whether or not a task takes it. A current module is fed
    amperes, an RTD ohms, and a thermocouple °C.

    `wires` gives, for a terminal such as "/Dev2/PFI0", the terminal that it is wired to.

    `on_output(channel, value)` hears of each write to "Dev1/ao0" or "Dev1/port0/line0" (0 or 1),
    and of lines that the watchdog drops, after `feed` has been brought up to that moment. The two
    are never called at once.

    With a `speedup` above 1 the sample clock waits for a reader that is 0.1 s behind. Watchdogs
    keep real time.
    """

    def __init__(
        self,
        feed: Feed = lambda first, count, rate: {},
        on_output: Listener = lambda channel, value: None,
        *,
        devices: Mapping[str, Model] | None = None,
        speedup: float = 1.0,
        wires: Mapping[str, str] | None = None,
        ipv6: bool = False,
    ) -> None:
        models = {"Dev1": X_SERIES} if devices is None else devices
        self._hardware = Hardware(models, feed, on_output, speedup)
        self._hardware.wires.update(wires or {})
        self._changed = self._hardware.changed
        self._frozen: set[str] = set()
        self._waiting: list[str] = []
        self._closed = threading.Event()

        service = Service(self._hardware)
        self._calls = [name for name in dir(Service) if name[0].isupper()]
        handlers = {name: self._handler(name, getattr(service, name)) for name in self._calls}
        self._workers = ThreadPoolExecutor(64, "NI emulator")
        self._server = grpc.server(
            self._workers,
            [grpc.method_handlers_generic_handler("nidaqmx_grpc.NiDAQmx", handlers)],
            options=[("grpc.so_reuseport", 0)],
        )
        host = "[::1]" if ipv6 else "127.0.0.1"
        self.address = f"{host}:{self._server.add_insecure_port(f'{host}:0')}"
        self._server.start()
        self._clock = threading.Thread(target=self._tick, name="NI emulator clock", daemon=True)
        self._clock.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        self._closed.set()
        self._server.stop(None).wait()
        with self._changed:
            for task in self._hardware.tasks.values():
                task.running = False
            self.thaw()
        self._workers.shutdown()
        self._clock.join()

    @property
    def outputs(self) -> dict[str, float]:
        """The present value of every output that has been written."""
        with self._changed:
            return dict(self._hardware.outputs)

    @property
    def open_tasks(self) -> int:
        return len(self._hardware.tasks)

    @property
    def resets(self) -> int:
        return self._hardware.resets

    @property
    def awaits_trigger(self) -> bool:
        with self._changed:
            return any(task.running and task.waiting for task in self._hardware.tasks.values())

    def pulses(self, terminal: str) -> list[int]:
        """The feed's samples at which a counter's output rose there."""
        with self._changed:
            return list(self._hardware.pulses.get(terminal, ()))

    def edge(self, terminal: str, edge: str = "rising") -> None:
        """A signal comes, which may be a start trigger."""
        with self._changed:
            self._hardware.edge(terminal, edge)

    @property
    def frozen_calls(self) -> tuple[str, ...]:
        """The calls that are hanging now."""
        return tuple(self._waiting)

    def wait_for(self, condition: Callable[[], object], timeout: float = 20.0) -> None:
        """Wait until something is true of the emulator, or of what its callbacks keep."""
        with self._changed:
            if not self._changed.wait_for(condition, timeout):
                raise TimeoutError(f"the NI emulator waited {timeout:g} s in vain")

    def overflow(self, seconds: float = 0.0) -> None:
        """The device's own memory overflows (−200361), which ends sampling until a restart. The
        feed leaps `seconds` ahead.
        """
        with self._changed:
            self._hardware.pace()
            for task in self._hardware.tasks.values():
                if task.kind == "ai" and task.running:
                    task.error = Refusal(-200361, "Onboard device memory overflow.")
            self.leap(seconds)

    def leap(self, seconds: float) -> None:
        """Time passes at once, as for a stalled reader. Past the buffer, that is −200279."""
        with self._changed:
            self._hardware.advance(round(seconds * self._hardware.rate))
            self._changed.notify_all()

    def wrap_counters(self, after: int) -> None:
        """Counters that start from now on pass 2³² after so many edges."""
        with self._changed:
            self._hardware.first_count = -after % 2**32

    def unplug(self, device: str = "Dev1") -> None:
        """Its tasks die, and its outputs lose power."""
        with self._changed:
            self._hardware.unplug(device)

    def replug(self, device: str = "Dev1") -> None:
        with self._changed:
            self._hardware.unplugged.discard(device)

    def freeze(self, *calls: str) -> None:
        """These calls, such as "ReadAnalogF64", or else all, hang. The devices run on."""
        if unknown := set(calls) - set(self._calls):
            raise ValueError(f"the NI emulator has no call {', '.join(sorted(unknown))}")
        with self._changed:
            self._frozen |= set(calls or self._calls)

    def thaw(self) -> None:
        """The calls that hung now take effect, even those whose caller has given up."""
        with self._changed:
            self._frozen.clear()
            self._changed.notify_all()
            self._changed.wait_for(lambda: not self._waiting)

    def _tick(self) -> None:
        while not self._closed.wait(_TICK_S):
            with self._changed:
                self._hardware.pace()
                self._changed.notify_all()

    def _handler(self, name: str, answer: Callable[[Any], dict[str, Any] | None]) -> Any:
        reply = getattr(messages, f"{name}Response")

        def handle(request: Any, context: Any) -> Any:
            try:
                with self._changed:
                    if name in self._frozen:
                        self._waiting.append(name)
                        self._changed.wait_for(lambda: name not in self._frozen)
                        self._waiting.remove(name)
                        self._changed.notify_all()
                    fields = answer(request)
            except Refusal as refusal:
                metadata = [("ni-error", str(refusal.code))]
                if name.startswith("Read"):
                    metadata.append(("ni-samps-per-chan-read", "0"))
                context.set_trailing_metadata(metadata)
                context.abort(grpc.StatusCode.UNKNOWN, str(refusal))
            return reply(**(fields or {}))

        return grpc.unary_unary_rpc_method_handler(
            handle, getattr(messages, f"{name}Request").FromString, reply.SerializeToString
        )

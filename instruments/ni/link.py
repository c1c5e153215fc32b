"""The way to NI-DAQmx, on this computer or through NI's gRPC device server, and its errors."""

import hashlib
import socket
import tempfile
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from typing import Any

import filelock
import nidaqmx
from nidaqmx import errors
from nidaqmx.constants import ProductCategory
from nidaqmx.system import System
from nidaqmx.system.watchdog import WatchdogTask

from instruments.source import DeviceError

# A call on a gRPC channel that another thread has closed raises ValueError.
FAILURES = (errors.Error, ValueError)

CHASSIS_EXPIRED = -201478
_NO_SUCH_PROPERTY = (-200197, -200452)
_GONE = "the device is unplugged or unreachable; check its cable and power, then connect again"
_CURES = {
    -50103: "it is in use; close the other program or NI MAX test panel, and keep all the analog "
    "inputs of a device in one source",
    -200220: "there is no such device; `towtank devices` lists the names",
    -200170: "the device has no such channel; correct the rig file",
    -200077: "the device does not support a setting; correct the rig file",
    -200284: "samples have stopped coming; check the device's cable and power, then connect again",
    -200662: "the device has no watchdog, so nothing would stop the drive if this computer hung; "
    "put the enable line on one that has, such as an X Series",
    -200431: "the terminal cannot measure this `kind` of channel; correct the rig file",
    -200558: "these devices cannot share a clock by themselves; wire it from one to the other, and "
    "give `clock_out` and `clock_in`",
    -200414: "the device cannot take a clock from outside, as no delta-sigma module can; let it "
    "give the clock, and name the other device in `clock_in`",
    -89120: "the device has no such terminal; correct the rig file",
    -89137: "the terminal is in use; give each signal one of its own",
    -201477: "a chassis starts its watchdog only while nothing else runs on it; close the other "
    "program or NI MAX test panel, or reset the chassis in NI MAX",
    CHASSIS_EXPIRED: "the chassis's watchdog has expired; connect again with the drive that it "
    "guards, or reset the chassis in NI MAX",
    -88705: _GONE,
    -88709: _GONE,
    -201003: _GONE,
    -50405: _GONE,
}


def code_of(error: Exception) -> int | None:
    return getattr(error, "error_code", None)


def optional(owner: Any, name: str) -> Any:
    """A property that only some devices have; None from the others."""
    try:
        return getattr(owner, name)
    except errors.DaqError as error:
        if error.error_code in _NO_SUCH_PROPERTY:
            return None
        raise


def chassis_of(device: Any) -> Any:
    """A CompactDAQ module has its clocks, counters and watchdog in the chassis."""
    if device.product_category == ProductCategory.C_SERIES_MODULE:
        return device.compact_daq_chassis_device
    return device


def explain(error: Exception, what: str, server: str | None) -> DeviceError:
    """What a failure of `what`, such as "Dev1/ao0", means to the operator."""
    if isinstance(error, DeviceError):
        return error
    said = " ".join(str(error).split())
    if isinstance(error, errors.DaqNotFoundError):
        cause = (
            "the driver is not installed on this computer; install NI-DAQmx from ni.com, "
            "or set `server` to a computer that runs NI's gRPC device server"
        )
    elif isinstance(error, errors.DaqNotSupportedError):
        cause = (
            "there is no driver for this operating system; set `server` to a computer that runs "
            "NI's gRPC device server"
        )
    elif isinstance(error, errors.RpcError):
        cause = (
            "the server does not answer; check that it runs, the network, and `address` in its "
            "server_config.json: as installed, it listens only at [::1], its own computer "
            f"({said})"
        )
    elif (code := code_of(error)) in _CURES:
        cause = f"{_CURES[code]} ({said})"
    else:
        cause = said
    return DeviceError(f"NI-DAQmx, {what}{f' at {server}' if server else ''}: {cause}")


def _channel(server: str, timeout: float) -> Any:
    try:
        import grpc
    except ImportError as error:
        raise DeviceError(
            f"NI-DAQmx at {server}: gRPC is not installed; install 'towtank[grpc]'"
        ) from error

    class Deadline(grpc.UnaryUnaryClientInterceptor):  # type: ignore[misc]
        """nidaqmx sets none, so a frozen server would hang its caller for ever."""

        def intercept_unary_unary(self, proceed: Any, details: Any, request: Any) -> Any:
            return proceed(details._replace(timeout=timeout), request)

    options = [
        ("grpc.enable_http_proxy", 0),
        ("grpc.max_receive_message_length", -1),
        # A shared connection would pass an old link's reconnection back-off on to a new one.
        ("grpc.use_local_subchannel_pool", 1),
    ]
    return grpc.intercept_channel(grpc.insecure_channel(server, options), Deadline())


class NiConnection:
    """Makes tasks, and clears them all when closed."""

    def __init__(self, server: str | None, timeout: float) -> None:
        self._server = server
        self._tasks: list[Any] = []
        self._held = ExitStack()
        self._options = None
        if server:
            channel = _channel(server, timeout)
            self._held.callback(channel.close)
            self._options = nidaqmx.GrpcSessionOptions(channel, "")

    def system(self) -> Any:
        return System(self._options)

    def task(self, resource: str) -> Any:
        """An empty task, for the use of `resource`."""
        return self._make(resource, partial(nidaqmx.Task, grpc_options=self._options))

    def watchdog(self, device: str, timeout: float) -> Any:
        make = partial(WatchdogTask, device, timeout=timeout, grpc_options=self._options)
        return self._make(f"{device}/watchdog", make)

    def close(self) -> None:
        while self._tasks:
            try:
                self._tasks.pop().close()
            except errors.RpcError:
                self._tasks.clear()  # Each would wait out a deadline. The next link clears them.
            except FAILURES:
                continue
        with suppress(OSError):
            self._held.close()

    def _make(self, resource: str, make: Callable[[str], Any]) -> Any:
        name = ""
        if self._server:
            # A server keeps the tasks of a client that crashed or was cut off, and with them the
            # hardware. Asking for the same name attaches to such a task, so it can be cleared.
            name = self._claim(resource)
            make(name).close()
        self._tasks.append(task := make(name))
        return task

    def _claim(self, resource: str) -> str:
        """A task name that is the same after a crash, and that no living process is using."""
        folder = Path(tempfile.gettempdir())
        owner = f"{socket.gethostname()} {folder} {self._server} {resource.lower()}"
        name = f"towtank-{hashlib.sha256(owner.encode()).hexdigest()[:16]}"
        lock = filelock.FileLock(folder / f"{name}.lock", timeout=0, thread_local=False)
        try:
            self._held.enter_context(lock)
        except OSError as error:
            raise DeviceError(
                f"NI-DAQmx, {resource} at {self._server}: it is in use by another towtank, or "
                "twice in this rig; close the other, or correct the rig file"
            ) from error
        return name

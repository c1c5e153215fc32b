"""Which NI devices there are."""

from contextlib import closing
from dataclasses import dataclass
from typing import Any

from instruments.ni.names import checked_server
from instruments.source import DeviceError


@dataclass(frozen=True)
class NiDevice:
    """`simulated` marks a device that exists only in NI MAX."""

    name: str
    product: str
    serial: str
    simulated: bool


@dataclass(frozen=True)
class NiDevices:
    """`problem` says why `devices` is empty or incomplete."""

    devices: tuple[NiDevice, ...]
    problem: str | None = None


def list_devices(server: str | None = None, timeout: float = 2.0) -> NiDevices:
    """The devices of this computer, or of the gRPC device server at "host:port". Never raises."""
    try:
        from instruments.ni.link import FAILURES, NiConnection, explain
    except ImportError as error:
        return NiDevices((), f"NI-DAQmx: its Python package does not load ({error}); reinstall it")

    found, problems = [], []
    try:
        with closing(NiConnection(server and checked_server(server), timeout)) as link:
            for device in link.system().devices:
                try:
                    found.append(_describe(device))
                except FAILURES as error:
                    problems.append(str(explain(error, device.name, server)))
    except (DeviceError, *FAILURES) as error:
        problems.append(str(explain(error, "devices", server)))
    if not found and not problems:
        problems.append("NI-DAQmx is installed but sees no device; check cables, power and NI MAX")
    return NiDevices(tuple(found), "\n".join(problems) or None)


def _describe(device: Any) -> NiDevice:
    return NiDevice(device.name, device.product_type, f"{device.serial_num:X}", device.is_simulated)

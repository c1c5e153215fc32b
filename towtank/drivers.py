"""What a driver in another package needs."""

from instruments.axis import Axis, AxisState, Limits
from instruments.drivers import AxisDriver, Bench, SourceDriver
from instruments.settings import Duration, Frequency, Length, Speed, Unit, Voltage
from instruments.source import Block, DeviceError, Layout, Source

__all__ = [
    "Axis",
    "AxisDriver",
    "AxisState",
    "Bench",
    "Block",
    "DeviceError",
    "Duration",
    "Frequency",
    "Layout",
    "Length",
    "Limits",
    "Source",
    "SourceDriver",
    "Speed",
    "Unit",
    "Voltage",
]

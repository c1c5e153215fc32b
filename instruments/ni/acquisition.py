"""An NI-DAQmx source, from connecting to closing."""

import threading
from collections.abc import Sequence
from contextlib import ExitStack, suppress

from nidaqmx.constants import TaskMode

from instruments.ni.channels import place_of
from instruments.ni.input_settings import InputSettings
from instruments.ni.input_tasks import configure
from instruments.ni.link import FAILURES, NiConnection, explain
from instruments.ni.names import device_of
from instruments.ni.stream import BLOCK_S, Stream
from instruments.ni.watchdogs import Watchdogs
from instruments.source import Block, DeviceError, Layout


class Acquisition:
    """The `Source` that `NiInputs` makes."""

    def __init__(self, settings: InputSettings, watchdogs: Watchdogs) -> None:
        self._settings, self._watchdogs = settings, watchdogs
        places = map(place_of, settings.channels.values())
        self._name = ", ".join(sorted(set(map(device_of, places))))
        self._reading = threading.Lock()
        self._closing = threading.Lock()
        self._held = ExitStack()
        self._stream: Stream | None = None

    def start(self) -> Layout:
        self.close()
        settings = self._settings
        try:
            self._held.enter_context(self._watchdogs.of_chassis_running())
            link = NiConnection(settings.server, settings.timeout)
            self._held.callback(link.close)
            tasks = configure(link, settings)
            self._stream = Stream(tasks, settings.timeout / 2, bool(settings.start_trigger))
        except BaseException as error:
            self.close()
            if isinstance(error, FAILURES):
                raise explain(error, self._name, settings.server) from error
            raise
        units = tuple(channel.unit for channel in settings.channels.values())
        names, trigger = tuple(settings.channels), settings.start_trigger or ""
        return Layout(names, units, "float64", tasks.rate, tasks.simulated, trigger)

    def setting_warnings(self) -> Sequence[str]:
        return self._stream.tasks.warnings if self._stream else ()

    def read(self) -> Block:
        with self._reading:
            if (stream := self._stream) is not None:
                try:
                    return stream.read()
                except Exception as error:
                    # Closing pulls the tasks from under a blocked read, which may fail in any way.
                    if self._stream is stream:
                        if isinstance(error, FAILURES):
                            raise explain(error, self._name, self._settings.server) from error
                        raise
        raise DeviceError(f"NI-DAQmx, {self._name}: the source is closed; connect again")

    def close(self) -> None:
        with self._closing:
            stream, self._stream = self._stream, None
            if self._reading.acquire(timeout=4 * BLOCK_S):
                self._reading.release()
            elif stream is not None:
                with suppress(*FAILURES):
                    for each in stream.tasks.all:
                        each.task.control(TaskMode.TASK_ABORT)
            self._held.close()

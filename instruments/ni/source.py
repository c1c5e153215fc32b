"""The driver of an NI-DAQmx source. NI's library is loaded only when it is connected."""

from instruments.drivers import Bench, SourceDriver
from instruments.ni.input_settings import InputSettings
from instruments.source import Source


class NiInputs(InputSettings, SourceDriver):
    def channel_names(self) -> tuple[str, ...]:
        return tuple(self.channels)

    def source(self, bench: Bench) -> Source:
        from instruments.ni.acquisition import Acquisition
        from instruments.ni.watchdogs import Watchdogs

        return Acquisition(self, Watchdogs.on(bench, self.server))

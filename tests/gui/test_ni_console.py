"""What the console and the wizard learn of an NI device only once it is connected."""

from dataclasses import replace

import numpy as np
import pytest

from gui.wizard import open_wizard
from simulators.emulators.ni import NiEmulator
from simulators.emulators.ni_models import X_SERIES

RIG = """
[sources.daq]
driver = "nidaqmx"
server = "{server}"
rate = "200 Hz"
channels = {{ drag = "Dev1/ai0" }}
{keys}

[sensors.drag]
type = "load-cell"
source = "daq"
channel = "drag"
nominal = [["0 V", "0 N"], ["1 V", "10 N"]]
"""


def ripple(first, count, rate):
    return {"Dev1/ai0": 1 + 1e-5 * np.sin(np.arange(first, first + count))}


def console_on(emulator, hands, folder, keys):
    (folder / "rig.toml").write_text(RIG.format(server=emulator.address, keys=keys), "utf-8")
    return hands.console(folder / "rig.toml", folder / "day")


@pytest.mark.parametrize("simulated", [True, False])
def test_the_badge_and_a_calibration_follow_the_device(hands, tmp_path, simulated):
    with NiEmulator(ripple, devices={"Dev1": replace(X_SERIES, simulated=simulated)}) as emulator:
        console = console_on(emulator, hands, tmp_path, "allow_simulated = true")
        assert console.badge.isVisible() == simulated
        assert ("SIMULATED" in console.windowTitle()) == simulated

        wizard = hands.show(open_wizard(console.connection))
        wizard.choice.tasks.selectRow(0)
        wizard.choice.start.click()
        hands.wait(lambda: wizard.steps.action.isEnabled())
        wizard.steps.action.click()
        procedure = wizard.steps.calibrator.procedure
        assert len(procedure.points) == 1
        assert procedure.about("drag")["simulated"] == simulated


def test_channels_are_not_stale_while_the_trigger_is_awaited(hands, tmp_path, monkeypatch):
    monkeypatch.setattr("gui.console.window._SILENT_S", 0.0)
    with NiEmulator(ripple) as emulator:
        console = console_on(emulator, hands, tmp_path, 'start_trigger = "/Dev1/PFI0"')
        hands.wait(lambda: "start trigger" in console.notices.texts.get("notice", ""))
        assert console.troubles() == {"drag": []}
        emulator.edge("/Dev1/PFI0")
        hands.wait(lambda: console.monitor.now > 0 and "notice" not in console.notices.texts)

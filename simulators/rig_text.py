"""A demo's rig file, changed as its faults require."""

import json
import re
from importlib.resources import files

from simulators.demos import DEMOS, find_demo
from simulators.faults import Fault, Faults

_TACHOMETER = """
[sensors.tachometer]  # the speed output of the carriage's own controller
type = "tachometer"
source = "tank"
channel = "tachometer"
nominal = [["0 V", "0 m/s"], ["1 V", "2 m/s"]]
"""


def rig_text(name: str, seed: int, faults: Faults) -> str:
    demo, file = find_demo(name), f"{DEMOS[name].rpartition('.')[2]}.toml"
    text = (files(__package__) / "demos" / file).read_text("utf-8")
    listed = f"\nfaults = {json.dumps(sorted(faults))}" if faults else ""
    text = re.sub(r"(?m)^seed = \d+", f"seed = {seed}{listed}", text)
    if Fault.FROZEN_SPEED in faults:
        # A carriage that towtank drives would be stopped by its interlock at the first freeze.
        text = re.sub(r'(\[axes.carriage\].*\ndriver = )"sim-axis"', r'\1"sim-watched"', text)
        text = text.replace('feedback = "pulser"', 'feedback = "tachometer"') + _TACHOMETER
    return demo.refit(text, faults)

"""By how many samples a delta-sigma module's digital filter delays its signal."""

import re
from typing import Any

from nidaqmx.constants import DigitalWidthUnits

from instruments.ni.link import optional

# For a device that does not say. The data sheets add a few microseconds, which round away.
_SAMPLES = {
    **dict.fromkeys(("9225", "9227", "9229", "9234", "9237", "9238", "9239"), 40.0),
    **dict.fromkeys(("9235", "9236"), 38.2),
    "9231": 34.0,
}
_DELAYED_TOO = {
    *("9202", "9218", "9230", "9232", "9233", "9242", "9244", "9246", "9247"),
    *("9250", "9251", "9252", "9253", "4431", "4432"),
}


def filter_delay(channel: Any, product: str, rate: float) -> float | None:
    """Of NI's own `channel`, once its task is timed. None if there is a delay, but unknown."""
    if optional(channel, "ai_remove_filter_delay"):
        return 0.0
    if delay := optional(channel, "ai_filter_delay"):
        units = optional(channel, "ai_filter_delay_units")
        if units == DigitalWidthUnits.SECONDS:
            return float(delay * rate)
        if units == DigitalWidthUnits.SAMPLE_CLOCK_PERIODS:
            return float(delay)
    model = "".join(re.findall(r"\d{4}", product)[:1])
    return _SAMPLES.get(model, None if delay or model in _DELAYED_TOO else 0.0)

"""How a rig file names an NI server and its terminals."""

import re
from contextlib import suppress
from ipaddress import IPv6Address
from typing import Annotated

from pydantic import AfterValidator, Field

from instruments.settings import Unit


def _like(pattern: str, what: str, example: str) -> AfterValidator:
    def check(text: str) -> str:
        if not re.fullmatch(pattern, text, re.IGNORECASE):
            raise ValueError(f"'{text}' is not {what}; write it like '{example}'")
        return text

    return AfterValidator(check)


def checked_server(text: str) -> str:
    match = re.fullmatch(r"(?:[\w.-]+|\[(?P<ipv6>[^][]+)\]):(?P<port>[0-9]{1,5})", text)
    with suppress(ValueError):
        if match and 0 < int(match["port"]) < 2**16:
            if match["ipv6"]:
                IPv6Address(match["ipv6"])
            return text
    raise ValueError(
        f"'{text}' is not a host and a port; write it like 'carriage-pc:31763', or with an IPv6 "
        "address in brackets, like '[::1]:31763'"
    )


Server = Annotated[str, AfterValidator(checked_server)]
AnalogInput = Annotated[str, _like(r"[\w-]+/ai\d+", "one analog input", "Dev1/ai0")]
AnalogOutput = Annotated[str, _like(r"[\w-]+/ao\d+", "one analog output", "Dev1/ao0")]
Counter = Annotated[str, _like(r"[\w-]+/_?ctr\d+", "one counter", "Dev1/ctr0")]
Line = Annotated[str, _like(r"[\w-]+/port\d+/line\d+", "one digital line", "Dev1/port0/line0")]
Terminal = Annotated[str, _like(r"/[\w-]+/\w+", "a terminal", "/Dev1/PFI0")]
Timeout = Annotated[float, Field(ge=0.5, le=60), Unit("s")]


def device_of(channel: str) -> str:
    """Of a channel, such as "Dev1/ai0", or of a terminal, such as "/Dev1/PFI0"."""
    return channel.lstrip("/").partition("/")[0]


def refuse_repeats(channels: list[str]) -> None:
    # NI-DAQmx ignores case.
    folded = [channel.lower() for channel in channels]
    for channel in channels:
        if folded.count(channel.lower()) > 1:
            raise ValueError(f"'{channel}' is used twice; give each signal a terminal of its own")

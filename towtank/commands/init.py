"""The commands that set a rig up: init and devices."""

from pathlib import Path
from typing import Annotated

import typer

from calibration.file_names import require_usable
from hydro.errors import InputError
from towtank.commands.options import AsJson, answer


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write the files.")],
    like: Annotated[
        str | None, typer.Option(metavar="NAME", help="A demo to copy, with its calibrations.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Write a commented rig.toml and plan.csv: for NI hardware, or a working copy of a demo."""
    from importlib.resources import files

    from simulators.builtin_rigs import BUILT_IN, write_copy

    rig, plan = folder / "rig.toml", folder / "plan.csv"
    for path in (rig, plan):
        if path.exists():
            raise InputError(f"{path} exists already; choose another folder, or move it away")
    try:
        require_usable(folder)
        if like:
            write_copy(like.removeprefix(BUILT_IN), folder)
        else:
            (folder / "calibrations").mkdir(parents=True, exist_ok=True)
            for path in (rig, plan):
                path.write_bytes((files("towtank") / "template" / path.name).read_bytes())
    except OSError as error:
        raise InputError(
            f"{folder}: cannot write there ({error.strerror}); choose another"
        ) from None
    step = "Run it with" if like else "Edit the rig to match your wiring, then"
    lines = [f"Wrote {rig} and {plan}.", f'{step}: towtank console --rig "{rig}"']
    answer(as_json, {"rig": str(rig), "plan": str(plan)}, lines)


def devices(
    server: Annotated[
        str | None,
        typer.Option(
            metavar="HOST:PORT",
            help="Ask an NI gRPC device server. An IPv6 address goes in brackets.",
        ),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """List NI devices and serial ports."""
    from dataclasses import asdict

    from instruments.ni.devices import list_devices
    from instruments.serial_line.port import serial_ports

    found, ports = list_devices(server), serial_ports()
    values = {
        "ni_devices": [asdict(device) for device in found.devices],
        "serial_ports": [asdict(port) for port in ports],
    }
    lines = []
    for title, entries in zip(("NI devices", "Serial ports"), values.values(), strict=True):
        lines.append(f"{title}:" if entries else f"{title}: none")
        lines += ["  " + ", ".join(_described(entry)) for entry in entries]
    answer(as_json, values, lines, [found.problem] if found.problem else [])


def _described(entry: dict[str, object]) -> list[str]:
    return [
        key.replace("_", " ") if value is True else str(value)
        for key, value in entry.items()
        if value and not isinstance(value, tuple | list)
    ]

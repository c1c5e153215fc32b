"""The demos: each a simulated tank with a rig, a plan and calibrations to go with it."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Protocol, TypeVar

from hydro.errors import InputError
from simulators.faults import CALM, Fault, Faults

if TYPE_CHECKING:
    from instruments.rig.tow import Row
    from simulators.calibration_bench import CalibrationBench
    from simulators.tank import Scene

# Each rig file here has beside it a module of the same name, with a `DEMO`. The default is first.
_STEMS = sorted(path.stem for path in Path(__file__).parent.glob("*.toml"))
DEMOS = {stem.replace("_", "-"): f"{__name__}.{stem}" for stem in ("wake_survey", *_STEMS)}


Columns = Mapping[str, Sequence[float]]
T_co = TypeVar("T_co", covariant=True)


class _Seeded(Protocol[T_co]):
    def __call__(self, seed: int, faults: Faults = CALM, /) -> T_co: ...


@dataclass(frozen=True)
class Demo:
    """`truth` is the simulator's own value of the result's `key`. `plan` has a column for each
    header, such as "speed [ft/s]".

    `faults` are those that apply. As an operator would, `replan` and `refit` suit the plan and the
    rig file's text to the ones that are on.

    `pace` is the console's, and `units` those that the test's source report uses. `eye` stands in
    for the operator: it gives what is typed in after the run of a row.
    """

    scene: "_Seeded[Scene]"
    calibrate: "Callable[[CalibrationBench], None]"
    plan: Columns
    key: str
    truth: _Seeded[float]
    pace: float = 10.0
    units: str = "us"
    eye: "Callable[[int, Row], Row] | None" = None
    faults: tuple[Fault, ...] = ()
    replan: Callable[[Faults], Columns] | None = None
    refit: Callable[[str, Faults], str] = lambda text, faults: text


def find_demo(name: str) -> Demo:
    if name not in DEMOS:
        raise InputError(f"there is no demo '{name}'; use one of {', '.join(DEMOS)}")
    demo: Demo = import_module(DEMOS[name]).DEMO
    return demo


def checked_faults(name: str, faults: Iterable[str]) -> Faults:
    asked, apply = frozenset(map(str, faults)), find_demo(name).faults
    for fault in sorted(asked.difference(apply)):
        cause = (
            f"the fault '{fault}' does not apply to {name}"
            if fault in set(Fault)
            else f"there is no fault '{fault}'"
        )
        raise InputError(f"{cause}; use any of {', '.join(apply) or '(none)'}")
    return asked


def with_keys(text: str, **values: str) -> str:
    """A rig file's text, with new values for keys that it has once."""
    for key, value in values.items():
        text = re.sub(rf'(?m)^{key} = "[^"]*"', f'{key} = "{value}"', text)
    return text

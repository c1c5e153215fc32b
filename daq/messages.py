"""What a console and its engine say to each other. A replay speaks the same events."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from numpy.typing import NDArray

from hydro.arrays import Floats
from instruments.rig.setup import Setup
from instruments.rig.tow import Move, Row, Tow
from instruments.source import Layout
from sessions.run import Ending, Header, Mark

SILENCE_S = 3.0
"""An engine that hears nothing for this long stops the motion."""


@dataclass(frozen=True)
class RunTows:
    """`session` sends the runs to another folder than the engine's own, as calibration tows go."""

    tows: tuple[Tow, ...]
    session: Path | None = None


@dataclass(frozen=True)
class RecordJob:
    """A plain run. Without `seconds` it lasts until `Proceed`."""

    seconds: float | None = None
    session: Path | None = None


@dataclass(frozen=True)
class Jog:
    move: Move


@dataclass(frozen=True)
class Home:
    axis: str


@dataclass(frozen=True)
class FirstMove:
    """A short, slow move, whose direction and distance the operator is asked about."""

    axis: str


Job = RunTows | RecordJob | Jog | Home | FirstMove
"""One at a time. Each is answered by a `Done`."""


@dataclass(frozen=True)
class Stop:
    reason: str = "the operator pressed Stop"


@dataclass(frozen=True)
class Reset:
    """Release the stop, and connect again if a device was lost."""


@dataclass(frozen=True)
class Proceed:
    """Confirm the prompt, cut the settling short, or end an open-ended recording."""


@dataclass(frozen=True)
class Answer:
    """It names its question, so that a late or a doubled one cannot answer the next."""

    question: str
    yes: bool


@dataclass(frozen=True)
class Pause:
    """Start no further tow of this job. The one under way is finished."""


@dataclass(frozen=True)
class Stage:
    """What an operator has set up by hand, for a simulated tank to see. It replaces the last."""

    values: Row


@dataclass(frozen=True)
class Use:
    """New calibrations or particulars for the jobs to come. The devices must be the same."""

    setup: Setup


@dataclass(frozen=True)
class Heartbeat:
    pass


Command = Job | Stop | Reset | Proceed | Answer | Pause | Stage | Use | Heartbeat


@dataclass(frozen=True)
class Start:
    """`pace` is simulated seconds per real second. `job` begins with the very first sample."""

    setup: Setup
    session: Path
    pace: float
    job: Job | None
    viewer: bool


@dataclass(frozen=True)
class Connected:
    """The engine's time starts again from zero. `warnings` are for the operator to see."""

    layouts: Mapping[str, Layout]
    rings: Mapping[str, Path] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()


Proof = Literal["due", "passed", "failed"]


@dataclass(frozen=True)
class AxisStatus:
    """`doubt` says why the position was lost. `first_move` is None unless towtank drives it."""

    position: float | None
    speed: float
    moving: bool
    doubt: str | None = None
    first_move: Proof | None = None


@dataclass(frozen=True)
class Status:
    """`phase` is idle, home, jog, settle, position, zero, ready, accelerate, lead-in, measure,
    brake, return, record or stopping. `stopped` is the reason, for as long as a stop is latched.

    `prompt` waits for `Proceed`, and `question` for an `Answer`; `notice` only informs. `tow`
    counts within the job, from 0.
    """

    time_s: float = 0.0
    phase: str = "idle"
    busy: bool = False
    stopped: str | None = None
    prompt: str | None = None
    notice: str | None = None
    wait_s: float = 0.0
    tow: int | None = None
    axes: Mapping[str, AxisStatus] = field(default_factory=dict)
    question: str | None = None


@dataclass(frozen=True, eq=False)
class Samples:
    """Raw rows at the engine's time. The viewer was too slow for `skipped` rows before them."""

    source: str
    time_s: Floats
    samples: NDArray[Any]
    skipped: int = 0


@dataclass(frozen=True)
class Began:
    """`start_s`, the engine's time at the run's first sample, may lie some seconds back."""

    header: Header
    start_s: float
    session: Path


@dataclass(frozen=True)
class Flowing:
    """The run's first samples are safe on the disk."""


@dataclass(frozen=True)
class Sealed:
    """With a `problem`, the run is still a journal. Another follows if it is sealed after all."""

    session: Path
    number: int
    problem: str = ""


@dataclass(frozen=True)
class Done:
    """The job is over and its runs are sealed. `refused` means that nothing was started."""

    problem: str = ""
    refused: bool = False


@dataclass(frozen=True)
class Exited:
    """The engine's process is gone."""

    code: int


Event = Connected | Status | Samples | Began | Flowing | Mark | Ending | Sealed | Done | Exited

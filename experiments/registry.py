"""Test types. Each is an `Experiment`; adding one touches no engine code."""

from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from experiments.options import Options
from hydro.errors import InputError

if TYPE_CHECKING:
    from experiments.base import Experiment
    from instruments.rig.schema import Rig

# Named and not imported, so that a command loads only the physics that it needs.
TYPES = {
    "wake-survey": "experiments.drag.pitot_survey:WakeSurvey",
    "resistance": "experiments.resistance.experiment:Resistance",
    "rake-survey": "experiments.drag.rake_survey:RakeSurvey",
    "planing": "experiments.planing.experiment:Planing",
    "propeller-wake": "experiments.propeller_wake.experiment:PropellerCircles",
    "propeller-cuts": "experiments.propeller_wake.experiment:PropellerCuts",
    "wave-cut": "experiments.waves.experiment:WaveCut",
    "wave-probes": "experiments.waves.experiment:WaveProbes",
}
# The folder of each type that takes options, their model in its `settings`, and the function in
# its `inputs`. A type that is not listed is reduced as its rig says.
OPTIONS = {
    "wake-survey": ("drag", "DragOptions", "reduce_drag"),
    "rake-survey": ("drag", "RakeOptions", "reduce_rake"),
    "resistance": ("resistance", "ResistanceOptions", "reduce_resistance"),
    "planing": ("planing", "PlaningOptions", "reduce_planing"),
    "propeller-wake": ("propeller_wake", "WakeOptions", "reduce_wake"),
    "propeller-cuts": ("propeller_wake", "WakeOptions", "reduce_wake"),
    "wave-cut": ("waves", "WaveOptions", "reduce_waves"),
    "wave-probes": ("waves", "WaveOptions", "reduce_waves"),
}


def experiment_of(rig: "Rig") -> "Experiment[Any]":
    """The rig's [test] table as its test type."""
    kind = rig.test.get("type")
    if not isinstance(kind, str) or kind not in TYPES:
        cause = f"there is no test type '{kind}'" if kind else "the rig names no test type"
        raise InputError(f"{cause}; in [test], set `type` to one of {', '.join(TYPES)}")
    return experiment_type(kind).model_validate(rig.test)


def experiment_type(kind: str) -> "type[Experiment[Any]]":
    found: type[Experiment[Any]] = resolve_name(TYPES[kind])
    return found


def options_type(kind: str) -> type[Options]:
    if kind not in OPTIONS:
        return Options
    found: type[Options] = resolve_name("experiments.{}.settings:{}".format(*OPTIONS[kind]))
    return found

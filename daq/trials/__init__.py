"""Test types. Each is a `Trial`; adding one touches no engine code."""

from importlib import import_module
from typing import TYPE_CHECKING

from hydro.errors import InputError

if TYPE_CHECKING:
    from daq.rig import Rig
    from daq.trials.trial import Trial

# Named and not imported, so that a command loads only the physics that it needs.
TYPES = {
    "wake-survey": "daq.trials.wake_survey:WakeSurvey",
    "resistance": "daq.trials.resistance:Resistance",
    "rake-survey": "daq.trials.rake_survey:RakeSurvey",
    "planing": "daq.trials.planing:Planing",
    "propeller-wake": "daq.trials.propeller_survey:PropellerCircles",
    "propeller-cuts": "daq.trials.propeller_survey:PropellerCuts",
    "wave-cut": "daq.trials.wave_cut:WaveCut",
    "wave-probes": "daq.trials.wave_cut:WaveProbes",
}


def trial_of(rig: "Rig") -> "Trial":
    """The rig's [test] table as its test type."""
    kind = rig.test.get("type")
    if not isinstance(kind, str) or kind not in TYPES:
        cause = f"there is no test type '{kind}'" if kind else "the rig names no test type"
        raise InputError(f"{cause}; in [test], set `type` to one of {', '.join(TYPES)}")
    module, name = TYPES[kind].split(":")
    trial: Trial = getattr(import_module(module), name).model_validate(rig.test)
    return trial

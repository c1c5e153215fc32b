"""Our packages have common names, and a user's own calibration.py would be imported instead."""

from importlib.util import find_spec
from pathlib import Path

_PACKAGES = (
    "hydro",
    "calibration",
    "instruments",
    "sessions",
    "experiments",
    "daq",
    "simulators",
    "reports",
)


def shadowed(*others: str) -> str:
    """A sentence that names the file in the way; empty if there is none."""
    root = Path(__file__).resolve().parent.parent
    for name in (*_PACKAGES, *others):
        spec = find_spec(name)
        if spec and spec.origin and Path(spec.origin).resolve() != root / name / "__init__.py":
            theirs = Path(spec.origin).parent if spec.submodule_search_locations else spec.origin
            return f"{theirs} hides towtank's own package '{name}'; rename it, say to my_{name}."
    return ""

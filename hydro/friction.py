"""Friction lines: the skin-friction coefficient C_F of a flat plate in turbulent flow."""

from collections.abc import Callable
from typing import Literal

import numpy as np

from hydro.arrays import Floats

FrictionLine = Literal["ittc57", "schoenherr"]


def ittc57(re: Floats | float) -> Floats:
    """C_F = 0.075 / (log₁₀Re - 2)², the ITTC-1957 model-ship correlation line."""
    return np.asarray(0.075 / (np.log10(re) - 2) ** 2)


def schoenherr(re: Floats | float) -> Floats:
    """The root of 0.242/√C_F = log₁₀(Re·C_F), by Newton's method in 1/√C_F."""
    root = 1 / np.sqrt(ittc57(re))
    for _ in range(5):
        misfit = 0.242 * root + 2 * np.log10(root) - np.log10(re)
        root = root - misfit / (0.242 + 2 / (root * np.log(10)))
    return np.asarray(1 / root**2)


LINES: dict[FrictionLine, Callable[[Floats | float], Floats]] = {
    "ittc57": ittc57,
    "schoenherr": schoenherr,
}
LINE_NAMES: dict[FrictionLine, str] = {"ittc57": "ITTC-1957", "schoenherr": "Schoenherr"}

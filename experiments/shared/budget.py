"""Where an interval comes from, as a table."""

import math
from collections.abc import Mapping

from experiments.result import Sheet


def budget_sheet(of: str, parts: Mapping[str, float], unit: str = "") -> Sheet:
    """`parts` are half-widths, whose root sum of squares is the 95 % interval."""
    total = math.hypot(*parts.values())
    sizes = [*parts.values(), total]
    return Sheet(
        f"Budget of the 95 % interval of the {of}",
        {
            "Source": [*parts, "Together"],
            "Half-width": sizes,
            "Share of the variance, %": [round(100 * (s / (total or 1)) ** 2, 1) for s in sizes],
        },
        {"Half-width": unit} if unit else {},
    )

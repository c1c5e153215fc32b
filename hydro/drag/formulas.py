"""The six published integrands for viscous drag. They differ in what they assume of the waves."""

import numpy as np

from hydro.arrays import Floats
from hydro.drag.plane import Edge, WakePlane

DEFAULT = "tzou-landweber"


def pressure(plane: WakePlane, speed: float, density: float, gravity: float) -> Floats:
    """p − p₀ = ½ρ (U² − u² − v² − w²) − ρg (H₀ − H), in Pa."""
    square = plane.u**2 + sum(part**2 for part in (plane.v, plane.w) if part is not None)
    return density / 2 * (speed**2 - square) - density * gravity * plane.head_loss


def integrands(
    plane: WakePlane, edge: Edge, speed: float, density: float, gravity: float
) -> dict[str, Floats]:
    """Force per area (Pa) in each cell, by formula.

    U is the carriage speed; u₁, v₁, w₁ the outer flow continued into the wake; u₂ Betz's speed,
    which has the local pressure and the undisturbed total head.
    """
    rho, u = density, plane.u
    u1, v1, w1 = (np.reshape(part, (-1, 1)) for part in (edge.u, edge.v, edge.w))
    p = pressure(plane, speed, density, gravity)
    loss = rho * gravity * plane.head_loss
    u2 = np.sqrt(np.maximum(speed**2 - 2 * p / rho, 0))
    landweber_1 = rho * u * (speed - u) - p
    landweber_2 = landweber_1 + rho / 2 * (speed - u1) ** 2
    return {
        DEFAULT: loss - rho / 2 * (u1 - u) ** 2,
        "landweber-1": landweber_1,
        "landweber-2": landweber_2,
        "betz": landweber_1 + rho / 2 * (speed - u2) ** 2,
        "wu": rho * (u1**2 - u**2) - rho * speed * (u1 - u),
        "gebhardt": landweber_2 - rho / 2 * (v1**2 + w1**2),
    }


def spread(formulas: dict[str, float]) -> float:
    """Largest less smallest. Wu's is left out: first-order in u₁, it carries the edge's noise."""
    return float(np.ptp([drag for name, drag in formulas.items() if name != "wu"]))


def drag_coefficient(drag: float, speed: float, density: float, wetted_area: float) -> float:
    """C_v = D / (½ρU²S)."""
    return drag / (density / 2 * speed**2 * wetted_area)

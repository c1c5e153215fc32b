"""An imperfect five-hole head with its five transducers."""

from collections.abc import Iterable

import numpy as np

from hydro.arrays import Floats
from hydro.pitot.sphere import FIVE_HOLE_CLOCK, USUAL_CONE, hole_direction
from simulators.electronics import Amplifier
from simulators.tank import SHAKEN

INCH_OF_WATER = 249.089
DIFFERENCES = ("dp_port", "dp_starboard", "dp_top", "dp_bottom")


def transducer(hidden: np.random.Generator, lag: float = 0.12) -> Amplifier:
    """Set for about 1 V at 5 in of water."""
    return Amplifier(
        gain=hidden.normal(1, 0.03) / (5 * INCH_OF_WATER),
        offset=hidden.normal(0, 0.02),
        drift=0.002,
        curvature=hidden.uniform(-0.003, 0.003),
        lag=lag * hidden.uniform(0.85, 1.15),
        wander=5.0,
    )


def shaken(names: Iterable[str], speed: Floats, density: float) -> dict[str, Floats]:
    """Vibration shakes the water in a transducer's lines by 2 % of the velocity head."""
    return dict.fromkeys((SHAKEN + name for name in names), 0.02 * density / 2 * speed**2)


class PitotHead:
    """Each hole is drilled a degree or so off, and the suction around it is not a sphere's."""

    def __init__(self, hidden: np.random.Generator) -> None:
        cone = np.array([0.0, *[USUAL_CONE] * 4]) + np.radians(hidden.normal(0, 0.8, 5))
        clock = np.array([hidden.uniform(0, 7), *FIVE_HOLE_CLOCK]) + np.radians(
            hidden.normal(0, 2, 5)
        )
        self._holes = hole_direction(cone, clock).T
        self._suction = 2.25 * hidden.normal(0.95, 0.02, 5)
        self.channels = {name: transducer(hidden) for name in (*DIFFERENCES, "dp_total")}

    def sense(
        self, u: Floats, v: Floats, w: Floats, static: Floats, density: float
    ) -> dict[str, Floats]:
        """For the water's velocity past the head, and its pressure above the reference tube's."""
        velocity = np.array([u, v, w]).T
        square = (velocity**2).sum(axis=1, keepdims=True)
        holes = density / 2 * (square - self._suction * (square - (velocity @ self._holes) ** 2))
        felt = {name: holes[:, 0] - holes[:, side] for side, name in enumerate(DIFFERENCES, 1)}
        return felt | {"dp_total": -static - holes[:, 0]}

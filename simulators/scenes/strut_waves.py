"""The strut of known wave resistance in a tank, with a traversed wave probe or fixed ones."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from hydro.arrays import Floats
from simulators.electronics import Amplifier, Channel, Counter
from simulators.faults import CALM, Fault, Faults
from simulators.scenes.strut_theory import HALF_LENGTH, WIDTH, TowedStrut
from simulators.tank import NO_MODEL, Moment

OFF_CENTRE = 0.1
FAULTS = (Fault.WANDERING_ZEROS, Fault.RESIDUAL_WAVES, Fault.OFF_CENTRE)
# The theory holds only astern. Nearer than this, its waves are faded out.
_ASTERN = 1.1 * HALF_LENGTH
_ACROSS = np.linspace(-WIDTH / 2, WIDTH / 2, 3001)
_ALONG = np.arange(_ASTERN, 40, 0.002)


def strut(speed: float, depth: float, faults: Faults = CALM) -> TowedStrut:
    return TowedStrut(speed, depth, OFF_CENTRE * (Fault.OFF_CENTRE in faults))


@lru_cache(maxsize=32)
def _cut_across(body: TowedStrut, x: float) -> Floats:
    at = np.array([max(x, _ASTERN)])
    return np.asarray((body.free_waves(at, _ACROSS) + body.near_field(at, _ACROSS))[0])


@lru_cache(maxsize=32)
def _cut_along(body: TowedStrut, y: float) -> Floats:
    # The near field is costly and smooth, so it is worked out at few places.
    at, few = np.array([y]), np.geomspace(_ASTERN, _ALONG[-1], 400)
    near = np.interp(_ALONG, few, body.near_field(few, at)[:, 0])
    return np.asarray(body.free_waves(_ALONG, at)[:, 0] + near)


def _probe(hidden: np.random.Generator) -> Amplifier:
    """Its noise is 0.001 ft."""
    return Amplifier(
        40 * hidden.normal(1, 0.03), hidden.normal(0, 0.05), noise=0.012, drift=0.002, wander=0.0005
    )


def _pulser(hidden: np.random.Generator) -> Counter:
    return Counter(0.001 * (1 + hidden.uniform(-0.002, 0.002)))


def _growth(moment: Moment) -> tuple[float, Floats | None]:
    """The row's speed, and how far its waves have grown: None if the model makes none."""
    velocity, speed = moment["carriage"].velocity, moment.stage.get("speed", 0.0)
    if moment.stage.get(NO_MODEL) or velocity[-1] <= 0 or speed <= 0:
        return speed, None
    return speed, np.clip(velocity / (0.98 * speed), 0, 1) ** 2


class TraversedProbe:
    """Being towed, the wire also reads a run-up that grows with the square of the speed."""

    def __init__(self, seed: int, depth: float, faults: Faults = CALM) -> None:
        self._faults = faults
        hidden = np.random.default_rng([seed, 103])
        self._depth, self._run_up = depth, hidden.uniform(0.0008, 0.0014)
        self.channels: dict[str, Channel] = {
            "surface": _probe(hidden),
            "traverse": Amplifier(5 * hidden.normal(1, 0.002), hidden.normal(0, 0.004), 0.0008),
            "pulser": _pulser(hidden),
        }

    def sense(self, moment: Moment) -> dict[str, Floats]:
        carriage, y = moment["carriage"], moment["traverse"].position
        surface = moment.slosh + self._run_up * carriage.velocity**2
        speed, growth = _growth(moment)
        if growth is not None:
            cut = _cut_across(
                strut(speed, self._depth, self._faults), round(moment["trailing"].position[-1], 5)
            )
            surface += growth * np.interp(y, _ACROSS, cut)
        return {"surface": surface, "traverse": y, "pulser": carriage.position}


class FixedProbes:
    """`probes` gives each one's y. Midships passes them when the carriage is at `station`."""

    def __init__(
        self,
        seed: int,
        depth: float,
        station: float,
        probes: Mapping[str, float],
        faults: Faults = CALM,
    ) -> None:
        self._faults = faults
        hidden = np.random.default_rng([seed, 104])
        self._depth, self._station, self._probes = depth, station, probes
        self.channels: dict[str, Channel] = {name: _probe(hidden) for name in probes}
        self.channels["pulser"] = _pulser(hidden)

    def sense(self, moment: Moment) -> dict[str, Floats]:
        place = moment["carriage"].position
        felt = dict.fromkeys(self._probes, moment.slosh)
        speed, growth = _growth(moment)
        if growth is not None:
            x = place - self._station
            growth *= np.exp(-((np.minimum(x - _ASTERN, 0) / HALF_LENGTH) ** 2))
            for name, y in self._probes.items():
                cut = _cut_along(strut(speed, self._depth, self._faults), y)
                felt[name] = felt[name] + growth * np.interp(x, _ALONG, cut, right=0)
        return felt | {"pulser": place}

"""The strut of known wave resistance in a tank, with a traversed wave probe or fixed ones."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from hydro.arrays import Floats
from hydro.waves.modes import Towing
from hydro.waves.strut import Strut
from simulators.electronics import Amplifier, Channel, Counter
from simulators.tank import NO_MODEL, Moment

FOOT = 0.3048
WIDTH, HALF_LENGTH, DRAFT = 10 * FOOT, 3 * FOOT, 0.5 * FOOT
# The theory holds only astern. Nearer than this, its waves are faded out.
_ASTERN = 1.1 * HALF_LENGTH
_ACROSS = np.linspace(0, WIDTH / 2, 1501)
_ALONG = np.arange(_ASTERN, 40, 0.002)


def strut(speed: float, depth: float) -> Strut:
    return Strut(Towing(speed, WIDTH, depth), HALF_LENGTH, DRAFT)


@lru_cache(maxsize=32)
def _cut_across(speed: float, depth: float, x: float) -> Floats:
    return strut(speed, depth).elevation(max(x, _ASTERN), _ACROSS)


@lru_cache(maxsize=32)
def _cut_along(speed: float, depth: float, y: float) -> Floats:
    # The near field is costly and smooth, so it is worked out at few places.
    body, few = strut(speed, depth), np.geomspace(_ASTERN, _ALONG[-1], 400)
    near = body.elevation(few, y) - body.elevation(few, y, near_field=False)
    return np.asarray(body.elevation(_ALONG, y, near_field=False) + np.interp(_ALONG, few, near))


def _probe(hidden: np.random.Generator) -> Amplifier:
    """Its noise is 0.001 ft."""
    return Amplifier(40 * hidden.normal(1, 0.03), hidden.normal(0, 0.05), noise=0.012, drift=0.002)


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

    def __init__(self, seed: int, depth: float) -> None:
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
            cut = _cut_across(speed, self._depth, round(moment["trailing"].position[-1], 5))
            surface += growth * np.interp(abs(y), _ACROSS, cut)
        return {"surface": surface, "traverse": y, "pulser": carriage.position}


class FixedProbes:
    """`probes` gives each one's y. Midships passes them when the carriage is at `station`."""

    def __init__(
        self, seed: int, depth: float, station: float, probes: Mapping[str, float]
    ) -> None:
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
                cut = _cut_along(speed, self._depth, y)
                felt[name] = felt[name] + growth * np.interp(x, _ALONG, cut, right=0)
        return felt | {"pulser": place}

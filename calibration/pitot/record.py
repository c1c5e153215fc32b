"""What is stored of a pitot calibration, and the probe that it describes."""

from functools import lru_cache
from typing import Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, PositiveFloat, model_validator

from calibration.records import Record
from hydro.arrays import Bools, Floats
from hydro.pitot.angles import Convention
from hydro.pitot.forward_map import ForwardMap
from hydro.pitot.inverse import Map
from hydro.pitot.probe import Points, Probe
from hydro.trust import Doubt, Trust, trust_of

Row = tuple[float, ...]
Rows = tuple[Row, ...]


def rows(array: Floats, decimals: int = 7) -> Rows:
    """An array as it is stored: to a fixed number of decimals, which halves the file."""
    return tuple(map(tuple, np.round(array, decimals).tolist()))


class StoredMap(BaseModel):
    """The fit at one speed. The fields are those of `hydro.pitot.inverse.Map`."""

    model_config = ConfigDict(frozen=True, defer_build=True, allow_inf_nan=False)

    q: PositiveFloat
    least_q: PositiveFloat
    box: Rows
    coefficients: tuple[Rows, ...] = Field(min_length=3)  # channel × yaw × pitch
    white: Rows
    outline: Rows = Field(min_length=3)
    margin: PositiveFloat
    scatter: Rows

    @model_validator(mode="after")
    def _has_square_tables(self) -> Self:
        size = len(self.coefficients[0])
        shapes = [np.shape(table) for table in (*self.coefficients, self.white, self.scatter)]
        square = all(len(shape) == 2 and shape[0] == shape[1] for shape in shapes)
        pairs = np.shape(self.box) == (2, 2) and np.shape(self.outline)[1] == 2
        if not (square and pairs) or size < 4 or set(shapes[:-2]) != {(size, size)}:
            raise ValueError("a table has the wrong size")
        return self

    def fitted(self) -> Map:
        return Map(
            q=self.q,
            least_q=self.least_q,
            surface=ForwardMap(np.array(self.box), np.stack(self.coefficients, axis=-1)),
            white=np.array(self.white),
            outline=np.array(self.outline),
            margin=self.margin,
            scatter=np.array(self.scatter),
        )


class PitotRecord(Record):
    """Raw points (SI, projected angles), the fit at each speed, and its left-out errors.

    `left_out` lists the points that the fit does not use. `errors` has, for each of the others in
    order, the error in yaw, in pitch and in relative speed of a fit made without that point.
    `stalled` lists those of the left-out points that lie where the head stalls. `given_as` is the
    convention in which the calibration rig stated the angles.
    """

    kind: Literal["pitot"] = "pitot"
    sides: tuple[str, ...] = Field(min_length=3, max_length=4)
    given_as: Convention = "projected"
    density: PositiveFloat
    q_range: tuple[float, float]
    angle_rms_deg: float
    speed_rms_percent: float
    warnings: tuple[str, ...]
    yaw: Row
    pitch: Row
    q: Row
    dp: Rows
    centre: Row | None
    left_out: tuple[int, ...]
    stalled: tuple[int, ...] = ()
    errors: Rows
    maps: tuple[StoredMap, ...] = Field(min_length=1)

    @model_validator(mode="after")
    def _maps_match_sides(self) -> Self:
        count = len(self.sides)
        if any(len(m.white) != count or len(m.coefficients) < count for m in self.maps):
            raise ValueError("the fit does not match the number of side holes")
        points = {
            len(self.yaw),
            len(self.pitch),
            len(self.q),
            len(self.dp),
            len(self.centre or self.q),
        }
        if points != {len(self.errors) + len(self.left_out)}:
            raise ValueError("the lists of points differ in length")
        if {len(self.sides)} != set(map(len, self.dp)) or {3} != set(map(len, self.errors)):
            raise ValueError("a point has the wrong number of values")
        return self

    @property
    def used(self) -> Bools:
        return ~np.isin(np.arange(len(self.q)), self.left_out)

    @property
    def doubts(self) -> tuple[Doubt, ...]:
        """They follow from the points and the fit, since a stored warning is plain text."""
        return tuple(probe_of(self).flaws.of_calibration())

    @property
    def trust(self) -> Trust:
        return trust_of(self.doubts)

    @property
    def findings(self) -> tuple[str, ...]:
        """The `warnings`, with the doubts among them known as such."""
        doubts = self.doubts
        return (*(text for text in self.warnings if text not in doubts), *doubts)

    @property
    def span_error(self) -> float:
        """The standard uncertainty of q, relative to it, that the fit itself leaves.

        A smooth fit averages the points' scatter over a neighbourhood, taken as nine of them.
        """
        return 2 * self.speed_rms_percent / 100 / 3


def probe_of(record: PitotRecord) -> Probe:
    """The record's probe. Records with the same fit share one, built once."""
    return _probe(_SameFit(record))


class _SameFit:
    """A record as a key. A record's own hash would not do: a gap among its points is NaN."""

    def __init__(self, record: PitotRecord) -> None:
        self.record = record
        self._fit = (record.q_range, record.sides, record.stalled, record.maps)

    def __hash__(self) -> int:
        return hash(self._fit[:3])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _SameFit) and self._fit == other._fit


@lru_cache(maxsize=8)
def _probe(key: _SameFit) -> Probe:
    record, count = key.record, len(key.record.q)
    points = Points(
        angles=np.column_stack([record.yaw, record.pitch]),
        dp=np.array(record.dp),
        q=np.array(record.q),
        centre=np.array(record.centre or [np.nan] * count),
        used=record.used,
        stalled=np.isin(np.arange(count), record.stalled),
        errors=np.array(record.errors),
    )
    return Probe([stored.fitted() for stored in record.maps], record.sides, record.q_range, points)

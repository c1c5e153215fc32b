"""Names for the array types used throughout, and checks of what a script passes for them."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hydro.errors import InputError

Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]


def is_number(value: Any) -> bool:
    """One real number, of Python's or of numpy's. True is none."""
    if isinstance(value, str | bytes | bool | np.bool_ | complex):
        return False
    try:
        return not np.ndim(value) and isinstance(float(value), float)
    except (TypeError, ValueError, OverflowError):
        return False


def floats(name: str, values: ArrayLike) -> Floats:
    """A masked value becomes NaN."""
    try:
        if values is None or isinstance(values, str | bytes) or np.iscomplexobj(values):
            raise TypeError(f"not {values!r:.40}")
        return np.asarray(np.ma.filled(np.ma.asarray(values, float), np.nan))
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must be an array of numbers ({error})") from None


def broadcast(arrays: dict[str, NDArray[Any]]) -> tuple[NDArray[Any], ...]:
    try:
        return tuple(np.broadcast_arrays(*arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise InputError(f"the arrays' shapes do not match: {shapes}") from None


def finite(**given: ArrayLike) -> tuple[Floats, ...]:
    """Arrays that may have no gaps, broadcast together."""
    arrays = {name: floats(name, values) for name, values in given.items()}
    for name, array in arrays.items():
        if not np.isfinite(array).all():
            raise InputError(f"{name} holds NaN or infinity; give finite numbers")
    return broadcast(arrays)

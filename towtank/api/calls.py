"""What every public function does on entry: it checks its arguments against their annotations, and
has messages name options as Python's arguments.
"""

import inspect
from collections.abc import Callable, Iterator, Mapping, Sized
from functools import cache, wraps
from numbers import Integral
from os import PathLike
from types import NoneType, UnionType
from typing import (
    Annotated,
    Any,
    Literal,
    ParamSpec,
    TypeVar,
    Union,
    get_args,
    get_origin,
    get_type_hints,
)

import numpy as np
from numpy.typing import ArrayLike

from hydro.arrays import is_number
from hydro.errors import InputError
from hydro.spelling import Example, spelled

P = ParamSpec("P")
R = TypeVar("R")

Array = Annotated[ArrayLike, "an array"]
Quantity = float | str
Place = str | PathLike[str]

# The keys whose argument has another name.
_ARGUMENTS = {
    "calibration": "calibrations",
    "column": "names",
    "unit": "units",
    "force": "overwrite",
    "force_column": "forces",
    "speed_column": "speed",
}
_WORDS = {
    float: "a number",
    int: "a whole number",
    bool: "True or False",
    str: "text",
    PathLike: "a path",
    NoneType: "None",
    Callable: "a function",
}


def public(function: Callable[P, R]) -> Callable[P, R]:
    signature, hints = inspect.signature(function), cache(get_type_hints)

    @wraps(function)
    def checked(*arguments: P.args, **keywords: P.kwargs) -> R:
        for name, value in signature.bind(*arguments, **keywords).arguments.items():
            hint = hints(function, include_extras=True).get(name, Any)
            if not _fits(value, hint):
                raise InputError(f"{name}: give {_wanted(hint)}, not {value!r:.60}")
        try:
            with spelled(_argument):
                return function(*arguments, **keywords)
        except OSError as error:
            if not error.filename:
                raise
            cure = "check the path, and your rights to it"
            raise InputError(f"{error.filename}: {error.strerror}; {cure}") from error

    return checked


def _argument(key: str, example: Example) -> str:
    if key == "results_only":
        return "runs=[]"
    name = f"craft['{key[6:]}']" if key.startswith("craft_") else _ARGUMENTS.get(key, key)
    return name if example is None else f"{name}={example!r}"


def _fits(value: Any, hint: Any) -> bool:
    """By what a value can do, so that a data frame is a mapping and an array is a sequence."""
    kind, inner = get_origin(hint) or hint, get_args(hint)
    if kind in (Union, UnionType):
        return any(_fits(value, each) for each in inner)
    if kind is Annotated:  # An array is looked into where it is read.
        return value is not None
    if kind is Literal:
        return isinstance(value, str) and value in inner
    if kind is Mapping:
        return hasattr(value, "items") and all(_fits(pair, tuple[inner]) for pair in value.items())  # type: ignore[valid-type]
    if kind is float:
        return is_number(value)
    if kind is int:
        return isinstance(value, Integral) and not isinstance(value, bool)
    if kind is bool:
        return isinstance(value, Integral | np.bool_) and value in (0, 1)
    if not inner or kind in (PathLike, Callable):
        return kind is Any or isinstance(value, kind)
    if isinstance(value, str | bytes | Mapping) or not np.iterable(value):
        return False
    if kind is tuple:
        whole = isinstance(value, Sized) and len(value) == len(inner) and not isinstance(value, set)
        return whole and all(map(_fits, value, inner))
    return isinstance(value, Iterator) or all(_fits(each, inner[0]) for each in value)


def _wanted(hint: Any) -> str:
    kind, inner = get_origin(hint) or hint, get_args(hint)
    if kind in (Union, UnionType, Literal):
        return " or ".join(map(repr if kind is Literal else _wanted, inner))
    if kind is Annotated:
        return str(inner[1])
    if kind in _WORDS or not inner:
        return _WORDS.get(kind) or f"a {kind.__name__}"
    whole = "a dictionary" if kind is Mapping else "a pair" if kind is tuple else "a list"
    return f"{whole} (each item {_wanted(inner[-1])})"

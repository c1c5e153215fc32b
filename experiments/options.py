"""The one check of a reduction's options, whether a command, a script or a rig gives them."""

from collections.abc import Mapping
from typing import Any, Self

from pydantic import ValidationError

from hydro.errors import InputError
from hydro.spelling import option, unused
from hydro.water import GRAVITY, water
from instruments.rig.schema import Rig
from instruments.settings import NUMBERS_ARE_SI, Density, Gravity, Settings, describe

IN_RIG = {
    **{key: ("tank", key) for key in ("density", "gravity", "temperature", "sea_water")},
    **{f"tank_{key}": ("tank", key) for key in ("width", "depth")},
    **{key: ("model", key) for key in ("length", "beam", "wetted_area", "midship_area", "volume")},
}
"""The table and key of each option that a rig keeps outside [test]."""


class Options(Settings):
    """A subclass inherits its test's keys of [test], and adds those of the tank and the model."""

    @classmethod
    def among(cls, arguments: Mapping[str, Any], /, **more: Any) -> Self:
        """From those of a function's `arguments` that are its keys. None is "not given"."""
        given = {key: value for key, value in arguments.items() if key in cls.model_fields} | more
        if unknown := [key for key in more if key not in cls.model_fields]:
            known = ", ".join(map(option, cls.model_fields)) or "none"
            raise InputError(f"{option(unknown[0])} is no option of this test; it has: {known}")
        try:
            keys = {key: value for key, value in given.items() if value is not None}
            return cls.model_validate(keys, context=NUMBERS_ARE_SI)
        except ValidationError as error:
            fault = error.errors()[0]
            place = "".join(f"{option(str(key))}: " for key in fault["loc"][:1])
            raise InputError(place + describe(fault)) from None

    @classmethod
    def fault_in(cls, rig: Rig) -> tuple[tuple[str, str], str] | None:
        """The first key of [tank] or [model] that is out of this test's range, and why."""
        places = {key: IN_RIG[key] for key in cls.model_fields if key in IN_RIG}
        keys = {key: getattr(getattr(rig, table), name) for key, (table, name) in places.items()}
        try:
            cls.model_validate(keys, context=NUMBERS_ARE_SI)
        except ValidationError as error:
            fault = error.errors()[0]
            return places[str(fault["loc"][0])], describe(fault)
        return None

    def changes(self, test: type[Settings]) -> dict[str, dict[str, Any]]:
        """What was given, as the tables of a rig whose [test] is a `test`."""
        tables: dict[str, dict[str, Any]] = {"tank": {}, "model": {}, "test": {}}
        wanted = self.model_fields_set & {*IN_RIG, *test.model_fields}
        for key, value in self.model_dump(include=wanted).items():
            table, name = IN_RIG.get(key, ("test", key))
            tables[table][name] = value
        return tables

    def needed(self, key: str, place: object) -> float:
        """A value that a session has in its rig, and a table has not."""
        if (value := getattr(self, key)) is None:
            raise InputError(f"{place}: a table needs {option(key)}; give it with its unit")
        return float(value)

    def idle(self, reason: str, *keys: str) -> list[str]:
        """A warning for each of these options that was given."""
        return [unused(key, reason) for key in keys if key in self.model_fields_set]

    def refuse(self, source: str, *keys: str) -> None:
        for key in keys:
            if getattr(self, key) not in (None, False):
                raise InputError(f"{option(key)} does not apply to {source}; leave it out")


class FluidOptions(Options):
    density: Density | None = None
    gravity: Gravity | None = None

    @property
    def fluid(self) -> tuple[float, float]:
        """Density and gravity: by default, fresh water at 15 °C and standard gravity."""
        return self.density or water().density, self.gravity or GRAVITY

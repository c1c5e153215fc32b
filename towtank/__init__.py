"""Acquisition and analysis for ship-model towing tanks.

    import towtank

    session = towtank.open_session("day-1")
    print(session.result())
    channels = session.run(7).channels

Arrays are in SI, with angles in radians and temperatures in °C. A single quantity is a number in
the same units, or text such as "4 ft/s". Bad input raises `InputError`.

The examples take `towtank`, `np` for numpy and `Path` as imported, and "day-1" as a session of
four resistance runs.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from hydro.errors import InputError as InputError
    from hydro.pitot.sphere import hole_direction as hole_direction
    from hydro.pitot.sphere import layout_sensitivity as layout_sensitivity
    from hydro.waves.modes import Towing as Towing
    from hydro.waves.strut import Strut as Strut
    from towtank.api.drag import calibrate_rake as calibrate_rake
    from towtank.api.drag import reduce_drag as reduce_drag
    from towtank.api.drag import reduce_rake as reduce_rake
    from towtank.api.planing import reduce_planing as reduce_planing
    from towtank.api.probes import PitotFlow as PitotFlow
    from towtank.api.probes import calibrate_linear as calibrate_linear
    from towtank.api.probes import calibrate_pitot as calibrate_pitot
    from towtank.api.probes import reduce_pitot as reduce_pitot
    from towtank.api.propeller_wake import reduce_wake as reduce_wake
    from towtank.api.resistance import reduce_resistance as reduce_resistance
    from towtank.api.results import Result as Result
    from towtank.api.running import StoppedError as StoppedError
    from towtank.api.running import run_plan as run_plan
    from towtank.api.sessions import Run as Run
    from towtank.api.sessions import Session as Session
    from towtank.api.sessions import open_session as open_session
    from towtank.api.steady import reduce_run as reduce_run
    from towtank.api.tables import read_table as read_table
    from towtank.api.waves import reduce_waves as reduce_waves

# Loaded on first use: the command line starts here too, and must not wait for numpy.
_HOMES = {
    "hydro.errors": "InputError",
    "hydro.pitot.sphere": "hole_direction layout_sensitivity",
    "hydro.waves.modes": "Towing",
    "hydro.waves.strut": "Strut",
    "towtank.api.drag": "calibrate_rake reduce_drag reduce_rake",
    "towtank.api.planing": "reduce_planing",
    "towtank.api.probes": "PitotFlow calibrate_linear calibrate_pitot reduce_pitot",
    "towtank.api.propeller_wake": "reduce_wake",
    "towtank.api.resistance": "reduce_resistance",
    "towtank.api.results": "Result",
    "towtank.api.running": "StoppedError run_plan",
    "towtank.api.sessions": "Run Session open_session",
    "towtank.api.steady": "reduce_run",
    "towtank.api.tables": "read_table",
    "towtank.api.waves": "reduce_waves",
}

if not TYPE_CHECKING:
    __all__ = sorted(name for names in _HOMES.values() for name in names.split())

    def __getattr__(name):
        from towtank.shadowing import shadowed

        if name == "__version__":
            return import_module("importlib.metadata").version("towtank")
        for module, names in _HOMES.items():
            if name in names.split():
                if problem := shadowed():
                    raise ImportError(problem)
                globals()[name] = getattr(import_module(module), name)
                return globals()[name]
        raise AttributeError(f"module 'towtank' has no attribute '{name}'")

    def __dir__():
        return __all__

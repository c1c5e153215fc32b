"""Wave resistance from a session, or from a table with the columns x, y and elevation."""

from dataclasses import replace

from experiments.result import Result
from experiments.sources import Source, Stored, result_with
from experiments.waves.result import wave_result
from experiments.waves.settings import WaveOptions
from hydro.errors import InputError
from hydro.waves.resistance import wave_resistance


def reduce_waves(source: Source, options: WaveOptions) -> Result:
    if isinstance(source, Stored):
        kind = source.kind_among("wave-cut", "wave-probes")
        return result_with("wave_resistance_N", source.reduced(kind, options), kind)
    tow = options.towing(source.path)
    x, y, elevation = (source.column(name, "m", missing=True) for name in ("x", "y", "elevation"))
    try:
        result = wave_result(wave_resistance(x, y, elevation, tow, options.start))
    except InputError as error:
        raise InputError(f"{source.path}: {error}") from None
    return replace(result, warnings=(*source.warnings, *result.warnings))

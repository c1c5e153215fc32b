"""A wave resistance as numbers, charts and tables."""

from experiments.result import Readout, Result, Sheet
from experiments.shared.budget import budget_sheet
from experiments.waves.charts import cut_charts, pattern_chart, spectrum_chart, straight_line_charts
from hydro.waves.resistance import WaveResistance

_METHOD = (
    "Eggers' series of free waves, symmetric and antisymmetric, is fitted to all the points at "
    "once by least squares, with a decaying near field and a zero for each cut. A harmonic that "
    "the cuts cannot resolve takes its size from its neighbours. The 95 % interval covers noise, "
    "leftover waves, disagreement between cuts, the near field, the model's offset from the "
    "centreline and the unresolved harmonics. The theory is linear and leaves out the effect of "
    "the viscous wake on the waves, which need not be small: viscous drag and wave resistance may "
    "not add up to the total."
)


def wave_result(waves: WaveResistance) -> Result:
    fit, points, modes = waves.fit, waves.points, waves.fit.terms.modes
    counts, tow = fit.significant, fit.terms.tow
    even, odd, unresolved = counts & ~modes.odd, counts & modes.odd, counts & waves.unresolved
    cosine, sine = fit.amplitudes.T
    values = {
        "wave_resistance_N": waves.resistance,
        "u95_N": waves.u95,
        "budget": waves.budget,
        "speed_m_s": tow.speed,
        "depth_froude": tow.depth_froude,
        "layout": points.layout,
        "cuts_m": points.stations.tolist(),
        "residual_rms_m": float(waves.residual.std()),
        "misfit": waves.misfit,
        "unresolved_harmonics": modes.order[unresolved].astype(int).tolist(),
        "harmonics": modes.order[even].astype(int).tolist(),
        "C_m": cosine[even].tolist(),
        "S_m": sine[even].tolist(),
        "spectrum_N": fit.spectrum[even].tolist(),
        "offset_m": waves.offset,
        "antisymmetric_N": fit.antisymmetric,
        "antisymmetric": {
            "harmonics": modes.order[odd].tolist(),
            "C_m": cosine[odd].tolist(),
            "S_m": sine[odd].tolist(),
            "spectrum_N": fit.spectrum[odd].tolist(),
        },
    }
    readouts = (
        Readout("Wave resistance", waves.resistance, "N", waves.u95),
        Readout("Longest wave", modes.longest, "m"),
        Readout("RMS residual", float(waves.residual.std()), "m"),
        Readout("Harmonics that count", int(counts.sum())),
        Readout("Of those, unresolved", int(unresolved.sum())),
    )
    spectrum = Sheet(
        "Harmonics",
        {
            "m": [m if m % 1 else int(m) for m in modes.order[counts].tolist()],
            "Wavenumber along": modes.along[counts].tolist(),
            "C": cosine[counts].tolist(),
            "S": sine[counts].tolist(),
            "Resistance": fit.spectrum[counts].tolist(),
            "Resolved": ["no" if lost else "yes" for lost in unresolved[counts]],
        },
        {"Wavenumber along": "1/m", "C": "m", "S": "m", "Resistance": "N"},
    )
    charts = (
        pattern_chart(fit, points),
        spectrum_chart(fit, waves.unresolved),
        *cut_charts(waves),
        *straight_line_charts(waves),
    )
    sheets = spectrum, budget_sheet("wave resistance", waves.budget, "N")
    return Result(values, readouts, charts, sheets, waves.warnings, method=_METHOD)

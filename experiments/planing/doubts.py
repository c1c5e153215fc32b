"""What the runs say against a planing result, and the notes on it."""

import math

from experiments.planing.table import Tested, listed
from hydro.planing.craft import Prediction
from hydro.planing.surface import HEAVY, Quantity
from hydro.trust import Doubt, Unfinished

_CHECKED: tuple[Quantity, ...] = ("resistance", "wetted_length", "centre_of_pressure")
_FEW_RUNS = 8
_MANY_STRAYS = 0.1
# The published runs bear out scaling by K this far beyond the tested C_Δ or C_V.
_FARTHEST = 1.5


def _lack(tested: Tested, cause: str, cure: str) -> Doubt:
    """More runs can come to a session, but not to a table."""
    return (Unfinished if tested.counted_in == "run" else Doubt)(cause, cure)


def on_runs(tested: Tested) -> list[str]:
    surface, said = tested.surface, list[str]()
    for quantity in _CHECKED:
        if (stray := surface.stray(quantity)).any():
            text = (
                f"{tested.name}, {listed(tested.counted_in, tested.numbers, stray)}: the "
                f"{quantity.replace('_', ' ')} is far from the other runs' and has little weight"
            )
            many = stray.sum() > max(2, _MANY_STRAYS * len(stray))
            said.append(Doubt(text, "check or repeat them, as they are many") if many else text)
    if len(surface.k) < _FEW_RUNS:
        cause = f"{tested.name}: with under {_FEW_RUNS} runs, the fairing is mostly assumed"
        said.append(_lack(tested, cause, "add runs at other trims, loads and speeds"))
    if surface.c_speed.max() < 1:
        cause = f"{tested.name}: C_V stays below 1, too slow to plane"
        said.append(Doubt(cause, "check the beam and speeds"))
    return said


def on_prediction(tested: Tested, found: Prediction) -> list[str]:
    size = tested.surface.size
    like = f"at {found.c_load * size.force:.3g} N and {found.c_speed * size.speed:.3g} m/s"
    said = [_on_scaling(tested, found, like)] if found.scaling != "froude" else []
    trim = f"{math.degrees(found.trim.value):.1f}°"
    trims = [f"{math.degrees(trim):.3g}°" for trim in found.tested_trims]
    span = "no trim" if not trims else f"{trims[0]} to {trims[-1]}" if trims[1:] else trims[0]
    if not found.among_runs:
        cause = (
            f"extrapolated: a trim of {trim} at K {found.k:.3g} is outside the tested range; the "
            f"runs cover {span} at this load and speed"
        )
        said.append(_lack(tested, cause, f"tow the model near {trim}, {like}"))
    if found.bracketed is False:
        cause = (
            f"the best trim is not bracketed: the runs cover {span} at this load and speed, and do "
            "not show more resistance on both sides of it"
        )
        cure = f"tow the model 2° either side of {trim}, {like}, or give the craft's trim"
        said.append(_lack(tested, cause, cure))
    if found.beam_at_limit:
        cause = "the beam of least resistance is at the end of the tested range"
        said.append(Doubt(cause, "give the beam, or a wetted length to settle it"))
    return said


def _on_scaling(tested: Tested, found: Prediction, like: str) -> str:
    """A note as far as the interval is known to hold, and a doubt beyond."""
    surface = tested.surface
    lightest = float(surface.c_load[surface.heavy].min())
    beyond = surface.scaling(found.c_load, found.c_speed) != "froude"
    where = "outside" if beyond else "at the edge of"
    text = (
        f"C_Δ {found.c_load:.3g} with C_V {found.c_speed:.3g} is {where} the tested range (C_Δ "
        f"{surface.c_load.min():.2g} to {surface.c_load.max():.2g}, C_V "
        f"{surface.c_speed.min():.2g} to {surface.c_speed.max():.2g}), so the craft is scaled "
        f"by the planing coefficient K from the runs with C_Δ of {lightest:.2g} or more"
    )
    if min(lightest, found.c_load) < HEAVY:
        text += f"; K is a poor guide below {HEAVY}"
    elif beyond and found.c_speed < surface.c_speed.min():
        text += "; at a lower speed buoyancy carries more of the load, which K leaves out"
    elif surface.beyond(found.c_load, found.c_speed) > math.log(_FARTHEST):
        text += f"; it is over {_FARTHEST} times beyond them"
    else:
        return text
    return _lack(tested, text, f"tow the model {like}")

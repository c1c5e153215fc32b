"""What a resistance curve says against its own form factor, and the notes on its methods."""

import math

import numpy as np

from hydro.resistance import form_factor as form
from hydro.resistance.analysis import Curve
from hydro.resistance.fairing import LEAST_RATIO
from hydro.trust import Doubt, Unfinished

_SLOW_FR, _FEWEST_SLOW, _SLOWEST_FR = 0.225, 4, 0.155
_VAGUE, _LARGEST_K = 0.05, 0.8
_LIKELY = 0.8
_CLEAR = 2.0


def warnings_of(curve: Curve) -> list[str]:
    """A form factor that the user gave does not rest on the slow points."""
    on_k = _on_form_factor(curve)
    if curve.form_factor.method == "given":
        on_k = [str(text) for text in on_k]
    return [*_on_forces(curve), *on_k, *_on_methods(curve), *_on_points(curve), *_on_ship(curve)]


def _on_forces(curve: Curve) -> list[str]:
    if not 0.5 < (typical := float(np.median(curve.points.ratio))) < 8:
        cause = f"C_T is {typical:.3g} times the friction line"
        return [Doubt(cause, "check the units of resistance, speed and wetted area")]
    if curve.fairing.chances["offset"] > _LIKELY:
        offset = curve.fairing.offset
        cause = (
            f"C_T/C_F {'climbs' if offset > 0 else 'falls'} towards low speed as if every force "
            f"held an offset of {offset:+.2g} N"
        )
        cure = "check the dynamometer's zero, and give it or add a row at 0 m/s"
        return [Doubt(cause, cure + "; if the zero is right, trip the flow better" * (offset < 0))]
    return []


def _on_form_factor(curve: Curve) -> list[str]:
    found, said = curve.measured, list[str]()
    if 1 + found.k < LEAST_RATIO:
        cause = (
            f"the {'plateau' if curve.plateau.used.any() else 'curve'} lies well below the "
            "friction line, so the flow stays partly laminar and k is not a form factor"
        )
        return [Doubt(cause, "trip the boundary layer")]
    fr = curve.points.fr[curve.sound]
    speed_at = float(np.median(curve.points.speed / curve.points.fr))
    where = f"between {0.1 * speed_at:.2g} and {0.18 * speed_at:.2g} m/s (Fr 0.10 to 0.18)"
    if (count := form.speeds(fr[fr <= _SLOW_FR])) < _FEWEST_SLOW:
        cause = (
            f"too few speeds for a form factor, with {count} slow and turbulent of the "
            f"{_FEWEST_SLOW} that it needs"
        )
        said.append(Unfinished(cause, f"add runs {where}"))
    elif fr.min() > _SLOWEST_FR:
        cause = f"the slowest turbulent point, at Fr {fr.min():.2f}, already makes waves"
        said.append(Unfinished(cause, f"add runs {where}"))
    elif found.k > _LARGEST_K:
        cause = f"k = {found.k:.2f} is more than a hull has without separation"
        said.append(Doubt(cause, "check the wetted area, the units and the dynamometer's zero"))
    elif found.u95 > _VAGUE > 2 * curve.fairing.u95(curve.fairing.k):
        cause = (
            f"the chosen window gives k = {found.k:.2f}, but the whole curve supports "
            f"{curve.fairing.k:.2f}"
        )
        said.append(Doubt(cause, "move the window off the waves and the laminar points"))
    elif not found.u95 <= _VAGUE:
        cause = "the points do not fix k" + f" better than ±{found.u95:.2f}" * (found.u95 > 0)
        said.append(Unfinished(cause, f"repeat the runs {where}, each with a fresh zero"))
    if curve.laminar.any() and curve.points.re.max() < min(
        curve.analysis.turbulent_re, _CLEAR * curve.points.re[curve.laminar].max()
    ):
        # Waves and a fading laminar loss both raise the curve, and a short span cannot part them.
        cause = "the slow points are laminar, and the fastest may not be fully turbulent either"
        said.append(Doubt(cause, "trip the boundary layer, or add faster runs"))
    if curve.fairing.chances["hump"] > _LIKELY:
        cause = "C_T/C_F has a hump at low speed, as from a bulb near the surface, which hides k"
        said.append(Doubt(cause, "take k from a test with the bulb well immersed, and give it"))
    return said


def _on_methods(curve: Curve) -> list[str]:
    """Notes only: each method's interval holds its own fault."""
    plateau, prohaska, said = curve.plateau, curve.prohaska, []
    (low, high), count = plateau.window, int(plateau.used.sum())
    if low >= high:
        said.append(
            f"no plateau: this model reaches Re {curve.analysis.turbulent_re:.3g} only at Fr "
            f"{low:.2f}, where it makes waves. If its flow is tripped sooner, lower the "
            "turbulent Re"
        )
    elif count < form.FEWEST_FOR_PLATEAU:
        said.append(
            f"too few points for {'a sure' if count else 'the'} plateau form factor: {count} "
            f"between Fr {low:.3f} and {high:.3f}"
        )
    elif form.holds_waves(plateau, prohaska) and plateau.k - prohaska.k > 0.01:
        said.append(f"the plateau holds waves, which add {plateau.k - prohaska.k:.3f} to its k")
    elif abs(prohaska.k - plateau.k) > 0.03:
        said.append(f"the two form factors differ by {abs(prohaska.k - plateau.k):.3f}")
    if math.isnan(prohaska.k):
        low, high = prohaska.window
        said.append(
            f"too few points for Prohaska's method: {prohaska.used.sum()} turbulent between "
            f"Fr {low:.3g} and {high:.3g}, and it needs {form.FEWEST_FOR_PROHASKA}, "
            "not all at one speed"
        )
    return said


def _on_points(curve: Curve) -> list[str]:
    said, outlying = list[str](), curve.outlying
    named = curve.tows.named(outlying)
    if outlying.sum() > max(2, 0.15 * len(outlying)):
        cause = f"so many points are off the curve that the rest are in doubt: {named}"
        said.append(Doubt(cause, "repeat them"))
    elif outlying.any():
        said.append(f"off the curve, left out, and worth a repeat: {named}")
    if (steep := curve.fairing.unconfirmed > 0).any():
        said.append(
            f"the curve rises steeply to {curve.tows.named(steep)}, and no other point confirms "
            "it; a repeat would tell waves from a blunder"
        )
    return said


def _on_ship(curve: Curve) -> list[str]:
    if not (ship := curve.ship):
        return []
    if ship.k != curve.form_factor.k:
        cause = "with no usable form factor, the ship is predicted with k = 0"
        kind = Unfinished if math.isnan(curve.form_factor.k) else Doubt
        return [kind(cause, "add slow, turbulent runs, or give the form factor")]
    slack = np.maximum(0.1, 3 * curve.fairing.scatter)
    if (ship.c_r < -slack * curve.points.c_t)[curve.sound].any():
        cause = (
            f"k = {ship.k:.3g} makes the viscous resistance exceed the measured total, so the "
            "ship's figures are too low"
        )
        return [Doubt(cause, "check the form factor")]
    return []

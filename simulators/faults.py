"""The faults that a simulated tank can be given, by their names in a rig file."""

from enum import StrEnum


class Fault(StrEnum):
    RINGING = "ringing"
    VIBRATION = "vibration"
    WANDERING_ZEROS = "wandering-zeros"
    FROZEN_SPEED = "frozen-speed"
    LATE_CLAMP = "late-clamp"
    SURGE = "surge"
    RESIDUAL_WAVES = "residual-waves"
    SURFACE_LAYER = "surface-layer"
    BRACKET_SHADOWS = "bracket-shadows"
    OFF_CENTRE = "off-centre"


Faults = frozenset[str]
CALM: Faults = frozenset()

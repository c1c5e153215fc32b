"""What the waves of any symmetric hull have in common, and how an offset shares them out."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hydro.arrays import Floats
from hydro.waves.modes import Modes


@dataclass(frozen=True, eq=False)
class Hull:
    """Sources within `reach` of midships, on a line at some offset to starboard of the centre.

    A source at x gives each harmonic the phase ωx, so C and S are smooth functions of ω: far fewer
    unknowns than there are harmonics. A symmetric harmonic gets cos(2πm·offset/b) of that function,
    and an antisymmetric one the sine. Its size falls as K to the power `fall`.
    """

    modes: Modes
    reach: float
    fall: float = 1.5

    @cached_property
    def _spectra(self) -> Floats:
        """Columns from which any such function can be made, the largest harmonic of size 1."""
        waves = self.modes
        places = np.linspace(0, self.reach, 2 + int(self.reach * waves.along[-1] / math.pi))
        phase = np.outer(waves.along, places)
        # Thin-ship theory has 1/(K·weight), times what the hull's shape makes of it.
        size = 1 / (waves.wavenumber**self.fall * waves.weight)
        size /= size.max() * math.sqrt(len(places))
        return np.asarray(np.hstack([np.cos(phase), np.sin(phase[:, 1:])]) * size[:, None])

    def spectra(self, offset: float) -> Floats:
        """A row for each harmonic, and a column for each unknown."""
        return np.asarray(self.modes.sections(np.array([offset])).T * self._spectra)

    def slopes(self, offset: float) -> Floats:
        """The derivative of `spectra` with respect to the offset."""
        waves = self.modes
        slope = -waves.across * np.sin(waves.across * offset - math.pi / 2 * waves.odd)
        return np.asarray(slope[:, None] * self._spectra)

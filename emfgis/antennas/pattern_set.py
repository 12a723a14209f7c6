"""The pattern files of one row: the beams of a steering antenna, or one file for each tilt."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from emfgis.antennas.pattern import HALF_POWER_DB, Pattern, beamwidth_deg, peak_deg, tilt_deg

# A cut that is this wide is flat: the file says nothing of that plane.
FLAT_DEG = 180.0


@dataclass(frozen=True, eq=False)
class PatternSet:
    patterns: tuple[Pattern, ...]

    @cached_property
    def gain_dbi(self) -> float | None:
        """The highest, if every file gives one."""
        gains = [one.gain_dbi for one in self.patterns if one.gain_dbi is not None]
        return max(gains) if len(gains) == len(self.patterns) else None

    @cached_property
    def tilts_deg(self) -> list[float]:
        return [tilt_deg(one) for one in self.patterns]

    @cached_property
    def h_beamwidths_deg(self) -> list[float]:
        return [beamwidth_deg(one.horizontal_db) for one in self.patterns]

    @cached_property
    def h_coverage_deg(self) -> float:
        """How wide the beams are together, from the leftmost to the rightmost.

        Those of much less gain than the best, such as a broadcast beam, do not count.
        """
        least_dbi = -np.inf if self.gain_dbi is None else self.gain_dbi - 2 * HALF_POWER_DB
        strong = [
            (peak_deg(one.horizontal_db), width / 2)
            for one, width in zip(self.patterns, self.h_beamwidths_deg, strict=True)
            if one.gain_dbi is None or one.gain_dbi >= least_dbi
        ]
        return max(peak + half for peak, half in strong) - min(peak - half for peak, half in strong)

    @cached_property
    def v_beamwidths_deg(self) -> list[float]:
        return [beamwidth_deg(one.vertical_db) for one in self.patterns]

    @property
    def has_vertical_cuts(self) -> bool:
        return max(self.v_beamwidths_deg) < FLAT_DEG

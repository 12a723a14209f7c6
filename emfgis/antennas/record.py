"""Antennas as the field's model takes them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from emfgis.arrays import Floats, Indices, Mask, Texts
from emfgis.records import Columns

LIGHT_M_S = 299_792_458.0


@dataclass(frozen=True, eq=False)
class Centres(Columns):
    """Where each antenna's centre lies, in the working CRS."""

    x: Floats
    y: Floats
    # As its row gives it, or over the certain roof; and the range that it may lie in.
    z: Floats
    lowest_z: Floats
    highest_z: Floats
    # The level of the ground under it.
    ground: Floats
    # What was unknown, where `z` is only a guess: its "height", its "roof", the "terrain", or its
    # side of a "step" in the surface model.
    guess: Texts
    # The building whose roof it is above, or -1; and that roof's loss, or NaN.
    building: Indices
    roof_loss_db: Floats
    # Whether that roof may lie above it after all.
    may_be_indoors: Mask
    # The rest is for one that has a stated height above that roof. Its `host` is that building,
    # or the first of those that rise with it; else -1.
    host: Indices
    # Its level over the certain roof, and over the possible one.
    certain_z: Floats
    possible_z: Floats
    # How much the roof's level may vary by its unknown shape; and how much at this spot alone.
    unshaped_m: Floats
    slack_m: Floats
    # For each a 2 by 2 matrix, which turns a step in the grid into true metres east and north.
    true_from_grid: Floats

    @property
    def xyz(self) -> Floats:
        return np.column_stack([self.x, self.y, self.z])

    def steps_to(self, x: float, y: float, z: float) -> Floats:
        """From each centre to a point, in true metres east, north and up."""
        in_plan = np.column_stack([x - self.x, y - self.y])
        return np.column_stack([np.einsum("nij,nj->ni", self.true_from_grid, in_plan), z - self.z])


@dataclass(frozen=True, eq=False)
class Aims(Centres):
    """Each antenna's pattern, and the range of its settings. Only a stated NaN is unknown."""

    # It may point this far to either side of its azimuth. NaN: any azimuth.
    azimuth_deg: Floats
    azimuth_spread_deg: Floats
    least_mechanical_tilt_deg: Floats
    most_mechanical_tilt_deg: Floats
    # NaN with pattern files: as the files have it.
    least_electrical_tilt_deg: Floats
    most_electrical_tilt_deg: Floats
    # With files, those of the narrowest beam. NaN: no loss in that plane.
    h_beamwidth_deg: Floats
    v_beamwidth_deg: Floats
    # A `PatternSet`, or None.
    patterns: NDArray[np.object_]
    # Whether each file has its own gain. If not, each gets the row's whole EIRP.
    has_own_gains: Mask
    # Its beamwidths are those of all the beams of a flat array, whose back is no stronger for that.
    is_steering_panel: Mask
    # It steers, but is given by one beam.
    is_swept: Mask
    # The rest is what the worst scene covers, and `readings.py` narrows. Its side lobes may be as
    # strong as any real panel's; its one beam may go as far as any array steers; and its negative
    # tilt may be a downtilt.
    has_envelope: Mask
    may_sweep: Mask
    has_open_sign: Mask

    @property
    def has_files(self) -> Mask:
        return np.not_equal(self.patterns, np.array(None))

    @property
    def is_directional(self) -> Mask:
        return (self.h_beamwidth_deg < 360) & ~np.isnan(self.azimuth_deg)


@dataclass(frozen=True, eq=False)
class Antennas(Aims):
    """With their sizes. A point has none, and no `has_body`."""

    wavelength_m: Floats
    # With --point-sources.
    is_forced_point: Mask
    # Whether the near-field model serves it, and so its pattern holds at any distance.
    has_body: Mask
    # Its height, or a dish's diameter; the same as its beam shows it, or 0 if it has none; and the
    # part of it that surely radiates.
    size_m: Floats
    beam_size_m: Floats
    radiating_m: Floats
    # NaN for all but dishes.
    dish_gain_dbi: Floats

    @property
    def is_dish(self) -> Mask:
        return ~np.isnan(self.dish_gain_dbi)

"""Antennas as the kernels take them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from emfgis.antennas.envelope import side_lobes_of
from emfgis.antennas.readings import readings_of
from emfgis.antennas.record import Antennas
from emfgis.antennas.settings import Variants, variants_of
from emfgis.arrays import Floats, Mask, Singles
from emfgis.field.cuts import CutTable, Placed, Widening

# No distance counts as less than this.
NEAREST_M = 0.2
# A lower cap on the pattern's loss than this, the usual one, holds for dishes too.
USUAL_MAX_LOSS_DB, DISH_MAX_LOSS_DB = 25.0, 100.0
# In lengths R = size² / wavelength: how far the near field reaches, and where the sheet of field
# before the antenna opens into a beam.
NEAR_FIELD, KNEE = 3.0, 0.55
# In sizes: how far it reaches at least, so that the source can slide to the antenna's very end.
LEAST_NEAR_SIZES = 6.0

_FRAME = ("ahead_x", "ahead_y", "ahead_z", "right_x", "right_y", "down_x", "down_y", "down_z")
_SHAPE = ("per_h_beamwidth", "per_v_beamwidth", "spread", "least_tilt", "most_tilt")
_LOBES = (
    *("skirt_from", "h_floor_db", "v_floor_db", "back_share"),
    *("lower_first", "lower_last", "lower_db", "upper_first", "upper_last", "upper_db"),
)
_SIZE = ("slide_m", "near_m", "knee_m", "most_per_m2")
BEAM = np.dtype(
    [(name, "f8") for name in ("x", "y", "z")]
    + [(name, "f4") for name in (*_FRAME, "least_scale", *_SHAPE, "sin_lean", "cos_lean", *_SIZE)]
    + [(name, "f4") for name in ("max_loss_db", "nearest_m", "share", "steps_per_radian")]
    + [(name, "f4") for name in _LOBES]
    # The antenna's centre may lie this far above or below `z`. Its variants go with it.
    + [("leeway_m", "f4")]
    + [(name, "i4") for name in ("horizontal_cut", "swaying_cut", "front_cut", "rear_cut")]
    + [(name, "i4") for name in ("dish_cut", "first_variant", "variant_count", "mount")]
)


class Cuts(NamedTuple):
    """What the beams point into.

    A beam with a `variant_count` gives the most of that many `variants`, which lie at the origin.
    """

    loss_db: Singles
    variants: NDArray[np.void]


class Sources(NamedTuple):
    """Beams, and what each adds to some sums.

    A beam adds `weights[beam, sum]` times its gain, 10^(-A/10) / r², to a sum. Where the sum is
    `rooted`, which is to say that it goes with field strength, it is the root of that gain.

    The quotient is the largest of the first `counted` sums. If there are more sums, the quotient
    is cut down to the largest of those. Siting uses that to pass over the places where a planned
    site adds little.
    """

    beams: NDArray[np.void]
    cuts: Cuts
    weights: Floats
    rooted: Mask
    counted: int


def beams_from_antennas(antennas: Antennas, *, max_loss_db: float) -> tuple[NDArray[np.void], Cuts]:
    """One beam for each antenna."""
    readings, rows = readings_of(antennas)
    variants, table = variants_of(readings), CutTable()
    variants = variants[np.argsort(rows[variants.antenna], kind="stable")]
    shapes, row = (
        beams_from_variants(variants, readings, table, max_loss_db),
        rows[variants.antenna],
    )
    count = np.bincount(row, minlength=len(antennas))
    first = np.cumsum(count) - count
    beams = shapes[first]
    beams["x"], beams["y"], beams["mount"] = antennas.x, antennas.y, np.arange(len(beams))
    beams = between_levels(beams, antennas.lowest_z, antennas.highest_z)

    has_several = count > 1
    kept = count * has_several
    beams["variant_count"], beams["first_variant"] = kept, (np.cumsum(kept) - kept) * has_several
    if has_several.any():
        # These stand for all of a beam's variants in the rough bound and in the rasters' lattices.
        for name in ("share", "steps_per_radian"):
            beams[name] = np.maximum.reduceat(shapes[name], first)
    return beams, Cuts(table.losses_db(), shapes[has_several[row]])


def between_levels(beams: NDArray[np.void], lowest: Floats, highest: Floats) -> NDArray[np.void]:
    """Beams that give at each point no less than they would from any level between these."""
    beams = beams.copy()
    beams["z"], beams["leeway_m"] = (lowest + highest) / 2, (highest - lowest) / 2
    return beams


def beams_from_variants(
    variants: Variants, antennas: Antennas, table: CutTable, max_loss_db: float
) -> NDArray[np.void]:
    """A beam at the origin for each variant. Its cuts are added to the table."""
    antennas = antennas[variants.antenna]
    beams = np.zeros(len(variants), BEAM)
    beams["max_loss_db"], beams["nearest_m"] = max_loss_db, NEAREST_M
    beams["share"], beams["mount"] = variants.share, -1

    # With no azimuth, a mechanical tilt may lean any way, and so moves the pattern up and down.
    is_aimed, is_dish = ~np.isnan(variants.azimuth_deg), antennas.is_dish
    lean_deg = np.where(is_aimed, 0, abs(variants.mechanical_tilt_deg))
    tilt_deg = np.where(is_aimed & ~is_dish, variants.mechanical_tilt_deg, 0)
    _set_frames(beams, antennas.true_from_grid, np.nan_to_num(variants.azimuth_deg), tilt_deg)
    spread_deg = np.where(is_aimed, variants.azimuth_spread_deg, 180)
    least_deg = variants.least_electrical_tilt_deg - lean_deg
    most_deg = variants.most_electrical_tilt_deg + lean_deg

    beams["per_h_beamwidth"] = np.nan_to_num(is_aimed / np.radians(antennas.h_beamwidth_deg))
    beams["per_v_beamwidth"] = np.nan_to_num(1 / np.radians(antennas.v_beamwidth_deg))
    beams["spread"] = np.radians(spread_deg)
    beams["least_tilt"], beams["most_tilt"] = np.radians(least_deg), np.radians(most_deg)
    beams["sin_lean"], beams["cos_lean"] = (
        np.sin(np.radians(lean_deg)),
        np.cos(np.radians(lean_deg)),
    )
    for row in np.flatnonzero(antennas.has_files & ~is_dish):
        gaps = variants.azimuth_gap_deg[row], variants.tilt_gap_deg[row]
        widening = Widening(spread_deg[row], least_deg[row], most_deg[row], *gaps)
        beams[list(Placed._fields)][row] = table.file(variants.pattern[row], widening)
    _set_side_lobes(beams, antennas, lean_deg)
    _set_sizes(beams, antennas)
    if is_dish.any():
        beams[is_dish] = _as_dishes(beams[is_dish], antennas[is_dish], table)
    return beams


def _set_frames(
    beams: NDArray[np.void], true_from_grid: Floats, azimuth_deg: Floats, tilt_deg: Floats
) -> None:
    """What a step on the map is in true metres ahead of, to the right of and below each beam."""
    azimuth, tilt = np.radians(azimuth_deg), np.radians(tilt_deg)
    east, north = true_from_grid[:, 0].T, true_from_grid[:, 1].T
    forward = np.sin(azimuth) * east + np.cos(azimuth) * north
    beams["right_x"], beams["right_y"] = np.cos(azimuth) * east - np.sin(azimuth) * north
    beams["ahead_x"], beams["ahead_y"] = np.cos(tilt) * forward
    beams["down_x"], beams["down_y"] = -np.sin(tilt) * forward
    beams["ahead_z"], beams["down_z"] = -np.sin(tilt), -np.cos(tilt)
    beams["least_scale"] = np.linalg.svd(true_from_grid, compute_uv=False)[:, 1]


def _set_side_lobes(beams: NDArray[np.void], antennas: Antennas, lean_deg: Floats) -> None:
    lobes = side_lobes_of(antennas)
    beams["skirt_from"], beams["back_share"] = lobes.skirt_from_widths, antennas.is_steering_panel
    beams["h_floor_db"], beams["v_floor_db"] = lobes.h_floor_db, lobes.v_floor_db
    for name, lobe in (("lower", lobes.lower), ("upper", lobes.upper)):
        beams[f"{name}_first"] = np.radians(lobe.first_deg - lean_deg)
        beams[f"{name}_last"] = np.radians(lobe.last_deg + lean_deg)
        beams[f"{name}_db"] = lobe.loss_db


def _set_sizes(beams: NDArray[np.void], antennas: Antennas) -> None:
    """The lengths that `near.py` takes. A point has `near_m` 0."""
    size_m, wavelength_m = antennas.size_m, antennas.wavelength_m
    beam_size_m = antennas.beam_size_m
    beams["slide_m"] = size_m / 2 + np.minimum(wavelength_m, beam_size_m)
    near_m = np.maximum(NEAR_FIELD * beam_size_m**2 / wavelength_m, LEAST_NEAR_SIZES * size_m)
    near_m = np.maximum(near_m, NEAREST_M)
    beams["near_m"] = near_m * antennas.has_body
    # Even with no beam at all, the power is spread along the antenna: at most pi / (r size).
    spread_m = np.where(antennas.radiating_m > 0, 0, size_m / np.pi)
    beams["knee_m"] = KNEE * antennas.radiating_m**2 / wavelength_m + spread_m


def _as_dishes(beams: NDArray[np.void], dishes: Antennas, table: CutTable) -> NDArray[np.void]:
    """A dish's frame is level, and its two tilts add up to the range of its axis."""
    least = dishes.least_mechanical_tilt_deg + np.nan_to_num(dishes.least_electrical_tilt_deg)
    most = dishes.most_mechanical_tilt_deg + np.nan_to_num(dishes.most_electrical_tilt_deg)
    beams["least_tilt"], beams["most_tilt"] = np.radians(np.clip([least, most], -90, 90))
    beams["sin_lean"], beams["cos_lean"] = 0, 1
    beams["max_loss_db"][beams["max_loss_db"] >= USUAL_MAX_LOSS_DB] = DISH_MAX_LOSS_DB
    # FCC OET Bulletin 65: at most 4 P / A, where P is the EIRP over the gain.
    gain = 10 ** (dishes.dish_gain_dbi / 10)
    beams["most_per_m2"] = 4 * np.pi * 4 / (gain * np.pi * dishes.radiating_m**2 / 4)
    beams["per_v_beamwidth"] = dishes.size_m / dishes.wavelength_m
    widest_deg = np.fmax(dishes.h_beamwidth_deg, dishes.v_beamwidth_deg)
    for row, files in enumerate(dishes.patterns):
        patterns = () if files is None else files.patterns
        beams["dish_cut"][row] = table.dish(dishes.dish_gain_dbi[row], widest_deg[row], patterns)
    return beams


def without_patterns(sources: Sources) -> Sources:
    """With no loss in any direction, so that only the law of distance is left."""
    beams, variants = sources.beams.copy(), sources.cuts.variants.copy()
    for records in (beams, variants):
        records["max_loss_db"], records["share"] = 0, 1
    return sources._replace(beams=beams, cuts=sources.cuts._replace(variants=variants))


def merged(sources: Sources) -> Sources:
    """The same field from fewer beams: those of one place and shape are added together.

    Beams that differ only in shape, as the bands of one panel do, follow each other with the same
    `mount`, so that `sums_at` works out their geometry once.
    """
    live = sources.weights.any(axis=1)
    beams = sources.beams[live]
    beams["mount"] = 0
    _, first, same = np.unique(
        beams.view(f"V{BEAM.itemsize}"), return_index=True, return_inverse=True
    )
    weights = np.zeros((len(first), sources.weights.shape[1]))
    np.add.at(weights, same, sources.weights[live])
    beams, frames = beams[first], beams[first][["x", "y", "z", *_FRAME]]
    beams["mount"][1:] = np.cumsum(frames[1:] != frames[:-1])
    return sources._replace(beams=beams, weights=weights)

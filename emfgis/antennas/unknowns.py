"""From the site table to antennas. What a row leaves unknown is taken cautiously, and listed."""

import numpy as np
import pandas as pd

from emfgis.antennas.dishes import MOST_ARRAY_GAIN_DBI, dish_gains_dbi
from emfgis.antennas.pattern_set import FLAT_DEG, PatternSet
from emfgis.antennas.readings import open_signs
from emfgis.antennas.record import Aims, Antennas, Centres
from emfgis.antennas.sizes import as_points, with_sizes
from emfgis.antennas.steering import steering_of
from emfgis.arrays import Floats, Mask
from emfgis.log import Log
from emfgis.messages.rows import rows_note

MOST_UNKNOWN_TILT_DEG = 10.0
# A link may aim at a higher mast.
LEAST_UNKNOWN_DISH_TILT_DEG = -5.0
LEAST_INFERRED_BEAMWIDTH_DEG = 6.0
# Files give their cuts in whole degrees, so a tilt this near a file's is the file's.
SAME_TILT_DEG = 0.5
# A file that points further up than this may have been written upside down.
MOST_UPTILT_DEG = 2.0


def antennas_from(
    sites: pd.DataFrame,
    centres: Centres,
    patterns: dict[str, PatternSet],
    log: Log,
    *,
    point_sources: bool = False,
) -> Antennas:
    def column(name: str) -> Floats:
        return sites[name].to_numpy(float)

    def assume(key: str, where: Mask) -> None:
        log.assumptions += rows_note(f"sites.{key}", sites["row"].to_numpy()[where])

    sets = np.fromiter(map(patterns.get, sites["pattern"]), object)
    has_files = np.array([one is not None for one in sets], bool)
    given_h, given_v = (np.where(has_files, np.nan, column(f"{c}_beamwidth_deg")) for c in "hv")
    h_beamwidth, v_beamwidth = _beamwidths(given_h, given_v, sets)
    gain_dbi = column("gain_dbi")
    dish_dbi = dish_gains_dbi(sites, h_beamwidth, v_beamwidth, sets)
    is_array = (sites["steering"] == "yes").to_numpy() & (dish_dbi < MOST_ARRAY_GAIN_DBI)
    dish_dbi[is_array | point_sources] = np.nan
    is_dish = ~np.isnan(dish_dbi)

    # ITU-R F.1336 relates a sector antenna's gain to its two beamwidths.
    is_inferred = np.isnan(given_v) & (gain_dbi >= 10) & (given_h <= 120) & ~is_dish
    from_gain = np.maximum(31000 * 10 ** (-gain_dbi / 10) / given_h, LEAST_INFERRED_BEAMWIDTH_DEG)
    v_beamwidth = np.where(is_inferred, from_gain, v_beamwidth)
    has_h, has_v = ~np.isnan(h_beamwidth), ~np.isnan(v_beamwidth)
    is_shaped = has_files | has_h | has_v | is_dish

    mechanical = np.array([column(f"mechanical_tilt_{end}_deg") for end in ("min", "max")])
    electrical = np.array([column(f"electrical_tilt_{end}_deg") for end in ("min", "max")])
    no_mechanical, no_electrical = np.isnan(mechanical[0]), np.isnan(electrical[0])
    # A pencil beam of little gain may be that of a steering array, which has an electrical tilt.
    is_fixed = is_dish & ~(has_v & (dish_dbi < MOST_ARRAY_GAIN_DBI))
    any_tilt = has_v & no_electrical & ~has_files & ~is_fixed
    any_dish_tilt = is_dish & no_mechanical & no_electrical & ~any_tilt
    mechanical = np.nan_to_num(mechanical * is_shaped)
    mechanical[:, any_dish_tilt] = [[LEAST_UNKNOWN_DISH_TILT_DEG], [MOST_UNKNOWN_TILT_DEG]]
    electrical[:, any_tilt] = [[0.0], [MOST_UNKNOWN_TILT_DEG]]
    electrical[:, ~has_files] = np.nan_to_num(electrical * (has_v | is_dish))[:, ~has_files]
    electrical[:, has_files] = _beside_files(
        sites[has_files], electrical[:, has_files], sets[has_files], log
    )
    # A negative tilt that is the file's own, or that moves no beam, leaves nothing open.
    is_raised = (mechanical[0] < 0) | (electrical[0] < 0)
    has_open_sign = open_signs(sites) & is_raised & (has_v | is_dish)
    steering = steering_of(sites, h_beamwidth, v_beamwidth, dish_dbi, sets)

    is_turned = has_files | has_h | is_dish | mechanical.any(axis=0)
    spread = np.nan_to_num(column("azimuth_max_deg") - column("azimuth_min_deg")) / 2
    azimuth = np.where(spread >= 180, np.nan, column("azimuth_deg"))

    by_widths = is_shaped & ~has_files & ~is_dish
    assume("isotropic", ~is_shaped & np.isnan(given_h))
    assume("no_azimuth", is_turned & np.isnan(column("azimuth_deg")))
    assume("no_h_beamwidth", by_widths & np.isnan(given_h))
    assume("inferred_v_beamwidth", is_inferred)
    assume("no_v_beamwidth", ~np.isnan(given_h) & ~has_v & ~is_dish)
    assume("any_electrical_tilt", any_tilt)
    assume("any_dish_tilt", any_dish_tilt)
    assume("no_mechanical_tilt", is_shaped & no_mechanical & ~any_tilt & ~any_dish_tilt)
    assume("beamwidths", by_widths)
    assume("steering_panel", steering.is_steering_panel)
    assume("swept", steering.is_swept)
    assume("may_steer", steering.may_sweep & ~steering.is_swept)
    log.warnings += rows_note("sites.open_sign", sites["row"].to_numpy()[has_open_sign])
    aims = Aims.of(
        centres,
        azimuth_deg=np.where(is_turned, azimuth, 0.0),
        azimuth_spread_deg=np.where(is_turned & ~np.isnan(azimuth), spread, 0.0),
        least_mechanical_tilt_deg=mechanical[0],
        most_mechanical_tilt_deg=mechanical[1],
        least_electrical_tilt_deg=electrical[0],
        most_electrical_tilt_deg=electrical[1],
        h_beamwidth_deg=h_beamwidth,
        v_beamwidth_deg=v_beamwidth,
        patterns=sets,
        has_own_gains=~np.isnan(column("power_w")),
        has_envelope=by_widths,
        has_open_sign=has_open_sign,
        **steering._asdict(),
    )
    return as_points(aims, sites) if point_sources else with_sizes(aims, sites, dish_dbi, log)


def _beamwidths(given_h: Floats, given_v: Floats, sets: np.ndarray) -> tuple[Floats, Floats]:
    """As given, or of the narrowest beam in the files. NaN where that plane has no beam."""
    h_beamwidth, v_beamwidth = given_h.copy(), given_v.copy()
    for row, files in enumerate(sets):
        if files is not None:
            h_beamwidth[row], narrowest = min(files.h_beamwidths_deg), min(files.v_beamwidths_deg)
            v_beamwidth[row] = narrowest if narrowest < FLAT_DEG else np.nan
    return np.where(h_beamwidth < 360, h_beamwidth, np.nan), v_beamwidth


def _beside_files(sites: pd.DataFrame, tilts: Floats, sets: np.ndarray, log: Log) -> Floats:
    """The least and the most electrical tilt to cover besides the files' own. NaN: none."""
    tilts, differing, mirrored = tilts.copy(), [], []
    rows, points_up = sites["row"].to_numpy(), (sites["points_up"] == "yes").to_numpy()
    for at, files in enumerate(sets):
        (least, most), own = tilts[:, at], np.array(files.tilts_deg)
        if not files.has_vertical_cuts:
            tilts[:, at] = np.nan
        elif np.isnan(least) and own.max() < -MOST_UPTILT_DEG and not points_up[at]:
            tilts[:, at] = -own.max(), -own.min()
            mirrored.append(rows[at])
        elif least == most and abs(own - least).min() <= SAME_TILT_DEG:
            tilts[:, at] = np.nan
        elif own.max() < least - SAME_TILT_DEG or own.min() > most + SAME_TILT_DEG:
            differing.append(rows[at])
    log.warnings += rows_note("sites.other_tilt", differing)
    log.warnings += rows_note("sites.mirrored_tilt", mirrored)
    return tilts

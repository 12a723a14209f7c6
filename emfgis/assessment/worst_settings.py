"""Which of an antenna's possible settings gives most at a point."""

import math
from typing import Any

import numpy as np

from emfgis.antennas.pattern import tilt_deg
from emfgis.antennas.readings import readings_of
from emfgis.antennas.record import Antennas
from emfgis.antennas.settings import Variants, variants_of
from emfgis.arrays import Floats, Mask
from emfgis.assessment.exposure import Field
from emfgis.field.beams import Cuts, Sources, beams_from_variants
from emfgis.field.cuts import CutTable
from emfgis.field.kernel import terms_at
from emfgis.search.pieces import Location

# The rows that are told of: the largest few of those that add this much of the sum.
MOST_ROWS, LEAST_SHARE = 3, 0.05
MOST_TRIED = 41


def worst_settings(field: Field, at: Location, governing: str) -> list[dict[str, Any]]:
    """For the main rows with a range or several patterns. What a row has no choice of is None."""
    antennas = field.under(at.conditions).antennas
    if not (has_choice := _has_choice(antennas)).any():
        return []
    terms = field.terms(at)[:, field.sums.index(governing)]
    rows = np.flatnonzero(has_choice & (terms >= LEAST_SHARE * terms.sum()))
    return [
        {
            "row": int(field.sites["row"].iloc[row]),
            "site_id": field.sites["site_id"].iloc[row],
            "share": float(terms[row] / terms.sum()),
            **_worst_setting(antennas[[row]], at, field.max_loss_db),
        }
        for row in rows[np.argsort(-terms[rows], kind="stable")][:MOST_ROWS].tolist()
    ]


def _has_choice(antennas: Antennas) -> Mask:
    least, most = antennas.least_electrical_tilt_deg, antennas.most_electrical_tilt_deg
    return (
        (antennas.azimuth_spread_deg > 0)
        | np.isnan(antennas.azimuth_deg)
        | (antennas.least_mechanical_tilt_deg < antennas.most_mechanical_tilt_deg)
        | (least < most)
        | antennas.has_open_sign
        | (antennas.has_files & ~np.isnan(least))
        | np.array([one is not None and len(one.patterns) > 1 for one in antennas.patterns], bool)
    )


def _worst_setting(antenna: Antennas, at: Location, max_loss_db: float) -> dict[str, Any]:
    has_open_sign = antenna.has_open_sign[0]
    if len(readings := readings_of(antenna)[0]) > 1:
        antenna = readings[_worst_of(variants_of(readings), readings, at, max_loss_db).antenna]
    ((east, north, up),) = antenna.steps_to(at.x, at.y, at.z)
    bearing = math.degrees(math.atan2(east, north))
    below = math.degrees(math.atan2(-up, math.hypot(east, north)))
    is_unknown = np.isnan(antenna.azimuth_deg[0])
    can_turn = is_unknown or antenna.azimuth_spread_deg[0] > 0
    least, most = antenna.least_mechanical_tilt_deg[0], antenna.most_mechanical_tilt_deg[0]
    if is_unknown:
        antenna = antenna.replace(azimuth_deg=bearing, azimuth_spread_deg=90.0)
    if antenna.is_dish[0]:
        worst = _aimed_dish(antenna, bearing, below)
    else:
        worst = _worst_variant(antenna, at, max_loss_db, bearing, below)

    pattern, files, electrical = (
        worst.pattern[0],
        antenna.patterns[0],
        antenna.least_electrical_tilt_deg[0],
    )
    can_shift = electrical < antenna.most_electrical_tilt_deg[0] or (
        (files or has_open_sign) and not np.isnan(electrical)
    )
    can_tip = least < most or (has_open_sign and least != 0)
    tilt = worst.least_electrical_tilt_deg[0] + (tilt_deg(pattern) if pattern else 0)
    several = files and len(files.patterns) > 1
    return {
        "azimuth_deg": _shown(worst.azimuth_deg[0] % 360) if can_turn else None,
        "mechanical_tilt_deg": _shown(worst.mechanical_tilt_deg[0]) if can_tip else None,
        "electrical_tilt_deg": _shown(tilt) if can_shift else None,
        "pattern": (pattern or files.patterns[0]).name if several else None,
    }


def _aimed_dish(dish: Antennas, bearing: float, below: float) -> Variants:
    """As straight at the point as its ranges allow."""
    azimuth, spread = dish.azimuth_deg[0], dish.azimuth_spread_deg[0]
    least, most = np.nan_to_num(
        [dish.least_electrical_tilt_deg[0], dish.most_electrical_tilt_deg[0]]
    )
    mechanical = np.clip(
        below - least, dish.least_mechanical_tilt_deg[0], dish.most_mechanical_tilt_deg[0]
    )
    return variants_of(dish).replace(
        azimuth_deg=azimuth + np.clip(_turn(azimuth, bearing), -spread, spread),
        mechanical_tilt_deg=mechanical,
        least_electrical_tilt_deg=np.clip(below - mechanical, least, most),
    )


def _worst_variant(
    antenna: Antennas, at: Location, max_loss_db: float, bearing: float, below: float
) -> Variants:
    """The worst variant, narrowed to one azimuth and then to one electrical tilt."""

    def worst_of(variants: Variants) -> Variants:
        return _worst_of(variants, antenna, at, max_loss_db)

    worst = variants_of(antenna)
    worst = worst_of(worst) if len(worst) > 1 else worst
    azimuth, spread = worst.azimuth_deg[0], worst.azimuth_spread_deg[0]
    if spread > 0:
        turns = _tried(-spread, spread, _turn(azimuth, bearing))
        worst = worst_of(
            worst[[0] * len(turns)].replace(azimuth_deg=azimuth + turns, azimuth_spread_deg=0.0)
        )
    least, most = worst.least_electrical_tilt_deg[0], worst.most_electrical_tilt_deg[0]
    if least < most:
        own = tilt_deg(worst.pattern[0]) if worst.pattern[0] else 0
        tilts = _tried(least, most, below - worst.mechanical_tilt_deg[0] - own)
        ends = {"least_electrical_tilt_deg": tilts, "most_electrical_tilt_deg": tilts}
        worst = worst_of(worst[[0] * len(tilts)].replace(**ends))
    return worst


def _worst_of(variants: Variants, antennas: Antennas, at: Location, max_loss_db: float) -> Variants:
    """Of antennas that share their centre."""
    table = CutTable()
    beams = beams_from_variants(variants, antennas, table, max_loss_db)
    cuts, ones = Cuts(table.losses_db(), beams[:0]), np.ones((len(beams), 1))
    step = at.x - antennas.x[0], at.y - antennas.y[0], at.z - antennas.z[0]
    gains = terms_at(Sources(beams, cuts, ones, np.array([False]), 1), *step)
    return variants[[int(gains.argmax())]]


def _tried(least: float, most: float, likeliest: float) -> Floats:
    """Even steps through a range. The likeliest come first, and so win a tie."""
    step = math.ceil(2 * (most - least) / MOST_TRIED) / 2
    values = np.append(np.arange(least, most, step), most)
    return values[np.argsort(abs(values - likeliest), kind="stable")]


def _turn(azimuth: float, bearing: float) -> float:
    return (bearing - azimuth + 180) % 360 - 180


def _shown(degrees: float) -> float:
    return round(float(degrees), 1) + 0.0

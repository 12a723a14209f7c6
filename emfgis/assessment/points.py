"""A worst point as users see it: where it is, and whose field it is."""

from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from emfgis.arrays import Floats
from emfgis.assessment.exposure import Field
from emfgis.assessment.values import Points
from emfgis.assessment.worst_settings import worst_settings
from emfgis.field.beams import without_patterns
from emfgis.field.formula import distance_m
from emfgis.field.kernel import terms_at
from emfgis.limits.frequency import text_from_hz
from emfgis.messages import Note
from emfgis.town.frame import degrees_from
from emfgis.town.town import Town

# As summary.json holds it. docs/reference.md lists the keys.
Point = dict[str, Any]

LEAST_SHARE = 0.001
# The search's arithmetic is good to a few parts in a million.
ROUNDING = 1.00002
# What a sum is shared by, with its list's key in a point and the key of each name in that list.
SHARE_KEYS = {
    "site": ("sources", "site_id"),
    "operator": ("operators", "operator"),
    "band": ("bands", "band"),
}


def upper_bounds(points: Points) -> Floats:
    padded = np.maximum(points.bound, points.quotient) * ROUNDING
    return np.where(points.bound <= 1, np.minimum(padded, 1), padded)


def described(town: Town, field: Field, points: Points) -> list[Point]:
    names, bounds, apportion = town.names_of(points), upper_bounds(points), Apportioner(field)
    e_v_m, height_m = points.e_v_m.tolist(), points.height_m.tolist()

    def point(row: int) -> Point:
        at = points.location(row)
        lon, lat = degrees_from(town.crs).transform(at.x, at.y)
        shares = apportion(points, row)
        return {
            "quotient": float(points.quotient[row]),
            "upper_bound": float(bounds[row]),
            "governing": str(points.governing[row]),
            "kind": str(points.kind[row]),
            "name": names[row],
            "lon": lon,
            "lat": lat,
            "x": at.x,
            "y": at.y,
            "height_m": None if np.isnan(height_m[row]) else round(height_m[row], 6),
            "level_m": at.z,
            "e_v_m": e_v_m[row],
            "s_w_m2": float(points.s_w_m2[row]),
            "reflection": at.reflection,
            "near_field": bool(points.near_field[row]),
            "uncertain": str(points.doubt[row]) or None,
            "settings": worst_settings(field, at, points.governing[row]),
            **{
                plural: [{key: name, "share": share} for name, share in shares[by].items()]
                for by, (plural, key) in SHARE_KEYS.items()
            },
        }

    return [point(row) for row in range(len(points))]


def worst_points(town: Town, field: Field, points: Points) -> list[Point]:
    """For points with the worst first. That one's `upper_bound` holds for them all."""
    found = described(town, field, points)
    if found:
        found[0]["upper_bound"] = float(upper_bounds(points).max())
    return found


class Apportioner:
    """Gives each site's, operator's and band's part of the governing sum at a point."""

    def __init__(self, field: Field) -> None:
        sites, self.field = field.sites, field
        bands = {value: text_from_hz(value) for value in set(sites["frequency_hz"])}
        labels = {"site": sites["site_id"], "operator": sites["operator"]}
        labels["band"] = sites["frequency_hz"].map(bands)
        self.groups = {by: pd.factorize(names.to_numpy()) for by, names in labels.items()}

    def __call__(self, points: Points, row: int) -> dict[str, dict[str, float]]:
        column = self.field.sums.index(points.governing[row])
        terms = self.field.terms(points.location(row))[:, column]
        found = {}
        for by, (group, names) in self.groups.items():
            shares = np.bincount(group, terms) / terms.sum()
            largest = np.argsort(-shares, kind="stable")[: (shares >= LEAST_SHARE).sum()]
            found[by] = dict(zip(names[largest], shares[largest].tolist(), strict=True))
        return found


def terms_of(field: Field, points: Points) -> pd.DataFrame:
    """The governing sum at the first point, row by row and largest first, with all that it takes.

    S = reflection * eirp_w * time_share * 10^(-loss_db / 10) / (4 pi distance_m²), and the term is
    (S / limit_w_m2) to the `exponent`. Where a row `is_near`, `distance_m` is the distance at which
    a point would give what the antenna does, and `centre_m` the true one.
    """
    column, at = field.sums.index(points.governing[0]), points.location(0)
    term, field = field.terms(at)[:, column], field.under(at.conditions)
    reflection = at.reflection * field.shielding(at.conditions)
    sources = field.sources_with(np.ones((len(field.beams), 1)))
    gain, per_m2 = (
        terms_at(each, at.x, at.y, at.z)[:, 0] for each in (sources, without_patterns(sources))
    )
    per_m2 = np.maximum(per_m2, gain)
    share = field.time_shares(at.conditions.stay_minutes)[:, column]
    centre_m = np.linalg.norm(field.antennas.steps_to(at.x, at.y, at.z), axis=1)
    table = field.sites[["row", "site_id", "operator", "frequency_hz"]].assign(
        eirp_w=field.eirp_w,
        time_share=share,
        distance_m=distance_m(per_m2),
        centre_m=centre_m,
        is_near=centre_m < field.beams["near_m"],
        loss_db=10 * np.log10(per_m2 / gain),
        reflection=reflection,
        s_w_m2=reflection * field.eirp_w * share * gain / (4 * np.pi),
        limit_w_m2=field.limits_w_m2[:, column],
        exponent=0.5 if field.rooted[column] else 1.0,
        term=term,
    )
    table = table[table["term"] > 0]
    return table.sort_values("term", ascending=False, kind="stable", ignore_index=True)


def setting_notes(point: Point) -> list[Note]:
    """In words, the setting of the first of a point's rows that have a choice of them."""
    notes = []
    for setting in point["settings"][:1]:
        parts = [
            Note(f"sites.setting_{name.removesuffix('_deg')}", value=value)
            for name, value in setting.items()
            if name not in ("row", "site_id", "share") and value is not None
        ]
        listed = reduce(lambda first, rest: Note("sites.and", first=first, rest=rest), parts)
        row = str(setting["row"])
        notes.append(Note("sites.worst_setting", row=row, site=setting["site_id"], setting=listed))
    return notes


def place_note(point: Point) -> Note:
    """Such as "the facade of building 82, 12.3 m above the ground"."""
    if point["uncertain"] == "terrain":
        return Note("point.no_terrain")
    if point["uncertain"] == "height":
        return Note("point.no_height", name=point["name"])
    place = Note(f"point.{point['kind']}", name=point["name"])
    if point["height_m"] is None:
        return place
    return Note("point.at_height", place=place, height=round(point["height_m"], 1))

"""Shapes in Web Mercator, each with the words of its card."""

from typing import Any

import numpy as np
import pandas as pd
import shapely
from pyproj import Transformer

from emfgis.assessment.boundaries import DISTANCES
from emfgis.assessment.result import Assessment
from emfgis.limits.frequency import text_from_hz
from emfgis.write.page.findings import Finding, Reading
from emfgis.write.page.words import Words

Feature = dict[str, Any]


def outlines(shapes: Any, to_mercator: Transformer) -> list[Feature]:
    """Each shape's `rings`. A ring is x, y, x, y and so on in cm, each pair less the one before."""
    parts, shape_of = shapely.get_parts(np.array(shapes, object), return_index=True)
    rings, part_of = shapely.get_rings(parts, return_index=True)
    corners, ring_of = shapely.get_coordinates(rings, return_index=True)
    cm = np.rint(np.column_stack(to_mercator.transform(*corners.T)) * 100).astype(np.int64)
    steps = np.diff(cm, axis=0, prepend=0)
    starts = np.searchsorted(ring_of, np.arange(len(rings) + 1))
    steps[starts[:-1]] = cm[starts[:-1]]
    flat, found = steps.ravel().tolist(), [{"rings": []} for _ in shapes]  # type: ignore[var-annotated]
    for shape, start, end in zip(shape_of[part_of], starts[:-1], starts[1:], strict=True):
        found[shape]["rings"].append(flat[2 * start : 2 * end - 2])
    return found


def finding_features(found: list[Finding], to_mercator: Transformer, say: Words) -> list[Feature]:
    points = [one.at or one.shape.representative_point().coords[0][:2] for one in found]
    features = outlines([one.shape for one in found], to_mercator)
    for one, feature, at in zip(found, features, _positions(points, to_mercator), strict=True):
        notes = list(one.notes)
        if one.main_source:
            notes.insert(0, say("map.main_source", site=one.main_source))
        if one.facade > 0:
            notes.insert(0, say("page.facade_there", percent=say.percent(one.facade)))
        feature |= {"name": one.name, "about": one.where, "at": at, "notes": notes}
        feature |= {"attention": one.attention, "now": _reading(one.now, say)}
        if one.before:
            feature["before"] = _reading(one.before, say)
    return features


def site_features(result: Assessment, to_mercator: Transformer, say: Words) -> list[Feature]:
    """One for each spot that a site has antennas on. Nothing technical is added if it is hidden."""
    sites = result.sites
    spots = pd.DataFrame({"name": sites["site_id"], "x": sites.geometry.x, "y": sites.geometry.y})
    groups = spots.groupby(["name", "x", "y"], sort=False).indices
    is_planned, operators = (sites["status"] == "planned").to_numpy(), sites["operator"].to_numpy()
    features = []
    for ((name, *_), rows), at in zip(
        groups.items(), _positions([key[1:] for key in groups], to_mercator), strict=True
    ):
        kind = "planned" if is_planned[rows].all() else "site"
        about = "map.partly_planned" if len(set(is_planned[rows])) > 1 else f"page.key_{kind}"
        names = dict.fromkeys(filter(None, operators[rows]))
        features.append(
            {"name": name, "about": " · ".join([say(about), *names]), "at": at, "notes": []}
            | {"planned": bool(is_planned[rows].any()), "existing": kind == "site"}
        )
    if not result.scenario.hide_antennas:
        _add_antennas(result, features, list(groups.values()), say)
    return features


def _add_antennas(
    result: Assessment, features: list[Feature], groups: list[Any], say: Words
) -> None:
    sites = result.sites
    azimuth_deg = (sites["azimuth_deg"] % 360).mask(sites["h_beamwidth_deg"] >= 360).to_numpy()
    is_planned = (sites["status"] == "planned").to_numpy()
    cells = [
        [
            text_from_hz(frequency_hz).replace(".", say("page.decimal_mark")) + "*" * planned,
            say.number(eirp_w),
            say.tenths(height_m),
            say.tenths(degrees),
        ]
        for frequency_hz, eirp_w, height_m, degrees, planned in zip(
            *(sites[name] for name in ("frequency_hz", "eirp_w", "centre_height_m")),
            azimuth_deg.tolist(),
            (is_planned & sites["site_id"].isin(sites["site_id"][~is_planned])).tolist(),
            strict=True,
        )
    ]
    boundaries = {row["site_id"]: row for row in result.boundaries.to_dict("records")}
    for feature, rows in zip(features, groups, strict=True):
        feature["antennas"] = [cells[row] for row in rows]
        aimed = rows[~np.isnan(azimuth_deg[rows])]
        feature["directions"] = {
            case: sorted(set(azimuth_deg[chosen].round().tolist()))
            for case, chosen in (("now", aimed), ("before", aimed[~is_planned[aimed]]))
        }
        if boundary := boundaries.get(feature["name"]):
            reach = {name: np.ceil(boundary[name] * 10) / 10 for name in DISTANCES}
            around = max(reach[name] for name in DISTANCES[:4])
            feature["notes"].append(say("map.boundary", around=around, below=reach["below_m"]))


def _reading(reading: Reading, say: Words) -> Feature:
    texts = [
        say.percent(reading.quotient),
        say.number(reading.e_v_m, unit="V/m"),
        say.number(reading.s_w_m2, unit="W/m²"),
    ]
    return {"texts": texts, "state": reading.state, "colours": reading.colours}


def _positions(points: list[Any], to_mercator: Transformer) -> list[list[float]]:
    x, y = np.reshape(points, (-1, 2)).T
    return np.column_stack(to_mercator.transform(x, y)).round(2).tolist()

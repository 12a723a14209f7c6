"""The site table as a map shows it: one mark for each spot that a site has antennas on."""

from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd


class Spot(NamedTuple):
    """`rows` are positions in the table. `directions` are azimuths in whole degrees."""

    name: str
    at: tuple[float, float]
    rows: list[int]
    operators: list[str]
    is_planned: bool
    is_existing: bool
    directions: list[float]
    directions_before: list[float]


def spots_of(sites: gpd.GeoDataFrame) -> list[Spot]:
    """A spot both `is_planned` and `is_existing` if antennas are to be added to it."""
    keys = pd.DataFrame({"name": sites["site_id"], "x": sites.geometry.x, "y": sites.geometry.y})
    planned, operators = (sites["status"] == "planned").to_numpy(), sites["operator"].to_numpy()
    azimuth_deg = azimuths_deg(sites).round().to_numpy()

    def directions(rows: np.ndarray) -> list[float]:
        return np.unique(azimuth_deg[rows][~np.isnan(azimuth_deg[rows])]).tolist()

    groups = keys.groupby(["name", "x", "y"], sort=False).indices
    return [
        Spot(
            name,
            (x, y),
            rows.tolist(),
            list(dict.fromkeys(filter(None, operators[rows]))),
            bool(planned[rows].any()),
            not planned[rows].all(),
            directions(rows),
            directions(rows[~planned[rows]]),
        )
        for (name, x, y), rows in sorted(groups.items(), key=lambda group: group[1][0])
    ]


def azimuths_deg(sites: gpd.GeoDataFrame) -> pd.Series:
    """NaN where it is unknown, or where the antenna sends all round."""
    return (sites["azimuth_deg"] % 360).mask(sites["h_beamwidth_deg"] >= 360)

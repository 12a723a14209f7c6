"""What the project and its print layout both need: the area to show, and the basemap."""

from typing import NamedTuple
from urllib.parse import quote

import pandas as pd

from emfgis.assessment.result import Result
from emfgis.messages import printable
from emfgis.scenario import Scenario
from emfgis.write.page.words import Words
from emfgis.write.webmap.content import OSM_TILES


class Extent(NamedTuple):
    xmin: float
    ymin: float
    xmax: float
    ymax: float


def view_of(result: Result, around_m: float) -> Extent:
    """The extent that was asked for, or else the sites and the public zones with some around."""
    if result.scenario.extent:
        return Extent(*result.scenario.extent)
    public = result.zones.geometry[result.zones["public"]]
    west, south, east, north = pd.concat([result.sites.geometry, public]).total_bounds
    margin_m = max(around_m, 0.05 * max(east - west, north - south))
    return Extent(west - margin_m, south - margin_m, east + margin_m, north + margin_m)


def basemap_source(basemap: str) -> str | None:
    if basemap == "none":
        return None
    url = OSM_TILES if basemap == "osm" else basemap.replace("{s}", "a").replace("{r}", "")
    return f"type=xyz&url={quote(url, safe=':/', errors='replace')}&zmax=19&zmin=0"


def basemap_credit(scenario: Scenario, say: Words) -> str:
    if scenario.basemap == "none":
        return ""
    return say("page.osm") if scenario.basemap == "osm" else printable(scenario.attribution or "")

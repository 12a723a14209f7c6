"""Where each input stands in the form. Its label and its hint are in `messages/service.toml`."""

from pyproj import CRS

from emfgis.materials import LOSSES_DB
from emfgis.service.processes import PROCESSES, RASTERS, rule_sets

INPUTS = PROCESSES["assess"].inputs

SURROUNDINGS = ("buildings", "terrain", "surface", "places", "public", "restricted", "measured")
OPTIONS = {
    "pages": ("title", "contact", "lang", "basemap", "attribution", "hide_antennas"),
    "gaps": ("antenna_height", "building_height", "skip_invalid"),
    "model": (
        "limits",
        "attention",
        "reflection",
        "max_pattern_loss",
        "roof_loss",
        "surroundings",
        "point_sources",
    ),
    "rasters": ("cell", "height", "extent"),
}
# Inputs whose files add up. In the others, a new table takes the place of the old.
GATHERING = ("patterns", *RASTERS)
CHOICES = {"limits": rule_sets(), "lang": {"en": "English", "sv": "Svenska"}}
# Choices whose words are in the catalogue, as `surroundings_town`. The first is no choice.
WORDED_CHOICES = {"surroundings": ("", "town", "open")}
# The inputs that take a number of dB, or a material by its name.
MATERIALS = {"roof_loss": LOSSES_DB}
# SWEREF 99 TM and its local zones, RT 90, and degrees.
_CRS_CODES = (*range(3006, 3019), 3021, 4326)
SUGGESTIONS = {"crs": {f"EPSG:{code}": CRS.from_epsg(code).name for code in _CRS_CODES}}

"""The credit that the licence of an input requires of whatever is made from it."""

from emfgis.assessment.result import Result
from emfgis.messages import Note

# The ids that the reader of extracts gives, and that overpass turbo's exports have too.
_OSM_ID = r"(?:node|way|relation)/-?\d+"


def data_credit(result: Result) -> Note | None:
    """For buildings from OpenStreetMap, whatever their file is called."""
    if (table := result.buildings) is None:
        return None
    is_osm = "osm_id" in table or table["building_id"].astype(str).str.match(_OSM_ID).any()
    is_extract = any(
        one.role == "buildings" and one.name.lower().endswith((".osm", ".pbf"))
        for one in result.inputs
    )
    return Note("page.osm_data", credit=Note("page.osm")) if is_osm or is_extract else None

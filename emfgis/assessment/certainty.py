"""How certain an exceedance is. It is decided here, once, and every front end shows it."""

import numpy as np

from emfgis.arrays import Texts
from emfgis.assessment.exposure import Field
from emfgis.records import rows_by_group
from emfgis.search.pieces import Pieces
from emfgis.search.search import Search
from emfgis.search.zones import Zones
from emfgis.town.prisms import OF_BUILDINGS


def surely_exceeding(search: Search, field: Field, pieces: Pieces) -> Pieces:
    """Those that exceed in a place that surely exists, wherever in its range each antenna is."""
    exceeding, antennas = pieces[(pieces.found > 1) & (pieces.doubt == "")], field.antennas
    sure = field.scaled(antennas.guess == "")
    if len(exceeding) and (antennas.guess != "").any():
        again = search.run(exceeding, sure.sources, group=exceeding.group)
        exceeding = again[again.found > 1]
    if not len(exceeding) or not antennas.rise_m.any():
        return exceeding
    # A building rises with its own antennas, so for it they rise only by their slack.
    is_own = np.isin(exceeding.kind, OF_BUILDINGS) & np.isin(exceeding.owner, antennas.carrier)
    carriers, found = np.where(is_own, exceeding.owner, -1), []
    for rows in rows_by_group(carriers):
        rise_m = antennas.rise_m * (antennas.carrier != carriers[rows[0]])
        raised = sure.raised(np.maximum(rise_m, antennas.slack_m))
        again = search.run(exceeding[rows], raised.sources, group=exceeding.group[rows])
        found.append(again[again.found > 1])
    return Pieces.joined(*found)


def zone_statuses(search: Search, field: Field, zones: Zones) -> Texts:
    """For each of `zones.worst`: exceeded, uncertain, or undecided if too near 1 to tell."""
    worst, sure = zones.worst, surely_exceeding(search, field, zones.parts)
    is_unsure = (field.antennas.guess != "") | (field.antennas.rise_m > 0)
    rests_on_doubt = (worst.doubt != "") | ((worst.found > 1) & is_unsure.any())
    return np.select(
        [np.isin(worst.group, sure.group), rests_on_doubt], ["exceeded", "uncertain"], "undecided"
    )

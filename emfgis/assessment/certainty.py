"""The search of the sure scene. How certain an exceedance is, is decided here and nowhere else."""

from typing import NamedTuple

import numpy as np

from emfgis.arrays import Indices, Texts
from emfgis.assessment.exposure import Field
from emfgis.assessment.unknowns import sure_fields, unknowns_of
from emfgis.search.pieces import Pieces
from emfgis.search.search import Search
from emfgis.search.zones import Zones


class SureExceedance(NamedTuple):
    # Those that exceed whatever the unknowns are.
    groups: Indices
    # The worst group's exceeding pieces, in the field that gives it least.
    field: Field
    pieces: Pieces


def sure_exceedance(search: Search, field: Field, pieces: Pieces) -> SureExceedance | None:
    """`pieces` are the worst scene's. A `group` must exceed as one, though at different points."""
    left, cases = pieces[(pieces.found > 1) & (pieces.doubt == "")], []
    if not len(left):
        return None
    peaks = np.zeros((len(fields := sure_fields(field)), left.group.max() + 1))
    for sure, peak in zip(fields, peaks, strict=True):
        found = left if sure is field else search.run(left, sure.sources, group=left.group)
        cases.append(found := found[found.found > 1])
        np.maximum.at(peak, found.group, found.found)
        if not len(left := left[np.isin(left.group, found.group)]):
            return None
    worst = int(peaks.min(axis=0).argmax())
    least = int(peaks[:, worst].argmin())
    found = cases[least]
    return SureExceedance(np.unique(left.group), fields[least], found[found.group == worst])


def zone_statuses(search: Search, field: Field, zones: Zones) -> Texts:
    """For each of `zones.worst`: exceeded, uncertain, or undecided if too near 1 to tell."""
    worst, sure = zones.worst, sure_exceedance(search, field, zones.parts)
    is_sure = np.isin(worst.group, sure.groups if sure else [])
    rests_on_doubt = (worst.doubt != "") | ((worst.found > 1) & bool(unknowns_of(field)))
    return np.select([is_sure, rests_on_doubt], ["exceeded", "uncertain"], "undecided")

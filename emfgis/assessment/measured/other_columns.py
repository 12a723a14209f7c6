"""Whether a log's unused columns could change its verdict: as further bands, or as places."""

import numpy as np
import pandas as pd

from emfgis.arrays import Floats
from emfgis.assessment.measured.averaging import Shares, lowest_limit_w_m2
from emfgis.assessment.measured.judged import AT_MOST
from emfgis.limits import RuleSet
from emfgis.messages import Note, listing, quoted, rows_text
from emfgis.read.inputs.band_readings import as_band_w_m2, as_share, possible_bands
from emfgis.read.inputs.exposimeter import ExposureLog
from emfgis.read.tables.cells import holds_numbers, text_of
from emfgis.read.tables.headers import INFORMATION, is_ignored
from emfgis.read.tables.reader import TableReader
from emfgis.read.tables.suspects import doubt_of


def weigh_other_columns(reader: TableReader, exposure: ExposureLog, rules: RuleSet) -> None:
    """Make each unused column a question, or pass it over as one that cannot matter."""
    shares = Shares(exposure, rules)
    cells = reader.table.cells
    others = [
        place
        for place in reader.unused_places()
        if place not in reader.passed_over and not is_ignored(cells.columns[place], reader.mapping)
    ]
    texts = {place: cells.iloc[:, place].map(text_of)[exposure.times.index] for place in others}
    changing = {place: column for place, column in texts.items() if column.nunique() > 1}
    possible = _PossibleBands(reader, exposure, rules)
    highest = shares.of_rows(np.arange(len(exposure.seconds)))
    allowed = AT_MOST * max(highest, 1)
    # Two columns, such as a floor and a room, may tell a place only together.
    groupings = [[place] for place in changing] + [list(changing)] * (len(changing) > 1)
    found: dict[int, tuple[float, list[int]]] = {}
    for places in groupings:
        if len(places) == 1 or not found:
            keys = pd.DataFrame({place: changing[place] for place in places})
            share, rows = _highest_group(shares, keys, max(highest, 1 - possible.most), allowed)
            if share > allowed:
                found |= dict.fromkeys(places, (share, rows))
            else:
                highest = max(highest, share)
    too_weak = (
        possible.too_weak(max(highest, shares.of_local_levels())) if shares.is_in_power else []
    )
    for place in too_weak:
        del reader.doubts[place]
    if found:
        _ask_of_places(reader, found)
    for place in others:
        is_weighed = place in too_weak or not holds_numbers(cells.iloc[:, place])
        if is_weighed and not (reader.is_unexplained(place) and doubt_of(reader, place)):
            reader.passed_over[place] = Note("measured.no_bearing")


class _PossibleBands:
    """The most that the columns which may be bands could add to the sum."""

    def __init__(self, reader: TableReader, exposure: ExposureLog, rules: RuleSet) -> None:
        places = possible_bands(reader)
        self.percentages = {
            at: share for at in places if (share := as_share(reader, at)) is not None
        }
        names = [band.name for band in exposure.bands]
        fields = [place for place in places if place not in self.percentages]
        limit_w_m2 = lowest_limit_w_m2(rules) if fields else np.inf
        self.fields = {place: as_band_w_m2(reader, place, names) / limit_w_m2 for place in fields}
        self.most = max([sum(self.fields.values()), *self.percentages.values()])

    def too_weak(self, highest: float) -> list[int]:
        """The places of as many as a sum has room for, the weakest first.

        A percentage is tried alone, since a log's bands are not given so, but its total may be.
        """
        places = [at for at, share in self.percentages.items() if highest + share <= AT_MOST]
        for place in sorted(self.fields, key=self.fields.__getitem__):
            highest += self.fields[place]
            if highest <= AT_MOST:
                places.append(place)
        return places


def _highest_group(
    shares: Shares, keys: pd.DataFrame, harmless: float, allowed: float
) -> tuple[float, list[int]]:
    """The highest sum of rows that agree in `keys`, and those rows.

    Groups that cannot pass `harmless` are left out, and the search ends at a sum above `allowed`.
    """
    groups = keys.groupby(list(keys.columns), sort=False).ngroup().to_numpy()
    bounds: Floats = pd.DataFrame(shares.momentary.T).groupby(groups).max().sum(axis=1).to_numpy()
    highest, rows = 0.0, list[int]()
    for group in np.argsort(-bounds):
        if bounds[group] <= max(highest, harmless) or highest > allowed:
            break
        members = np.flatnonzero(groups == group)
        if (share := shares.of_rows(members)) > highest:
            highest, rows = share, sorted(keys.index[members])
    return highest, rows


def _ask_of_places(reader: TableReader, found: dict[int, tuple[float, list[int]]]) -> None:
    """One question for all the columns."""
    headers = [reader.table.cells.columns[place] for place in found]
    share, rows = max(found.values())
    question = Note(
        "measured.places",
        file=reader.name,
        name=listing(headers),
        headers=listing(map(quoted, headers)),
        rows=rows_text(rows, most=10),
        share=round(share, 2),
        information=INFORMATION,
    )
    reader.doubts = dict.fromkeys(found, question) | reader.doubts

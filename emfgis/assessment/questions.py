"""Why places are not proven within, as questions that a planner can answer."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from emfgis.arrays import Indices, Mask
from emfgis.assessment.exposure import Field
from emfgis.assessment.town_notes import lost_note
from emfgis.assessment.unknowns import Unknown, unknowns_of
from emfgis.messages import Language, Note, RowNumbers, listing, sentences
from emfgis.records import group_numbers
from emfgis.search.pieces import Pieces
from emfgis.search.search import Search
from emfgis.town.town import Town

# So many buildings get a question each. The rest share one.
MOST_NAMED = 3
# A row is asked about if it adds this part of the field at a place in doubt.
LEAST_SHARE, MOST_POINTS = 0.05, 12


@dataclass(frozen=True)
class Question:
    """A doubt, and the values of its `column` for which the verdict would be `within`."""

    note: Note
    within_from: float | None = None
    within_to: float | None = None
    # The same in words.
    threshold: Note | None = None

    @property
    def column(self) -> str | None:
        """The column that answers it, or the option if it begins with dashes."""
        return self.note.column

    @property
    def rows(self) -> list[int]:
        rows = self.note.values.get("rows")
        return rows.numbers if isinstance(rows, RowNumbers) else []

    @property
    def name(self) -> str | None:
        """Of the building or the place that it is about."""
        name = self.note.values.get("name", self.note.values.get("buildings"))
        return None if name is None else str(name)

    @property
    def words(self) -> Note:
        return sentences(self.note, self.threshold) if self.threshold else self.note

    def record(self, lang: Language) -> dict[str, Any]:
        """As summary.json and a trial have it."""
        return {
            "text": self.words.text(lang),
            "column": self.column,
            "rows": self.rows,
            "name": self.name,
            "within_from": self.within_from,
            "within_to": self.within_to,
        }


def place_doubts(town: Town, search: Search, field: Field, unproven: Pieces) -> list[Note]:
    """At least one, if there are any pieces. `owners` in a note's values are rows of the town's."""
    if not len(unproven):
        return []
    unproven = unproven[np.argsort(-unproven.found, kind="stable")]
    notes = _antenna_doubts(search, field, unproven)
    # One that is given from the ground may lie inside what its own building may reach.
    antennas, is_top = field.antennas, unproven.doubt == "top"
    is_buried = (antennas.host < 0) & np.isin(antennas.building, unproven.owner[is_top])
    notes += field.rows_note(
        "questions.clearance", np.flatnonzero(is_buried & antennas.may_be_indoors)
    )
    notes += _building_doubts(town, unproven)
    if len(lost := _distinct(unproven.owner[unproven.doubt == "footprint"])):
        assert town.lost_buildings is not None
        notes.append(lost_note(town.lost_buildings["building_id"].to_numpy()[lost].tolist()))
    decks = dict.fromkeys(town.names_of(unproven[unproven.doubt == "deck"]))
    notes += [Note("questions.deck", name=listing(decks))] * bool(decks)
    notes += [Note("questions.terrain")] * bool((unproven.doubt == "terrain").any())
    is_guess = field.antennas.guess != ""
    is_asked = notes or (is_guess & _main_rows(field, unproven)).any()
    return notes if is_asked else [Note("questions.straddles")]


def _antenna_doubts(search: Search, field: Field, unproven: Pieces) -> list[Note]:
    """The unknowns that, narrowed alone, clear some place. Failing those, all that matter."""
    place = group_numbers(unproven.kind, unproven.owner)

    def cleared(unknown: Unknown) -> Mask:
        is_cleared = np.zeros(len(unproven), bool)
        for narrowed in unknown.readings:
            left = search.run(unproven, narrowed(field).sources, group=place)
            is_cleared |= ~np.isin(place, left.group[left.bound > 1])
        return is_cleared

    unknowns = [unknown for unknown in unknowns_of(field) if unknown.question]
    clears = [cleared(unknown) for unknown in unknowns]
    is_left = (unproven.doubt == "") & (unproven.found > 1) & ~np.any(clears, axis=0)
    notes = []
    for unknown, is_cleared in zip(unknowns, clears, strict=True):
        rows = np.flatnonzero(unknown.rows & _main_rows(field, unproven[is_cleared | is_left]))
        if unknown.question == "questions.antenna_level" and len(rows):
            rows = _lowest_of_masts(field, rows)
        notes += field.rows_note(unknown.question, rows)
    return notes


def _lowest_of_masts(field: Field, rows: Indices) -> Indices:
    """One height on a mast gives the others, so only its lowest antennas are asked about."""
    antennas = field.antennas
    mast = group_numbers(antennas.x, antennas.y)
    is_asked = np.isin(mast, mast[rows]) & (antennas.highest_z > antennas.lowest_z)
    lowest = np.full(mast.max() + 1, np.inf)
    np.minimum.at(lowest, mast[is_asked], antennas.z[is_asked])
    return np.flatnonzero(is_asked & (antennas.z == lowest[mast]))


def _main_rows(field: Field, pieces: Pieces) -> Mask:
    is_main = np.zeros(len(field.sites), bool)
    for row in np.flatnonzero(pieces.found > 0)[:MOST_POINTS].tolist():
        terms = field.terms(pieces.location(row))
        terms = terms[:, terms.sum(axis=0).argmax()]
        is_main |= terms >= min(LEAST_SHARE * terms.sum(), terms.max())
    return is_main


def _building_doubts(town: Town, unproven: Pieces) -> list[Note]:
    if (built := town.built) is None:
        return []
    doubt, owner, levels = unproven.doubt, unproven.owner, built.levels
    # A roof's loss is asked for where that could settle it, and then before the roof's height.
    behind = unproven.behind_roof
    has_no_loss = (behind >= 0) & np.isnan(built.roof_loss_db(behind, town.roof_loss_db))
    is_unsure = np.isin(doubt, ("top", "height"))
    has_no_loss &= ~(is_unsure & np.isin(owner, owner[is_unsure & (behind < 0)]))
    unroofed, is_top = _distinct(behind[has_no_loss]), (doubt == "top") & ~has_no_loss
    tops = _distinct(owner[is_top & ~np.isin(owner, owner[doubt == "height"])])
    lacking = built.roof_tag_lacking(tops)
    is_host = np.isin(built.host[tops], town.mounts.host)
    by_storeys = (levels.source[tops] == "storeys") & ~(is_host & (lacking != ""))
    # Where the walls count as given, a flat roof would change nothing.
    lacking[~is_host & (levels.unshaped_m <= levels.dip_m)[tops]] = ""
    asked = {
        "building_height": _distinct(owner[doubt == "height"]),
        "building_top": tops[by_storeys],
        "roof_shape": tops[is_host & (lacking == "shape")],
        "stated_top": tops[~by_storeys & ~is_host & (lacking == "shape")],
        "roof_height": tops[~by_storeys & (lacking == "height")],
        "measured_top": tops[~by_storeys & (lacking == "")],
        **{key: _distinct(owner[doubt == key]) for key in ("roof_wall", "below", "terrace")},
    }
    notes = []
    for key, rows in asked.items():
        # Where each building has its own answer, the first few are asked one by one.
        named = MOST_NAMED * (not str(Note(f"questions.{key}").column).startswith("--"))
        groups = [*rows[:named, None], rows[named:]]
        notes += [_about(town, f"questions.{key}", own) for own in groups if len(own)]
    if len(unroofed):
        key = "questions.roof_loss" if len(unroofed) == 1 else "questions.roof_losses"
        notes.append(_about(town, key, unroofed))
    return notes


def _about(town: Town, key: str, owners: Indices) -> Note:
    assert town.built
    return Note(key, count=len(owners), buildings=listing(town.built.ids(owners)), owners=owners)


def _distinct(rows: Indices) -> Indices:
    return np.array(list(dict.fromkeys(rows.tolist())), np.intp)

"""Siting advice: how much power each planned site may have, and what would make it within."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from math import floor
from typing import Any, NamedTuple

from emfgis.assessment.advice.adviser import Adviser
from emfgis.assessment.advice.alternatives import (
    AdvisedTable,
    Alternative,
    alternatives_of,
    neighbours_of,
)
from emfgis.assessment.advice.candidates import Site
from emfgis.assessment.advice.moving import MOST_RAISE_M
from emfgis.assessment.advice.names import KINDS
from emfgis.assessment.advice.plan import Plan
from emfgis.assessment.advice.siting_map import SitingMap, siting_map_of
from emfgis.assessment.findings import Findings
from emfgis.assessment.points import Point, described, place_note
from emfgis.assessment.values import with_values
from emfgis.assessment.verdict import scene_doubts
from emfgis.messages import Language, Note, listing, rounded
from emfgis.read.inputs.site_patterns import PatternFolder
from emfgis.scenario import Scenario


@dataclass(frozen=True)
class Advice:
    """For one planned site with all others as given; or, with no `site_id`, for all together.

    `headroom_db` and `raise_m` are None where no power or no height helps. `binds` is the place
    that sets the headroom, with the field there as planned. Only a site that is not within has
    `alternatives`.
    """

    site_id: str | None
    headroom_db: float | None
    binds: Point | None
    antennas: list[dict[str, Any]]
    headroom_notes: list[Note]
    raise_m: float | None = None
    alternatives: list[Alternative] = field(default_factory=list)

    @property
    def notes(self) -> list[Note]:
        """The headroom and the raise in words."""
        if self.site_id is None:
            return self.headroom_notes
        metres = self.raise_m
        key = "no_raise_helps" if metres is None else "raise" if metres else "high_enough"
        return [*self.headroom_notes, Note(f"siting.{key}", metres=metres or MOST_RAISE_M)]

    @property
    def notes_before_alternatives(self) -> list[Note]:
        """The raise is one of the alternatives, and need not be said twice."""
        return self.headroom_notes if self.alternatives else self.notes

    def summary(self, lang: Language) -> dict[str, Any]:
        entry = {
            "headroom_db": self.headroom_db,
            "binds": self.binds,
            "antennas": self.antennas,
            "notes": [note.text(lang) for note in self.notes],
        }
        if self.site_id is None:
            return entry
        return {
            "site_id": self.site_id,
            "raise_m": self.raise_m,
            **entry,
            "holds_for": "this site alone",
            "alternatives": [alternative.summary(lang) for alternative in self.alternatives],
        }


class AsRead(NamedTuple):
    """What the advised tables must know of how the user's table was read."""

    # Where the paths in the column `pattern` start.
    pattern_folder: PatternFolder
    has_skipped_rows: bool
    # Of the rows that give no height.
    default_height_m: float | None


class Siting(NamedTuple):
    sites: list[Advice]
    together: Advice | None
    notes: list[Note]
    tables: list[AdvisedTable]
    as_read: AsRead
    map: SitingMap | None

    @property
    def table_notes(self) -> list[Note]:
        """What the advised tables hold, and the verdict of each that is not `within`."""
        if not self.tables:
            return []
        mended = sum(bool(site.alternatives) for site in self.sites)
        notes = [Note("alternatives.tables", count=mended)]
        notes += [Note("alternatives.left_out")] * self.as_read.has_skipped_rows
        return notes + [
            Note(f"alternatives.still_{verdict}", count=len(files), files=listing(files))
            for verdict in ("exceeded", "inconclusive")
            if (files := [table.file for table in self.tables if table.verdict == verdict])
        ]

    def summary(self, lang: Language) -> dict[str, Any]:
        """Its keys of summary.json."""
        return {
            "siting": [advice.summary(lang) for advice in self.sites],
            "siting_together": self.together and self.together.summary(lang),
            "siting_notes": [note.text(lang) for note in self.notes],
            "siting_tables": [
                {"kind": table.kind, "file": table.file, "verdict": table.verdict}
                for table in self.tables
            ],
        } | ({"siting_map": self.map.summary()} if self.map else {})


def siting_of(
    plan: Plan,
    before: Findings,
    scenario: Scenario,
    pattern_folder: PatternFolder,
    progress: Callable[[float], None],
) -> Siting:
    """`before` is what was found without the planned sites."""
    planned, sites = plan.field.is_planned, planned_sites(plan)
    advice = {name: _headroom(site.adviser, name) for name, site in sites.items()}
    to_mend = {name: site for name, site in sites.items() if not site.is_within}
    for name in sites.keys() - to_mend:
        advice[name] = replace(advice[name], raise_m=0.0)
    tables, groups, radius_m = [], neighbours_of(to_mend), scenario.siting_map
    part = 0.25 if radius_m else 1.0
    for done, kind in enumerate(KINDS, 1):
        progress(part * done / (len(KINDS) + 1))
        found = alternatives_of(kind, plan, to_mend, groups)
        tables += [found.table] if found.table else []
        for name, alternative in found.alternatives.items():
            advice[name].alternatives.append(alternative)
            if kind == "raise" and (alone := found.alone(name)):
                advice[name] = replace(advice[name], raise_m=alone.amounts["raise_m"])
    together = _headroom(Site(plan, planned).adviser, None) if len(sites) > 1 else None
    notes = [Note("siting.alone")] * (len(sites) > 1) + _notes_on_the_rest(plan, before)
    has_skipped_rows = any(doubt.key == "verdict.skipped" for doubt in plan.doubts)
    siting_map = None
    if radius_m:
        siting_map = siting_map_of(sites, radius_m, lambda done: progress(part + (1 - part) * done))
    as_read = AsRead(pattern_folder, has_skipped_rows, scenario.antenna_height)
    return Siting(list(advice.values()), together, notes, tables, as_read, siting_map)


def planned_sites(plan: Plan) -> dict[str, Site]:
    planned, site_id = plan.field.is_planned, plan.table["site_id"].to_numpy()
    return {name: Site(plan, planned & (site_id == name)) for name in site_id[planned]}


def _notes_on_the_rest(plan: Plan, before: Findings) -> list[Note]:
    """What the existing sites and the gaps in the data mean for the advice."""
    zones, notes = before.zones[before.zones.public], []
    is_sure = zones.status == "exceeded"
    for key, theirs in (("existing", zones[is_sure]), ("existing_unsure", zones[~is_sure])):
        if len(theirs):
            sites = listing(theirs.main_source)
            notes.append(Note(f"siting.{key}", count=len(theirs), sites=sites))
    reaches_a_gap = (before.pieces.is_stand_in & (before.pieces.bound > 1)).any()
    if reaches_a_gap or plan.doubts or scene_doubts(plan.town, plan.search, plan.field):
        notes.append(Note("siting.doubts"))
    return notes


def _headroom(adviser: Adviser, name: str | None) -> Advice:
    town, field, headroom = adviser.town, adviser.field, adviser.headroom()
    binds, notes = None, []
    if headroom.binds is not None:
        (binds,) = described(town, field, with_values(headroom.binds, field, town.terrain))
        del binds["upper_bound"]
        allowance, terms = adviser.allowance(headroom.binds.location(0))
        if allowance.is_minor_share(terms.sum(axis=0)):
            notes.append(Note("siting.minor_share"))
        if headroom.binds.is_stand_in.any():
            known_db = adviser.on_known_places().headroom().db
            notes += [] if known_db is None else [Note("siting.known", db=known_db)]
        elif headroom.binds.doubt[0]:
            notes.append(Note("siting.unsure_place"))
    factor = None if headroom.db is None else 10 ** (headroom.db / 10)
    table = field.sites[adviser.rows]
    antennas = [
        {"row": row, "eirp_w": eirp_w, "max_eirp_w": factor and rounded(eirp_w * factor, 4, floor)}
        for row, eirp_w in zip(table["row"].tolist(), table["eirp_w"].tolist(), strict=True)
    ]
    return Advice(name, headroom.db, binds, antennas, [_headroom_note(headroom.db, binds), *notes])


def _headroom_note(headroom_db: float | None, binds: Point | None) -> Note:
    if binds is None:
        return Note("siting.unbound", db=headroom_db)
    if headroom_db is None:
        return Note(
            "siting.no_power_helps", place=place_note(binds), source=binds["sources"][0]["site_id"]
        )
    percent = rounded(100 * 10 ** (headroom_db / 10), 4, floor)
    key = "may_rise" if headroom_db >= 0 else "must_fall"
    return Note(f"siting.{key}", db=abs(headroom_db), percent=percent, place=place_note(binds))

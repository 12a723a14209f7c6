"""A whole assessment: every step on a workspace, and a result that can be saved."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import pandas as pd

from emfgis.assessment import layers
from emfgis.assessment.advice.siting import Siting
from emfgis.assessment.boundaries import boundaries_of
from emfgis.assessment.building_layer import buildings_layer
from emfgis.assessment.findings import Findings
from emfgis.assessment.measured.comparison import measured_layer, readings_of
from emfgis.assessment.nearness import nearness_doubts
from emfgis.assessment.picture.rasters import grid_of, picture_of, tiles_of
from emfgis.assessment.picture.typical import typical_assumptions, typical_of
from emfgis.assessment.picture.typical_columns import buildings_with_typical, places_with_typical
from emfgis.assessment.picture.walls import walls_of
from emfgis.assessment.points import terms_of
from emfgis.assessment.result import Result
from emfgis.assessment.sections import sections_of
from emfgis.assessment.town_notes import town_assumptions
from emfgis.assessment.verdict import Verdict, outcome_of, worst_points_of
from emfgis.assessment.workspace import Workspace, scenario_from
from emfgis.cluster import on_cluster
from emfgis.compile_cache import is_compiled
from emfgis.log import InputError, Problem, speaking
from emfgis.memory import release_freed_memory
from emfgis.messages import Note, listing
from emfgis.progress import Progress, begin
from emfgis.read.formats.mosaic import close_rasters
from emfgis.scenario import Scenario
from emfgis.write.tiles import stored

if TYPE_CHECKING:
    import folium


@dataclass(frozen=True, eq=False, repr=False)
class Assessment(Result):
    """What `assess` and `siting` give. The tables are in the working CRS.

    For users: `verdict`, `summary`, `sites`, `zones`, `places`, `buildings`, `boundaries`,
    `shares`, `facades`, `storeys`, `measured`, `save` and `explore`. The rest serves the writers
    and may change.
    """

    def save(
        self,
        folder: str | os.PathLike[str],
        *,
        overwrite: bool = False,
        progress: Progress | None = None,
    ) -> Path:
        """Write every output file. The result appears whole or not at all."""
        from emfgis.write.outputs import save

        # The town is gone by now, and a region's pages need the room that it took.
        release_freed_memory()
        with speaking(self.scenario.lang):
            return save(self, Path(folder), overwrite=overwrite, progress=progress)

    def explore(self) -> "folium.Map":
        """The web map, for a notebook."""
        from emfgis.write.webmap import web_map

        return web_map(self.abridged())


def assess(sites: Any, *, progress: Progress | None = None, **options: Any) -> Assessment:
    """Can the public be anywhere that the field exceeds the reference values?

    `sites` is a table's path, a GeoDataFrame, a scenario file's path or a `Scenario`. The options
    are those of `Scenario`, and go before a scenario's own. `progress` is called with the stage and
    the part that is done. Raises `InputError`, which lists every problem with the input.
    """
    return run(scenario_from(sites, options), progress=progress)


def siting(sites: Any, *, progress: Progress | None = None, **options: Any) -> Assessment:
    """As `assess`, and with advice for the rows whose `status` is `planned`."""
    return run(scenario_from(sites, options), with_advice=True, progress=progress)


def run(
    scenario: Scenario,
    *,
    with_advice: bool = False,
    progress: Progress | None = None,
    confined_to: Path | None = None,
) -> Assessment:
    """With `confined_to`, no input can make emfgis open a file outside that folder."""
    with speaking(scenario.lang):
        if scenario.sites is None:
            raise InputError([Problem("sites", Note("sites.no_table"))])
        is_first_run = not is_compiled()
        begin(progress, "reading")
        workspace = Workspace(scenario, confined_to=confined_to)
        if with_advice and not workspace.field.is_planned.any():
            file = workspace.log.inputs[0].name
            raise InputError([Problem(file, Note("sites.none_planned"), column="status")])
        if scenario.siting_map and not with_advice:
            workspace.log.warnings.append(Note("siting_map.needs_siting"))
        if is_first_run:
            begin(progress, "compiling")
        try:
            with on_cluster(scenario.scheduler):
                return _assessed(workspace, with_advice, progress)
        finally:
            close_rasters()


def _assessed(workspace: Workspace, with_advice: bool, progress: Progress | None) -> Assessment:
    scenario, log = workspace.scenario, workspace.log
    town, search, field = workspace.town, workspace.search, workspace.field
    grid, readings = grid_of(scenario, field.sites), readings_of(workspace)
    now, before = workspace.findings(begin(progress, "searching")), workspace.findings_before
    outcome = outcome_of(town, search, field, now.pieces, log.doubts)
    verdict, reasons = outcome.verdict, outcome.reasons
    worst, possible = worst_points_of(outcome, now.by_kind)
    heading = outcome.sure_point if possible and worst is not possible[0] else None
    facades_passing, places_passing = (
        layers.passing_attention(town, search, field, kind, scenario.attention)
        for kind in ("facade", "place")
    )
    buildings = buildings_layer(town, now, before, facades_passing)
    places = layers.places_layer(town, now, before, places_passing, buildings)
    typical = typical_of(scenario, town, field, grid.bounds)
    walls = walls_of(workspace, typical, now, before)
    storeys = (part.storeys for part in walls.in_parts()) if walls else ()
    measured = measured_layer(workspace, readings, typical)
    boundaries = boundaries_of(field, begin(progress, "boundaries"))
    advice = workspace.siting(begin(progress, "siting")) if with_advice else None
    sections, sites_worth_a_section = sections_of(town, field, now)
    tiles = tiles_of(picture_of(scenario, town.terrain, field, grid, typical))
    return Assessment(
        scenario=scenario,
        crs=town.crs,
        rules=workspace.rules,
        verdict=verdict,
        reasons=reasons,
        questions=outcome.questions,
        scope=workspace.scope(town, field, now.pieces),
        assumptions=_assumptions(workspace),
        warnings=[note for note in _warnings(workspace, now, verdict) if note not in reasons],
        inputs=log.inputs,
        skipped=workspace.skipped,
        worst=worst,
        worst_points=possible,
        terms=terms_of(*heading or (field, now.by_kind)) if worst else None,
        sites=_sites_layer(workspace, advice),
        zones=layers.zones_layer(town, now.zones),
        zones_before=before and layers.zones_layer(town, before.zones),
        places=places_with_typical(places, typical, now, before),
        buildings=buildings_with_typical(buildings, storeys),
        walls=walls,
        measured=measured,
        boundaries=boundaries,
        shares=layers.shares_table(field, now),
        public=town.public,
        restricted=town.restricted,
        sections=sections,
        sites_worth_a_section=sites_worth_a_section,
        advice=advice,
        rasters=stored(tiles, grid, town.crs, begin(progress, "rasters")),
    )


def _sites_layer(workspace: Workspace, advice: Siting | None) -> gpd.GeoDataFrame:
    field = workspace.field
    if advice is None:
        return layers.sites_layer(field)
    antennas = pd.DataFrame([antenna for site in advice.sites for antenna in site.antennas])
    allowed_w = field.sites["row"].map(antennas.set_index("row")["max_eirp_w"]).astype(float)
    return layers.sites_layer(field, max_eirp_w=allowed_w)


def _assumptions(workspace: Workspace) -> list[Note]:
    scenario = workspace.scenario
    return [
        Note(
            "model.point_sources" if scenario.point_sources else "model.near_field",
            reflection=scenario.reflection,
            loss=scenario.max_pattern_loss,
        ),
        *town_assumptions(workspace.town, scenario.building_height),
        *workspace.log.assumptions,
        *typical_assumptions(scenario, workspace.town),
    ]


def _warnings(workspace: Workspace, now: Findings, verdict: Verdict) -> list[Note]:
    town, notes = workspace.town, list(workspace.log.warnings)
    if verdict == "exceeded":  # Otherwise these are among the verdict's reasons.
        notes += nearness_doubts(town, workspace.search, workspace.field)
    if len(near := now.zones.near_field.nonzero()[0]):
        notes.append(Note("verdict.near_field", count=len(near), zones=listing(near + 1)))
    if town.places is not None and len(lost := town.places["name"].drop(now.places.owner)):
        notes.append(Note("places.no_terrain", count=len(lost), places=listing(lost)))
    return notes

"""What would make the candidate within, and where else it could stand."""

from dataclasses import replace

import geopandas as gpd

from emfgis.assessment.advice.alternatives import alternatives_of
from emfgis.assessment.advice.candidates import Site
from emfgis.assessment.advice.names import BEST_SPOTS, KINDS
from emfgis.assessment.advice.siting_map import siting_map_of
from emfgis.assessment.exposure import Field
from emfgis.live.candidate import antennas_of, table_of
from emfgis.live.questions import Onward, Parts, Question
from emfgis.live.scene import Scene
from emfgis.log import Log
from emfgis.messages import Note
from emfgis.write.geopackage import write_geopackage
from emfgis.write.siting_map import write_headroom


def alternatives(scene: Scene, question: Question, onward: Onward) -> Parts:
    """One part for each kind of change. One that helps has the antennas in the working CRS."""
    site, lang = _site(scene, onward), question.lang
    if site.is_within:
        key = "live.is_within" if scene.verdict == "within" else "live.others_to_mend"
        yield {"text": Note(key).text(lang), "antennas": None}
        return
    for kind in KINDS:
        found = alternatives_of(kind, site.plan, {"": site}, [[""]])
        note, antennas = found.alternatives[""].note, None
        part = {"kind": kind, "text": note.text(lang)}
        if found.table:
            antennas = [one.model_dump() for one in antennas_of(found.table.sites[site.rows])]
            if found.table.verdict != "within":
                part["text"] += " " + Note(f"live.still_{found.table.verdict}").text(lang)
        yield part | {"antennas": antennas}


def siting_map(scene: Scene, question: Question, onward: Onward) -> Parts:
    """Writes the raster, and a GeoPackage beside it. A spot is where the antennas' middle goes."""
    site, lang = _site(scene, onward), question.lang
    found = siting_map_of({"": site}, question.radius_m, onward)
    write_headroom(found, site.plan.town.crs, question.out)
    write_geopackage({BEST_SPOTS: found.best_spots}, question.out.with_suffix(".gpkg"))
    (disc,) = found.discs
    yield {
        "notes": [note.text(lang) for note in (*disc.notes, Note("siting_map.only_the_field"))],
        "spots": [spot._asdict() | {"text": spot.note.text(lang)} for spot in disc.spots],
    }


def _site(scene: Scene, onward: Onward) -> Site:
    assert scene.candidate
    plan = scene.workspace.plan_of(scene.searched, table_of(scene.candidate))

    def field_of(table: gpd.GeoDataFrame, log: Log) -> Field:
        """Every change that is tried comes this way, so here the work can be given up."""
        onward(0)
        return plan.field_of(table, log)

    return Site(replace(plan, field_of=field_of), scene.searched.is_new)

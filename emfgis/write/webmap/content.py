"""All that the map says and shows. What `hide_antennas` keeps from the public is left out here."""

import json
import re
from dataclasses import replace
from html import escape
from typing import Any
from urllib.parse import urlsplit

from pyproj import Transformer

from emfgis.assessment.questions import Question
from emfgis.assessment.result import Result
from emfgis.field.typical import ABOVE_DB, BELOW_DB
from emfgis.limits import Z0_OHM
from emfgis.messages import Note, catalogue, listing
from emfgis.scenario import Scenario
from emfgis.write import scales
from emfgis.write.page.credit import data_credit
from emfgis.write.page.findings import Listing, sums_by_field_strength
from emfgis.write.page.words import Words
from emfgis.write.webmap.cells import STEPS, cells_of, deflated
from emfgis.write.webmap.features import finding_features, outlines, site_features
from emfgis.write.webmap.walls import packed_readings, packed_walls

OSM_TILES = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
OSM_COPYRIGHT = "https://www.openstreetmap.org/copyright"
LAYERS = ("zones", "zones_before", "places", "buildings")
# Notes whose keys start so tell nothing of an antenna. A new kind of note is hidden until listed.
NOT_TECHNICAL = (
    "places.",
    "buildings.",
    "scope.",
    "model.",
    "typical.",
    "measured.",
    "questions.below",
    "questions.building_",
    "questions.deck",
    "questions.lost_buildings",
    "questions.measured_top",
    "questions.nowhere",
    "questions.roof_",
    "questions.stated_top",
    "questions.straddles",
    "questions.terrace",
    "questions.terrain",
    "verdict.skipped",
)
# Notes on how a file was read are for the planner, who has them in the report.
FOR_THE_PLANNER = ("read.", "patterns.", "account.", "geodata.")
# Questions about the town and the antennas. The others are about files, columns and options.
OF_THE_SCENE = ("questions.", "verdict.", "places.", "beams.")


def content_of(result: Result, findings: Listing, say: Words) -> dict[str, Any]:
    """The template's values. `data` is for the page's scripts."""
    scenario, readings = result.scenario, result.measured
    to_mercator = Transformer.from_crs(result.crs, "EPSG:3857", always_xy=True)
    notes = result.assumptions + result.warnings
    notes = [note for note in notes if not note.key.startswith(FOR_THE_PLANNER)]
    areas = {"public": result.public, "restricted": result.restricted}
    if scenario.hide_antennas:
        kept = [note for note in notes if note.key.startswith(NOT_TECHNICAL)]
        notes = kept + [Note("map.antennas_hidden")] * (len(kept) < len(notes))
    else:
        areas["boundaries"] = result.boundaries

    layers = {name: getattr(findings, name) for name in LAYERS} | {"worst": findings.unmarked_worst}
    found = {
        name: finding_features(layer, to_mercator, say, with_shares=not scenario.hide_antennas)
        for name, layer in layers.items()
    }
    texts = _script_texts(say) | {"js_here": say("map.here", height=scenario.height)}
    texts |= {key: say(f"page.state_{key}") for key in ("exceeded", "uncertain", "closed")}
    texts["js_existing_only"] = say("typical.existing_only")
    if scenario.attention:
        texts["js_attention"] = say("map.attention", level=scenario.attention)
    data = found | {
        "buildings": _packed(found["buildings"]),
        "walls": result.walls and _packed(packed_walls(result.walls, to_mercator)),
        "measured": None if readings is None else _packed(packed_readings(readings, to_mercator)),
        "sites": site_features(result, to_mercator, say),
        "areas": {
            name: outlines(table.geometry, to_mercator)
            for name, table in areas.items()
            if table is not None
        },
        "cells": cells_of(result.rasters, to_mercator),
        "basemap": _basemap(scenario, say),
        # With OpenStreetMap's own tiles, the corner has this credit already.
        "credit": _osm_link(say) if data_credit(result) and scenario.basemap != "osm" else "",
        "scales": {name: scales.BY_RASTER[name]._asdict() for name in STEPS},
        "typical": {
            "range": [10 ** (db / 20) for db in (-BELOW_DB, ABOVE_DB)],
            "goes_with_power": not sums_by_field_strength(result),
        },
        "z0_ohm": Z0_OHM,
        "texts": {key.removeprefix("js_"): text for key, text in texts.items()},
    }
    return {
        "data": data,
        "questions": _public_questions(result),
        "notes": notes,
        "has_addresses": any(one.address for one in findings.buildings),
        "advice": None if scenario.hide_antennas else result.advice,
    } | ({"settings": []} if scenario.hide_antennas else {})


def _packed(value: object) -> str:
    return deflated(json.dumps(value, separators=(",", ":"), allow_nan=False).encode())


def _script_texts(say: Words) -> dict[str, str]:
    """The scripts fill in the braces."""
    return {
        key: forms[say.lang] for key, forms in catalogue("map").items() if key.startswith("js_")
    }


def _public_questions(result: Result) -> list[Note]:
    """A resident has no table and no terminal, so these name no row, column or option."""
    shown, instead = [], set()
    for question in result.questions:
        key = question.note.key
        if not key.startswith(OF_THE_SCENE):
            instead.add("map.file_doubts")
        elif result.scenario.hide_antennas and not key.startswith(NOT_TECHNICAL):
            instead.add("map.antenna_doubts")
        else:
            shown.append(_by_site(question, result))
    return shown + [Note(key) for key in sorted(instead)]


def _by_site(question: Question, result: Result) -> Note:
    if not question.note.is_about_rows:
        return question.words
    if question.note.key == "verdict.skipped":
        return Note("page.skipped", count=len(question.rows))
    names = result.sites["site_id"][result.sites["row"].isin(question.rows)].unique()
    said = question.note.said(result.scenario.lang)
    asked = Note("map.at_sites", count=len(names), sites=listing(names), said=said)
    return replace(question, note=asked).words


def _basemap(scenario: Scenario, say: Words) -> dict[str, str] | None:
    """The `credit` is HTML."""
    if scenario.basemap == "none":
        return None
    credits = [escape(scenario.attribution)] if scenario.attribution else []
    if scenario.basemap == "osm":
        return {"url": OSM_TILES, "credit": " · ".join([_osm_link(say), *credits])}
    # Leaflet stops at any other name in braces.
    url = re.sub(r"\{(?!(?:[xyzsr]|-y)\})", "%7B", scenario.basemap)
    return {"url": url, "credit": credits[0] if credits else escape(_host(url))}


def _osm_link(say: Words) -> str:
    return f'<a href="{OSM_COPYRIGHT}" target="_blank" rel="noopener">{say("page.osm")}</a>'


def _host(url: str) -> str:
    try:
        return (urlsplit(url).hostname or "").removeprefix("{s}.")
    except ValueError:
        return ""

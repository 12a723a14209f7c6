"""A result's layers as QGIS shows them, from the top down. No text of the user's enters a style."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import geopandas as gpd

from emfgis.assessment.advice.names import BEST_SPOTS, HEADROOM
from emfgis.assessment.picture.raster_names import Raster
from emfgis.assessment.result import Result
from emfgis.write.page.findings import percent_note, sums_by_field_strength, typical_note
from emfgis.write.page.palette import PALE, PALETTE, RAISED_M
from emfgis.write.page.words import Words
from emfgis.write.qgis.symbols import (
    CLEAR,
    INK,
    WHITE,
    LegendRule,
    Part,
    arrow,
    fill,
    line,
    marked_at,
    marker,
)
from emfgis.write.scales import (
    ALARM,
    ATTENTION,
    BUILDING,
    BY_RASTER,
    CAUTION,
    E_FIELD,
    NO_VALUE,
    QUOTIENT,
    WALL_EDGE,
    Scale,
)
from emfgis.write.siting_map import HEADROOM_SCALE

_PUBLIC = "#1b6f63"
_IS_AIMED = '"azimuth_deg" is not null and coalesce("h_beamwidth_deg", 0) < 360'
# Azimuth counts from true north, and a marker's angle from the top of the map.
# Asking for the CRS with layer_property() can freeze QGIS when a project closes during a redraw.
_DIRECTION = """"azimuth_deg" + coalesce(with_variable(
  'here', transform($geometry, @layer_crs, 'EPSG:4326'),
  degrees(azimuth(
    transform(@here, 'EPSG:4326', @map_crs),
    transform(translate(@here, 0, 0.001), 'EPSG:4326', @map_crs)))), 0)"""


@dataclass(frozen=True)
class Layer:
    """A raster with `classes` of upper value, colour and label, or else a `table` with `rules`."""

    name: str
    title: str
    is_shown: bool = True
    table: str = ""
    geometry: str = "Polygon"
    rules: list[LegendRule] = field(default_factory=list)
    label_field: str = ""
    # QGIS opens a table that holds both points and polygons as one layer for each.
    is_part: bool = False
    classes: list[tuple[float, str, str]] = field(default_factory=list)
    abstract: str = ""

    @property
    def source(self) -> str:
        if not self.table:
            return f"./{self.name}.tif"
        part = f"|geometrytype={self.geometry}" if self.is_part else ""
        return f"./results.gpkg|layername={self.table}{part}"


def raster_layers(result: Result, say: Words) -> list[Layer]:
    titles = {Raster.QUOTIENT: "quotient_mixed"} if sums_by_field_strength(result) else {}
    abstracts = {
        Raster.QUOTIENT: percent_note(result),
        Raster.E_FIELD_TYPICAL: typical_note(result),
    }
    return _headroom_layers(result, say) + [
        Layer(
            name,
            say(f"qgis.{titles.get(name, name)}", height=result.scenario.height),
            is_shown=name is Raster.QUOTIENT and not _has_siting_map(result),
            classes=list(_classes(scale, say)),
            abstract=say(note) if (note := abstracts.get(name.quantity)) else "",
        )
        for name, scale in ((name, BY_RASTER[name.quantity]) for name in Raster)
        if name in result.rasters.paths
    ]


def vector_layers(result: Result, say: Words) -> list[Layer]:
    def layer(
        table: str, rules: list[LegendRule], geometry: str = "Polygon", *, is_shown: bool = True
    ) -> list[Layer]:
        # Asking for a region's facades would fill the memory.
        if getattr(result, "walls" if table == "facades" else table) is None:
            return []
        return [Layer(table, say(f"qgis.{table}"), is_shown, table, geometry, rules)]

    def outline(table: str, colour: str, style: str) -> list[Layer]:
        return layer(
            table, [LegendRule(say(f"qgis.{table}"), "", (fill(CLEAR, colour, 0.3, style),))]
        )

    zones = _zone_rules(say)
    return [
        *_best_spot_layers(result, say),
        *layer("zones", zones),
        *layer("zones_before", zones, is_shown=False),
        Layer("sites", say("qgis.sites"), True, "sites", "Point", _site_rules(say), "site_id"),
        *([] if result.places is None else _place_layers(result, result.places, say)),
        *layer("measured", _reading_rules(say), "Point"),
        *outline("boundaries", INK, "dot"),
        *outline("restricted", INK, "dash"),
        *outline("public", _PUBLIC, "solid"),
        *layer("facades", _facade_rules(say), "LineString"),
        *layer("buildings", _building_rules(result, say)),
    ]


def _has_siting_map(result: Result) -> bool:
    return bool(result.advice and result.advice.map)


def _headroom_layers(result: Result, say: Words) -> list[Layer]:
    classes = [
        (high, colour, say(f"siting_map.{'may_rise' if high > 0 else 'must_fall'}", range=label))
        for high, colour, label in _classes(HEADROOM_SCALE, say)
    ]
    layer = Layer(HEADROOM, say("siting_map.layer"), classes=classes)
    return [layer] * _has_siting_map(result)


def _best_spot_layers(result: Result, say: Words) -> list[Layer]:
    title = say("siting_map.key_spot")
    rules = [LegendRule(title, "", (marker("star", 5, WHITE, INK),))]
    layer = Layer(BEST_SPOTS, title, True, BEST_SPOTS, "Point", rules, "spot")
    return [layer] * _has_siting_map(result)


def _classes(scale: Scale, say: Words) -> Iterator[tuple[float, str, str]]:
    whole, unit = (100, "%") if scale is QUOTIENT else (1, scale.unit)
    edges = [say.number(edge * whole) for edge in scale.breaks]
    between = [f"{low} – {high}" for low, high in pairwise(edges)]
    labels = [f"{text} {unit}" for text in (f"≤ {edges[0]}", *between, f"> {edges[-1]}")]
    return zip((*scale.breaks, math.inf), scale.colours, labels, strict=True)


def _zone_rules(say: Words) -> list[LegendRule]:
    def rule(key: str, where: str, colour: str, mark: Part) -> LegendRule:
        # Many zones are smaller than a pixel at the scale of a town.
        parts = (fill(f"#99{colour[1:]}", colour, 0.7), marked_at('make_point("x", "y")', mark))
        return LegendRule(say(f"page.key_{key}"), where, parts)

    is_sure = """"status" = 'exceeded'"""
    # On a surface model's roof, a zone has many corners and holes, whose edges would be a mesh.
    closed = fill(f"#59{CAUTION[1:]}", CAUTION, 0.6).varied(
        fillStyle="""if("kind" = 'ground', 'no', 'solid')""",
        outlineStyle="""if("kind" in ('roof', 'inside') and area($geometry) > 4, 'no', 'solid')""",
    )
    return [
        rule("exceeded", f'"public" and {is_sure}', ALARM, marker("circle", 4, ALARM, WHITE, 0.7)),
        rule("uncertain", f'"public" and not ({is_sure})', CAUTION, marker("circle", 4, CAUTION)),
        LegendRule(say("page.key_closed"), 'not "public"', (closed,)),
    ]


def _site_rules(say: Words) -> list[LegendRule]:
    return [
        LegendRule(say("qgis.direction"), _IS_AIMED, (arrow(_DIRECTION),), 20_000),
        LegendRule(say("page.key_site"), """"status" <> 'planned'""", (marker("circle", 3, INK),)),
        LegendRule(
            say("page.key_planned"),
            """"status" = 'planned'""",
            (marker("circle", 3.4, INK), marker("circle", 1.6, WHITE, CLEAR)),
        ),
    ]


def _quotient_rules(say: Words, parts: Callable[[str], tuple[Part, ...]]) -> list[LegendRule]:
    """Highest first, so that the legend opens with what matters."""
    is_sure = """"exceedance" = 'exceeded'"""
    within = zip((-1, *QUOTIENT.breaks[:-1]), _classes(QUOTIENT, say), strict=False)
    rules = [
        LegendRule(label, f'"quotient" > {low} and "quotient" <= {high}', parts(colour))
        for low, (high, colour, label) in within
    ]
    return [
        LegendRule(say("page.key_exceeded"), f'"quotient" > 1 and {is_sure}', parts(ALARM)),
        LegendRule(say("qgis.unsure"), f'"quotient" > 1 and not ({is_sure})', parts(CAUTION)),
        *reversed(rules),
        LegendRule(say("page.key_no-value"), '"quotient" is null', parts(NO_VALUE)),
    ]


def _attention_rules(result: Result, say: Words, part: Part) -> list[LegendRule]:
    if (level := result.scenario.attention) is None:
        return []
    return [LegendRule(say("page.key_level", level=level), '"attention"', (part,))]


def _building_rules(result: Result, say: Words) -> list[LegendRule]:
    # The siting map's best cells lie on the roofs, and must be seen through them.
    colour = f"#40{BUILDING[1:]}" if _has_siting_map(result) else BUILDING
    backdrop = LegendRule(say("qgis.buildings"), "", (fill(colour, WALL_EDGE),))
    # Wider than the walls, which are drawn on top of it.
    return [backdrop, *_attention_rules(result, say, fill(CLEAR, ATTENTION, 1.5))]


def _facade_rules(say: Words) -> list[LegendRule]:
    """As on the web map, the steps in a roof are left out where their colour is pale."""
    is_raised = f'coalesce("min_height_m", 0) > {RAISED_M}'

    def wall(colour: str) -> tuple[Part, ...]:
        if colour in (ALARM, CAUTION):
            return (line(colour, 1.4),)
        if colour in PALETTE[:PALE]:
            # A pale line would wipe out the building's own outline.
            lines = (line(colour, 0.8, "flat"), line(WALL_EDGE, 0.1))
            return tuple(one.varied(enabled=f"not ({is_raised})") for one in lines)
        return (line(colour, 0.8).varied(outlineWidth=f"if({is_raised}, 0.3, 0.8)"),)

    return _quotient_rules(say, wall)


def _reading_rules(say: Words) -> list[LegendRule]:
    rules = [
        LegendRule(
            label,
            f'"measured_e_v_m" > {low}' + f' and "measured_e_v_m" <= {high}' * (high < math.inf),
            (marker("circle", 2.4, colour, INK, 0.3),),
        )
        for low, (high, colour, label) in zip(
            (-1, *E_FIELD.breaks), _classes(E_FIELD, say), strict=True
        )
    ]
    above = marker("triangle", 5, CLEAR, INK, 0.6)
    return [LegendRule(say("page.key_above"), '"above_cautious"', (above,)), *reversed(rules)]


def _place_layers(result: Result, places: gpd.GeoDataFrame, say: Words) -> Iterator[Layer]:
    parts: dict[str, Callable[[str], tuple[Part, ...]]] = {
        "Point": lambda colour: (marker("square", 2.8, colour, INK),),
        "Polygon": lambda colour: (
            fill(f"#99{colour[1:]}", colour if colour == ALARM else WALL_EDGE, 0.3),
        ),
    }
    marks = {
        "Point": marker("square", 4, CLEAR, ATTENTION, 0.7),
        "Polygon": fill(CLEAR, ATTENTION, 0.7),
    }
    kinds = sorted(set(places.geom_type.str.removeprefix("Multi")))
    for kind in kinds:
        name = "places" if kind == kinds[0] else "place_areas"
        rules = _quotient_rules(say, parts[kind])
        rules += _attention_rules(result, say, marks[kind])
        yield Layer(name, say(f"qgis.{name}"), True, "places", kind, rules, "name", len(kinds) > 1)

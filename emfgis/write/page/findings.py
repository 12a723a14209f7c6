"""Zones, named places and buildings, each as a reader meets it in a table or on a map."""

import math
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import shapely

from emfgis.assessment.picture.raster_names import Raster
from emfgis.assessment.points import Point, place_note
from emfgis.assessment.result import Result
from emfgis.field.typical import ABOVE_DB, BELOW_DB
from emfgis.limits import Z0_OHM
from emfgis.messages import Note
from emfgis.write.page.shares import Shares, shares_of_layers, shares_of_point
from emfgis.write.page.words import Words
from emfgis.write.scales import ALARM, CAUTION, NO_VALUE, QUOTIENT

# `closed` is an exceedance where the public cannot be.
State = Literal["", "exceeded", "uncertain", "closed"]
Row = dict[str, Any]
ENDS = ("low", "high")
# The worst scene's point is named beside the sure one if it has so many times its quotient.
CLEARLY_HIGHER = 1.1


class Level(NamedTuple):
    quotient: float
    e_v_m: float
    state: State
    # The range of the typical field, if there is one.
    typical_v_m: tuple[float, float] | None = None

    @property
    def s_w_m2(self) -> float:
        return self.e_v_m**2 / Z0_OHM

    @property
    def colour(self) -> str:
        if self.state:
            return ALARM if self.state == "exceeded" else CAUTION
        return NO_VALUE if math.isnan(self.quotient) else QUOTIENT.colour(self.quotient)


@dataclass(frozen=True)
class Finding:
    """`at` is its worst point, and `where` says it in words.

    `before` is the level without the planned sites, and `facade` the worst one at a named place.
    """

    name: str
    where: str
    shape: shapely.Geometry
    at: tuple[float, float] | None
    now: Level
    before: Level | None
    main_source: str
    shares: list[Shares]
    notes: list[str]
    attention: bool = False
    facade: float = math.nan
    building_id: str = ""
    address: str = ""
    # Its feature in its layer, from 1.
    number: int = 0
    # The worst quotient under a building's roof.
    inside: float = math.nan
    is_height_assumed: bool = False


class Listing:
    """Places and buildings come worst first. Zones keep their numbers: the public ones first.

    `heading` is the point that heads the result, and with `exceeded` that is the sure scene's.
    `worst` holds the worst scene's worst public point of each kind of place.
    """

    def __init__(self, result: Result, say: Words) -> None:
        self._say = say
        buildings = _rows(result, "buildings")
        self._labels = building_labels(result)
        self._shares = shares_of_layers(result, say)
        self._rooted = sums_by_field_strength(result)
        self.zones = [self._zone(row) for row in _rows(result, "zones")]
        self.zones_before = [self._zone(row) for row in _rows(result, "zones_before")]
        self.places = _worst_first([self._place(row) for row in _rows(result, "places")])
        self.buildings = _worst_first([self._building(row) for row in buildings])
        self.worst = [self._point(point) for point in result.worst_points]
        self.heading = self._point(result.worst) if result.worst else None

    @property
    def heading_zone(self) -> int:
        """The position of the public zone that holds the heading point."""
        assert self.heading
        point, state = self.heading.shape, self.heading.now.state
        ranks = [(one.now.state != state, one.shape.distance(point) // 1) for one in self.zones]
        return ranks.index(min(ranks))

    @property
    def unmarked_worst(self) -> list[Finding]:
        """The worst public point, unless a zone marks it already."""
        if self.heading is None or self.heading.now.state:
            return []
        return [replace(self.heading, name=self._say("page.key_worst"))]

    @property
    def buildings_to_list(self) -> int:
        """Those above the reference value, within reason, and always a few."""
        return min(max(10, sum(bool(one.now.state) for one in self.buildings)), 100)

    def place_text(self, point: Point) -> str:
        return place_text(point, self._labels, self._say)

    def _point(self, point: Point) -> Finding:
        above: State = "uncertain" if point["uncertain"] else "exceeded"
        state = above if point["quotient"] > 1 else ""
        return Finding(
            self._say(f"page.kind_{point['kind']}"),
            self._sentence(point, self.place_text(point)),
            shapely.Point(point["x"], point["y"]),
            (point["x"], point["y"]),
            Level(point["quotient"], point["e_v_m"], state),
            None,
            point["sources"][0]["site_id"] if point["sources"] else "",
            shares_of_point(point, self._say),
            self._notes(point),
        )

    @staticmethod
    def _sentence(point: Point, text: str) -> str:
        """With a capital first, unless it starts with a name that a user typed."""
        return text if point["kind"] == "place" else text[:1].upper() + text[1:]

    def _zone(self, row: Row) -> Finding:
        is_wall = not math.isnan(row["max_height_m"])
        height_m = None if is_wall or math.isnan(row["height_m"]) else row["height_m"]
        where = self.place_text(row | {"uncertain": None, "height_m": height_m})
        if is_wall:
            low, high = math.floor(row["min_height_m"] * 10), math.ceil(row["max_height_m"] * 10)
            where = self._say("page.between", place=where, low=low / 10, high=high / 10)
        return Finding(
            self._say("page.zone", number=str(row["zone"])),
            self._sentence(row, where),
            row["geometry"],
            (row["x"], row["y"]),
            Level(row["quotient"], row["e_v_m"], _zone_state(row)),
            None,
            row["main_source"],
            self._shares.get(row["feature"], []),
            self._notes(row),
        )

    def _place(self, row: Row) -> Finding:
        is_point = row["geometry"].geom_type == "Point"
        where = "page.at_height" if is_point else "page.worst_at_height"
        return self._feature(row, row["name"], where, row)

    def _building(self, row: Row) -> Finding:
        name = self._say("page.building", name=row["building_id"])
        name = f"{name} ({row['name']})" if row["name"] else name
        point = {key: row[f"worst_{key}"] for key in ("x", "y", "height_m")}
        found = self._feature(row, name, "page.worst_facade", point)
        if row["height_source"] == "default":
            notes = [*found.notes, self._say("page.height_unknown")]
            return replace(found, notes=notes, is_height_assumed=True)
        return found

    def _feature(self, row: Row, name: str, where: str, point: Row) -> Finding:
        def level(suffix: str) -> Level:
            low, high = (row.get(f"typical_{end}_e_v_m{suffix}", math.nan) for end in ENDS)
            cautious = (row[name + suffix] for name in ("quotient", "e_v_m", "exceedance"))
            return Level(*cautious)._replace(typical_v_m=None if math.isnan(low) else (low, high))

        has_value = not math.isnan(row["quotient"])
        if not has_value:
            where = "page.no_value"
        elif math.isnan(point["height_m"]):
            where = "page.no_height"
        return Finding(
            name,
            self._say(where, height=self._say.tenths(point["height_m"])),
            row["geometry"],
            (point["x"], point["y"]) if has_value else None,
            level(""),
            level("_before") if "quotient_before" in row else None,
            row["main_source"] if has_value else "",
            self._shares.get(row["feature"], []),
            self._notes(row),
            row.get("attention", False),
            row.get("facade_quotient", math.nan),
            row.get("building_id", ""),
            row.get("address") or "",
            row["feature"][1],
            row.get("inside_quotient", math.nan),
        )

    def _notes(self, row: Row) -> list[str]:
        applies = {"near_field": row["near_field"], "by_field": row["governing"] in self._rooted}
        return [self._say(f"page.{key}") for key in applies if applies[key]]


def building_labels(result: Result) -> dict[str, str]:
    """By id, for the buildings that have a name."""
    if (table := result.buildings) is None:
        return {}
    pairs = zip(table["building_id"], table["name"], strict=True)
    return {building_id: f"{building_id} ({name})" for building_id, name in pairs if name}


def place_text(point: Point, labels: dict[str, str], say: Words) -> str:
    """Such as "the facade of building 3 (Punkthuset), 16 m above the ground"."""
    if point["kind"] in ("facade", "roof", "inside"):
        point = point | {"name": labels.get(point["name"], point["name"])}
    return say(place_note(point))


def level_note(result: Result, say: Words) -> Note:
    """Of the heading point. Above 1, it is only a possibility unless the verdict is `exceeded`."""
    assert result.worst
    quotient = result.worst["quotient"]
    is_open = quotient > 1 and result.verdict != "exceeded"
    key = "page.level_at_worst" if is_open else "page.worst_level"
    return Note(key, percent=say.percent(quotient))


def possible_notes(
    worst: Point | None, possible: Point | None, labels: dict[str, str], say: Words
) -> list[Note]:
    """Of the worst scene's point, if that is clearly above the one that heads the result."""
    if not (worst and possible and possible["quotient"] > CLEARLY_HIGHER * worst["quotient"]):
        return []
    percent, place = say.percent(possible["quotient"]), place_text(possible, labels, say)
    return [Note("page.worst_possible", percent=percent, place=place)]


def sums_by_field_strength(result: Result) -> set[str]:
    """The sums in play that go with field strength. All others go with power."""
    return {
        term.sum
        for frequency_hz in set(result.sites["frequency_hz"])
        for term in result.rules.far_field_terms(frequency_hz, pulsed=True)
        if term.exponent < 1
    }


def readings_note(result: Result) -> Note | None:
    """It goes beside the verdict, which says nothing of a transmitter that the table lacks."""
    is_above = result.measured is not None and result.measured["above_cautious"].any()
    return Note("map.readings_above") if is_above else None


def percent_note(result: Result) -> Note:
    return Note("page.percent_mixed" if sums_by_field_strength(result) else "page.percent_power")


def typical_note(result: Result) -> Note | None:
    if Raster.E_FIELD_TYPICAL not in result.rasters.paths:
        return None
    below, above = (float(f"{10 ** (db / 20):.1g}") for db in (-BELOW_DB, ABOVE_DB))
    return Note("page.typical_means", below=below, above=above)


def meaning_notes(result: Result) -> list[Note]:
    """What a verdict means and does not mean. Only SSI's own text is cited by its clauses."""
    if result.rules.path is None and result.rules.name == "ssi-2002-3":
        return [Note(f"page.ssi_{key}") for key in ("values", "places", "implants", "workers")]
    return [Note("page.other_values", rules=result.rules.title), Note("page.other_limits")]


def _zone_state(row: Row) -> State:
    if not row["public"]:
        return "closed"
    return "exceeded" if row["status"] == "exceeded" else "uncertain"


def _rows(result: Result, layer: str) -> list[Row]:
    """`feature` is the key to a row's shares."""
    if (table := getattr(result, layer)) is None:
        return []
    columns = {name: table[name].tolist() for name in table}
    columns["feature"] = [(layer, index + 1) for index in range(len(table))]
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _worst_first(findings: list[Finding]) -> list[Finding]:
    """Those that have no value come last."""
    return sorted(findings, key=lambda one: -one.now.quotient if one.at else math.inf)

"""Suspects that move an antenna or a place: offsets, parts of angles, another CRS."""

import re

from pyproj import CRS

from emfgis.messages import Note, sentences
from emfgis.read.tables.companions import (
    AXIS_WORDS,
    MINUTE_WORDS,
    SECOND_WORDS,
    hemisphere,
    is_whole_degrees,
)
from emfgis.read.tables.guesses import names_for
from emfgis.read.tables.qualifiers import level_in, unit_among, unit_text, without_level
from emfgis.read.tables.suspects.unused import Unused
from emfgis.read.tables.units import LENGTH, POWER, squash

_OFFSET = "offset ofs offs shift displac forskjut delta decalage versatz"
# These may be of anything, and move a position only with a direction or a length.
_ANY_CHANGE = "delta shift"
_IN_PLAN = "x y e n east north ost nord norr lon lat pos lage coord koord horiz horis"
_NO_PLACE = "freq frek hz khz mhz time tid utc zone channel kanal carrier phase pn cio label text"
_CRS = "crs epsg srid srs koordinatsystem referenssystem coordinate projection datum zone zon"
_CRS_NAME = re.compile(r"(epsg)?\d{4,5}|(sweref|rt90|rt38|wgs|etrs|nad|ed50|sad69|osgb|utm).*")
# These agree with WGS 84 to a metre or two.
_LIKE_WGS84 = re.compile(r"wgs(19)?84|sweref99|etrs89|nad83|(epsg)?(4326|4619|4258|4269|4674)")


def offset(unused: Unused) -> Note | None:
    axis = re.fullmatch(r"d ?([xyzhen])(?: (?:m|cm|mm|ft))?", " ".join(unused.words))
    if not (axis or unused.says(_OFFSET)) or unused.says(_NO_PLACE) or not unused.nonzero.any():
        return None
    if unused.says("db dbm power effekt eirp erp gain"):
        feed = unused.fed(lambda feed: feed.match.column.units is POWER)
    elif unused.says("az azim riktning bearing"):
        feed = unused.fed(lambda feed: feed.match.column.name == "azimuth_deg")
    elif unused.says("tilt"):
        feed = unused.fed(lambda feed: feed.match.column.ranges == "straight")
    elif (axis and axis[1] in "zh") or unused.says("z h height hojd vertical vertikal"):
        feed = unused.fed(lambda feed: feed.match.column.level)
    else:
        columns = unused.reader.vocabulary.columns
        is_length = unit_among(unit_text(unused.header), LENGTH) or unused.says(_IN_PLAN)
        if "east_offset_m" not in columns or (unused.says(_ANY_CHANGE) and not is_length):
            return None
        east, north = (
            names_for(unused.header, columns[f"{way}_offset_m"])[0] for way in ("east", "north")
        )
        return Note("columns.like_offset", east=east, north=north)
    if feed is None:
        return None
    if feed.match.column.units is POWER and not unit_text(unused.header):
        mend = Note("columns.give_unit", header=unused.header)
    else:
        mend = unused.mend(feed, "columns.add_it", plus=[*feed.rule.plus, unused.header])
    return sentences(Note("columns.like_addition", other=feed.header), mend)


def part_of_position(unused: Unused) -> Note | None:
    for name, hints in AXIS_WORDS.items():
        feed = unused.fed(lambda feed: feed.match.column.name == name)  # noqa: B023
        is_named = not set(hints).isdisjoint(unused.words)
        if feed is None or not (is_named or unused.says("hemi hem halvklot")):
            continue
        role = ""
        letters = {hemisphere(text) or text.upper() for text in unused.kinds}
        if letters & {feed.match.column.hemispheres[1], "O" * (name == "lon")}:
            role = "hemisphere" if (unused.reader.spans_read(name).low > 0).any() else ""
        elif is_whole_degrees(feed) and unused.nonzero.any():
            roles = {"minutes": MINUTE_WORDS, "seconds": SECOND_WORDS}
            role = next((one for one, marks in roles.items() if {*marks} & {*unused.words}), "")
        if role and role not in dict(feed.parts):
            mend = unused.mend(feed, "columns.join_it", **{role: unused.header})
            return sentences(Note("columns.like_position", other=feed.header), mend)
    return None


def other_crs(unused: Unused) -> Note | None:
    crs, names = (
        unused.reader.crs,
        {squash(without_level(text) if level_in(text) else text) for text in unused.kinds},
    )
    feed = unused.fed(lambda feed: feed.match.column.name in ("lon", "x", "wkt"))
    if not (crs and feed and unused.says(_CRS)):
        return None
    if unused.says("utm") and all(re.fullmatch(r"\d\d?[a-z]?", name) for name in names):
        zones = {re.sub(r"\D", "", name) for name in names}
        differs = bool(crs.utm_zone) and zones != {(crs.utm_zone or "")[:-1]}
    elif unused.says("datum zone zon") and any(name.isdigit() for name in names):
        differs = False
    else:
        differs = any(is_other_crs(name, crs) for name in names)
    return Note("columns.like_crs", crs=crs.name) if differs else None


def is_other_crs(name: str, crs: CRS) -> bool:
    """Whether a squashed text names a coordinate system, and another than `crs`."""
    own = (str(crs.to_epsg()), f"epsg{crs.to_epsg()}")
    return bool(
        _CRS_NAME.fullmatch(name)
        and not (name in own or name in squash(crs.name) or _LIKE_WGS84.fullmatch(name))
        # Beside degrees, a grid's name speaks of other columns.
        and not (crs.is_geographic and re.match(r"sweref|utm|(epsg)?30[01]\d", name))
    )

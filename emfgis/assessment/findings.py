"""What the search finds in a town's places, for one set of antennas."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from emfgis.arrays import Floats, Indices, Mask, Shapes, Texts
from emfgis.assessment.certainty import zone_statuses
from emfgis.assessment.exposure import Field
from emfgis.assessment.values import Points, with_values
from emfgis.records import group_numbers, rows_by_group
from emfgis.search.pieces import Pieces, worst_of
from emfgis.search.search import Search
from emfgis.search.zones import Zones, wall_levels, zones_from
from emfgis.town.prisms import Prisms
from emfgis.town.town import Town

# The tolerance of the very worst point. The headline figure must not wander with the CRS, or with
# where the tiles happen to lie.
SHARP = 0.004
# The inside of a building with no antenna on it gets a value of its own only if it passes this.
LEAST_INSIDE = 0.05
# The inside meets the facade along the eaves. It is the worse only if it is this much higher.
INSIDE_MARGIN = 0.01


@dataclass(frozen=True, eq=False)
class ZonePoints(Points):
    """Each zone's worst point. A facade's zone has a range of levels, and others have NaN."""

    outline: Shapes
    status: Texts
    lowest_level: Floats
    highest_level: Floats


@dataclass(frozen=True, eq=False)
class Findings:
    """The tables of points have the worst first, but the public zones lead, and the sure ones."""

    pieces: Pieces
    # The worst public point of each kind of place.
    by_kind: Points
    zones: ZonePoints
    # The worst point of each building's facades, a public one if it has any, and of each place.
    facades: Points
    places: Points
    # The worst point under each building's roof, if it has an antenna or passes `LEAST_INSIDE`.
    insides: Points


def findings_of(
    town: Town, search: Search, field: Field, progress: Callable[[float], None] = lambda done: None
) -> Findings:
    """Every zone, and the worst point of every building and named place."""
    prisms = town.prisms
    # Of places that are not public, only facades need a value where they do not exceed.
    wants_value = (prisms.public | (prisms.kind == "facade")) & ~prisms.is_stand_in
    pieces = search.run(
        prisms,
        field.sources,
        group=_each_place(prisms),
        ignore_below=np.where(_is_any_inside(town, prisms), LEAST_INSIDE, 1.0 - wants_value),
        progress=lambda done: progress(0.7 * done),
    )
    pieces = _with_worst_inside(town, search, field, pieces)
    pieces = sharpened(search, field, pieces)
    zones = zones_from(search, field.sources, pieces)
    pieces = _cleared(pieces, zones)

    # All tables must agree on a point that is the worst in several of them.
    is_wanted = ~pieces.is_stand_in & (pieces.public | (pieces.kind == "facade"))
    real = Pieces.joined(
        _with_peaks(pieces, is_wanted), zones.worst.replace(bound=zones.worst.found)
    )
    public, places = real[real.public], real[real.kind == "place"]
    insides = real[real.kind == "inside"]
    insides = insides[~_is_any_inside(town, insides) | (insides.found > LEAST_INSIDE)]
    worst = worst_of(public, group_numbers(public.kind)), _worst_facades(real)
    by_kind, facades, places, insides = (
        _worst_first(with_values(table, field, town.terrain))
        for table in (*worst, worst_of(places, places.owner), worst_of(insides, insides.owner))
    )
    zone_points = _zone_points(town, search, field, zones)
    return Findings(pieces, by_kind, zone_points, facades, places, insides)


def worst_by_kind(town: Town, field: Field, pieces: Pieces) -> Points:
    """The worst point of each kind of place, the very worst first. `pieces` are public."""
    real = pieces[~pieces.is_stand_in]
    return _worst_first(with_values(worst_of(real, group_numbers(real.kind)), field, town.terrain))


def public_pieces(town: Town, search: Search, field: Field) -> Pieces:
    """No more than the verdict needs: the one worst public point, and all that may exceed.

    Their `prism` is a position among the town's public prisms.
    """
    prisms = town.prisms[town.prisms.public]
    outside, inside = (
        np.flatnonzero(prisms.kind != "inside"),
        np.flatnonzero(prisms.kind == "inside"),
    )
    is_stand_in = prisms.is_stand_in[outside]
    pieces = search.run(
        prisms[outside],
        field.sources,
        group=is_stand_in.astype(np.intp),
        ignore_below=1.0 * is_stand_in,
    )
    pieces = pieces.replace(prism=outside[pieces.prism])
    if len(inside):
        worst = min(pieces.found[~pieces.is_stand_in].max(initial=0), 1)
        indoors = search.run(prisms[inside], field.sources, ignore_below=worst)
        pieces = Pieces.joined(pieces, indoors.replace(prism=inside[indoors.prism]))
    pieces = sharpened(search, field, pieces.replace(group=_each_place(pieces)))
    undecided = pieces[(pieces.found <= 1) & (pieces.bound > 1)]
    if not len(undecided):
        return pieces
    return _cleared(pieces, zones_from(search, field.sources, undecided))


def _each_place(prisms: Prisms) -> Indices:
    return group_numbers(prisms.kind, prisms.owner, prisms.public, prisms.is_stand_in)


def _with_peaks(pieces: Pieces, among: Mask) -> Pieces:
    """Of a large town's pieces, only those that have a peak or their kind's highest bound."""
    is_kept = pieces.found > 0
    for rows in rows_by_group(np.where(among & pieces.public, group_numbers(pieces.kind), -1)):
        is_kept[rows[pieces.bound[rows].argmax()]] = True
    return pieces[among & is_kept]


def _is_any_inside(town: Town, prisms: Prisms) -> Mask:
    """The inside of a building that has no antenna on it."""
    return (prisms.kind == "inside") & ~np.isin(prisms.owner, town.hosts)


def _with_worst_inside(town: Town, search: Search, field: Field, pieces: Pieces) -> Pieces:
    """Where no inside passes `LEAST_INSIDE`, the worst of them all has yet to be found."""
    prisms, worst = town.prisms, pieces.found[pieces.kind == "inside"].max(initial=0)
    rows = np.flatnonzero(_is_any_inside(town, prisms))
    if not len(rows) or worst > LEAST_INSIDE:
        return pieces
    again = search.run(prisms[rows], field.sources, ignore_below=worst)
    prism = rows[again.prism]
    again = again.replace(prism=prism, group=_each_place(prisms)[prism])
    return Pieces.joined(pieces[~_is_any_inside(town, pieces)], again)


def sharpened(search: Search, field: Field, pieces: Pieces) -> Pieces:
    """Search again, more finely, the pieces that may hold the very worst public point."""
    pieces = _sharper(search, field, pieces, pieces.kind != "inside")
    return _sharper(search, field, pieces, np.full(len(pieces), True), INSIDE_MARGIN)


def _sharper(
    search: Search, field: Field, pieces: Pieces, among: Mask, margin: float = 0
) -> Pieces:
    among = among & pieces.is_public_place
    worst = (pieces.found * (1 + margin * (pieces.kind != "inside")))[among].max(initial=0)
    has_shape = np.not_equal(pieces.geometry, np.array(None))
    rows = np.flatnonzero(among & (pieces.bound > worst * (1 + SHARP)) & has_shape)
    if not len(rows):
        return pieces
    finer = search.run(pieces[rows], field.sources, group=rows, ignore_below=worst, tolerance=SHARP)
    bound = pieces.bound.copy()
    finer_bound = np.zeros(len(pieces))
    np.maximum.at(finer_bound, finer.group, finer.bound)
    bound[rows] = np.minimum(bound, finer_bound)[rows]

    higher = worst_of(finer, finer.group)
    higher = higher[higher.found > pieces.found[higher.group]]
    peak = {name: getattr(pieces, name).copy() for name in ("found", "x", "y", "z", "ground")}
    for name, column in peak.items():
        column[higher.group] = getattr(higher, name)
    return pieces.replace(bound=bound, **peak)


def _cleared(pieces: Pieces, zones: Zones) -> Pieces:
    """Tracing a zone goes finer than the search, and may prove that an undecided piece has none."""
    has_zone = np.isin(pieces.group, zones.origins[zones.worst.group])
    is_cleared = (pieces.found <= 1) & ~pieces.is_stand_in & ~has_zone
    return pieces.replace(bound=np.where(is_cleared, np.minimum(pieces.bound, 1), pieces.bound))


def _worst_facades(pieces: Pieces) -> Pieces:
    walls = pieces[pieces.kind == "facade"]
    worst = worst_of(walls, group_numbers(walls.owner, walls.public))
    kept = worst[worst.public | ~np.isin(worst.owner, worst.owner[worst.public])]
    return kept[np.argsort(kept.public, kind="stable")]


def _worst_first(points: Points) -> Points:
    margin = 1 + INSIDE_MARGIN * (points.kind == "inside")
    # What exceeds always comes before what does not.
    return points[np.lexsort((-points.quotient / margin, points.quotient <= 1))]


def _zone_points(town: Town, search: Search, field: Field, zones: Zones) -> ZonePoints:
    number = zones.worst.group
    lowest, highest = wall_levels(search, field.sources, zones)
    points = ZonePoints.of(
        with_values(zones.worst, field, town.terrain),
        outline=zones.outlines[number],
        status=zone_statuses(search, field, zones),
        lowest_level=lowest[number],
        highest_level=highest[number],
    )
    return points[np.lexsort((-points.quotient, points.status != "exceeded", ~points.public))]

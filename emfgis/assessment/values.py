"""The field at the points that the search has found."""

from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from emfgis.arrays import Floats, Indices, Mask, Texts
from emfgis.assessment.exposure import Field
from emfgis.assessment.unknowns import unknowns_of
from emfgis.field.kernel import sums_at
from emfgis.limits import Z0_OHM
from emfgis.records import rows_by_group, windows
from emfgis.search.pieces import Pieces
from emfgis.town.prisms import Conditions
from emfgis.town.terrain import Terrain, levels_at
from emfgis.workers import on_workers


@dataclass(frozen=True, eq=False)
class Points(Pieces):
    """Pieces with the field at their peaks.

    `doubt` may here also be the name of an `Unknown`, for want of which the point exceeds.
    """

    quotient: Floats
    # The name of the largest sum, and the site that adds most to it.
    governing: Texts
    main_source: Texts
    s_w_m2: Floats
    near_field: Mask

    @property
    def e_v_m(self) -> Floats:
        return np.sqrt(self.s_w_m2 * Z0_OHM)

    @property
    def height_m(self) -> Floats:
        return self.z - self.ground


def with_values(pieces: Pieces, field: Field, terrain: Terrain | None) -> Points:
    ground, is_missing = pieces.ground.copy(), np.isnan(pieces.ground)
    ground[is_missing] = levels_at(terrain, pieces.x[is_missing], pieces.y[is_missing])
    site, names = pd.factorize(field.sites["site_id"])
    sums, s_w_m2, main_site = _sums(pieces, field, site)
    governing, each = sums.argmax(axis=1), np.arange(len(pieces))
    quotient, doubt = sums[each, governing], pieces.doubt
    narrowed = [field]
    for unknown in unknowns_of(field):
        if not len(rows := np.flatnonzero((quotient > 1) & (doubt == ""))):
            break
        narrowed = [reading(one) for one in narrowed for reading in unknown.readings]
        sure = [_sums(pieces[rows], one, site * 0)[0].max(axis=1) for one in narrowed]
        doubt = np.where(np.isin(each, rows[np.min(sure, axis=0) <= 1]), unknown.name, doubt)
    return Points.of(
        pieces,
        ground=ground,
        doubt=doubt,
        quotient=quotient,
        governing=np.array(field.sums)[governing],
        main_source=np.array(names, str)[main_site[each, governing]],
        s_w_m2=s_w_m2,
        near_field=_is_near_field(pieces, field),
    )


class _Peaks(NamedTuple):
    """Some points under the same conditions."""

    conditions: Conditions
    x: Floats
    y: Floats
    z: Floats


def _sums(pieces: Pieces, field: Field, site: Indices) -> tuple[Floats, Floats, Indices]:
    """At each peak: the rule set's sums, the power density, and the main `site` of each sum."""
    totals = np.zeros((len(pieces), len(field.sums) + 1))
    main_site = np.zeros(totals.shape, np.intp)
    groups = [alike[rows] for alike in pieces.by_conditions() for rows in windows(len(alike))]
    peaks = (_Peaks(pieces.conditions(g[0]), pieces.x[g], pieces.y[g], pieces.z[g]) for g in groups)
    # A copy leaves behind the sources that the field has kept from the search.
    found = on_workers(partial(_site_by_site, replace(field), rows_by_group(site)), peaks)
    for rows, own in zip(groups, found, strict=True):
        totals[rows], main_site[rows] = own
    sums, density = totals[:, :-1], totals[:, -1]
    return field.with_reflection(sums, pieces.reflection), density * pieces.reflection, main_site


def _site_by_site(field: Field, sites: list[Indices], peaks: _Peaks) -> tuple[Floats, Indices]:
    """The sums with no reflection, and the site that adds most to each. `sites` has their rows."""
    sources = field.sources_with_density(peaks.conditions)
    totals, most = np.zeros((2, len(sources.rooted), len(peaks.x)))
    main_site = np.zeros(totals.shape, np.intp)
    for number, rows in enumerate(sites):
        own = sums_at(sources, rows, peaks.x, peaks.y, peaks.z)
        totals += own
        main_site[own > most] = number
        np.maximum(most, own, out=most)
    return totals.T, main_site.T


def _is_near_field(pieces: Pieces, field: Field) -> Mask:
    """Whether a point is nearer to an antenna of known or inferred size than 2 D² / λ."""
    size_m = np.fmax(field.antennas.size_m, field.sites["antenna_size_m"].to_numpy(float))
    far_m = 2 * size_m**2 / field.antennas.wavelength_m
    is_sized = (far_m > 0) & (field.eirp_w > 0)
    centres, far_m = field.antennas.xyz[is_sized], far_m[is_sized]
    at = np.column_stack([pieces.x, pieces.y, pieces.z])
    tree = shapely.STRtree(shapely.points(at[:, :2]))
    antenna, point = tree.query(shapely.points(centres[:, :2]), "dwithin", far_m)
    away_m = np.linalg.norm(at[point] - centres[antenna], axis=1)
    return np.isin(np.arange(len(at)), point[away_m < far_m[antenna]])

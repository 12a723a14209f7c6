"""The town's buildings: their blocks, their levels, and each one's roof when it is asked for."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import shapely

from emfgis.arrays import Floats, Indices, Mask, Shapes, Texts
from emfgis.read.inputs.building_forms import STOREY_M, Forms
from emfgis.records import Columns, group_numbers, rows_by_group
from emfgis.town import heights
from emfgis.town.dsm import LEAST_SHOWN_M, DsmRoof, dsm_roof, roof_cells
from emfgis.town.heights import CONFLICT_M, NOISE_M, Measured
from emfgis.town.prisms import PERSON_M
from emfgis.town.roof_cells import roof_of_cells
from emfgis.town.roof_planes import roof_of_planes
from emfgis.town.roof_shapes import rectangles_of, roof_shapes
from emfgis.town.roofs import Range, Roof, RoofParts
from emfgis.town.shapes import shapes_of
from emfgis.town.solids import Blocks, blocks_of, roof_faces, solids_of
from emfgis.town.surface import Surface
from emfgis.town.terrain import Terrain


@dataclass(frozen=True, eq=False)
class Levels(Columns):
    """Each building as one block. The levels are NaN where they need terrain that is missing."""

    ground: Floats
    # All of it surely reaches `roof`, and none of it is above `top`.
    roof: Floats
    top: Floats
    # Some of it surely reaches this.
    highest_roof: Floats
    # attribute, model, surface, storeys or default; and the height that it gives.
    source: Texts
    height_m: Floats
    # The most that is plausible, where the source is `default`.
    plausible_top: Floats
    # What gives its roof a shape: a "model", the "surface" or its "tags". Empty if it is flat.
    shaped_by: Texts
    # As in `Declared`; and whether the unknown shape may have walls in it, as a later tower has.
    unshaped_m: Floats
    dip_m: Floats
    may_have_steps: Mask


class Overhead(NamedTuple):
    """The highest building over each of some points, or -1; and its levels there, or NaN."""

    building: Indices
    bottom: Floats
    roof: Floats
    top: Floats


class Buildings:
    """`table` and the `forms`' faces are in the working CRS."""

    def __init__(
        self,
        table: gpd.GeoDataFrame,
        forms: Forms,
        terrain: Terrain | None,
        surface: Surface | None,
        default_height_m: float,
    ) -> None:
        self.table, self.surface, self.forms = table, surface, forms
        self.footprints = shapes_of(table)
        self.tree = shapely.STRtree(self.footprints)
        self._roofs: dict[int, Roof] = {}
        self.ground = heights.grounds_of(self.footprints, terrain)
        self._shapes = roof_shapes(self.footprints, forms)
        self._declared = heights.declared_levels(table, forms, self._shapes, self.ground)
        self._solids, self.footing = solids_of(
            forms.faces, self.tree, self.ground.middle, terrain is not None
        )
        solids, seen = self._solids, self._seen_from_above()
        model = Measured(solids.base, solids.highest, solids.highest, solids.highest)
        storeys = table["storeys"].to_numpy(float)
        limits = heights.limits_of(storeys, forms, self.ground, self._declared, model, seen)
        lift_m = limits.lift_m + solids.uphill_m
        if surface and surface.may_be_normalised:
            is_only_seen = ~np.isnan(seen.middle) & np.isnan(
                np.fmax(solids.base, self._declared.height_m)
            )
            lift_m = lift_m + np.where(is_only_seen, np.maximum(self.ground.highest, 0), 0)
        self.limits = limits.replace(lift_m=lift_m)
        self.levels = self._levels(seen, default_height_m)
        self.blocks = self._blocks()
        self.block_tree = shapely.STRtree(self.blocks.shape)

    def __len__(self) -> int:
        return len(self.table)

    @cached_property
    def has_detail(self) -> Mask:
        """Whether each is shaped, or stands against one that is."""
        shaped = np.flatnonzero(self.levels.shaped_by != "")
        _, near = self.tree.query(self.footprints[shaped], "dwithin", 0.5)
        return np.isin(np.arange(len(self)), near)

    @cached_property
    def host(self) -> Indices:
        """Each one's own row. Parts of an outline with the same storeys rise as the first does."""
        by_storeys = self.levels.source == "storeys"
        own = np.where(by_storeys, -1, np.arange(len(self)))
        alike = group_numbers(self.forms.outline, self.forms.wall_storeys * by_storeys, own)
        return np.unique(alike, return_index=True)[1][alike]

    def ids(self, rows: Mask | Indices) -> list[str]:
        return self.table["building_id"].to_numpy()[rows].tolist()

    def roof_tag_lacking(self, rows: Indices) -> Texts:
        """The column that would narrow each one's roof most, or empty if only a model would."""
        shape, is_open = self.forms.roof_shape[rows], self.levels.unshaped_m[rows] > 0
        is_open &= (
            np.isin(self.levels.shaped_by[rows], ("", "tags")) & ~self.levels.may_have_steps[rows]
        )
        has_no_rise = np.isnan(np.fmax(self.forms.roof_height_m, self.forms.roof_angle_deg)[rows])
        return np.select([is_open & (shape == ""), is_open & has_no_rise], ["shape", "height"], "")

    def to_ridge_m(self, rows: Indices, x: Floats, y: Floats) -> Floats:
        """How far a roof may rise from each point: at 45° to its middle, or a little as a whole."""
        inward_m = shapely.distance(shapely.boundary(self.footprints[rows]), shapely.points(x, y))
        return np.fmax(self._shapes.half_width_m[rows] - inward_m, heights.SKILLION_M)

    def roof_loss_db(self, rows: Indices, default_db: float | None) -> Floats:
        """NaN where it is not known."""
        own = self.table["roof_loss_db"].to_numpy(float)[rows]
        return own if default_db is None else np.where(np.isnan(own), default_db, own)

    def roof(self, row: int) -> Roof:
        """Of a building that is `shaped_by` something."""
        if row not in self._roofs:
            self._roofs[row] = self._new_roof(row)
        return self._roofs[row]

    def parts_at(self, rows: Indices, x: Floats, y: Floats) -> RoofParts:
        """Of a building for each point, which lies in its footprint or close to it."""
        levels = Range(self.levels.roof[rows], self.levels.top[rows])
        parts = RoofParts.flat(self.footprints[rows], levels, rows.copy())
        for alike, own in self.shaped(rows):
            parts[alike] = own.parts_at(x[alike], y[alike]).replace(owner=rows[alike])
        return parts

    def levels_at(self, rows: Indices, x: Floats, y: Floats) -> Range:
        return self.parts_at(rows, x, y).levels_at(x, y)

    def overhead(self, x: Floats, y: Floats) -> Overhead:
        point, block = self.block_tree.query(shapely.points(x, y), "intersects")
        owner = self.blocks.owner[block]
        roof, top = self.levels_at(owner, x[point], y[point])
        order = np.lexsort((top, np.nan_to_num(roof, nan=-np.inf)))
        found = Overhead(np.full(len(x), -1), *np.full((3, len(x)), np.nan))
        found.building[point[order]] = owner[order]
        found.roof[point[order]], found.top[point[order]] = roof[order], top[order]
        np.fmin.at(found.bottom, point, self.blocks.bottom[block])
        return found

    def shaped(self, rows: Indices) -> Iterator[tuple[Indices, Roof]]:
        """Each shaped building among them: where it comes, and its roof."""
        shaped = np.flatnonzero(self.levels.shaped_by[rows] != "")
        for alike in (shaped[group] for group in rows_by_group(rows[shaped])):
            yield alike, self.roof(int(rows[alike[0]]))

    def _new_roof(self, row: int) -> Roof:
        limit, shaped_by = partial(self.limits.range_of, row), self.levels.shaped_by[row]
        if shaped_by == "surface":
            return roof_of_cells(self._dsm_roof(row), self.footprints[row], limit)
        if shaped_by == "model":
            offset = self._solids.offset[row]
            faces = roof_faces(self.forms.faces[row])
            return roof_of_planes(faces, lambda z: limit(Range(z + offset, z + offset)))
        given = self._declared[[row]]
        rise_m = max(given.rise_m[0], given.top_rise_m[0])

        def range_of(z: Floats) -> Range:
            roof = given.eaves + given.rise_m * z / rise_m
            top = given.top_eaves + given.top_rise_m * z / rise_m
            return limit(Range(roof, np.maximum(top, roof)))

        return roof_of_planes(self._shapes.faces(row, rise_m), range_of)

    def _dsm_roof(self, row: int) -> DsmRoof:
        assert self.surface
        whole = self.footprints[row]
        near = self.tree.query(whole, "dwithin", 4 + 6 * self.surface.cell_m)
        others = self.footprints[near[near != row]]
        stated = self._declared.top_eaves[row] + self._declared.top_rise_m[row]
        return dsm_roof(
            self.surface, self._uncovered(row), whole, others, self.ground.lowest[row], stated
        )

    def _uncovered(self, row: int) -> shapely.Geometry:
        """A footprint, less the parts that are said to be higher and lie over it."""
        footprint, eaves = self.footprints[row], self._declared.eaves
        if np.isnan(eaves[row]):
            return footprint
        near = self.tree.query(footprint)
        higher = near[eaves[near] > eaves[row] + PERSON_M]
        return (
            footprint.difference(shapely.union_all(self.footprints[higher]))
            if len(higher)
            else footprint
        )

    def _seen_from_above(self) -> Measured:
        seen = Measured(*np.full((4, len(self)), np.nan))
        if self.surface is None:
            return seen
        has_other_source = ~np.isnan(np.fmax(self._declared.eaves, self._solids.highest))
        rows = np.flatnonzero(~np.isnan(self.ground.middle))
        # Neighbours in turn, so that each window of the raster is read once.
        west, south = shapely.bounds(self.footprints[rows])[:, :2].T
        for row in rows[np.lexsort((west, south // 256))].tolist():
            if not (own := self._uncovered(row)):
                continue
            window = self.surface.window(own.bounds)
            levels = window.levels[roof_cells(window, own, self.surface.cell_m)]
            high = np.sort(levels[levels >= self.ground.lowest[row] + LEAST_SHOWN_M])
            clear = (high >= self.ground.middle[row] + LEAST_SHOWN_M).sum()
            if clear > len(levels) / 10:
                seen.top[row] = high[-1]
            if clear > len(levels) / 2:
                middle = float(high[(len(high) - 1) // 2] + high[len(high) // 2]) / 2
                seen.lowest[row], seen.middle[row], seen.highest[row] = high[0], middle, high[-1]
                may_have_tree = has_other_source[row] and high[-1] > middle + CONFLICT_M
                may_have_chimney = high[-1] > self._solids.highest[row] + NOISE_M
                if may_have_tree or may_have_chimney or len(high) < 0.9 * len(levels):
                    roof, top, *_ = self._dsm_roof(row)
                    seen.highest[row] = roof.levels.max()
                    seen.top[row] = max(top.max(), high[-1])
        return seen

    def _levels(self, seen: Measured, default_m: float) -> Levels:
        ground, declared, solids = self.ground.middle, self._declared, self._solids
        storeys, under_m = self.table["storeys"], self.table["min_height_m"].fillna(0).to_numpy()
        is_solid = np.not_equal(self.forms.faces, np.array(None))
        is_seen, is_declared = ~np.isnan(seen.middle), ~np.isnan(declared.eaves)
        plausible_m = self._plausible_height_m(seen)
        assumed_m = under_m + np.minimum(default_m, plausible_m)
        sources = {
            "model": (is_solid, solids.highest - ground),
            "attribute": (~np.isnan(declared.height_m), declared.height_m),
            "surface": (is_seen, seen.middle - ground),
            "storeys": (storeys.notna().to_numpy(), storeys.to_numpy(float) * STOREY_M),
        }
        is_given, given_m = zip(*sources.values(), strict=True)
        cases = [is_solid, is_seen, is_declared]
        roofs = [self._lowest_roofs() + solids.offset, seen.lowest, declared.eaves]
        tops = [solids.highest, seen.top, declared.top_eaves + declared.top_rise_m]
        summits = [solids.highest, seen.highest, declared.eaves + declared.rise_m]
        own = Range(*(np.select(cases, levels, ground + assumed_m) for levels in (roofs, tops)))
        roof, top = self.limits.range_of(np.arange(len(self)), own)
        is_pitched = np.fmax(declared.rise_m, declared.top_rise_m) > 0
        shaped_by = np.select([is_solid, is_seen, is_pitched], ["model", "surface", "tags"], "")
        by_attributes = is_declared & ~is_solid & ~is_seen
        has_steps = np.isfinite(self.limits.reach) & (is_solid | is_seen)
        has_steps |= self.forms.sure_height_m > 0
        unshaped_m = np.select([has_steps, by_attributes], [top - roof, declared.unshaped_m], 0.0)
        return Levels(
            ground=ground,
            roof=roof,
            top=np.maximum(roof, top),
            highest_roof=np.minimum(np.select(cases, summits, roof), self.limits.ceiling),
            source=np.select(is_given, list(sources), "default"),
            height_m=np.select(is_given, given_m, assumed_m),
            plausible_top=np.fmax(self.ground.highest + under_m + plausible_m, top),
            shaped_by=np.where(np.isnan(roof), "", shaped_by),
            unshaped_m=unshaped_m,
            dip_m=np.where(by_attributes & (roof == declared.eaves), declared.dip_m, 0.0),
            may_have_steps=has_steps,
        )

    def _plausible_height_m(self, seen: Measured) -> Floats:
        """A stair tower or a bay may be as high as the building that it stands against."""
        width_m = 2 * rectangles_of(self.footprints).half_width_m
        own_m = heights.plausible_height_m(np.nan_to_num(width_m), self.forms.use)
        known = (
            self._declared.top_eaves + self._declared.top_rise_m,
            seen.top,
            self._solids.highest,
        )
        known_m = np.fmax.reduce(known) - self.ground.middle
        unknown = np.flatnonzero(np.isnan(known_m) | ~np.isnan(seen.top) & np.isnan(seen.middle))
        unknown = unknown[~heights.is_low_use(self.forms.use[unknown])]
        one, other = self.tree.query(self.footprints[unknown], "dwithin", 0.5)
        most_m = own_m.copy()
        np.maximum.at(most_m, unknown[one], np.where(np.isnan(known_m), own_m, known_m)[other])
        return most_m

    def _lowest_roofs(self) -> Floats:
        """Of each solid, the lowest Z of the faces that lie clear of its base."""
        lowest = np.full(len(self), np.nan)
        for row in np.flatnonzero(~np.isnan(self._solids.base)):
            z = shapely.get_coordinates(roof_faces(self.forms.faces[row]), include_z=True)[:, 2]
            is_clear = z > self._solids.base[row] - self._solids.offset[row] + PERSON_M
            lowest[row] = z[is_clear].min(initial=z.max())
        return lowest

    def _blocks(self) -> Blocks:
        under_m = self.table["min_height_m"].to_numpy(float)
        # On a slope, the height of an underside may be counted from any side too.
        bottom = np.where(under_m > 0, self.ground.lowest + under_m, -np.inf)
        is_open = self.forms.is_ground_open.astype(bool)
        whole = Blocks(self.footprints, np.arange(len(self)), bottom, is_open)
        is_model = self.levels.shaped_by == "model"
        # What a model has under the terrain is a garage or a tunnel.
        is_buried = is_model & (self.levels.top < self.levels.ground + PERSON_M / 2)
        parts = [whole[~is_model]]
        for row in np.flatnonzero(is_model & ~is_buried):
            offset = self._solids.offset[row]
            found = blocks_of(
                self.forms.faces[row], self.footprints[row], self.ground.highest[row] - offset
            )
            shapes: Shapes = np.fromiter((shape for shape, _ in found), object)
            z = np.array([z for _, z in found])
            bottom = np.where(np.isnan(z), -np.inf, z + offset)
            parts.append(
                Blocks(shapes, np.full(len(z), row), bottom, is_open[row] | (z != -np.inf))
            )
        return Blocks.joined(*parts)

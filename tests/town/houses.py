"""Shaped buildings in closed form, and as each kind of file holds them."""

from dataclasses import dataclass
from functools import partial
from types import SimpleNamespace

import numpy as np
import shapely
from pyproj import Transformer

from emfgis import Workspace
from emfgis.assessment.findings import public_pieces, worst_by_kind
from emfgis.assessment.verdict import outcome_of, worst_points_of
from tests.scenes import CRS, EAST, NORTH, eirp_for, layer, sites, write_raster

TO_DEGREES = Transformer.from_crs(CRS, 4326, always_xy=True)


def antenna(height_m, reach_m=5, **more):
    """A point source that gives (reach / distance)²."""
    return {"height_m": height_m, "eirp_w": eirp_for(reach_m), **more}


def on_roof(above_m, reach_m=5, **more):
    return {"height_above_roof_m": above_m, "eirp_w": eirp_for(reach_m), **more}


def tried(*rows, **options):
    """The verdict, its reasons' keys and the worst point, from the search alone."""
    layers = {name: layer(*rows) for name, rows in options.items() if isinstance(rows, list)}
    workspace = Workspace(sites(*rows), **options | layers)
    town, search, field, log = workspace.town, workspace.search, workspace.field, workspace.log
    pieces = public_pieces(town, search, field)
    outcome = outcome_of(town, search, field, pieces, log.doubts)
    worst, possible = worst_points_of(outcome, worst_by_kind(town, field, pieces))
    return SimpleNamespace(
        verdict=outcome.verdict,
        reasons=[note.key for note in outcome.reasons if note.key != "verdict.found"],
        said=" ".join(map(str, outcome.reasons + log.warnings)),
        kind=worst["kind"],
        quotient=worst["quotient"],
        possible=possible[0]["quotient"],
        outcome=outcome,
        antennas=field.antennas,
        worst_of=partial(_worst_of, workspace),
        antenna_level=field.antennas.z[0],
        town=town,
    )


def _worst_of(workspace, kind):
    points = workspace.findings().by_kind
    return points.quotient[points.kind == kind].item()


def rasters(folder, heights, *, ground=100, cell_m=1, half_m=100):
    """A flat terrain, and a surface with `heights(x, y)` on it."""
    size = {"cell_m": cell_m, "half_m": half_m}
    return {
        "terrain": write_raster(folder / "t.tif", lambda x, y: ground, **size),
        "surface": write_raster(folder / "s.tif", lambda x, y: ground + heights(x, y), **size),
    }


def within(x, y, west, south, east, north):
    return (x > west) & (x < east) & (y > south) & (y < north)


def box_faces(west, south, east, north, bottom, top):
    corners = [(west, south), (east, south), (east, north), (west, north)]
    walls = [
        [(*a, bottom), (*b, bottom), (*b, top), (*a, top)]
        for a, b in zip(corners, corners[1:] + corners[:1], strict=True)
    ]
    return [*walls, *([(*corner, z) for corner in corners] for z in (bottom, top))]


def solid(faces, **columns):
    return {"geometry": shapely.MultiPolygon([shapely.Polygon(face) for face in faces]), **columns}


@dataclass
class House:
    """A gabled house, with its ridge along u. A tower may stand on its middle."""

    x: float
    y: float
    half_length: float
    half_width: float
    eaves: float
    rise: float
    turn: float = 0.0
    tower: float = 0.0
    TOWER_HALF_M = 2.6

    @classmethod
    def random(cls, rng, x, y):
        sizes = rng.uniform((8, 4.5, 5, 1, 0), (12, 6.5, 12, 5, np.pi))
        return cls(x, y, *sizes, tower=rng.choice([0, rng.uniform(6, 12)]))

    def placed(self, u, v):
        cos, sin = np.cos(self.turn), np.sin(self.turn)
        return self.x + u * cos - v * sin, self.y + u * sin + v * cos

    def own(self, x, y):
        cos, sin = np.cos(self.turn), np.sin(self.turn)
        return (x - self.x) * cos + (y - self.y) * sin, (y - self.y) * cos - (x - self.x) * sin

    def roof(self, u, v):
        is_tower = (np.maximum(abs(u), abs(v)) <= self.TOWER_HALF_M) & (self.tower > 0)
        pitched = self.eaves + self.rise * (1 - abs(v) / self.half_width)
        return np.where(is_tower, self.eaves + self.rise + self.tower, pitched)

    def heights(self, x, y):
        u, v = self.own(x, y)
        return self.roof(u, v) * (abs(u) <= self.half_length) * (abs(v) <= self.half_width)

    def footprint(self):
        a, b = self.half_length, self.half_width
        return shapely.Polygon([self.placed(*at) for at in [(-a, -b), (a, -b), (a, b), (-a, b)]])

    def faces(self):
        a, b, eaves, ridge = self.half_length, self.half_width, self.eaves, self.eaves + self.rise
        faces = [[(-a, -b, 0), (a, -b, 0), (a, b, 0), (-a, b, 0)]]
        for side in (-1, 1):
            u, v = side * a, side * b
            faces.append([(-a, v, 0), (a, v, 0), (a, v, eaves), (-a, v, eaves)])
            faces.append([(u, -b, 0), (u, b, 0), (u, b, eaves), (u, 0, ridge), (u, -b, eaves)])
            faces.append([(-a, v, eaves), (a, v, eaves), (a, 0, ridge), (-a, 0, ridge)])
        if self.tower:
            half = self.TOWER_HALF_M
            faces += box_faces(-half, -half, half, half, eaves, ridge + self.tower)
        return [[(*self.placed(u, v), z) for u, v, z in face] for face in faces]

    def skin(self, step_m=0.2):
        """Dense points on its walls, and on its roofs: each as x, y and z."""
        walls, roofs = [], []
        parts = [(self.half_length, self.half_width, False)]
        parts += [(self.TOWER_HALF_M, self.TOWER_HALF_M, True)] * bool(self.tower)
        for a, b, is_tower in parts:
            u, v = np.meshgrid(*(np.linspace(-h, h, 2 * int(h / step_m) + 1) for h in (a, b)))
            roofs.append([*self.placed(u.ravel(), v.ravel()), self.roof(u, v).ravel()])
            is_edge = (abs(u) == a) | (abs(v) == b)
            u, v = u[is_edge], v[is_edge]
            foot = self.eaves + self.rise * (1 - abs(v) / self.half_width) if is_tower else 0 * u
            z = np.linspace(foot, self.roof(u, v), 80)
            walls.append([np.broadcast_to(c, z.shape).ravel() for c in (*self.placed(u, v), z)])
        return np.concatenate(walls, axis=1), np.concatenate(roofs, axis=1)


def osm_way(number, shape, tags):
    """A way along a polygon or a line in the scene's metres, with its nodes."""
    at = shapely.get_coordinates(shape)
    is_closed = shape.geom_type == "Polygon"
    ids = [number * 100 + index for index in range(len(at) - is_closed)]
    nodes = "".join(
        '<node id="{}" lon="{:.7f}" lat="{:.7f}"/>'.format(
            node, *TO_DEGREES.transform(x + EAST, y + NORTH)
        )
        for node, (x, y) in zip(ids, at, strict=False)
    )
    refs = "".join(f'<nd ref="{node}"/>' for node in ids + ids[:is_closed])
    said = "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())
    return f'{nodes}<way id="{number}">{refs}{said}</way>'


def osm_file(folder, *ways, head=""):
    """Each way is a shape and its tags, or XML."""
    parts = [w if isinstance(w, str) else osm_way(n, *w) for n, w in enumerate(ways, 1)]
    path = folder / "town.osm"
    path.write_text(f'<osm version="0.6">{head}{"".join(parts)}</osm>', encoding="utf-8")
    return path

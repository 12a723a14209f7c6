"""The houses that point clouds show and the buildings lack, for their stand-ins."""

import geopandas as gpd

from emfgis.arrays import Shapes
from emfgis.assessment.deck_input import cloud_tiles
from emfgis.log import Log
from emfgis.messages import Note
from emfgis.read.account import Account
from emfgis.read.formats.cloud_grids import houses_in
from emfgis.town.terrain import Terrain


def unmapped_houses(
    cloud: Terrain, sites: Shapes, footprints: Shapes, file: str, log: Log
) -> gpd.GeoDataFrame:
    """Each has a `building_id` that says where it is, and reaches its `highest_level`.

    The tiles are those that are searched for decks. Any other is in doubt as a whole.
    """
    mapped = gpd.GeoSeries(footprints, crs=cloud.crs)
    account, rows = Account(file), []
    for mosaic, tile, box, is_wanted in cloud_tiles(cloud, sites, footprints):
        if not is_wanted:
            continue
        near = mapped.iloc[mapped.sindex.query(box.buffer(cloud.cell_m))].to_crs(mosaic.crs)
        found = dict(houses_in(mosaic, tile, near.to_numpy()))
        shapes = gpd.GeoSeries(list(found), crs=mosaic.crs).to_crs(cloud.crs)
        for shape, top in zip(shapes, found.values(), strict=True):
            at = shape.representative_point()
            name = f"E {at.x:.0f} N {at.y:.0f}"
            account.meet("buildings", name).lose(Note("geodata.no_footprint"), shape)
            # Between its points, a roof may reach a cell beyond those that show it.
            reach = shape.buffer(cloud.cell_m, join_style="mitre")
            rows.append((f"{tile.file.name} ({name})", top, reach))
    account.tell(log)
    columns = ["building_id", "highest_level", "geometry"]
    return gpd.GeoDataFrame(rows, columns=columns, geometry="geometry", crs=cloud.crs)

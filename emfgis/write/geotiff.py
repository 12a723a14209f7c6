"""The rasters as cloud-optimised GeoTIFFs."""

from pathlib import Path

import rasterio.shutil

from emfgis.write.tiff_checks import check_whole, gdal_write_errors


def write_geotiff(source: Path, target: Path) -> None:
    # Every GDAL can read deflate, which is not so for the faster zstd.
    with gdal_write_errors(target):
        rasterio.shutil.copy(
            source,
            target,
            driver="COG",
            compress="deflate",
            level=1,
            predictor="standard",
            overview_resampling="average",
            bigtiff="if_safer",
        )
        check_whole(target)

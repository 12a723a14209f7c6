"""A hillshade, which is offered beside a terrain and looks like one, but holds shades of grey."""

from itertools import product

import numpy as np
from rasterio.io import DatasetReader
from rasterio.windows import Window

from emfgis.read.formats.raster_header import Header

WHITE = 255
# No ground is steeper than this, which is 56°, between so many of its cells.
STEEP, MOST_STEEP_PART = 1.5, 0.25
_WINDOWS, _SIDE = 3, 64


def is_hillshade(dataset: DatasetReader, header: Header, cell_m: float) -> bool:
    """Bytes with no scale or unit are a picture. Other values from 0 to 255 are, if too rough."""
    if (header.scale, header.offset, header.unit) != (1, 0, ""):
        return False
    if dataset.dtypes[0] == "uint8":
        return True
    rows, columns = (np.linspace(0, max(size - _SIDE, 0), _WINDOWS) for size in dataset.shape)
    steps = []
    for row, column in product(rows.astype(int), columns.astype(int)):
        window = Window(column, row, min(_SIDE, dataset.width), min(_SIDE, dataset.height))
        values = dataset.read(1, window=window, masked=True).astype(float).filled(np.nan)
        if ((values < 0) | (values > WHITE)).any():
            return False
        steps += [abs(np.diff(values, axis=axis)).ravel() for axis in (0, 1)]
    known = np.concatenate(steps)
    known = known[~np.isnan(known)]
    return (known > STEEP * cell_m).sum() > MOST_STEEP_PART * len(known)

"""A clean site table, and ways to read it and its variants."""

import io
import zipfile

import geopandas as gpd
import numpy as np
import pandas as pd

from emfgis.log import Log
from emfgis.read.inputs.opening import open_table
from emfgis.read.inputs.sites import read_sites
from emfgis.read.inputs.values import VALUES, values_from

CLEAN = """\
site_id,status,lon,lat,height_m,frequency_mhz,eirp_w,azimuth_deg,mechanical_tilt_deg,h_beamwidth_deg
Åsen,existing,18.0625,59.325,24.5,1800,1000,120,-2,65
Öby,planned,18.075,59.3375,8,773.5,12500.5,,3.5,
"""
ROWS = [line.split(",") for line in CLEAN.splitlines()]
EXPECTED = pd.DataFrame(
    {
        "site_id": ["Åsen", "Öby"],
        "status": ["existing", "planned"],
        "height_m": [24.5, 8],
        "frequency_hz": [1.8e9, 773.5e6],
        "eirp_w": [1000, 12500.5],
        "azimuth_deg": [120, np.nan],
        "mechanical_tilt_deg": [-2, 3.5],
        "h_beamwidth_deg": [65, np.nan],
    }
)
LEAST = {"lon": "18.06", "lat": "59.33", "frequency_mhz": "900", "eirp_w": "100"}


def cells():
    return pd.read_csv(io.StringIO(CLEAN))


def layer(crs=4326):
    table = cells()
    points = gpd.points_from_xy(table.pop("lon"), table.pop("lat"))
    return gpd.GeoDataFrame(table, geometry=points, crs=4326).to_crs(crs)


def saved(path, content):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def zipped(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path


def one_row(folder, **changes):
    """The least table that runs, with columns changed, added or (by None) left out."""
    row = {key: value for key, value in (LEAST | changes).items() if value is not None}
    pd.DataFrame([row]).to_csv(folder / "sites.csv", index=False)
    return folder / "sites.csv"


def read(source, **options):
    """The sites or None, and all that the user is told."""
    log = Log()
    options = {"crs": None, "columns": None, "skip_invalid": False} | options
    sites = read_sites(source, log=log, **options)
    assert (sites is None) == bool(log.problems)
    return sites, told(log)


def told(log):
    """All but the defaults, which nearly every table has."""
    notes = [*(one.located() for one in log.problems), *log.doubts, *log.warnings, *log.assumptions]
    assert all(note.text("sv") for note in notes)
    return "\n".join(str(note) for note in notes if note.key != "read.defaults")


def first(source, **options):
    sites, said = read(source, **options)
    assert sites, said
    return sites.table.iloc[0]


def refused(source, **options):
    sites, said = read(source, **options)
    assert sites is None
    return said


def assert_clean(source, **options):
    sites, said = read(source, **options)
    assert sites, said
    found = pd.DataFrame(sites.table[list(EXPECTED)])
    pd.testing.assert_frame_equal(found, EXPECTED, check_dtype=False, rtol=1e-9)
    points = sites.table.to_crs(4326).get_coordinates()
    np.testing.assert_allclose(points, [[18.0625, 59.325], [18.075, 59.3375]], atol=1e-6, rtol=0)
    return sites, said


def read_values(path, *, log):
    reader = open_table(path, "values", VALUES, log=log)
    return reader and values_from(reader)

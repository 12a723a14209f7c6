"""Tables of one row with odd headers, and ways to do what a message says."""

import re
from types import SimpleNamespace

import pandas as pd

from emfgis.log import Log
from emfgis.read.inputs.areas import read_public, read_restricted
from emfgis.read.inputs.places import read_places
from emfgis.read.inputs.sites import read_sites
from tests.read.samples import read_values, saved, told

SQUARE = "POLYGON ((18 59, 18.001 59, 18.001 59.001, 18 59))"
LEAST = {
    "sites": {"lon": 18.06, "lat": 59.33, "height_m": 20, "frequency_mhz": 900, "eirp_w": 100},
    "places": {"lon": 18.06, "lat": 59.33},
    "public": {"wkt": SQUARE},
    "restricted": {"wkt": SQUARE},
    "values": {"frequency_mhz": 900, "e_v_m": 1},
}


def row_of(kind, changes):
    """The least table of a kind, with columns changed, added or (by None) left out."""
    return {key: value for key, value in (LEAST[kind] | changes).items() if value is not None}


def outcome(folder, changes, kind="sites", lines="", top="", crs="EPSG:4326"):
    """`lines` go under [columns] in a map, and `top` above."""
    log, path = Log(), folder / "t.csv"
    row = row_of(kind, changes)
    is_one = not any(isinstance(value, list) for value in row.values())
    pd.DataFrame([row] if is_one else row).to_csv(path, index=False)
    if kind == "sites":
        columns = saved(folder / "m.toml", f"{top}\n[columns]\n{lines}") if lines or top else None
        sites = read_sites(path, crs=crs, columns=columns, skip_invalid=False, log=log)
        table = sites and sites.table
    elif kind == "values":
        table = read_values(path, log=log)
    else:
        read = {"places": read_places, "public": read_public, "restricted": read_restricted}[kind]
        table = read(path, crs=crs, log=log)
    return SimpleNamespace(
        table=table,
        row=None if table is None else table.iloc[0],
        said=told(log),
        log=log,
        doubts=" ".join(map(str, log.doubts)),
    )


def clean(folder, changes, *arguments, **options):
    """The first row of a table that is read with no doubt."""
    found = outcome(folder, changes, *arguments, **options)
    assert found.table is not None and not found.doubts, found.said
    return found.row


def renamed(changes, old, new):
    return {key: value for key, value in changes.items() if key != old} | {new: changes[old]}


def line_in(message):
    """The line for a column map that a message offers."""
    return re.search(r"\w+ = \{(?:[^{}]|\{[^{}]*\})*\}", message)[0]

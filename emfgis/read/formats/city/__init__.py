"""City models. Each building becomes a row whose geometry is its faces, as polygons with Z."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from emfgis.log import Input, InputError, Log
from emfgis.messages import Note
from emfgis.read.account import Account
from emfgis.read.crs import misplaced, usable
from emfgis.read.formats.archive import ZIP, open_zip
from emfgis.read.formats.city.buildings import CityBuilding, Contents, Deck
from emfgis.read.formats.city.citygml import read_citygml
from emfgis.read.formats.city.cityjson import read_cityjson
from emfgis.read.formats.city.model import CityModel
from emfgis.read.formats.members import account_for_files
from emfgis.read.formats.unread import first_bytes
from emfgis.read.sizes import check_size
from emfgis.read.tables.table import Table
from emfgis.read.text import decode, fingerprint, read_text, refusal

METRES_PER_DEGREE = 111_000
_HEAD = 20_000
_CITYGML = re.compile(
    rb"<(\w+:)?CityModel[\s>]|<(\w+:)?FeatureCollection\s.*opengis\.net/citygml/", re.DOTALL
)
_CITYJSON = re.compile(rb'"type"\s*:\s*"CityJSON"|"CityObjects"\s*:|^\W*"(vertices|appearance)"')


class City(NamedTuple):
    buildings: Table
    decks: list[Deck]
    # Its positions are taken east first, but would fit its CRS the other way too.
    may_be_swapped: bool


def read_city_model(path: Path, log: Log, account: Account) -> City | None:
    """A CityGML or CityJSON file, or all those in a zip. None if it is neither."""
    systems: list[CRS | None] = []
    buildings: list[CityBuilding] = []
    decks: list[Deck] = []
    may_be_swapped, matched, returned = False, 0, 0
    for model in _models(path, log, account):
        fits_as_given, fits_swapped = _orders_that_fit(model)
        is_degrees = bool(model.crs and model.crs.is_geographic)
        # Degrees nearly always fit either way, and nearly always come as the CRS has them.
        swap = fits_swapped and (is_degrees or not fits_as_given)
        may_be_swapped |= fits_as_given and fits_swapped
        matched, returned = max(matched, model.matched), returned + model.returned
        contents = Contents(Account(path.name), _unit_m(model.crs))
        contents.add(model.objects)
        turned = swapped if swap else lambda shape: shape
        systems.append(model.crs)
        buildings += [one._replace(shape=turned(one.shape)) for one in contents.buildings]
        decks += [deck._replace(faces=turned(deck.faces)) for deck in contents.decks]
        for item in contents.account.items:
            item.place = item.place and turned(item.place)
        account.items += contents.account.items
    if not systems:
        return None
    account.meet("objects", count=max(matched - returned, 0)).lose(Note("geodata.one_page"))
    log.inputs.append(Input("buildings", path.name, fingerprint(path)))
    if len(set(filter(None, systems))) > 1:
        raise refusal(path.name, Note("buildings.several_crs"))
    return City(
        _table(path.name, buildings, next(filter(None, systems), None)), decks, may_be_swapped
    )


def is_city_model(path: Path) -> bool:
    if not (head := first_bytes(path, _HEAD)).startswith(ZIP):
        return _is_model(head)
    with suppress(InputError), open_zip(path) as files:
        return any(_is_model(read(_HEAD)) for read in files.values())
    return False


def swapped(shape: shapely.Geometry) -> shapely.Geometry:
    """With x and y in each other's place. It may be an array of shapes."""
    return shapely.transform(shape, lambda at: np.c_[at[:, 1], at[:, 0], at[:, 2:]], include_z=None)


def _is_model(head: bytes) -> bool:
    """A packed file may begin with a model's own text."""
    text = head.replace(b"\0", b"")
    return not head.startswith(ZIP) and bool(_CITYGML.search(text) or _CITYJSON.search(text))


def _models(path: Path, log: Log, account: Account) -> Iterator[CityModel]:
    """Towns deliver a model as many tiles in one zip."""
    if not (head := first_bytes(path, _HEAD)).startswith(ZIP):
        if _is_model(head):
            yield _model(read_text(path, log.warnings), path.name)
        return
    with open_zip(path) as files:
        if names := sorted(name for name, read in files.items() if _is_model(read(_HEAD))):
            account_for_files(files, set(names), account)
        for name in names:
            file, data = f"{path.name}/{name}", files[name]()
            check_size(file, len(data), "bytes of text")
            yield _model(decode(data, file, log.warnings), file)


def _model(text: str, file: str) -> CityModel:
    return (read_citygml if text.lstrip().startswith("<") else read_cityjson)(text, file)


def _orders_that_fit(model: CityModel) -> tuple[bool, bool]:
    """Whether its positions lie in its CRS's area if east comes first, and if north does."""
    crs = usable(model.crs)
    if not (crs and model.has_any_order and crs.axis_info[0].direction == "north"):
        return True, False
    firsts = [one.faces[0][0][0, :2] for one in model.objects if one.faces]
    if not firsts:
        return True, False
    x, y = np.median(firsts, axis=0)
    as_given, other_way = misplaced(np.array([x, y]), np.array([y, x]), crs) == ""
    return bool(as_given), bool(other_way)


def _unit_m(crs: CRS | None) -> float:
    if crs is None:
        return 1.0
    return METRES_PER_DEGREE if crs.is_geographic else crs.axis_info[0].unit_conversion_factor


def _table(file: str, found: list[CityBuilding], crs: CRS | None) -> Table:
    headers = list(dict.fromkeys(header for building in found for header in building.cells))
    check_size(file, len(found), "rows")
    check_size(file, len(headers), "columns")
    check_size(file, len(found) * len(headers), "cells")
    rows = pd.RangeIndex(1, len(found) + 1)
    shapes = gpd.GeoSeries([building.shape for building in found], index=rows, crs=crs)
    check_size(file, shapely.get_num_coordinates(shapes.array).sum(), "vertices")
    cells = [[building.cells.get(header) for header in headers] for building in found]
    return Table(file, pd.DataFrame(cells, rows, headers, dtype=object), shapes)

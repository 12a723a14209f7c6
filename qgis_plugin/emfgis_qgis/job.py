"""Layers and options, handed to the engine. The toolbox and the panel both come this way."""

from __future__ import annotations

import json
import re
import secrets
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Union

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsGeometry,
    QgsPointXY,
    QgsReferencedRectangle,
)

from .engine.command import Refused, ask_of_table, call
from .engine.process import Failure, Watcher, scratch_folder
from .problems import SCENARIO, in_users_terms
from .rasters import Raster
from .result import Result
from .tables import Table
from .words import say

VECTORS, RASTERS = ("sites", "buildings", "places", "public", "restricted"), ("terrain", "surface")
# The copies stay with the result, so that its scenario.toml repeats the run.
_COPIES = "qgis-inputs-"
_COLUMNS = "fields.toml"
# QGIS has no layer for some of what the engine reads: city models, laser data, zipped tiles.
FROM_FILES = ("buildings", *RASTERS)
Input = Union[Table, Raster, Path]


@dataclass
class Job:
    """`layers` and `options` have the engine's names. `columns` maps ours to the user's fields."""

    layers: dict[str, Input]
    options: dict[str, Any]
    columns: dict[str, str] = field(default_factory=dict)
    extent: QgsReferencedRectangle | None = None
    notes: list[str] = field(default_factory=list)
    # Known once the layers are copied: each by the name of its file.
    by_file: dict[str, Input] = field(default_factory=dict)

    def run(
        self,
        command: str | None,
        folder: Path,
        watcher: Watcher,
        *,
        overwrite: bool = False,
        on_stage: Callable[[str], None] = lambda stage: None,
    ) -> Result:
        """With no `command`, it is siting if any antenna is planned."""
        is_new = not folder.exists()
        with self.in_users_terms():
            # Not mkdtemp, whose folders only their owner can read.
            copies = folder / f"{_COPIES}{secrets.token_hex(4)}"
            copies.mkdir(parents=True)
            # Those that no result uses may be another run's, still under way.
            earlier = list(filter(_is_used, folder.glob(f"{_COPIES}*")))
            try:
                scenario = self._write(copies, watcher)
                watcher.progress(say("run.starting"), 0)
                has_planned = getattr(self.layers["sites"], "has_planned", False)
                arguments = [command or ("siting" if has_planned else "assess"), scenario]
                arguments += ["--out", folder, *["--overwrite"] * overwrite]
                call(arguments, watcher, on_stage=on_stage)
            except BaseException:
                if not _is_used(copies):
                    shutil.rmtree(copies, ignore_errors=True)
                if is_new:
                    with suppress(OSError):
                        folder.rmdir()
                raise
        for stale in earlier:
            if not _is_used(stale):
                shutil.rmtree(stale, ignore_errors=True)
        return Result.read(folder, self.parts())

    def sites(self, watcher: Watcher) -> dict[str, Any]:
        """The sites of the table, with the engine's own headers."""
        with self.in_users_terms(), scratch_folder() as copies:
            return ask_of_table("sites", self.copy(copies, watcher), watcher)

    def parts(self) -> list[str]:
        """What the engine cannot know that its verdict leaves out."""
        layers = (layer for layer in self.layers.values() if not isinstance(layer, Path))
        return self.notes + [note for layer in layers for note in layer.notes]

    def copy(self, copies: Path, watcher: Watcher) -> dict[str, Any]:
        """Gives the scenario's options, with a file for each layer."""
        watcher.progress(say("run.copying"), 0)
        options = dict(self.options)
        for role, layer in self.layers.items():
            path = layer if isinstance(layer, Path) else _own_file(role, layer)
            if path is None:
                # The report names its inputs by their files.
                stem = re.sub(r"[^\w -]", "_", layer.name)[:50]
                path = copies / f"{stem} ({role}).{'tif' if role in RASTERS else 'gpkg'}"
                if isinstance(layer, Table) and layer.added and not layer.has_shapes:
                    self._locate(layer, watcher)
                layer.write(path, watcher)
            options[role], self.by_file[path.name] = path, layer
        if self.columns:
            options["columns"] = _write_toml(copies / _COLUMNS, self.columns, "[columns]\n")
        return options

    def _locate(self, table: Table, watcher: Watcher) -> None:
        """Added rows have points, so the table's own must have them too."""
        plain = Job({"sites": replace(table, added=[])}, self.options)
        with plain.in_users_terms(), scratch_folder() as copies:
            options = plain.copy(copies, watcher)
            if not plain.by_file[options["sites"].name].ids:  # type: ignore[union-attr]
                table.crs, table.has_shapes = table.added_crs, True
                return
            found = ask_of_table("positions", options, watcher)
        table.crs = QgsCoordinateReferenceSystem(found["crs"])
        table.positions = {
            row: QgsGeometry.fromPointXY(QgsPointXY(x, y)) for row, x, y in found["rows"]
        }

    def _write(self, copies: Path, watcher: Watcher) -> Path:
        options = self.copy(copies, watcher)
        if self.extent is not None:
            crs = QgsCoordinateReferenceSystem(ask_of_table("crs", options, watcher)["crs"])
            box = QgsCoordinateTransform(
                self.extent.crs(), crs, QgsCoordinateTransformContext()
            ).transformBoundingBox(self.extent)
            options["extent"] = [box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()]
        return _write_toml(copies / SCENARIO, options)

    @contextmanager
    def in_users_terms(self) -> Iterator[None]:
        try:
            yield
        except Refused as refused:
            raise Failure(in_users_terms(refused.problems, self.by_file)) from None
        except OSError as error:
            raise Failure(say("run.not_written", cause=error)) from None


def crs_text(crs: QgsCoordinateReferenceSystem) -> str:
    return crs.authid() if crs.authid().startswith("EPSG:") else crs.toWkt()


def _own_file(role: str, layer: Table | Raster) -> Path | None:
    if isinstance(layer, Raster):
        return layer.file
    if role != "buildings" or layer.file is None or layer.notes or layer.is_edited:
        return None
    # QGIS's layer of an OpenStreetMap extract holds every area. The engine picks the buildings.
    if layer.file.suffix.lower() in (".osm", ".pbf"):
        return layer.file
    # Its layer of a city model may hold only a part, such as the walls.
    if layer.file.suffix.lower() in (".gml", ".xml") and layer.file.is_file():
        with layer.file.open("rb") as opened:
            return layer.file if b"CityModel" in opened.read(10_000) else None
    return None


def _is_used(copies: Path) -> bool:
    """Whether the result beside them was made from them."""
    scenario = copies.parent / "scenario.toml"
    return scenario.is_file() and copies.name.encode() in scenario.read_bytes()


def _write_toml(path: Path, values: dict[str, Any], head: str = "") -> Path:
    """JSON's strings, numbers and lists are also TOML's, but for one control character."""
    lines = (f"{k} = {json.dumps(v, ensure_ascii=False, default=str)}\n" for k, v in values.items())
    path.write_text(head + "".join(lines).replace("\x7f", r"\u007f"), encoding="utf-8")
    return path

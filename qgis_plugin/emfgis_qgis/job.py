"""Layers and options, handed to the engine. The toolbox and the panel both come this way."""

from __future__ import annotations

import json
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsPointXY,
    QgsReferencedRectangle,
)

from .declared import DECLARED
from .engine.command import Refused, ask, call
from .engine.process import Failure, Watcher
from .rasters import Raster
from .result import Result
from .tables import Table
from .words import say

VECTORS, RASTERS = ("sites", "buildings", "places", "public", "restricted"), ("terrain", "surface")
# The copies stay with the result, so that its scenario.toml repeats the run.
_COPIES = "qgis-inputs-"
_SCENARIO, _COLUMNS = "options.toml", "fields.toml"
_MOST_PROBLEMS = 30


@dataclass
class Job:
    """`layers` and `options` have the engine's names. `columns` maps ours to the user's fields."""

    layers: dict[str, Table | Raster]
    options: dict[str, Any]
    columns: dict[str, str] = field(default_factory=dict)
    extent: QgsReferencedRectangle | None = None
    notes: list[str] = field(default_factory=list)
    _by_file: dict[str, Table | Raster] = field(default_factory=dict)

    def run(
        self, command: str | None, folder: Path, watcher: Watcher, *, overwrite: bool = False
    ) -> Result:
        """With no `command`, it is siting if any antenna is planned."""
        is_new = not folder.exists()
        with self._in_users_terms():
            folder.mkdir(parents=True, exist_ok=True)
            earlier = list(folder.glob(f"{_COPIES}*"))
            copies = Path(tempfile.mkdtemp(prefix=_COPIES, dir=folder))
            try:
                shutil.copymode(folder, copies)
                scenario = self._write(copies, watcher)
                has_planned = getattr(self.layers["sites"], "has_planned", False)
                arguments = [command or ("siting" if has_planned else "assess"), scenario]
                call([*arguments, "--out", folder, *["--overwrite"] * overwrite], watcher)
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

    def probe(self, degrees: QgsPointXY, watcher: Watcher) -> dict[str, Any]:
        with self._in_users_terms(), tempfile.TemporaryDirectory(prefix="emfgis-") as copies:
            scenario = self._write(Path(copies), watcher)
            return ask(["probe", scenario, "--at", degrees.x(), degrees.y()], watcher)

    def parts(self) -> list[str]:
        """What the engine cannot know that its verdict leaves out."""
        return self.notes + [
            say("run.part", layer=layer.name)
            for layer in self.layers.values()
            if isinstance(layer, Table) and layer.is_part
        ]

    def _write(self, copies: Path, watcher: Watcher) -> Path:
        watcher.progress(say("run.copying"), 0)
        options = dict(self.options)
        for role, layer in self.layers.items():
            path = _own_file(role, layer)
            if path is None:
                # The report names its inputs by their files.
                stem = re.sub(r"[^\w -]", "_", layer.name)[:50]
                path = copies / f"{stem} ({role}).{'tif' if role in RASTERS else 'gpkg'}"
                layer.write(path, watcher)
            options[role], self._by_file[path.name] = path, layer
        if self.columns:
            options["columns"] = _write_toml(copies / _COLUMNS, self.columns, "[columns]\n")
        scenario = _write_toml(copies / _SCENARIO, options)
        if self.extent is not None:
            crs = QgsCoordinateReferenceSystem.fromWkt(ask(["probe", scenario], watcher)["crs"])
            box = QgsCoordinateTransform(
                self.extent.crs(), crs, QgsCoordinateTransformContext()
            ).transformBoundingBox(self.extent)
            options["extent"] = [box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()]
        return _write_toml(scenario, options)

    @contextmanager
    def _in_users_terms(self) -> Iterator[None]:
        try:
            yield
        except Refused as refused:
            lines = [self._line(**problem) for problem in refused.problems[:_MOST_PROBLEMS]]
            if more := len(refused.problems) - len(lines):
                lines.append(say("run.more_problems", count=more))
            raise Failure("\n".join(lines)) from None
        except OSError as error:
            raise Failure(say("run.not_written", cause=error)) from None

    def _line(self, file: str, message: str, row: int | None, column: str | None) -> str:
        layer = self._by_file.get(file)
        where = [say("run.layer", layer=layer.name) if layer else file, None, column]
        if file == _SCENARIO or file.startswith("--"):
            where = [_label(column or file[2:].replace("-", "_")) or file]
        elif isinstance(layer, Table) and row and row <= len(layer.ids):
            feature = layer.ids[row - 1]
            where[1] = say("run.candidate") if feature is None else say("run.feature", id=feature)
            if feature is not None and feature < 0:
                where[1] = say("run.unsaved_feature", id=feature)
        elif row:
            where[1] = say("run.row", row=row)
        # The engine's advice names its flags, which here are parameters.
        message = re.sub(
            r"(?<!\S)--([a-z-]*[a-z])",
            lambda flag: f"“{name}”" if (name := _label(flag[1].replace("-", "_"))) else flag[0],
            message,
        )
        return f"{', '.join(filter(None, where))}: {message}"


def _label(option: str) -> str | None:
    is_known = option in DECLARED["options"] or option in ("out", "overwrite")
    return say(f"options.{option}") if is_known else None


def _own_file(role: str, layer: Table | Raster) -> Path | None:
    if isinstance(layer, Raster):
        return layer.file
    # QGIS's layer of an OpenStreetMap extract holds every area. The engine picks the buildings.
    is_extract = layer.file is not None and layer.file.suffix.lower() in (".osm", ".pbf")
    return layer.file if role == "buildings" and is_extract and not layer.is_part else None


def _is_used(copies: Path) -> bool:
    """Whether the result beside them was made from them."""
    scenario = copies.parent / "scenario.toml"
    return scenario.is_file() and copies.name.encode() in scenario.read_bytes()


def _write_toml(path: Path, values: dict[str, Any], head: str = "") -> Path:
    """JSON's strings, numbers and lists are also TOML's, but for one control character."""
    lines = (f"{k} = {json.dumps(v, ensure_ascii=False, default=str)}\n" for k, v in values.items())
    path.write_text(head + "".join(lines).replace("\x7f", r"\u007f"), encoding="utf-8")
    return path

"""The inputs as they were at one moment, copied for the live engine."""

from __future__ import annotations

import hashlib
import json
import shutil
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from ..engine.process import Watcher
from ..job import Job
from ..patterns import files_named
from ..tables import Table
from ..words import say

# Files that belong to another. What is saved in a GeoPackage may stay in its log for a while.
_BESIDE = {".shp": (".dbf", ".prj"), ".gpkg": (".gpkg-wal",), ".tab": (".dat", ".map")}


class Stamp(NamedTuple):
    size: int
    changed_ns: int


def stamps_of(files: Iterable[Path]) -> dict[Path, Stamp | None]:
    """None for a file that is missing or empty."""
    paths = [
        path
        for file in files
        for path in (file, *map(file.with_suffix, _BESIDE.get(file.suffix.lower(), ())))
    ]
    return {path: _stamp(path) for path in paths}


def digest_of(*parts: object, files: Iterable[Path] = ()) -> str:
    """Files count by name, size and second, which a copy of the project's folder keeps."""
    stamps = ((file.name, _stamp(file) or Stamp(0, 0)) for file in files)
    told = [parts, [(name, size, changed_ns // 10**9) for name, (size, changed_ns) in stamps]]
    return hashlib.sha256(json.dumps(told, sort_keys=True).encode()).hexdigest()


class Variant(NamedTuple):
    """The inputs less the site that a candidate stands in for."""

    scenario: dict[str, Any]
    job: Job
    digest: str


@dataclass
class Snapshot:
    folder: Path
    # By the name of the site that is left out.
    variants: dict[str, Variant] = field(default_factory=dict)
    # How the files behind the layers stood before they were read.
    stamps: dict[Path, Stamp | None] = field(default_factory=dict)

    @classmethod
    def of(cls, job: Job, files: list[Path], without: set[str], watcher: Watcher) -> Snapshot:
        """Is made in the background. Raises Failure."""
        snapshot = cls(Path(tempfile.mkdtemp(prefix="emfgis-")), stamps=stamps_of(files))
        try:
            with job.in_users_terms():
                snapshot._copy(job, without, watcher)
        except BaseException:
            snapshot.discard()
            raise
        return snapshot

    def is_outdated(self) -> bool:
        """Whether another program has changed a file, of which QGIS tells nothing."""
        return any(_stamp(path) != stamp for path, stamp in self.stamps.items())

    def discard(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)

    def _copy(self, job: Job, without: set[str], watcher: Watcher) -> None:
        town = replace(job, layers={k: v for k, v in job.layers.items() if k != "sites"})
        shared = town.copy(self.folder, watcher)
        digests = {role: self._digest(town.layers[role], shared[role]) for role in town.layers}
        for number, name in enumerate(without):
            scenario, own = dict(shared), replace(town, by_file=dict(town.by_file))
            digest = ""
            if isinstance(sites := job.layers.get("sites"), Table):
                sites = replace(sites, without=name)
                (folder := self.folder / str(number)).mkdir()
                path = Job({"sites": sites}, {}, by_file=own.by_file).copy(folder, watcher)["sites"]
                own.layers, digest = town.layers | {"sites": sites}, self._digest(sites, path)
                scenario |= {"sites": path} if sites.ids else {}
            if "sites" not in job.layers:
                own.notes = [*own.notes, say("panel.alone")]
            self.variants[name] = Variant(scenario, own, digest_of(job.options, digests, digest))

    def _digest(self, layer: object, path: Path) -> str:
        if not path.is_relative_to(self.folder):
            return digest_of(files=[path])
        if not isinstance(layer, Table):
            return hashlib.sha256(path.read_bytes()).hexdigest()
        patterns = [file for cell in layer.patterns for file in files_named(cell, layer.folder)]
        self.stamps |= stamps_of(patterns)
        return digest_of(layer.digest, files=patterns)


def _stamp(path: Path) -> Stamp | None:
    try:
        found = path.stat()
    except (OSError, ValueError):
        return None
    return Stamp(found.st_size, found.st_mtime_ns) if found.st_size else None

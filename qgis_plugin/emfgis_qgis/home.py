"""The folder beside the project that holds the panel's work. It follows the project's file."""

from __future__ import annotations

import secrets
import shutil
from itertools import count
from pathlib import Path

from qgis.core import QgsProcessingUtils, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, QUrl, pyqtSignal

from .engine.find import private_folder
from .sources import file_of, reopen
from .words import say

_ENDING = "-emfgis"


class Home(QObject):
    """Until the project has a file, the folder is a temporary one."""

    # Whatever is being written there must stop.
    leaving = pyqtSignal()
    moved = pyqtSignal(object, object)
    failed = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__()
        self._folder: Path | None = None
        # The project that the folder was made for, less its ending. None if it had no file.
        self._owner: Path | None = None
        self.recall()

    def folder(self) -> Path:
        """It need not exist yet."""
        if self._folder is None:
            self._owner = _project()
            temporary = Path(QgsProcessingUtils.tempFolder(), secrets.token_hex(4))
            self._folder = Path(f"{self._owner}{_ENDING}") if self._owner else temporary
        return self._folder

    def recall(self) -> None:
        project, self._folder, self._owner = QgsProject.instance(), None, None
        name, owner = (project.readEntry("emfgis", key)[0] for key in ("folder", "folder_owner"))
        if name and (now := _project()):
            self._folder, self._owner = now.parent / Path(name).name, now.parent / owner

    def follow_project(self) -> None:
        """Must be called as the project is written, before its layers are."""
        old, now = self._folder, _project()
        if old is None or not old.is_dir():
            self._folder = None
            return
        if now is None:
            return
        if now != self._owner:
            self._move(old, now)
        if now == self._owner:
            QgsProject.instance().writeEntry("emfgis", "folder", self.folder().name)
            QgsProject.instance().writeEntry("emfgis", "folder_owner", now.name)

    def _move(self, old: Path, owner: Path) -> None:
        """The old folder stays, since a project that is saved under a new name leaves one too."""
        names = (f"{owner}{_ENDING}" + f" ({n})" * (n > 1) for n in count(1))
        new = next(path for path in map(Path, names) if not path.exists())
        self.leaving.emit()
        layers = [
            layer
            for layer in QgsProject.instance().mapLayers().values()
            if (file := file_of(layer)) and file.is_relative_to(old)
        ]
        for layer in layers:
            if isinstance(layer, QgsVectorLayer) and layer.isEditable():
                layer.commitChanges()
        try:
            # Windows refuses to read a GeoPackage's -shm, which SQLite makes anew.
            shutil.copytree(old, new, ignore=shutil.ignore_patterns("*-shm"))
        except OSError as error:
            shutil.rmtree(new, ignore_errors=True)
            self.failed.emit(say("panel.not_moved", old=old, new=new, cause=error))
            return
        self._folder, self._owner = new, owner
        for layer in layers:
            reopen(layer, _moved_source(layer.source(), old, new))
        self.moved.emit(old, new)


def _project() -> Path | None:
    """A project in a database has no folder of its own."""
    project = QgsProject.instance()
    if not project.fileName():
        return None
    if project.projectStorage() and not project.absolutePath():
        return private_folder().parent / "projects" / Path(project.baseName()).name
    return Path(project.absolutePath(), project.baseName())


def _moved_source(source: str, old: Path, new: Path) -> str:
    """A table of text has its path as a URL."""
    if source.startswith("file:"):
        url = QUrl(source)
        file = new / Path(url.toLocalFile()).relative_to(old)
        url.setPath(QUrl.fromLocalFile(str(file)).path())
        return url.toEncoded().data().decode()
    path, mark, rest = source.partition("|")
    return (new / Path(path).relative_to(old)).as_posix() + mark + rest

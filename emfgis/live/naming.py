"""Notes that call a site by its name, where the engine's own count rows."""

from collections.abc import Iterable
from functools import reduce
from typing import cast

import numpy as np

from emfgis.arrays import Indices
from emfgis.live.scene import IN_MEMORY, Scene
from emfgis.messages import Language, Note, RowNumbers, listing


class Namer:
    """The candidate's rows and the workspace's are both counted from 1, so it must know whose."""

    def __init__(self, scene: Scene, lang: Language) -> None:
        self._scene, self._lang = scene, lang
        log, own = scene.searched.log, scene.workspace.log
        noted = (*log.doubts, *log.warnings, *log.assumptions)
        theirs = set(map(id, own.doubts))
        self._candidates = {id(note) for note in noted if id(note) not in theirs}

    def texts(self, notes: Iterable[Note]) -> list[str]:
        """Each once."""
        return list(dict.fromkeys(self.named(note).text(self._lang) for note in notes))

    def positions(self, note: Note) -> Indices:
        """The rows of the field that a note is about."""
        if "positions" in note.values:
            return cast(Indices, note.values["positions"])
        found, rows = self._scene.searched, note.values.get("rows")
        numbers = rows.numbers if isinstance(rows, RowNumbers) and note.is_about_rows else []
        is_theirs = found.is_new == (id(note) in self._candidates)
        return np.flatnonzero(is_theirs & np.isin(found.field.sites["row"], numbers))

    def named(self, note: Note) -> Note:
        candidate, positions = self._scene.candidate, self.positions(note)
        if candidate and note.values.get("file") == IN_MEMORY:
            note = Note(note.key, **note.values | {"file": candidate.name})
        if not len(positions):
            return note
        is_new = self._scene.searched.is_new[positions]
        names = [self._name(own) for own in (positions[is_new], positions[~is_new]) if len(own)]
        whose = reduce(lambda first, rest: Note("sites.and", first=first, rest=rest), names)
        return Note("live.about", whose=whose, said=note.said(self._lang))

    def _name(self, positions: Indices) -> Note:
        """Of some of the candidate's rows, or of some of the workspace's."""
        found = self._scene.searched
        is_new, meant = found.is_new[positions[0]], found.field.sites.iloc[positions]
        names = meant["site_id"]
        theirs = found.field.sites["site_id"][found.is_new == is_new]
        is_whole = theirs.isin(names).sum() == len(names)
        key = "live.sites" if is_whole else "live.antennas" if is_new else "live.rows"
        rows = RowNumbers(meant["row"].tolist(), most=6)
        return Note(key, count=len(names), sites=listing(names), rows=rows)

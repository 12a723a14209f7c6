"""Notes that call a site by its name, where the engine's own count rows."""

from collections.abc import Iterable

from emfgis.assessment.nearness import nearness_doubts
from emfgis.live.scene import IN_MEMORY, Scene
from emfgis.messages import Language, Note, RowNumbers, listing

_OF_NEARNESS = ("verdict.too_near", "verdict.too_near_point", "verdict.mast")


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
        texts = []
        for note in notes:
            if note.key in _OF_NEARNESS:
                texts += self._nearness()
            else:
                texts.append(self._text(note, is_new=id(note) in self._candidates))
        return list(dict.fromkeys(texts))

    def _nearness(self) -> list[str]:
        """The verdict has one note for the rows of both."""
        found, search = self._scene.searched, self._scene.workspace.search
        return [
            self._text(note, is_new=is_new)
            for is_new in (True, False)
            for note in nearness_doubts(
                found.town, search, found.field.scaled(found.is_new == is_new)
            )
        ]

    def _text(self, note: Note, *, is_new: bool) -> str:
        candidate, found = self._scene.candidate, self._scene.searched
        if candidate and note.values.get("file") == IN_MEMORY:
            note = Note(note.key, **note.values | {"file": candidate.name})
        text, rows = note.text(self._lang), note.values.get("rows")
        if not (isinstance(rows, RowNumbers) and note.is_about_rows):
            return text
        sites = found.field.sites[found.is_new == is_new]
        is_meant = sites["row"].isin(rows.numbers)
        names = sites["site_id"][is_meant]
        if not len(names):
            return text
        is_whole = is_meant[sites["site_id"].isin(names)].all()
        key = "live.sites" if is_whole else "live.antennas" if is_new else "live.rows"
        said = note.said(self._lang)
        values = {"count": len(names), "sites": listing(names), "rows": rows, "text": said}
        return Note(key, **values).text(self._lang)

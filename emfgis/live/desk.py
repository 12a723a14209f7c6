"""What stays in memory between questions: the workspaces, and the last scene."""

import json
from collections.abc import Callable

from emfgis.assessment.workspace import Workspace
from emfgis.compile_cache import compiling_note, is_compiled
from emfgis.live import advice, findings, probe, section, tables, verdict
from emfgis.live.questions import Onward, Parts, Question
from emfgis.live.reading import Reader
from emfgis.live.scene import Scene, scene_of
from emfgis.read.formats.mosaic import close_rasters

_OF_A_SCENE: dict[str, Callable[[Scene, Question, Onward], Parts]] = {
    "trial": verdict.trial,
    "findings": findings.findings,
    "advice": advice.alternatives,
    "siting_map": advice.siting_map,
    "section": section.section,
    "probe": probe.probe,
}
_OF_A_TABLE: dict[str, Callable[[Question], Parts]] = {
    "sites": tables.sites,
    "positions": tables.positions,
    "crs": tables.crs,
}
# A candidate that stands in for a site has a workspace without that site.
MOST_WORKSPACES = 3


class Desk:
    def __init__(self) -> None:
        self._revision = -1
        self._readers: dict[str, Reader] = {}
        self._scene: Scene | None = None

    def answer(self, question: Question, onward: Onward) -> Parts:
        """No file is left open, since Windows would then keep QGIS from saving it."""
        if question.topic is None:
            return
        try:
            if question.topic in _OF_A_TABLE:
                yield from _OF_A_TABLE[question.topic](question)
                return
            if question.topic == "trial" and self._scene is None and not is_compiled():
                yield {"kind": "waiting", "text": compiling_note().text(question.lang)}
            yield from _OF_A_SCENE[question.topic](self._scene_for(question), question, onward)
        finally:
            close_rasters()

    def _scene_for(self, question: Question) -> Scene:
        reader, last = self._reader_for(question), self._scene
        is_same = last and last.workspace is reader.workspace
        if not (last and is_same and last.candidate == question.candidate):
            last = self._scene = scene_of(reader, question.candidate)
        return last

    def _reader_for(self, question: Question) -> Reader:
        if question.revision != self._revision:
            self._revision, self._readers = question.revision, {}
        key = json.dumps(question.scenario)
        reader = self._readers.pop(key, None) or Reader(Workspace(**question.scenario))
        self._readers = dict([*self._readers.items(), (key, reader)][-MOST_WORKSPACES:])
        return reader

"""All the candidates in one table. Each is tried alone."""

from __future__ import annotations

from functools import partial

from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from ..candidates.candidate import Candidate
from ..candidates.store import Candidates
from ..declared import DECLARED
from ..engine.process import Failure
from ..words import number, paragraphs, percent, say
from .places import bring_into_sight
from .session import Listener, Part, Session
from .tab import LiveTab
from .widgets import Text, swatch

_COLUMNS = ("candidate", "verdict", "headroom", "worst")


class CompareTab(LiveTab):
    def __init__(self, canvas: QgsMapCanvas, candidates: Candidates, session: Session) -> None:
        super().__init__(session)
        self._canvas, self._candidates = canvas, candidates
        # The answers that were last shown, by the fingerprint of what each was for.
        self._known: dict[str, Part] = {}
        self.table = QTreeWidget()
        self.table.setRootIsDecorated(False)
        self.table.setHeaderLabels([say(f"compare.{name}") for name in _COLUMNS])
        header = self.table.header()
        header.setStretchLastSection(False)
        header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        header.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.table.itemClicked.connect(self._on_click, Qt.ConnectionType.QueuedConnection)
        self.column.addWidget(self.table)
        self.column.addWidget(Text(say("compare.note")))

    def ask(self) -> None:
        earlier, self._known = self._known, {}
        for name, candidate in self._candidates.all.items():
            try:
                self._candidates.check(candidate)
            except Failure as failure:
                self._fail(name, str(failure))
                continue
            key = self._session.fingerprint(candidate, candidate.step)
            answer = self._session.answer if candidate is self._candidates.current else None
            if answer := answer or earlier.get(key):
                self._tell(candidate, key, answer)
                continue
            listener = Listener(partial(self._tell, candidate, key), partial(self._fail, name))
            self._session.ask(
                "trial", listener, candidate, slot=f"trial {name}", with_picture=False
            )

    def forget(self) -> None:
        names = list(self._candidates.all)
        if names != [self.table.topLevelItem(at).text(0) for at in self._rows()]:
            self.table.clear()
            self.table.addTopLevelItems([QTreeWidgetItem([name]) for name in names])
        for name, at in zip(names, self._rows()):
            self._fill(name, ["…", "", ""], None, "")
            self.table.topLevelItem(at).setSelected(
                self._candidates.all[name] is self._candidates.current
            )

    def _rows(self) -> range:
        return range(self.table.topLevelItemCount())

    def _tell(self, candidate: Candidate, key: str, answer: Part) -> None:
        self._known[key] = answer
        verdict, db, worst = answer["verdict"], answer["headroom_db"], answer["worst"]
        cells = [
            say(f"compare.{verdict}"),
            "–" if db is None else f"{'+' * (db > 0)}{number(db, 4)} dB",
            percent(worst["quotient"]) if worst else "–",
        ]
        place = [say("page.worst", place=worst["place"])] if worst else []
        asked = [question["text"] for question in answer["questions"]]
        tip = "\n".join([*asked, answer["headroom"], *place, *answer["doubts"]])
        self._fill(candidate.name, cells, DECLARED["colours"][verdict], tip)

    def _fail(self, name: str, text: str) -> None:
        self._fill(name, [say("compare.failed"), "", ""], None, text)

    def _fill(self, name: str, cells: list[str], colour: str | None, tip: str) -> None:
        item = self.table.topLevelItem(list(self._candidates.all).index(name))
        item.setIcon(1, swatch(colour or "#888888"))
        for column, text in enumerate([name, *cells]):
            item.setText(column, text)
            item.setToolTip(column, paragraphs([name, tip]))
        for column in (2, 3):
            item.setTextAlignment(
                column, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
            )

    def _on_click(self) -> None:
        item = self.table.currentItem()
        if item and (candidate := self._candidates.all.get(item.text(0))):
            self._candidates.choose(candidate.name)
            bring_into_sight(self._canvas, candidate.centre, candidate.crs)

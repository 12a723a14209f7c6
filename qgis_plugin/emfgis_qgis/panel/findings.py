"""A list of findings to zoom to."""

from __future__ import annotations

from qgis.core import QgsGeometry
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from ..declared import DECLARED
from ..words import number, paragraphs, percent, say
from .places import zoom_to
from .session import Listener, Part, Session
from .tab import LiveTab
from .widgets import swatch

_MOST_LISTED = 200
_SHAPE = Qt.ItemDataRole.UserRole


class FindingsTab(LiveTab):
    def __init__(self, canvas: QgsMapCanvas, session: Session) -> None:
        super().__init__(session)
        self._canvas = canvas
        self.tree = QTreeWidget()
        self.tree.setHeaderLabels([say("page.where"), say("panel.share"), "V/m"])
        self.tree.setIndentation(8)
        self.tree.setRootIsDecorated(False)
        header = self.tree.header()
        header.setStretchLastSection(False)
        header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        header.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.tree.itemClicked.connect(self._zoom)
        self.tree.itemActivated.connect(self._zoom)
        self.column.addWidget(self.tree)
        session.told.connect(self._on_part)

    def ask(self) -> None:
        def on_part(part: Part) -> None:
            self._list("page.places", part["places"])
            self._list("panel.facades", part["facades"])

        self._session.ask("findings", Listener(on_part, self._heading))

    def forget(self) -> None:
        self.tree.clear()

    def _on_part(self, part: Part) -> None:
        if part["kind"] == "zones":
            self._list("panel.zones", part["zones"])
            # Beside another verdict, a gap in the data may hide one.
            if self._session.answer and self._session.answer["verdict"] == "within":
                self._heading(say("panel.no_zones"))

    def _heading(self, text: str) -> QTreeWidgetItem:
        heading = QTreeWidgetItem(self.tree, [text])
        font = heading.font(0)
        font.setBold(True)
        heading.setFont(0, font)
        heading.setToolTip(0, paragraphs([text]))
        heading.setFirstColumnSpanned(True)
        return heading

    def _list(self, key: str, findings: list[Part]) -> None:
        if not findings:
            return
        count = say("panel.first", shown=_MOST_LISTED, count=len(findings))
        group = self._heading(say(key) + f" ({count})" * (len(findings) > _MOST_LISTED))
        group.addChildren([_item(finding) for finding in findings[:_MOST_LISTED]])
        group.setExpanded(True)

    def _zoom(self, item: QTreeWidgetItem) -> None:
        if shape := item.data(0, _SHAPE):
            zoom_to(self._canvas, QgsGeometry.fromWkt(shape), self._session.crs)


def _item(finding: Part) -> QTreeWidgetItem:
    status, name = finding.get("status"), say(f"panel.{finding['kind']}", name=finding["name"])
    if finding["kind"] == "facade" and finding["height_m"] is not None:
        name = say("panel.up", place=name, height=round(finding["height_m"]))
    if status not in (None, "exceeded"):
        name = f"{say('panel.uncertain')} · {name}"
    item = QTreeWidgetItem([name, percent(finding["quotient"]), number(finding["e_v_m"])])
    item.setToolTip(0, paragraphs([name]))
    item.setData(0, _SHAPE, finding["shape"])
    for column in (1, 2):
        item.setTextAlignment(column, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
    if status:
        item.setIcon(
            0, swatch(DECLARED["colours"].get(status, DECLARED["colours"]["inconclusive"]))
        )
    return item

"""Changes that would make the candidate within, and the best spots. A click applies one."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from qgis.core import QgsCoordinateReferenceSystem, QgsPointXY
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtGui import QHideEvent
from qgis.PyQt.QtWidgets import QHBoxLayout, QLabel

from ..candidates.candidate import Antenna
from ..candidates.store import Candidates
from ..words import say
from .places import bring_into_sight
from .session import Listener, Part, Session
from .siting_map import SitingMap
from .tab import LiveTab
from .widgets import Page, button, escaped, faint, spin, transform


class AdviceTab(LiveTab):
    def __init__(
        self, canvas: QgsMapCanvas, candidates: Candidates, session: Session, siting: SitingMap
    ) -> None:
        super().__init__(session)
        self._canvas, self._candidates, self._siting = canvas, candidates, siting
        self._found: list[Part] = []
        self._is_asking = False
        self.page = Page()
        self.map_button = button(say("advice.siting_map"), self._on_map_button)
        self.radius_box = spin(5, 500, 40, 5)
        self.radius_box.setDecimals(0)
        self.radius_box.setSuffix(" m")
        row = QHBoxLayout()
        row.addWidget(self.map_button, 1)
        row.addWidget(QLabel(say("advice.radius")))
        row.addWidget(self.radius_box)
        self.column.addWidget(self.page)
        self.column.addLayout(row)
        siting.changed.connect(self._show)
        session.told.connect(self._show)
        self._show()

    def ask(self) -> None:
        def add(part: Part) -> None:
            self._found.append(part)
            self._show()

        def end(text: str = "") -> None:
            self._is_asking = False
            self._found += [{"text": text, "antennas": None}] * bool(text)
            self._show()

        if self._candidates.current:
            self._is_asking = True
            self._session.ask("advice", Listener(add, end, end))
            self._show()

    def forget(self) -> None:
        self._found, self._is_asking = [], False
        self._show()

    def hideEvent(self, event: QHideEvent) -> None:
        """What another tab asks need not wait for this."""
        if self._session.withdraw("advice"):
            self._on_outdated()

    def _show(self) -> None:
        page, siting = self.page, self._siting
        is_ready = bool(self._session.answer and self._candidates.current)
        self.map_button.setEnabled(is_ready)
        self.map_button.setText(
            say("advice.siting_map")
            if siting.done is None
            else say("advice.stop", percent=round(100 * siting.done))
        )
        page.begin()
        if not self._candidates.current:
            page.tell(faint(say("panel.needs_candidate")))
            return
        helping = [one for one in self._found if one["antennas"]]
        page.tell(
            escaped(siting.error),
            *self._spots(siting.shown if is_ready else None),
            f"<b>{say('run.enough')}</b>" * bool(helping),
            *(
                f"<b>{page.link(say('advice.apply'), partial(self._apply, one['antennas']))}</b> "
                + escaped(one["text"])
                for one in helping
            ),
            *(
                faint(escaped(text)) if helping else escaped(text)
                for text in dict.fromkeys(one["text"] for one in self._found if not one["antennas"])
            ),
            faint(say("advice.trying")) * self._is_asking,
        )

    def _spots(self, shown: Part | None) -> list[str]:
        if not shown:
            return []
        crs = QgsCoordinateReferenceSystem(shown["crs"])
        return [
            f"<b>{say('siting_map.key_spot')}</b>",
            *(
                f"<b>{self.page.link(say('advice.go'), partial(self._go, spot, crs))}</b> "
                + escaped(spot["text"])
                for spot in shown["spots"]
            ),
            f"<small>{escaped(' '.join(shown['notes']))}</small>",
        ]

    def _on_map_button(self) -> None:
        if self._siting.done is None:
            self._siting.make(self.radius_box.value())
        else:
            self._session.retry()

    def _apply(self, told: list[Part]) -> None:
        if candidate := self._candidates.current:
            # What the engine does not tell of, such as a field of the user's own, stays.
            antennas = tuple(
                Antenna.of(new["x"], new["y"], old.values | _changed(old, new["values"]))
                for old, new in zip(candidate.antennas, told)
            )
            self._candidates.mark()
            placed = self._candidates.placed(antennas, self._session.crs)
            self._candidates.change(replace(candidate, antennas=placed, step=None))

    def _go(self, spot: Part, crs: QgsCoordinateReferenceSystem) -> None:
        if candidate := self._candidates.current:
            point = transform(crs, candidate.crs).transform(QgsPointXY(spot["x"], spot["y"]))
            self._candidates.mark()
            self._candidates.change(candidate.moved_to(point))
            bring_into_sight(self._canvas, point, candidate.crs)


def _changed(old: Antenna, told: Part) -> Part:
    """An antenna that has its gain from its pattern file goes on having it from there."""
    derived = () if "eirp_w" in old.values else ("eirp_w", "gain_dbi")
    keeps_power = told["power_w"] is not None
    return {name: value for name, value in told.items() if not (keeps_power and name in derived)}

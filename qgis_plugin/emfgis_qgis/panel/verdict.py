"""The verdict, with all that must be read beside it. Only one that holds has a colour."""

from __future__ import annotations

from functools import partial

from qgis.core import QgsGeometry, QgsPointXY
from qgis.gui import QgsMapCanvas, QgsMessageViewer
from qgis.PyQt.QtCore import pyqtSignal

from ..candidates.store import Candidates
from ..declared import DECLARED
from ..engine.process import Failure
from ..words import number, percent, say
from .answers import Answers
from .places import zoom_to
from .session import Part, Session
from .widgets import Page, escaped, faint

_GREY = "#888888"


class VerdictBox(Page):
    # With the name of a planned site that the user wants to move.
    wants_candidate = pyqtSignal(str)

    def __init__(
        self, canvas: QgsMapCanvas, candidates: Candidates, session: Session, answers: Answers
    ) -> None:
        super().__init__()
        self._canvas, self._candidates, self._session = canvas, candidates, session
        self._answers = answers
        self.setAccessibleName(say("panel.verdict"))
        # The verdict that is shown as holding.
        self.verdict: str | None = None
        self._last: Part | None = None
        self._colour = ""
        session.outdated.connect(self._on_outdated)
        session.waiting.connect(self._wait)
        session.glimpsed.connect(self._on_glimpse)
        session.told.connect(self._on_part)
        session.failed.connect(self._on_failure)
        self._on_failure(None)

    def _on_outdated(self, is_slight: bool) -> None:
        self._last = self._last if is_slight else None
        self._wait()

    def _on_glimpse(self, part: Part) -> None:
        self._last = part
        self._wait()

    def _wait(self, text: str = "") -> None:
        """In a drag the last figures stay to go by, in grey and worded as past."""
        self.begin()
        before = ""
        if last := self._last:
            words = [say(f"panel.was_{last['verdict']}"), last["headroom"]]
            before = faint(escaped(" ".join(words)))
        self._show(None, f"<b>{say('panel.checking')}</b>", escaped(text), before)

    def _on_failure(self, failure: Failure | None) -> None:
        self.begin()
        self._last = None
        if failure is None:
            self._show(None, f"<b>{say('panel.no_verdict')}</b>", escaped(say("panel.no_antennas")))
            return
        again = self.link(say("panel.try_again"), self._session.reload)
        self._show(None, f"<b>{say('panel.no_verdict')}</b> {again}", escaped(str(failure)))

    def _on_part(self, part: Part) -> None:
        if part["kind"] == "verdict":
            self._last = part
            self._tell(part, {})
        elif part["kind"] == "questions" and self._last:
            self._last = self._last | {"questions": part["questions"]}
            self._tell(self._last, {})
        elif part["kind"] == "notes" and self._last:
            self._tell(self._last, part)

    def _tell(self, answer: Part, notes: Part) -> None:
        self.begin()
        verdict, candidate = answer["verdict"], self._candidates.current
        doubts = dict.fromkeys([*answer["doubts"], *notes.get("doubts", [])])
        scope = [*self._session.variant(candidate).job.parts(), *(notes or answer)["scope"]]
        # It may have been entered for another roof than the one that the candidate is on now.
        if loss_db := self._session.variant(candidate).scenario.get("roof_loss"):
            scope.insert(0, say("panel.roof_loss_taken", loss=number(loss_db)))
        if others := len(self._candidates.all) - bool(candidate):
            scope.insert(0, say("panel.others_left_out" if candidate else "panel.all_left_out"))
        caution = DECLARED["colours"]["inconclusive"]
        headline, headroom = f"<b>{say(f'terminal.{verdict}')}</b>", escaped(answer["headroom"])
        asked = [self._question(question) for question in answer["questions"]]
        self._show(
            verdict,
            *([headline, *asked, headroom] if asked else [f"{headline} {headroom}"]),
            f"{self._worst(answer)} {escaped(answer['worst_possible'])}".strip(),
            *(f'<b style="color: {caution}">!</b> {escaped(text)}' for text in doubts),
            *(
                self._planned(name)
                for name in ([] if candidate or others else answer["planned"][:1])
            ),
            f"<small>{escaped(' '.join(scope))} {self._notes(notes)}</small>",
        )

    def _question(self, question: Part) -> str:
        answers = [
            self.link(label, action) if action else escaped(label)
            for label, action in self._answers.to(question)
        ]
        mark = f'<b style="color: {DECLARED["colours"]["inconclusive"]}">?</b>'
        return f"{mark} {escaped(question['text'])}{'<br>' * bool(answers)}{' · '.join(answers)}"

    def _worst(self, answer: Part) -> str:
        if not (worst := answer["worst"]):
            return ""
        point = QgsGeometry.fromPointXY(QgsPointXY(worst["x"], worst["y"]))
        place = self.link(worst["place"], partial(zoom_to, self._canvas, point, self._session.crs))
        values = {"percent": percent(worst["quotient"]), "e": number(worst["e_v_m"])}
        source = escaped(worst["sources"][0]["site_id"]) if worst["sources"] else "–"
        is_open = worst["quotient"] > 1 and answer["verdict"] != "exceeded"
        return say(
            "panel.at_worst" if is_open else "panel.worst", place=place, source=source, **values
        )

    def _planned(self, name: str) -> str:
        return self.link(
            say("panel.try_planned", name=name), partial(self.wants_candidate.emit, name)
        )

    def _notes(self, notes: Part) -> str:
        if not notes:
            return ""
        count = len(notes["warnings"])
        label = say("panel.warnings", count=count) if count else say("panel.assumptions")
        return self.link(label, partial(self._open_notes, notes))

    def _open_notes(self, notes: Part) -> None:
        warnings = [say("terminal.warning", text=text) for text in notes["warnings"]]
        viewer = QgsMessageViewer(self)
        viewer.setTitle("emfgis")
        viewer.setMessageAsPlainText(
            "\n\n".join([*warnings, say("terminal.assumed"), *notes["assumptions"]])
        )
        viewer.open()

    def _show(self, verdict: str | None, *lines: str) -> None:
        self.verdict = verdict
        colour = DECLARED["colours"][verdict] if verdict else _GREY
        if colour != self._colour:
            self._colour = colour
            look = f"border: none; border-left: 6px solid {colour}; background: #26{colour[1:]}"
            self.setStyleSheet(f"QTextBrowser {{ {look} }}")
        self.tell(*lines)

"""The options that the panel offers. They are kept in the project."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QObject, pyqtSignal
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QFormLayout, QLineEdit

from ..declared import DECLARED
from ..words import say
from .roof_loss import NO_ROOF_LOSS, RoofLoss
from .widgets import narrow


def touch_project() -> None:
    """So that QGIS asks to save it. The choices themselves are written when it is saved."""
    QgsProject.instance().setDirty(True)


class Options(QObject):
    # What the verdict depends on, and what only the report and the web map do.
    changed = pyqtSignal()
    publication_changed = pyqtSignal()

    def __init__(self, form: QFormLayout) -> None:
        super().__init__(form)
        self.limits = narrow(QComboBox())
        for name, title in DECLARED["rule_sets"].items():
            self.limits.addItem(title, name)
        self.roof_loss = RoofLoss()
        self.point_sources = QCheckBox(say("panel.point_sources"))
        self.title, self.contact = QLineEdit(), QLineEdit()
        self.hide_antennas = QCheckBox(say("panel.hide_antennas"))
        form.addRow(say("options.limits"), self.limits)
        form.addRow(say("panel.roof_loss"), self.roof_loss)
        form.addRow(self.point_sources)
        form.addRow(say("panel.title"), self.title)
        form.addRow(say("panel.contact"), self.contact)
        form.addRow(self.hide_antennas)
        for name in ("roof_loss", "point_sources", "title", "contact", "hide_antennas"):
            getattr(self, name).setToolTip(say(f"options.{name}"))
        for by_anyone, by_user, then in (
            (self.limits.currentIndexChanged, self.limits.activated, self.changed),
            (self.roof_loss.db.valueChanged, self.roof_loss.edited, self.changed),
            (self.point_sources.toggled, self.point_sources.clicked, self.changed),
            (self.title.textChanged, self.title.textEdited, self.publication_changed),
            (self.contact.textChanged, self.contact.textEdited, self.publication_changed),
            (self.hide_antennas.toggled, self.hide_antennas.clicked, self.publication_changed),
        ):
            by_anyone.connect(then)
            by_user.connect(touch_project)

    def of_verdict(self) -> dict[str, Any]:
        loss = self.roof_loss.db.value()
        return {
            "limits": self.limits.currentData(),
            "point_sources": self.point_sources.isChecked(),
            **({"roof_loss": loss} if loss >= 0 else {}),
        }

    def of_publication(self) -> dict[str, Any]:
        texts = {"title": self.title.text().strip(), "contact": self.contact.text().strip()}
        given = {name: text for name, text in texts.items() if text}
        return given | {"hide_antennas": self.hide_antennas.isChecked()}

    def set(self, options: dict[str, Any]) -> None:
        """Those that are not given get their defaults."""
        known = self.limits.findData(options.get("limits"))
        default = self.limits.findData(DECLARED["options"]["limits"]["default"])
        self.limits.setCurrentIndex(known if known >= 0 else default)
        self.roof_loss.enter(options.get("roof_loss", NO_ROOF_LOSS), options.get("material", ""))
        for name in ("point_sources", "hide_antennas"):
            getattr(self, name).setChecked(options.get(name, False))
        for name in ("title", "contact"):
            getattr(self, name).setText(options.get(name, ""))

    def remember(self) -> None:
        project = QgsProject.instance()
        project.writeEntry("emfgis", "limits", self.limits.currentData())
        project.writeEntryDouble("emfgis", "roof_loss", self.roof_loss.db.value())
        project.writeEntry("emfgis", "material", self.roof_loss.material.currentData())
        for name in ("point_sources", "hide_antennas"):
            project.writeEntryBool("emfgis", name, getattr(self, name).isChecked())
        for name in ("title", "contact"):
            project.writeEntry("emfgis", name, getattr(self, name).text())

    def recall(self) -> None:
        project = QgsProject.instance()
        texts = ("limits", "material", "title", "contact")
        flags = ("point_sources", "hide_antennas")
        self.set(
            {name: project.readEntry("emfgis", name)[0] for name in texts}
            | {name: project.readBoolEntry("emfgis", name)[0] for name in flags}
            | {"roof_loss": project.readDoubleEntry("emfgis", "roof_loss", NO_ROOF_LOSS)[0]}
        )

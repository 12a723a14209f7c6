"""The field at one point."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.gui import QgsMapCanvas, QgsVertexMarker
from qgis.PyQt.QtWidgets import QCheckBox, QFormLayout, QWidget

from ..declared import DECLARED
from ..engine.process import Failure
from ..job import Job
from ..words import number, percent, quotient, say
from .pointer import Pointer
from .runner import Runner
from .widgets import Text, spin

_MOST_SOURCES = 4


class ProbeTab(QWidget):
    def __init__(self, canvas: QgsMapCanvas, job: Callable[[], Job]) -> None:
        super().__init__()
        self._job = job
        height = DECLARED["options"]["height"]
        self.pointer = Pointer(canvas, say("panel.probe_point"), QgsVertexMarker.IconType.ICON_X)
        self.height_box = spin(height["minimum"], height["maximum"], height["default"], 0.5)
        self.height_box.setKeyboardTracking(False)
        self.at_facade = QCheckBox(say("panel.at_facade"))
        self.runner, self.reading = Runner(), Text()
        form = QFormLayout(self)
        form.addRow(self.pointer.button)
        form.addRow(say("columns.height_m"), self.height_box)
        for widget in (self.at_facade, self.runner, self.reading):
            form.addRow(widget)
        for signal in (self.pointer.pointed, self.height_box.valueChanged, self.at_facade.toggled):
            signal.connect(self._read)

    def clear(self) -> None:
        self.pointer.move_to(None)

    def shut(self) -> None:
        self.runner.shut()
        self.pointer.shut()

    def _read(self) -> None:
        self.runner.cancel()
        self.reading.tell("")
        if (at := self.pointer.at) is None:
            return
        try:
            job = self._job()
        except Failure as failure:
            self.runner.error.tell(str(failure))
            return
        job.layers = {
            role: layer
            for role, layer in job.layers.items()
            if role not in ("places", "public", "restricted")
        }
        job.options["height"] = self.height_box.value()
        if self.at_facade.isChecked():
            job.options["reflection"] = 1
        self.runner.start(
            lambda watcher: job.probe(at, watcher),
            lambda point: self.reading.tell("\n".join([*_lines(point), *job.parts()])),
        )


def _lines(point: dict[str, Any]) -> list[str]:
    sources = (
        f"{source['site_id']} {number(100 * source['share'], 2)}\u00a0%"
        for source in point["sources"][:_MOST_SOURCES]
    )
    return [
        say("panel.probe_e", e=number(point["e_v_m"])),
        say("panel.probe_s", s=number(point["s_w_m2"])),
        say(
            "panel.probe_power" if point["goes_with_power"] else "panel.probe_field",
            quotient=quotient(point["quotient"]),
            percent=percent(point["quotient"]),
            governing=point["governing"],
        ),
        say("panel.probe_sources", sources=", ".join(sources)),
        *([say("page.near_field")] if point["near_field"] else []),
        *point["doubts"],
    ]

"""What QGIS loads and unloads."""

from __future__ import annotations

from qgis.core import QgsApplication
from qgis.gui import QgisInterface
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QIcon

from .algorithms import Provider
from .declared import ICON
from .display import Display
from .panel import Panel

# Of the panel when it is first shown, in pixels.
_WIDTH = 410


class Plugin:
    def __init__(self, iface: QgisInterface) -> None:
        self.iface = iface
        self.provider: Provider | None = None
        self.panel: Panel | None = None

    def initProcessing(self) -> None:
        """All that qgis_process calls."""
        if self.provider is None:
            self.provider = Provider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()
        self.display = Display(self.iface)
        if self.provider:
            self.provider.finished.connect(self.display.show)
            self.provider.replacing.connect(self.display.remove)
        self.panel = Panel(self.iface, self.display)
        if not self.iface.mainWindow().restoreDockWidget(self.panel):
            self.iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.panel)
            self.iface.mainWindow().resizeDocks([self.panel], [_WIDTH], Qt.Orientation.Horizontal)
        action = self.panel.toggleViewAction()
        action.setIcon(QIcon(ICON))
        self.iface.addToolBarIcon(action)
        self.iface.pluginMenu().addAction(action)

    def unload(self) -> None:
        if self.provider:
            self.provider.shift.is_over = True
            QgsApplication.processingRegistry().removeProvider(self.provider)
        if self.panel:
            self.panel.shut()
            self.display.clear_message()
            self.iface.removeToolBarIcon(self.panel.toggleViewAction())
            self.iface.pluginMenu().removeAction(self.panel.toggleViewAction())
            self.iface.removeDockWidget(self.panel)
            sip.delete(self.panel)
            sip.delete(self.display)
        self.provider = self.panel = None

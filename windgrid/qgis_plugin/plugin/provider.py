"""Put the algorithms in the Processing Toolbox and in the Plugins menu, and offer the set-up."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import processing
from qgis.core import Qgis, QgsApplication, QgsProcessingProvider, QgsProject
from qgis.gui import QgisInterface, QgsMessageBarItem
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QAction, QPushButton

from . import last_run, settings
from .algorithm import ALGORITHMS, ICON
from .setup_dialog import SetUpDialog

_MENU = "&windgrid"


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "windgrid"

    def name(self) -> str:
        return "windgrid"

    def svgIconPath(self) -> str:
        return ICON

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def load(self) -> bool:
        settings.register(self.icon())
        self.refreshAlgorithms()
        return True

    def unload(self) -> None:
        settings.unregister()

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())


class Plugin:
    def __init__(self, iface: QgisInterface) -> None:
        """Create the provider. In qgis_process, `iface` is None and nothing calls `initGui`."""
        self.provider = Provider()
        self._iface = iface
        self._actions: list[QAction] = []
        self._offer: QgsMessageBarItem | None = None
        self._dialog: SetUpDialog | None = None

    def initProcessing(self) -> None:
        registry = QgsApplication.processingRegistry()
        if registry.providerById(self.provider.id()) is None:
            registry.addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()
        for algorithm in ALGORITHMS:
            id = f"windgrid:{algorithm().name()}"
            self._add_to_menu(algorithm().displayName(), partial(self._open, id))
        self._add_to_menu("Set up windgrid", self._set_up)
        QgsProject.instance().cleared.connect(last_run.forget)
        if settings.windgrid_command() is None:
            self._offer_set_up()

    def unload(self) -> None:
        self._withdraw_offer()
        if self._dialog is not None:
            self._dialog.stop()
        if self._actions:
            QgsProject.instance().cleared.disconnect(last_run.forget)
        while self._actions:
            self._iface.removePluginMenu(_MENU, self._actions.pop())
        QgsApplication.processingRegistry().removeProvider("windgrid")

    def _add_to_menu(self, text: str, act: Callable[[], object]) -> None:
        action = QAction(QIcon(ICON), f"{text}…")
        action.setMenuRole(QAction.MenuRole.NoRole)  # macOS moves entries that look like settings
        action.triggered.connect(lambda: act())
        self._iface.addPluginToMenu(_MENU, action)
        self._actions.append(action)

    def _open(self, algorithm_id: str) -> None:
        if settings.windgrid_command() or self._set_up():
            algorithm = QgsApplication.processingRegistry().algorithmById(algorithm_id)
            processing.execAlgorithmDialog(algorithm_id, last_run.recall(algorithm))

    def _set_up(self) -> bool:
        self._dialog = dialog = SetUpDialog(self._iface.mainWindow())
        succeeded = bool(dialog.exec())
        self._dialog = None
        dialog.deleteLater()
        if succeeded:
            self._withdraw_offer()
        return succeeded

    def _offer_set_up(self) -> None:
        bar = self._iface.messageBar()
        self._offer = bar.createMessage("windgrid", "One more step is needed before its first use.")
        button = QPushButton("Set up…")
        # Queued, because the set-up ends by deleting this button.
        button.clicked.connect(lambda: QTimer.singleShot(0, self._set_up))
        self._offer.layout().addWidget(button)
        bar.pushWidget(self._offer, Qgis.MessageLevel.Info, 0)

    def _withdraw_offer(self) -> None:
        if self._offer is not None and self._offer in self._iface.messageBar().items():
            self._iface.messageBar().popWidget(self._offer)
        self._offer = None

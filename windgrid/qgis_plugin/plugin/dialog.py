"""QGIS's dialog for an algorithm, with the parameters in groups that fold away."""

from __future__ import annotations

from processing.gui.AlgorithmDialog import AlgorithmDialog
from qgis.core import QgsProcessingAlgorithm
from qgis.gui import QgsCollapsibleGroupBoxBasic
from qgis.PyQt.QtWidgets import QVBoxLayout, QWidget

from .layer_table import LayerTable
from .parameters import GROUP, PRICED
from .sources import is_set


class GroupedDialog(AlgorithmDialog):
    def __init__(self, algorithm: QgsProcessingAlgorithm, parent: QWidget | None) -> None:
        super().__init__(algorithm, parent=parent)
        panel = self.mainWidget()
        self._groups: dict[str, QgsCollapsibleGroupBoxBasic] = {}
        self._tables: dict[str, LayerTable] = {}
        for definition in algorithm.parameterDefinitions():
            title, name = definition.metadata().get(GROUP), definition.name()
            if title is None:
                continue
            wrapper = panel.wrappers[name]
            widget = wrapper.wrappedWidget()
            if definition.type() == "matrix":
                widget.hide()  # it still holds the value, but has no list of layers to choose from
                widget = LayerTable(wrapper, panel.processing_context, with_fields=name in PRICED)
                self._tables[name] = widget
            for part in (wrapper.wrappedLabel(), widget):
                if part is not None:
                    self._group(title).layout().addWidget(part)
        for group in self._groups.values():
            group.setCollapsed(True)
        emptied = panel.findChild(QWidget, "grpAdvanced")
        if emptied is not None:
            emptied.hide()

    def setParameters(self, values: dict[str, object]) -> None:
        """Fill in the values, and unfold each group that gets one, so that no rule is hidden."""
        super().setParameters(values)
        for table in self._tables.values():
            table.reload()
        for definition in self.algorithm().parameterDefinitions():
            value, title = values.get(definition.name()), definition.metadata().get(GROUP)
            is_changed = is_set(value) and value != definition.defaultValue()
            if title and is_changed and not definition.isDestination():
                self._groups[title].setCollapsed(False)

    def _group(self, title: str) -> QgsCollapsibleGroupBoxBasic:
        if title not in self._groups:
            group = self._groups[title] = QgsCollapsibleGroupBoxBasic(title)
            QVBoxLayout(group)
            self.mainWidget().addOutputWidget(group, 0)  # the last place above the spacer
        return self._groups[title]

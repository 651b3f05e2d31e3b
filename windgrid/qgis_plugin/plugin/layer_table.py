"""The widget in which the user lists layers, each with a buffer, a price or a field of prices."""

from __future__ import annotations

from qgis.core import (
    QgsApplication,
    QgsMapLayer,
    QgsMapLayerProxyModel,
    QgsProcessingContext,
    QgsProject,
)
from qgis.gui import QgsAbstractProcessingParameterWidgetWrapper, QgsMapLayerComboBox
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QHBoxLayout,
    QPushButton,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from .sources import is_set, table_rows


class LayerTable(QWidget):
    """Edits the value of a matrix parameter, which stays in QGIS's own hidden widget."""

    def __init__(
        self,
        wrapper: QgsAbstractProcessingParameterWidgetWrapper,
        context: QgsProcessingContext,
        with_fields: bool,
    ) -> None:
        super().__init__()
        self._wrapper, self._context, self._with_fields = wrapper, context, with_fields
        self._rows: list[_LayerRow] = []
        self.setObjectName(wrapper.parameterDefinition().name())
        self.setToolTip(wrapper.parameterDefinition().toolTip())
        add = QPushButton(QgsApplication.getThemeIcon("/symbologyAdd.svg"), "Add a layer")
        add.setAutoDefault(False)
        add.clicked.connect(lambda: self._add_row(None, ""))
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(add, 0, Qt.AlignmentFlag.AlignLeft)

    def reload(self) -> None:
        """Show the parameter's value."""
        rows = table_rows(self._wrapper.parameterValue())
        while self._rows:
            self._remove_row(self._rows[-1])
        for layer, value in rows:
            self._add_row(layer, value)
        self._store()

    def _add_row(self, layer: object, value: str) -> None:
        heading = self._wrapper.parameterDefinition().headers()[1]
        row = _LayerRow(layer, value, heading, self._with_fields)
        row.changed.connect(self._store)
        row.dismissed.connect(lambda: self._remove_row(row))
        self.layout().insertWidget(len(self._rows), row)
        self._rows.append(row)

    def _remove_row(self, row: _LayerRow) -> None:
        self._rows.remove(row)
        self.layout().removeWidget(row)
        row.deleteLater()
        self._store()

    def _store(self) -> None:
        cells = [cell for row in self._rows for cell in row.cells()]
        self._wrapper.setParameterValue(cells or None, self._context)


class _LayerRow(QWidget):
    changed = pyqtSignal()
    dismissed = pyqtSignal()

    def __init__(self, layer: object, value: str, heading: str, with_fields: bool) -> None:
        super().__init__()
        self._with_fields = with_fields
        self._layers = QgsMapLayerComboBox()
        self._layers.setFilters(QgsMapLayerProxyModel.Filter.HasGeometry)
        self._layers.setAllowEmptyLayer(True)
        self._choose(layer)
        self._value = QComboBox()
        self._value.setEditable(True)
        self._value.lineEdit().setPlaceholderText(heading)
        self._value.setEditText(value)
        self._offer_fields()
        remove = QToolButton()
        remove.setIcon(QgsApplication.getThemeIcon("/symbologyRemove.svg"))
        remove.setToolTip("Take this layer off the list")

        self._layers.currentIndexChanged.connect(self._offer_fields)
        self._layers.currentIndexChanged.connect(self.changed)
        self._value.editTextChanged.connect(self.changed)
        remove.clicked.connect(self.dismissed)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for widget, stretch in ((self._layers, 1), (self._value, 1), (remove, 0)):
            layout.addWidget(widget, stretch)

    def cells(self) -> list[str]:
        layer = self._layers.currentLayer()
        chosen = self._layers.currentText() if layer is None else layer.id()
        return [chosen, self._value.currentText()]

    def _choose(self, given: object) -> None:
        project = QgsProject.instance()
        layer = given if isinstance(given, QgsMapLayer) else project.mapLayer(str(given))
        self._layers.setLayer(layer)
        if layer is None and is_set(given):  # a path or a name, from a script or the history
            self._layers.setAdditionalItems([str(given)])
            self._layers.setCurrentIndex(self._layers.count() - 1)

    def _offer_fields(self) -> None:
        layer, typed = self._layers.currentLayer(), self._value.currentText()
        self._value.clear()
        if layer is not None and self._with_fields:
            self._value.addItems([field.name() for field in layer.fields() if field.isNumeric()])
        self._value.setCurrentIndex(-1)
        self._value.setEditText(typed)

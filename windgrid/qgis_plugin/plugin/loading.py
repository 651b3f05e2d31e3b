"""Style the output layers as QGIS loads them, and put them in order in the Layers panel."""

from __future__ import annotations

from qgis.core import (
    QgsLayerTree,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsVectorLayer,
)
from qgis.PyQt import sip
from qgis.PyQt.QtXml import QDomDocument

_BOTTOM_TO_TOP = (
    *("ZONES", "ROWS", "TRENCHES", "REMOVED", "EXPORT_CABLES", "LINKS", "CABLES"),
    *("OTHER_PLACES", "TURBINES", "CABLE_CROSSINGS", "FAULTS"),
)
_QGIS_SORTS_LAYERS = hasattr(QgsProcessingContext.LayerDetails, "layerSortKey")  # from 3.32


class LayerStack:
    """The layers of one run."""

    def __init__(self, context: QgsProcessingContext) -> None:
        self._context = context
        self._loaded: dict[int, str] = {}  # the id of the layer at each height

    def add(self, name: str, destination: str, qml: str, hide: bool) -> None:
        """Prepare the output `name` for loading, or with `hide` keep it off the map."""
        if not self._context.willLoadLayerOnCompletion(destination):
            return
        if hide:
            to_load = self._context.layersToLoadOnCompletion()
            del to_load[destination]
            self._context.setLayersToLoadOnCompletion(to_load)
            return
        height = _BOTTOM_TO_TOP.index(name)
        styler = _Styler(qml, height, self._loaded)
        _stylers[:] = [styler, *(other for other in _stylers if not sip.isdeleted(other))]
        details = self._context.layerToLoadOnCompletionDetails(destination)
        details.setPostProcessor(styler)
        details.layerSortKey = height

    def rename(self, destination: str, usual: str, name: str) -> None:
        """Load a layer under `name`, unless the user chose another than the `usual` one."""
        if self._context.willLoadLayerOnCompletion(destination):
            details = self._context.layerToLoadOnCompletionDetails(destination)
            if details.name == usual:
                details.name = name


class _Styler(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, qml: str, height: int, loaded: dict[int, str]) -> None:
        super().__init__()
        self._qml, self._height, self._loaded = qml, height, loaded

    def postProcessLayer(
        self, layer: QgsVectorLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        style = QDomDocument()
        style.setContent(self._qml)
        layer.importNamedStyle(style)
        layer.triggerRepaint()
        self._loaded[self._height] = layer.id()
        if not _QGIS_SORTS_LAYERS and context.project() is not None:
            top_first = [self._loaded[height] for height in sorted(self._loaded, reverse=True)]
            _arrange(context.project().layerTreeRoot(), top_first)


# QGIS holds only a styler's C++ half, and calls it after the algorithm is gone.
_stylers: list[_Styler] = []


def _arrange(root: QgsLayerTree, layer_ids: list[str]) -> None:
    """Put these layers in this order at the top of their group, above those of earlier runs."""
    nodes = [root.findLayer(id) for id in layer_ids]
    if len(nodes) < 2 or None in nodes or any(n.parent() != nodes[0].parent() for n in nodes):
        return
    group = nodes[0].parent()
    # Copies first, because QGIS deletes a layer when its last entry in the panel goes.
    group.insertChildNodes(0, [node.clone() for node in nodes])
    for node in nodes:
        group.removeChildNode(node)

"""Write the output layers to wherever the user asked."""

from __future__ import annotations

import re
from pathlib import Path

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsDataSourceUri,
    QgsFeature,
    QgsFeatureSink,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProcessingUtils,
    QgsProviderRegistry,
    QgsVectorLayer,
)

from .outputs import OutputLayer
from .parameters import FILES
from .sources import chosen_layers

_SHAPEFILE_TEXT_BYTES = 254
# A memory layer, a database or one of GDAL's virtual file systems; not a drive letter.
_NO_FILE = re.compile(r"(?!ogr:)\w{2,}:|/vsi")


def refusal(
    algorithm: QgsProcessingAlgorithm, values: dict[str, object], context: QgsProcessingContext
) -> str | None:
    """Say, before the long solve, if an output cannot be written or would replace a layer."""
    used = [
        (algorithm.parameterDefinition(name).description(), *_input_place(layer, context))
        for name, layer, _ in chosen_layers(algorithm, values, context)
    ]
    for definition in algorithm.destinationParameterDefinitions():
        name = definition.name()
        file, table = _output_place(values.get(name), definition.defaultFileExtension(), context)
        if file is None:
            continue
        # The command picks a format by the ending.
        if name in FILES and not file.name.lower().endswith(FILES[name][1]):
            return f'The name of the "{definition.description()}" must end with {FILES[name][1]}.'
        if not file.parent.is_dir():
            return f'There is no folder {file.parent} for "{definition.description()}". Create it.'
        for label, other_file, other_table in used:
            other_table_of_file = table and other_table and table.lower() != other_table.lower()
            if file == other_file and not other_table_of_file:
                return (
                    f'"{definition.description()}" would overwrite "{label}" in {file}. '
                    "Choose another file, or another table with Save to GeoPackage."
                )
        used.append((definition.description(), file, table))
    return None


def address_of(value: object, context: QgsProcessingContext) -> object:
    """Unwrap the address of a layer from QGIS's forms for it. A skipped output has none."""
    value = getattr(value, "sink", value)
    if hasattr(value, "valueAsString"):
        return value.valueAsString(context.expressionContext())[0]
    return value


def write(
    output: OutputLayer,
    crs: QgsCoordinateReferenceSystem,
    algorithm: QgsProcessingAlgorithm,
    values: dict[str, object],
    name: str,
    context: QgsProcessingContext,
    feedback: QgsProcessingFeedback,
) -> str:
    """Fill the output called `name`, and close it: the next may go in the same GeoPackage."""
    sink, destination = algorithm.parameterAsSink(
        values, name, context, output.fields, output.wkb_type, crs
    )
    if sink is None:
        raise QgsProcessingException(algorithm.invalidSinkError(values, name))
    is_shapefile = destination.lower().endswith(".shp")
    too_long: set[int] = set()
    try:
        for geometry, cells in output.rows:
            feature = QgsFeature(output.fields)
            feature.setGeometry(geometry)
            feature.setAttributes(cells)
            if not sink.addFeature(feature, QgsFeatureSink.Flag.FastInsert):
                raise QgsProcessingException(f"Cannot write {destination}: {sink.lastError()}")
            if is_shapefile:
                too_long.update(place for place, cell in enumerate(cells) if _is_too_long(cell))
    finally:
        del sink
    temporary = context.temporaryLayerStore().mapLayer(destination)
    if temporary is not None:
        temporary.setCrs(crs)  # given no CRS, a memory layer claims WGS 84
    for place in sorted(too_long):
        feedback.pushWarning(
            f'Some values of "{output.fields[place].name()}" were cut short in {destination}, as a '
            f"shapefile holds {_SHAPEFILE_TEXT_BYTES} bytes of text. A GeoPackage keeps them whole."
        )
    return destination


def _is_too_long(cell: object) -> bool:
    return isinstance(cell, str) and len(cell.encode()) > _SHAPEFILE_TEXT_BYTES


def _input_place(value: object, context: QgsProcessingContext) -> tuple[Path | None, str | None]:
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        value = value.source
    value = address_of(value, context)
    layer = (
        QgsProcessingUtils.mapLayerFromString(value, context) if isinstance(value, str) else value
    )
    if not isinstance(layer, QgsVectorLayer):
        return None, None
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    if not parts.get("path"):
        return None, None
    # A file opened with no table named gives its first.
    tables = layer.dataProvider().subLayers() if not parts.get("layerName") else []
    first = tables[0].split(layer.dataProvider().sublayerSeparator())[1] if tables else None
    return Path(parts["path"]).resolve(), parts.get("layerName") or first


def _output_place(
    value: object, usual_extension: str, context: QgsProcessingContext
) -> tuple[Path | None, str | None]:
    value = address_of(value, context)
    if not isinstance(value, str) or value in ("", "TEMPORARY_OUTPUT") or _NO_FILE.match(value):
        return None, None
    if value.startswith("ogr:"):
        address = QgsDataSourceUri(value[len("ogr:") :])
        if address.database():
            return Path(address.database()).resolve(), address.table() or None
        value = value[len("ogr:") :]
    path = Path(value)
    if not path.suffix:
        path = Path(f"{value}.{usual_extension}")
    return path.resolve(), None

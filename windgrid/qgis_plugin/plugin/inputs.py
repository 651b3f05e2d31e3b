"""Copy QGIS layers into files that the command reads."""

from __future__ import annotations

import csv
from pathlib import Path

from qgis.core import (
    NULL,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsFeature,
    QgsFeatureRequest,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsVectorFileWriter,
    QgsWkbTypes,
)

from .fields import free_name, new_fields
from .messages import printable

# The attribute that leads from a point of the command's output back to its feature. The features
# of all layers are numbered in one sequence, since a substation may come from any of several.
INDEX_FIELD = "windgrid_feature"


class InputLayer:
    """A layer's features, after its selection and filter, transformed to `crs`."""

    def __init__(
        self,
        source: QgsProcessingFeatureSource,
        crs: QgsCoordinateReferenceSystem,
        context: QgsProcessingContext,
    ) -> None:
        self.name = source.sourceName()
        self.label = f'layer "{self.name}"'
        self.fields = source.fields()
        self.crs = crs
        self.wkb_type = source.wkbType()
        self.is_spatial = self.wkb_type != QgsWkbTypes.Type.NoGeometry
        self.features: list[QgsFeature] = []
        self._context = context
        self._columns = _plain_columns(self.fields)
        # With no CRS at either end, the transform changes nothing.
        transform = QgsCoordinateTransform(source.sourceCrs(), crs, context.transformContext())
        # The command repairs an invalid polygon, with a warning; QGIS would stop at it or drop it.
        unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
        # A selection comes in no fixed order, and turbines without names are numbered by theirs.
        for feature in sorted(
            source.getFeatures(QgsFeatureRequest(), unchecked), key=QgsFeature.id
        ):
            for geometry in self._parts(feature.geometry()):
                try:
                    geometry.transform(transform)
                except QgsCsException:
                    raise QgsProcessingException(
                        f"Feature {feature.id()} of {self.label} cannot be transformed to the "
                        "turbines' CRS. Check that the CRS of both layers is right."
                    ) from None
                part = QgsFeature(feature)
                part.setGeometry(geometry)
                self.features.append(part)

    def require_points(self) -> None:
        """Refuse other shapes, which the dialog does not offer, but a script may pass."""
        for feature in self.features:
            kind = QgsWkbTypes.flatType(feature.geometry().wkbType())
            if not self.is_spatial or (feature.hasGeometry() and kind != QgsWkbTypes.Type.Point):
                raise QgsProcessingException(
                    f"Feature {feature.id()} of {self.label} is not a point. "
                    "Make points with Vector > Geometry Tools > Centroids."
                )

    def write_table(self, path: Path) -> None:
        """Write the attributes alone, as CSV."""
        with path.open("w", encoding="utf-8-sig", newline="") as file:
            table = csv.writer(file)
            table.writerow(self.fields.names())
            for feature in self.features:
                table.writerow("" if cell == NULL else cell for cell in feature.attributes())

    def column(self, field: str) -> str:
        """Return the name that a field has in the GeoPackage."""
        place = self.fields.lookupField(field)  # as elsewhere in QGIS, by any case or by alias
        if place < 0 or self.fields[place].name() not in self._columns:
            raise QgsProcessingException(
                printable(
                    f'There is no text, number or date field "{field}" in {self.label}. '
                    f"It has: {', '.join(self._columns) or 'none'}."
                )
            )
        return self._columns[self.fields[place].name()]

    def write(self, path: Path, table: str, first_index: int) -> None:
        """Write a table of a GeoPackage."""
        fields = QgsFields()
        fields.append(new_fields({INDEX_FIELD: int})[0])
        for name, column in self._columns.items():
            fields.append(QgsField(column, self.fields.field(name).type()))

        options = QgsVectorFileWriter.SaveVectorOptions()
        options.driverName = "GPKG"
        options.layerName = table
        if path.exists():
            actions = QgsVectorFileWriter.ActionOnExistingFile
            options.actionOnExistingFile = actions.CreateOrOverwriteLayer
        options.fileEncoding = "UTF-8"
        options.layerOptions = [
            f"FID={free_name('windgrid_key', fields.names())}",  # a user's fid may repeat
            f"GEOMETRY_NAME={free_name('windgrid_shape', fields.names())}",
            "SPATIAL_INDEX=NO",
        ]
        writer = QgsVectorFileWriter.create(
            str(path),
            fields,
            QgsWkbTypes.Type.Unknown,
            self.crs,
            self._context.transformContext(),
            options,
        )
        try:
            for index, feature in enumerate(self.features, first_index):
                copy = QgsFeature(fields)
                copy.setGeometry(_flat(feature.geometry()))
                copy.setAttributes([index, *(feature[name] for name in self._columns)])
                if writer.hasError() or not writer.addFeature(copy):
                    raise QgsProcessingException(
                        f"Cannot copy {self.label} to a temporary file: {writer.errorMessage()}"
                    )
        finally:
            del writer  # closes the file

    @staticmethod
    def _parts(geometry: QgsGeometry) -> list[QgsGeometry]:
        """Split a multipoint, so that each turbine has a feature of its own."""
        if QgsWkbTypes.flatType(geometry.wkbType()) == QgsWkbTypes.Type.MultiPoint:
            return geometry.asGeometryCollection() or [QgsGeometry()]
        return [geometry]


def _plain_columns(fields: QgsFields) -> dict[str, str]:
    """Name a column for each field but lists and blobs, which the command has no use for."""
    plain_types = [field.type() for field in new_fields({"text": str, "flag": bool})]
    columns: dict[str, str] = {}
    for field in fields:
        if field.isNumeric() or field.isDateOrTime() or field.type() in plain_types:
            columns[field.name()] = free_name(field.name(), [INDEX_FIELD, *columns.values()])
    return columns


def _flat(geometry: QgsGeometry) -> QgsGeometry:
    """Segmentize curves, and drop heights and measures."""
    if geometry.isNull():
        return geometry
    shape = geometry.constGet().segmentize()
    shape.dropMValue()
    shape.dropZValue()
    return QgsGeometry(shape)

"""Any source, on disk or in memory, to features. A file's content tells its format."""

import os
import re
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

from pyproj import CRS

from windgrid.geometry.declared_crs import declared_crs
from windgrid.model.record import Json
from windgrid.read.features import Features, ReadRequest
from windgrid.read.formats.faults import checked_xml, json_documents
from windgrid.read.formats.files import SourceFile, file_and_layer, sidecars, unpack
from windgrid.read.formats.gis import gis_layers
from windgrid.read.formats.layer_choice import read_layers
from windgrid.read.formats.layers import Layer, request_for, table_layers
from windgrid.read.formats.locations import as_records, is_location
from windgrid.read.formats.memory import read_object
from windgrid.read.formats.osm import is_overpass, osm_xml_layers, overpass_layers, pbf_layers
from windgrid.read.formats.own_output import as_site
from windgrid.read.formats.own_workbook import own_sheets
from windgrid.read.formats.records import graphml_layers, record_layers
from windgrid.read.formats.text import (
    decode,
    is_binary,
    markup_text,
    split_lone_column,
    split_text,
    text_encoding,
)
from windgrid.read.formats.workbook import hidden_rows, read_sheets
from windgrid.read.roles import role_named
from windgrid.read.tables.table import Table
from windgrid.runtime import limits
from windgrid.runtime.errors import WindgridError
from windgrid.runtime.inputs import Source

# Some programs call tab-separated text .xls.
_TEXT = {".csv", ".tsv", ".txt", ".dat", ".xyz", ".xy", ".asc", ".prn", ".psv", ".tab", ".xls", ""}
_WORKBOOKS = {".xlsx", ".xlsm", ".xltx", ".xlsb", ".ods"}
_YAML = {".yaml", ".yml"}
_ARCHIVES = {".zip", ".kmz", ".shz"}
# What is opened in a folder or zip. A file of the second set may hold no positions at all.
_GIS = {".shp", ".gpkg", ".geojson", ".kml", ".gml", ".gdb", ".fgb", ".mif", ".dxf", ".gpx"}
_MAYBE_DATA = {".csv", ".tsv", ".txt", ".json", ".tab", ".sqlite", ".vrt", ".xls", ".osm", ".pbf"}
_MAYBE_DATA |= _WORKBOOKS | _YAML

_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_JSON = re.compile(rb"\{|\[\s*[\[{]")
_MARKUP = rb'^<[?!]|</|/>|xmlns|"\s*:|^\[\s*\['
_GIS_START = rb"(?i)<([?!]|[\w:]+(\s|>\s*<))|\x1e|SQLite format|!table"
_GEOJSON = re.compile(rb'"type"\s*:\s*"(feature|topology)|"geometryType"', re.IGNORECASE)
_TURBINES_KEY = re.compile(rb'"turbines"\s*:\s*[\[{]', re.IGNORECASE)
_GEOJSON_TYPE = re.compile("Feature|Topology|Geometry|(Multi)?(Point|LineString|Polygon)")


def load(source: Source, request: ReadRequest) -> Features:
    if isinstance(source, str | os.PathLike):
        features = _read_path(os.fspath(source), request)
    else:
        features = read_object(source, request)
    return as_site(features, request)


def _read_path(label: str, request: ReadRequest) -> Features:
    if re.match(r"\w{2,}:/|/vsi", label) and not Path(label).exists():
        raise WindgridError(f"{label}: windgrid reads local files only. Download it first.")
    try:
        path, layer = file_and_layer(label)
        if layer is not None:
            label, request = str(path), replace(request, layer=layer)
        with tempfile.TemporaryDirectory(prefix="windgrid-") as scratch:
            source = SourceFile(_main_file(path), label, Path(scratch))
            return read_layers(_layers(source, request), label, request)
    except OSError as error:
        raise WindgridError(f"{label}: cannot be read ({error.strerror or error}).") from error


def _main_file(path: Path) -> Path:
    """Take any part of a shapefile to mean the whole."""
    if path.suffix.lower() in (".dbf", ".shx", ".prj", ".cpg") and path.exists():
        name = f"{path.stem}.shp".lower()
        return next((p for p in sorted(path.parent.iterdir()) if p.name.lower() == name), path)
    return path


def _layers(source: SourceFile, request: ReadRequest) -> list[Layer]:
    path, suffix = source.path, source.path.suffix.lower()
    if path.is_dir():
        return (gis_layers if suffix == ".gdb" else _folder_layers)(source, request)
    limits.check_file(path, source.label)
    if suffix in _ARCHIVES:
        return _archive_layers(source, request)
    with path.open("rb") as file:
        raw = file.read(20_000)
    # Without its zero bytes and its byte-order mark, UTF-16 can be searched like ASCII.
    head = raw.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe").lstrip()
    is_book = raw.startswith((_OLD_OFFICE, b"PK\x03\x04")) and suffix in _TEXT
    if is_book or (suffix in _WORKBOOKS and is_binary(raw)):
        return _sheet_layers(source, request)
    if re.match(rb"AC10\d\d\0", raw):
        raise WindgridError(f"{source.label}: DWG drawings are not read. Save it as DXF in CAD.")
    if suffix == ".dxf":
        from windgrid.read.formats.cad import cad_layers  # imports ezdxf

        beside = _projection_files(path)
        return cad_layers(source, (path, *beside), _projection(beside), request)
    if suffix in _YAML:
        return _document_layers(source, request)
    if b"OSMHeader" in raw[:32]:
        return pbf_layers(source, request)
    if suffix in _TEXT and not re.search(_MARKUP, head):
        head = head.lstrip(b"<{[")  # a header such as <Name>;<X>;<Y>
    if _JSON.match(head) and (not _GEOJSON.search(head) or _TURBINES_KEY.search(head)):
        return _json_layers(source, request)
    if head.startswith(b"<") and (root := re.search(rb"<(osm|graphml)[\s>]", head)):
        text = checked_xml(markup_text(path.read_bytes(), source.label, request), source.label)
        return (osm_xml_layers if root[1] == b"osm" else graphml_layers)(text, source, request)
    is_gis = _JSON.match(head) or re.match(_GIS_START, head)
    if is_gis or suffix in _GIS:
        return gis_layers(source, request)
    if suffix not in _TEXT:
        try:
            return gis_layers(source, request)
        except WindgridError:
            if is_binary(raw) or head.startswith(b"<") or not re.search(rb"\d", head):
                raise
    beside = _projection_files(path)
    table = partial(_text_table, source, beside, request)
    return table_layers(path.stem, table, (path, *beside), request)


def _projection_files(path: Path) -> list[Path]:
    """Return the .prj beside a file, if there is one and it is not a shapefile's."""
    beside = [file for file in sidecars(path) if file.suffix.lower() == ".prj"][:1]
    return [file for file in beside if _main_file(file) == file]


def _projection(files: list[Path]) -> CRS | None:
    for file in files:
        return declared_crs(decode(file.read_bytes(), file.name).strip(), file.name)
    return None


def _text_table(source: SourceFile, projections: list[Path], request: ReadRequest) -> Table:
    data = source.path.read_bytes()
    text = decode(data, source.label, text_encoding(data, request))
    table = split_lone_column(split_text(text, source.label, request), request)
    return replace(table, crs=_projection(projections))


def _sheet_layers(source: SourceFile, request: ReadRequest) -> list[Layer]:
    sheets = read_sheets(source.path, source.label, with_hidden=request.layer is not None)
    if own := own_sheets(sheets, source, request):
        return own
    sheets = {name: rows for name, rows in sheets.items() if rows} or sheets
    hidden, layers = hidden_rows(source.path, source.label), []
    for name, rows in sheets.items():
        label = f"{source.label}, sheet {name}" if len(sheets) > 1 else source.label
        table = Table(label, rows, hidden=hidden.get(name, frozenset()))
        load_table = partial(split_lone_column, table, request)
        layers += table_layers(name, load_table, (source.path,), request, len(sheets) > 1)
    return layers


def _json_layers(source: SourceFile, request: ReadRequest) -> list[Layer]:
    text = markup_text(source.path.read_bytes(), source.label, request)
    documents = json_documents(text, source.label)
    document = documents[0] if len(documents) == 1 else documents
    if isinstance(document, dict) and _GEOJSON_TYPE.match(str(document.get("type"))):
        return gis_layers(source, request)
    if is_overpass(document):
        return overpass_layers(document, source, request)
    return _document_layers(source, request, document)


def _document_layers(source: SourceFile, request: ReadRequest, parsed: Json = None) -> list[Layer]:
    """Read a YAML file, or the JSON that is already parsed, as a plant or else as records."""
    from windgrid.read.formats.plants import added_parts, is_plant, plant_layers  # imports yaml
    from windgrid.read.formats.yaml_loader import YamlFiles

    is_yaml = source.path.suffix.lower() in _YAML
    files = YamlFiles(request, [] if is_yaml else [source.path])
    document = files.load(source) if is_yaml else parsed
    plain = files.plain(document) if is_yaml else parsed
    if isinstance(plain, dict) and is_location(plain):
        return record_layers(as_records(plain, source.label), source, request)
    if is_plant(document, files):
        layers = record_layers(added_parts(plain), source, request, keep_lone=False)
        if request.role not in (role_named(layer.name) for layer in layers):
            layers = plant_layers(document, files, source.label, request) + layers
    else:
        layers = record_layers(plain, source, request)
    if not layers:
        raise WindgridError(
            f"{source.label}: has no 'layouts' as in windIO, no 'layout_x' as in FLORIS, and no "
            "records with coordinates. If it has such records, name their keys with --x and --y."
        )
    return layers


def _archive_layers(source: SourceFile, request: ReadRequest) -> list[Layer]:
    folder = Path(tempfile.mkdtemp(dir=source.scratch))
    unpack(source.path, source.label, folder)

    def in_archive(features: Features) -> Features:
        companions = {role: in_archive(part) for role, part in features.companions.items()}
        return replace(features, files=(source.path,), companions=companions)

    def read(layer: Layer, request: ReadRequest) -> Features:
        return in_archive(layer.read(request))

    layers = _folder_layers(replace(source, path=folder, archive=folder), request)
    return [replace(layer, read=partial(read, layer)) for layer in layers]


def _data_files(source: SourceFile) -> list[Path]:
    """List what may hold data in a folder and, in a zip, in the folders below."""
    found = source.path.rglob("*") if source.archive else source.path.iterdir()
    hidden = (".", "__MACOSX", "~$")
    shown = [
        path
        for path in sorted(found)
        if not any(part.startswith(hidden) for part in path.relative_to(source.path).parts)
    ]
    paths = [path for path in shown if path.suffix.lower() in _GIS | _MAYBE_DATA]
    if source.archive:  # a zip within a zip could unpack to any size
        others = [p for p in shown if p.is_file() and p.suffix.lower() not in _ARCHIVES]
        return paths or (others if len(others) == 1 else [])
    # An archive beside other data is often a copy of it, so it counts only for a missing role.
    roles = {None, *(role_named(path.stem) for path in paths)}
    archives = [path for path in shown if path.suffix.lower() in _ARCHIVES]
    if paths:
        roles.add("turbines")
        archives = [path for path in archives if role_named(path.stem) not in roles]
    return sorted(paths + archives)


def _folder_layers(source: SourceFile, request: ReadRequest) -> list[Layer]:
    paths = _data_files(source)
    relative = [path.relative_to(source.path) for path in paths]
    stems = [name.with_suffix("") for name in relative]
    layers, faults = [], []
    for path, whole, stem in zip(paths, relative, stems, strict=True):
        file = replace(source, path=path, label=f"{source.label}/{whole.as_posix()}")
        try:
            inner = _layers(file, request_for(stem.name, request) if len(paths) > 1 else request)
        except WindgridError as error:
            # If a damaged file were skipped, another might be taken for the turbines.
            is_data = path.suffix.lower() in _GIS or (
                role_named(stem.name) and path.suffix.lower() in _WORKBOOKS | _ARCHIVES
            )
            names = (stem.name.lower(), stem.as_posix().lower(), path.name.lower())
            if is_data and str(request.layer or stem.name).lower() in names:
                raise
            faults.append(error)
            continue
        if len(paths) == 1 and (len(inner) > 1 or (inner and inner[0].nested)):
            return inner
        name = (stem if stems.count(stem) == 1 else whole).as_posix()
        layers += [replace(x, name=name if len(inner) == 1 else f"{name}/{x.name}") for x in inner]
    if faults and not layers:
        raise faults[0]
    return layers

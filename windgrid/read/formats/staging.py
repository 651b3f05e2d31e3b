"""Give GDAL a checked copy of a file, in a folder of its own.

GDAL picks its driver by content, and some drivers fetch what a file names, or write beside it.
"""

import re
import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

from windgrid.read.features import ReadRequest
from windgrid.read.formats.faults import (
    check_shapefile,
    checked_geojson,
    checked_xml,
    table_encoding,
)
from windgrid.read.formats.files import SourceFile, open_archive, sidecars
from windgrid.read.formats.kml import flattened, is_kml
from windgrid.read.formats.text import markup_text
from windgrid.runtime import limits
from windgrid.runtime.errors import WindgridError

ANY_ENCODING = (".shp", ".dbf", ".tab", ".mif")
_SERVICES = re.compile(
    r"<(\w+:)?(OGRWFSDataSource|WFS_Capabilities)|gdal_streamed_alg", re.IGNORECASE
)
_VIRTUAL = re.compile("<OGRVRTDataSource", re.IGNORECASE)


@dataclass(frozen=True)
class Staged:
    path: Path
    files: tuple[Path, ...]  # the originals
    encoding: str | None = None  # of the attributes, where GDAL must be told
    is_local: bool = False  # a GeoJSON of ours in plain metres, which GDAL takes for degrees
    folders: dict[str, str] | None = None  # of KML: the path of the folder behind each layer


def stage(source: SourceFile, request: ReadRequest, *, may_refer: bool = True) -> Staged:
    path, label = source.path, source.label
    # pyogrio reads "!" as part of an address inside an archive.
    stem = re.sub("[!;?]", "_", path.stem)
    copy = Path(tempfile.mkdtemp(dir=source.scratch)) / (stem + path.suffix.lower())
    if path.is_dir():
        parts = sorted(part for part in path.iterdir() if part.is_file())
        copy.mkdir()
        for part in parts:
            _link(part, copy / part.name, label)
        return Staged(copy, tuple(parts))

    limits.check_file(path, label)
    files = (path, *sidecars(path))
    for sidecar in files[1:]:
        _link(sidecar, copy.with_suffix(sidecar.suffix.lower()), label)
    with path.open("rb") as file:
        head = file.read(20_000)
    if re.match(rb"(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?[\s\0]*([<{\x1e]|\[[\s\0]*\{)", head):
        text = markup_text(path.read_bytes(), label, request)
        _refuse_references(text[:20_000], label, virtual=not may_refer or text[0] != "<")
        is_local, folders = False, None
        if text[0] == "<":
            text = checked_xml(text, label)
            if is_kml(text) and may_refer:  # a VRT names the folders as they are
                text, folders = flattened(text, label, path.stem, request.role == "turbines")
        else:
            if text[0] == "[":  # a bare list of features
                text = f'{{"type": "FeatureCollection", "features": {text}}}'
            match checked_geojson(text, label):
                case [{"windgrid": {"coordinates": "local"}, **members}]:
                    is_local = "crs" not in members
        if _VIRTUAL.search(text[:20_000]):
            text, sources = _staged_virtual(text, source, request)
            files += sources
        copy.write_text(text, encoding="utf-8")
        return Staged(copy, files, is_local=is_local, folders=folders)

    _refuse_references(head.decode("latin-1"), label, virtual=True)
    if head.startswith(b"PK"):
        open_archive(path, label).close()
        if copy.suffix not in (".ods", ".xlsx"):  # which a VRT may name
            raise WindgridError(
                f"{label}: this is a zip or a workbook. End its name in .zip or .xlsx."
            )
    _link(path, copy, label)
    encoding = request.encoding
    if copy.suffix == ".shp":
        check_shapefile(copy, label)
        encoding = table_encoding(copy, label, request)
    elif copy.suffix not in ANY_ENCODING:
        encoding = None  # the format fixes it
    return Staged(copy, files, encoding)


def _link(original: Path, copy: Path, label: str) -> None:
    if copy.exists():
        return
    if original.stat().st_size:
        limits.check_file(original, f"{label} ({original.name})")
    try:
        copy.symlink_to(original.absolute())
    except OSError:  # Windows keeps links for administrators
        shutil.copyfile(original, copy)


def _refuse_references(head: str, label: str, virtual: bool) -> None:
    if _SERVICES.search(head) or (virtual and _VIRTUAL.search(head)):
        raise WindgridError(
            f"{label}: holds no data, only directions to a service or to other files. windgrid "
            "fetches nothing: save the layer as a GeoPackage and read that."
        )


def _staged_virtual(
    text: str, source: SourceFile, request: ReadRequest
) -> tuple[str, tuple[Path, ...]]:
    """Rewrite a VRT to name staged copies of its sources, and list the originals."""
    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise WindgridError(f"{source.label}: not a valid VRT ({error}).") from error
    files: tuple[Path, ...] = ()
    for element in root.iter():
        # GDAL ignores case, and takes an attribute for an element of the same name.
        tag, attributes = element.tag.lower(), {name.lower() for name in element.attrib}
        if {tag, *attributes} & {"srcsql", "openoptions"} or "srcdatasource" in attributes:
            raise WindgridError(
                f"{source.label}: a VRT with SQL or open options is not read, as they can reach "
                "other data. Save the layer as a GeoPackage and read that."
            )
        if tag == "srcdatasource":
            source = source.referenced((element.text or "").strip().removeprefix("CSV:"))
            staged = stage(source, request, may_refer=False)
            element.clear()
            element.text = str(staged.path)
            files += staged.files
    return ElementTree.tostring(root, encoding="unicode"), files

"""The faults of XML, JSON and shapefiles that GDAL lets pass, or reports without a place."""

import json
import re
import struct
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from xml.parsers import expat

import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from windgrid.model.record import Json
from windgrid.read.features import ReadRequest
from windgrid.read.formats.text import guess_code_page, is_mostly_utf8, is_utf8, marked_encoding
from windgrid.runtime.errors import WindgridError, warn

_HEADER_BYTES = 100
# Language drivers that name no code page: none at all, and "whatever Windows was set to".
_VAGUE_DRIVERS = (0x00, 0x57)


@contextmanager
def gdal_settings(settings: dict[str, str]) -> Iterator[None]:
    before = {name: pyogrio.get_gdal_config_option(name) for name in settings}
    pyogrio.set_gdal_config_options(settings)
    try:
        yield
    finally:
        pyogrio.set_gdal_config_options(before)


def checked_xml(text: str, label: str) -> str:
    """Return XML that is well formed and defines no entities."""
    if "<!ENTITY" in text:
        raise WindgridError(f"{label}: defines XML entities, which are not read. Export it again.")
    try:
        expat.ParserCreate().Parse(text, True)
    except expat.ExpatError as error:
        raise WindgridError(
            f"{label}, line {error.lineno}: the XML is broken or cut short. Save or copy it again."
        ) from error
    return text


def json_documents(
    text: str, label: str, check: Callable[[dict[str, Json]], Json] | None = None
) -> list[Json]:
    """Parse a JSON document or a sequence of them, passing each object through `check`."""
    text = text.replace("\x1e", " ")
    decoder = json.JSONDecoder(strict=False, object_hook=check)
    gap = re.compile(r"\s*")
    documents, at = [], 0
    while (space := gap.match(text, at)) and space.end() < len(text):
        try:
            document, at = decoder.raw_decode(text, space.end())
        except WindgridError:
            raise
        except (ValueError, RecursionError) as error:
            raise WindgridError(
                f"{label}, line {getattr(error, 'lineno', 1)}: the JSON is broken or cut short. "
                "Correct it, or save the file again."
            ) from error
        documents.append(document)
    return documents


def checked_geojson(text: str, label: str) -> list[Json]:
    """Check a GeoJSON document, or a sequence of them, and return those."""

    def refuse_linked_crs(member: dict[str, Json]) -> Json:
        for key, value in member.items():
            if key.lower() == "crs" and isinstance(value, dict):
                kinds = [
                    str(kind).lower() for name, kind in value.items() if name.lower() == "type"
                ]
                if any(kind.startswith(("link", "url")) for kind in kinds):
                    raise WindgridError(
                        f"{label}: its crs member is a link, and windgrid fetches nothing. "
                        "Remove the member and pass --crs."
                    )
        return member

    features: list[Json] = []
    documents = json_documents(text, label, refuse_linked_crs)
    for document in documents:
        members = document.get("features") if isinstance(document, dict) else None
        features += members if isinstance(members, list) else [document]
    for number, feature in enumerate(features, 1):
        if not isinstance(feature, dict) or not isinstance(
            geometry := feature.get("geometry"), dict
        ):
            continue
        # GDAL drops a feature of any other type without a word. ESRI's JSON has no types.
        if "type" in geometry and feature.get("type") != "Feature":
            raise WindgridError(
                f'{label}, feature {number}: its type must be "Feature". Correct it.'
            )
        coordinates = geometry.get("coordinates")
        if coordinates and not _are_positions(coordinates):
            raise WindgridError(
                f"{label}, feature {number}: {json.dumps(coordinates)[:60]} are not coordinates. "
                "Write each as [x, y], in numbers without quotes."
            )
    return documents


def _are_positions(value: Json, depth: int = 0) -> bool:
    if not isinstance(value, list) or depth > 3:
        return False
    if len(value) >= 2 and all(type(item) in (int, float) for item in value[:2]):
        return True
    return all(_are_positions(item, depth + 1) for item in value)


def check_shapefile(path: Path, label: str) -> None:
    """Refuse a staged shapefile with a part cut short, and rebuild a missing or damaged index."""
    shapes = path.read_bytes()
    if not shapes.startswith(struct.pack(">i", 9994)) or len(shapes) < _HEADER_BYTES:
        raise WindgridError(f"{label}: not a shapefile, or cut short. Copy it again.")
    length = 2 * struct.unpack_from(">I", shapes, 24)[0]
    if len(shapes) < length:
        raise WindgridError(
            f"{label}: cut short, with {len(shapes):,} of {length:,} bytes. Copy it again."
        )
    index = path.with_suffix(".shx")
    head = index.read_bytes() if index.exists() else b""
    if len(head) < _HEADER_BYTES or len(head) < 2 * struct.unpack_from(">I", head, 24)[0]:
        index.unlink(missing_ok=True)  # it is a link to the user's file
        # An intact index is never rebuilt: only it knows which shapes an editor has replaced.
        with (
            gdal_settings({"SHAPE_RESTORE_SHX": "YES"}),
            warnings.catch_warnings(action="ignore"),
            suppress(DataSourceError, DataLayerError),
        ):
            pyogrio.read_info(path)
        if not index.exists():
            raise WindgridError(f"{label}: it is damaged, and has no whole .shx. Copy it again.")
        head = index.read_bytes()
    _mend_projection(path.with_suffix(".prj"), label)
    _check_table(path.with_suffix(".dbf"), (len(head) - _HEADER_BYTES) // 8, label)


def table_encoding(path: Path, label: str, request: ReadRequest) -> str | None:
    """Work out the encoding of a staged shapefile's .dbf. None leaves it to GDAL."""
    table, page = path.with_suffix(".dbf"), path.with_suffix(".cpg")
    declared = page.read_bytes().strip().upper() if page.exists() else b""
    if not table.exists() or (request.encoding and request.role == "turbines"):
        return request.encoding
    if declared not in (b"", b"UTF-8", b"UTF8", b"65001"):
        return None
    data = table.read_bytes()
    start = struct.unpack_from("<H", data, 8)[0]
    names = [data[at : at + 11].split(b"\0")[0] for at in range(32, start - 32, 32)]
    text = b" ".join([*names, data[start:]])
    if is_utf8(text):
        return "utf-8"
    if is_mostly_utf8(text):
        # A field of fixed width can end in the middle of a character.
        warn(f"{label}: some characters in its .dbf are cut in two, and are read as '?'.")
        mended = data[start:].decode(errors="surrogateescape").encode(errors="replace")
        table.unlink()  # it is a link to the user's file
        table.write_bytes(data[:start] + mended)
        return "utf-8"
    if declared or data[29] in _VAGUE_DRIVERS:
        return request.encoding or guess_code_page(text, label)
    return None


def _mend_projection(projection: Path, label: str) -> None:
    """Leave GDAL a whole .prj in UTF-8, or none."""
    if not projection.exists():
        return
    data = projection.read_bytes()
    wkt = data.decode(marked_encoding(data) or "utf-8", "replace")  # only names can be lost
    projection.unlink()  # it is a link to the user's file
    if wkt.count("[") == wkt.count("]"):
        projection.write_text(wkt, encoding="utf-8")
    else:
        warn(f"{label}: its .prj is cut short, and is ignored. Give the CRS with --crs.")


def _check_table(table: Path, shapes: int, label: str) -> None:
    if not table.exists():
        warn(f"{label}: there is no .dbf beside it, so it has no ids or attributes.")
        return
    with table.open("rb") as file:
        head = file.read(32)
    records, start, width = struct.unpack_from("<IHH", head.ljust(32, b"\xff"), 4)
    if table.stat().st_size < max(32, start + records * width):
        raise WindgridError(f"{label}: its .dbf is cut short. Copy it again.")
    if records != shapes:
        raise WindgridError(
            f"{label}: {shapes:,} shapes, but {records:,} rows in its .dbf, so the two do not "
            "belong together. Export the layer again."
        )

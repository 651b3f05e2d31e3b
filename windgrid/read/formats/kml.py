"""KML made ready for GDAL, which reads each folder as a layer but forgets how they nest."""

import re
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from windgrid.read.features import Columns
from windgrid.read.roles import AREAS, area_named, names_something_else, role_named
from windgrid.runtime.errors import WindgridError, warn

_NAMESPACE = "http://www.opengis.net/kml/2.2"
_CONTAINERS = ("Document", "Folder")
_SHAPES = ("Point", "LineString", "Polygon", "MultiGeometry")
_DEEPEST = 50
_NUMBER = r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?"
_POSITION = re.compile(rf"{_NUMBER}(,{_NUMBER}){{1,2}},?")
_MODEL = re.compile(r"<Model(\s[^<>]*)?(?<!/)>((?!<Model).)*?</Model>", re.DOTALL)
# Fields that GDAL gives every KML layer, and their values when the file has none.
_FIELDS = {
    **dict.fromkeys(("id", "Name", "description", "Description", "timestamp", "begin", "end")),
    **dict.fromkeys(("drawOrder", "icon")),
    **{"altitudeMode": "clampToGround", "tessellate": -1, "extrude": 0, "visibility": -1},
}


def is_kml(text: str) -> bool:
    return bool(re.search(r"<(\w+:)?kml\b", text[:20_000]))


def flattened(text: str, label: str, stem: str, as_site: bool) -> tuple[str, dict[str, str]]:
    """Rewrite KML as a flat list of numbered folders, and return the path that each stands for.

    With `as_site`, shapes named like "Exclusion zone 1" get a folder for their role.
    """
    text = _MODEL.sub(_model_as_point, text)  # GDAL does not see 3D models
    _check(text, label)
    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:  # Google Earth forgives undeclared prefixes
        root = _parsed_loosely(text, label, error)
    for element in root.iter():
        space, _, tag = element.tag.rpartition("}")
        element.tag = f"gx:{tag}" if "/kml/ext/" in space else tag
    fields = [one for one in root.iter() if one.tag in ("SimpleField", "SimpleData", "Data")]
    if all(field.get("name") != "id2" for field in fields):
        for field in fields:
            if field.get("name") == "id":  # GDAL 3.11 would take it for the XML element's id
                field.set("name", "id2")
    document = Element("Document")
    document.extend(root.iter("Schema"))
    folders: dict[str, list[Element]] = {}
    _gather(root, [], stem, folders, as_site, 0)
    paths = {}
    for number, (path, placemarks) in enumerate(folders.items()):
        folder = ElementTree.SubElement(document, "Folder")
        ElementTree.SubElement(folder, "name").text = key = f"folder{number}"
        folder.extend(placemarks)
        paths[key] = path
    body = ElementTree.tostring(document, encoding="unicode")
    spaces = f'xmlns="{_NAMESPACE}" xmlns:gx="http://www.google.com/kml/ext/2.2"'
    return f"<kml {spaces}>{body}</kml>", paths


def kml_columns(columns: Columns) -> Columns:
    """Drop the fields that GDAL adds and the file does not fill."""
    kept = {
        name: values
        for name, values in columns.items()
        if name not in _FIELDS or any(v not in (None, "", _FIELDS[name]) for v in values)
    }
    if "id2" in kept:  # GDAL's name for an attribute called id
        kept["id"] = kept.pop("id2")
    elif "Name" in kept:
        kept.pop("id", None)  # the XML element's, which Google Earth never shows
    return kept


def _gather(
    container: Element,
    path: list[str],
    name: str,
    folders: dict[str, list[Element]],
    as_site: bool,
    depth: int,
) -> None:
    """Add the placemarks of a container, and of those within it, under their folders' paths."""
    own = "/".join(path) or name
    while own in folders:  # two folders of one name may be two versions of a layout
        own += " (again)"
    may_divide = as_site and not any(
        role_named(part) in AREAS or names_something_else(part) for part in path
    )
    for placemark in filter(_is_placemark, container):
        title = _title(placemark)
        is_area = may_divide and placemark.find(".//LinearRing") is not None
        role = area_named(title) if is_area else None
        folder = own if role is None else title if role == "boundary" else "exclusion shapes"
        folders.setdefault(folder, []).append(placemark)
    for child in container:
        if child.tag in _CONTAINERS and depth < _DEEPEST:
            title = _title(child) or name
            # The outermost container names the project, and stays out of the paths.
            inner = path if depth == 0 and not role_named(title) else [*path, title]
            _gather(child, inner, title, folders, as_site, depth + 1)


def _is_placemark(element: Element) -> bool:
    """Also recognise the placemarks of KML 2.1, which may bear the name of their schema."""
    has_shape = any(child.tag in _SHAPES for child in element)
    return element.tag == "Placemark" or (has_shape and element.tag != "PhotoOverlay")


def _title(element: Element) -> str:
    return " ".join(element.findtext("name", "").replace("/", "-").split())


def _parsed_loosely(text: str, label: str, error: Exception) -> Element:
    prefixes = {*re.findall(r"[<\s]([A-Za-z]\w*):\w+[\s=/>]", text)} - {"xml", "xmlns"}
    spaces = " ".join(f'xmlns:{prefix}="/kml/ext/"' for prefix in sorted(prefixes))
    try:
        return ElementTree.fromstring(f"<a {spaces}>{re.sub(r'^<[?].*?>', '', text)}</a>")[0]
    except ElementTree.ParseError:
        raise WindgridError(f"{label}: the XML is broken ({error}). Save it again.") from error


def _check(text: str, label: str) -> None:
    if "<NetworkLink" in text:
        warn(f"{label}: its network links are not followed. Save what they show in the file.")
    # libkml reads a mistyped number as far as it can, and says nothing.
    for found in re.finditer(r"<(?:\w+:)?coordinates>([^<]*)<", text):
        for position in re.sub(r"\s*,\s*", ",", found[1]).split():
            if not _POSITION.fullmatch(position):
                line = text.count("\n", 0, found.start()) + 1
                raise WindgridError(
                    f"{label}, line {line}: {position[:60]!r} is not longitude,latitude. "
                    "Correct it."
                )


def _model_as_point(model: re.Match[str]) -> str:
    found = [re.search(f"<{tag}>([^<]*)<", model[0]) for tag in ("longitude", "latitude")]
    position = ",".join(number[1].strip() for number in found if number)
    return f"<Point><coordinates>{position}</coordinates></Point>" + "\n" * model[0].count("\n")

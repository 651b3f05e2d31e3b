"""Write a KMZ for Google Earth."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from windgrid.export.geometry import MapView
from windgrid.export.handoff.archive import write_zip
from windgrid.export.handoff.kml import KmlDocument, Placemark
from windgrid.export.handoff.strings import schedule
from windgrid.export.layers import (
    MapLayer,
    area_layers,
    fault_layer,
    link_layer,
    point_layer,
    removed_layer,
)
from windgrid.export.route_layers import crossing_layer, export_layer, place_layer, trench_layer
from windgrid.export.table import (
    Record,
    brief_record,
    cable_types,
    for_readers,
    is_network,
    with_end_labels,
)
from windgrid.model import palette
from windgrid.model.names import full_name
from windgrid.model.record import Json

_WHITE = "#ffffff"
_THINNEST, _THICKEST = 2, 5  # pixels, of a cable


def write_kmz(view: MapView, path: Path) -> None:
    document = KmlDocument(path, brief_record(view.graph))
    layer = point_layer(view)
    points = document.features(replace(layer, table=for_readers(layer.table)))
    for kind, icon, colour, size in (
        ("turbine", "circle", _WHITE, 0.5),
        ("substation", "square", palette.SUBSTATION_COLOUR, 0.8),
        ("junction", "diamond", palette.JUNCTION_COLOUR, 0.5),
    ):
        style = document.point_style(icon, colour, size)
        own = [feature for feature in points if (feature[0]["kind"] or "turbine") == kind]
        document.add(f"{kind.capitalize()}s", "turbines", own, _point_name, style)
    if is_network(view.graph):
        _add_cables(document, view)
        _add_route_layers(document, view)
    else:
        _add_links(document, view)

    removed = document.features(removed_layer(view))
    faint = document.line_style(_WHITE, 1.5, opacity=0.6)
    document.add("Removed cables", "removed", removed, _link_name, faint)
    faults = document.features(fault_layer(view))
    mark = document.point_style("ring", palette.FAULT_COLOUR, 1.1)
    document.add("Faults", "faults", faults, lambda fault: str(fault["fault"]), mark)
    for layer in area_layers(view):
        style = document.area_style(layer.name.removesuffix("s"))
        areas = document.features(layer)
        document.add(layer.name.capitalize(), layer.name, areas, _area_name, style)
    write_zip(document.files(), path)


def _add_cables(document: KmlDocument, view: MapView) -> None:
    graph = view.graph
    order, table = schedule(graph)
    lines = view.lines()[order]
    cables = document.features(
        MapLayer("links", with_end_labels(table, graph), lines, "LineString")
    )
    colours = palette.string_colours(graph)
    types = [kind["name"] for kind in cable_types(graph)]

    def style(cable: Record) -> str:
        kind, string = cable.get("cable_type"), cable["string"]
        share = types.index(kind) / max(len(types) - 1, 1) if kind in types else 0.3
        colour = colours.get(string, _WHITE) if isinstance(string, int) else _WHITE
        # KML has no dashes, so the cable that closes a ring is faint instead.
        opacity = 0.5 if cable["load"] == 0 else 1
        return document.line_style(colour, _THINNEST + share * (_THICKEST - _THINNEST), opacity)

    folder = document.folder("Cables")
    for string, own in _grouped(cables, lambda cable: cable["string"]).items():
        name = "Other cables" if string is None else f"String {string}"
        document.add(name, "links", own, _link_name, style, folder)


def _add_route_layers(document: KmlDocument, view: MapView) -> None:
    def add(layer: MapLayer, name: Callable[[Record], str], style: str) -> None:
        folder = layer.name.replace("_", " ").capitalize()
        document.add(folder, layer.name, document.features(layer), name, style)

    add(
        export_layer(view),
        lambda cable: f"Export cable of {cable['substation']}",
        document.line_style(palette.EXPORT_COLOUR, _THICKEST + 1),
    )
    add(
        trench_layer(view, least_circuits=2),
        lambda trench: f"Trench of {trench['circuits']} cables",
        document.line_style(palette.TRENCH_COLOUR, 3 * _THICKEST, opacity=0.4),
    )
    add(
        crossing_layer(view),
        lambda crossing: str(crossing["layer"]),
        document.point_style("ring", _WHITE, 0.5, "crossing"),
    )
    add(
        place_layer(view),
        _place_name,
        document.point_style("square", palette.PLACE_COLOUR, 0.4, "place"),
    )


def _add_links(document: KmlDocument, view: MapView) -> None:
    def kind_of(link: Record) -> Json:
        return link["kind"] if link["blocked_by"] in (None, "[]") else "blocked"

    folder = document.folder("Links")
    for kind, own in _grouped(document.features(link_layer(view)), kind_of).items():
        name = palette.LINK_LABELS.get(str(kind), "other link").capitalize()
        style = document.line_style(palette.LINK_COLOURS.get(str(kind), _WHITE), 1.5)
        document.add(f"{name}s", "links", own, _link_name, style, folder)


def _grouped(
    features: list[Placemark], key: Callable[[Record], Json]
) -> dict[Json, list[Placemark]]:
    groups: dict[Json, list[Placemark]] = {}
    for feature in features:
        groups.setdefault(key(feature[0]), []).append(feature)
    return groups


def _named(record: Record, id_field: str, label_field: str) -> str:
    label = record.get(label_field)
    return full_name(str(record[id_field]), None if label is None else str(label))


def _point_name(point: Record) -> str:
    return _named(point, "id", "grid_label")


def _link_name(link: Record) -> str:
    ends = " to ".join(_named(link, end, f"{end}_label") for end in ("source", "target"))
    return f"{link['id']}: {ends}" if link["id"] else ends


def _place_name(place: Record) -> str:
    if "extra_m" in place:
        return f"{place['extra_m']:+,.0f} m (estimate)"
    return f"{place['extra_cost']:+,.0f} (estimate)"


def _area_name(area: Record) -> str:
    return " of ".join(filter(None, [str(area["kind"]).capitalize(), str(area.get("farm") or "")]))

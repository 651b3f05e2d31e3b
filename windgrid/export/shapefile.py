"""Write shapefiles, fitting each table to a dBase file, where GDAL would cut what does not fit."""

import shutil
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from windgrid.export import gdal
from windgrid.export.geometry import MapView
from windgrid.export.layers import MapLayer, link_layer, point_layer
from windgrid.export.route_layers import ROUTE_LAYERS, route_layers
from windgrid.export.table import Columns, TypedColumn, flattened, unused_name
from windgrid.model.fields import FIELDS, fields_of
from windgrid.runtime.atomic import replacing_all
from windgrid.runtime.destination import SHAPEFILE_SUFFIXES, check_writable
from windgrid.runtime.errors import WindgridError, listing, notify, warn

_NAME_BYTES = 10
_TEXT_BYTES = 254
_MOST_FIELDS = 255


def shapefile_files(path: Path, only: str | None) -> list[Path]:
    return [part for main in _shapefiles(path, only).values() for part in _parts(main)]


def check_companion(path: Path, only: str | None) -> None:
    """Refuse to replace a shapefile that the user did not name, unless it is an earlier output."""
    if not only:
        _check_own(path, "turbines")


def write_shapefiles(view: MapView, path: Path, only: str | None) -> None:
    mains = _shapefiles(path, only)
    layers = {
        main: _link_layer(view) if name == "links" else point_layer(view)
        for name, main in mains.items()
    }
    if only:
        write_layers(view, layers)
        return
    inputs = view.site.files if view.site else ()
    further = {_companion(path, layer.name): layer for layer in route_layers(view)}
    for main, layer in further.items():
        check_writable(_parts(main), inputs)
        _check_own(path, layer.name)
    # An earlier run's trenches, say, would pass for this run's.
    stale = [_companion(path, name) for name in ROUTE_LAYERS if _is_own(path, name)]
    stale = [
        main
        for main in stale
        if main not in further and not any(map(main.samefile, filter(Path.exists, inputs)))
    ]
    write_layers(view, layers | further, stale)
    others = "".join(
        f", the {one.name.replace('_', ' ')} in {main}" for main, one in further.items()
    )
    notify(
        f"a shapefile holds one kind of geometry, so the links are in {mains['links']}{others} "
        f"and the turbines in {mains['turbines']}."
    )


def _link_layer(view: MapView) -> MapLayer:
    """Give the fields their short names, unless a user's own attribute has that name."""
    layer = link_layer(view, labels=False)  # the names of the labels' fields would not fit
    taken = {name.casefold() for name in layer.table}
    short = {f.name: f.short_name for f in FIELDS.values() if f.short_name not in (None, *taken)}
    return replace(layer, table={short.get(n) or n: column for n, column in layer.table.items()})


def _companion(path: Path, layer: str) -> Path:
    return path.with_stem(f"{path.stem}_{layer}")


def _is_own(path: Path, layer: str) -> bool:
    """Tell by its first fields whether the companion of a shapefile is windgrid's."""
    main = _companion(path, layer)
    fields = list(ROUTE_LAYERS.get(layer) or (f.name for f in fields_of("point") if f.is_required))
    table = main.with_suffix(".DBF" if path.suffix.isupper() else ".dbf")
    return main.exists() and _first_fields(table, len(fields)) == fields


def _check_own(path: Path, layer: str) -> None:
    if (main := _companion(path, layer)).exists() and not _is_own(path, layer):
        raise WindgridError(
            f"cannot write {path}: its {layer.replace('_', ' ')} would replace {main}, which "
            "windgrid did not write. Choose another name, or move that shapefile away."
        )


def write_layers(view: MapView, layers: dict[Path, MapLayer], stale: Sequence[Path] = ()) -> None:
    """Write each layer to its shapefile and remove the stale ones: all of that, or nothing."""
    files = [part for main in (*layers, *stale) for part in _parts(main)]
    with replacing_all(files) as staged, gdal.scratch_folder(files[0]) as folder:
        for main, layer in layers.items():
            gdal.write_layer(
                replace(layer, table=_fitted_to_dbf(flattened(layer.table, main), main)),
                view.crs,
                folder / f"{layer.name}.shp",
                {"DBF_DATE_LAST_UPDATE": gdal.DATE},
            )
            for part in folder.glob(f"{layer.name}.*"):
                shutil.copyfile(part, staged[files.index(main)].with_suffix(part.suffix))


def _parts(main: Path) -> list[Path]:
    case = str.upper if main.suffix.isupper() else str.lower
    return [main if s == ".shp" else main.with_suffix(case(s)) for s in SHAPEFILE_SUFFIXES]


def _shapefiles(path: Path, only: str | None) -> dict[str, Path]:
    if only:
        return {only: path}
    return {"links": path, "turbines": _companion(path, "turbines")}


def _first_fields(path: Path, count: int) -> list[str]:
    """Read names from the 32-byte descriptors that follow a dBase file's 32-byte header."""
    try:
        with path.open("rb") as file:
            descriptors = [file.read(32) for _ in range(1 + count)][1:]
    except OSError:
        return []
    return [field[:_NAME_BYTES].rstrip(b"\0").decode(errors="replace") for field in descriptors]


def _fitted_to_dbf(table: Columns, path: Path) -> Columns:
    """Shorten names and spread long text over several fields, saying what changed."""
    # Names that fit keep their spelling, even if a shortened one comes earlier.
    intact = [name for name in table if _short_name(name, "") == name]
    fitted: Columns = {}
    renamed, spread = [], []
    for name, column in _storable(table, path).items():
        fields: list[str] = []
        for piece in _pieces(column):
            others = [] if name in intact and not fields else intact
            fields.append(unused_name(name, [*fitted, *others], _short_name))
            fitted[fields[-1]] = piece
            if len(fitted) > _MOST_FIELDS:
                raise WindgridError(
                    f"cannot write {path}: the attributes need more than the {_MOST_FIELDS} "
                    "fields that a shapefile holds. Write a GeoPackage (.gpkg) instead."
                )
        if fields[0] != name:
            renamed.append(f"{name!r} is {fields[0]!r}")
        if len(fields) > 1:
            spread.append(f"{name!r} is {' + '.join(fields)}")
    if renamed:
        notify(
            f"{path}: a shapefile's field names are short and plain, so {', '.join(renamed)}. "
            "A GeoPackage (.gpkg) keeps them."
        )
    if spread:
        warn(
            f"{path}: a shapefile's field holds {_TEXT_BYTES} bytes, so longer text runs on in "
            f"further fields: {', '.join(spread)}. A GeoPackage (.gpkg) keeps it in one."
        )
    return fitted


def _storable(table: Columns, path: Path) -> Columns:
    storable, as_text, padded = {}, [], []
    for name, column in table.items():
        numbers = [value for value in column.values if isinstance(value, int | float)]
        if column.type is bool:  # GDAL before 3.9 reads a logical field as text
            column = TypedColumn(int, [None if v is None else int(bool(v)) for v in column.values])
        elif column.type is str:
            if any(text and text != text.strip(" ") for text in column.texts):
                padded.append(name)
        # Numbers are stored as digits: 18 of them, or 15 decimals.
        elif not all(value == 0 or 1e-6 <= abs(value) < 1e17 for value in numbers):
            column = TypedColumn(str, column.texts)
            as_text.append(name)
        storable[name] = column
    if as_text:
        notify(
            f"{path}: {listing(as_text)} is written as text, as it has numbers too large or too "
            "small for a shapefile."
        )
    if padded:
        warn(f"{path}: a shapefile drops the spaces around the text in {listing(padded)}.")
    return storable


def _short_name(name: str, ending: str) -> str:
    plain = "".join(c if c.isalnum() else "_" for c in name)
    return _first_bytes(plain, _NAME_BYTES - len(ending)) + ending


def _first_bytes(text: str, count: int) -> str:
    return text[:count].encode()[:count].decode(errors="ignore")


def _pieces(column: TypedColumn) -> list[TypedColumn]:
    if column.type is not str:
        return [column]
    if all(len(text.encode()) <= _TEXT_BYTES for text in column.texts if text):
        return [column]
    rows = [_split(text) if text else [] for text in column.texts]
    count = max(map(len, rows))
    return [
        TypedColumn(str, [row[i] if i < len(row) else None for row in rows]) for i in range(count)
    ]


def _split(text: str) -> list[str]:
    pieces = []
    while text:
        most = len(_first_bytes(text, _TEXT_BYTES))
        # Readers strip each field, so a cut beside a space would lose the space.
        ends = (e for e in range(most, 0, -1) if e == len(text) or " " not in text[e - 1 : e + 1])
        end = next(ends, most)
        pieces.append(text[:end])
        text = text[end:]
    return pieces

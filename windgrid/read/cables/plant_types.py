"""Read the cable types in YAML files: those of a windIO plant, and ORBIT's."""

import json
import os
import re
from pathlib import Path
from typing import Any

from windgrid.read import Table, as_text, file_and_layer, file_record
from windgrid.read.contents import opened
from windgrid.read.features import ReadRequest
from windgrid.runtime.errors import WindgridError

# The keys of each format, and their names with the units that it defines.
_WINDIO = {"cross_section": "cross_section_mm2", "cost": "cost_per_m"}
_ORBIT = {
    "ac_resistance": "resistance_ohm_per_km",
    "capacitance": "capacitance_nf_per_km",
    "inductance": "inductance_mh_per_km",
}
_TYPE_NAMES = re.compile(rb"(?m)^# The cable types are (\[.*\])\.\s*$")


def yaml_parts(source: "str | os.PathLike[str]", key: str) -> tuple[list[Any], tuple[Path, ...]]:
    """Return what each farm of a YAML file has under a key, and the files that were read.

    An empty key gives the farms whole, or whatever else the file holds.
    """
    from windgrid.read.formats.yaml_loader import Node, YamlFiles  # imports yaml

    files = YamlFiles(ReadRequest())

    def items(node: Node) -> list[Node]:
        return [files.resolve(item) for item in (node if isinstance(node, list) else [node])]

    def whole(node: Node) -> Node:
        node = files.resolve(node)
        if isinstance(node, dict):
            return {name: whole(item) for name, item in node.items()}
        return list(map(whole, node)) if isinstance(node, list) else node

    with opened(source) as file:
        systems = items(files.load(file))
        farms = [farm for one in systems for farm in items(files.get(one, "wind_farm") or one)]
        parts = [whole(files.get(farm, key)) if key else farm for farm in farms]
    return parts, tuple(files.files)


def windio_types(array: object, path: Path) -> dict[str, dict[str, Any]]:
    """Return the cable types of an electrical_collection_array, by what its edges call them."""
    lists = array.get("cables") if isinstance(array, dict) else None
    lists = (
        {k: v for k, v in lists.items() if isinstance(v, list)} if isinstance(lists, dict) else {}
    )
    if len(counts := set(map(len, lists.values()))) > 1:
        raise WindgridError(
            f"{path}: the lists of its cables differ in length. Give each one value for each type."
        )
    places = [str(place) for place in range(max(counts, default=0))]
    keys = [as_text(key) for key in lists.pop("cable_type", places)]
    # windgrid numbers the types, and keeps their names in a comment.
    comment = _TYPE_NAMES.search(path.read_bytes())
    names = json.loads(comment[1]) if comment else []
    if len(names) != len(keys):
        is_counted = all(key.isdecimal() and int(key) <= len(keys) for key in keys)
        names = [""] * len(keys) if is_counted else keys
    return {
        key: {"name": name} | {field: cells[place] for field, cells in lists.items()}
        for place, (key, name) in enumerate(zip(keys, names, strict=True))
    }


def is_yaml(source: "str | os.PathLike[str]") -> bool:
    return file_and_layer(source)[0].suffix.lower() in (".yaml", ".yml")


def yaml_types(source: "str | os.PathLike[str]") -> tuple[Table, tuple[Path, ...]]:
    """Return a file's cable types as a table, and the files that were read."""
    label, path = os.fspath(source), file_and_layer(source)[0]
    arrays, files = yaml_parts(source, "electrical_collection_array")
    # windgrid's comment has what windIO has no place for. The lists count, as they may be edited.
    own = {one.get("name"): one for one in file_record(path).get("cable_types") or []}
    types = [
        own.get(one["name"], {}) | {_WINDIO.get(key, key): value for key, value in one.items()}
        for array in arrays
        for one in windio_types(array, path).values()
    ]
    if not types:
        designs, files = yaml_parts(source, "array_system_design")
        listed = [design.get("cables") for design in designs if isinstance(design, dict)]
        types = _orbit_types(listed or yaml_parts(source, "")[0], label)
    if not types:
        raise WindgridError(
            f"{label}: has no cable types. Give a windIO plant with cables in its "
            "electrical_collection_array, or ORBIT's file for each cable, or a table."
        )
    header = list(dict.fromkeys(key for one in types for key in one if one[key] not in (None, "")))
    # Several farms may each list the same types.
    rows = dict.fromkeys(tuple(as_text(one.get(key)) or None for key in header) for one in types)
    table = Table(label, [[*row] for row in (header, *rows)], list(range(len(rows) + 1)), ",")
    return table, files


def _orbit_types(items: list[Any], label: str) -> list[dict[str, Any]]:
    """Find ORBIT's cables, which a project may give singly, in a list, or by their names."""
    types: list[dict[str, Any]] = []
    for item in items:
        if isinstance(item, dict) and "current_capacity" in item:
            types.append({_ORBIT.get(key) or key: value for key, value in item.items()})
        elif isinstance(item, list):
            types += _orbit_types(item, label)
        elif isinstance(item, dict):
            named = [{"name": key} | one for key, one in item.items() if isinstance(one, dict)]
            types += _orbit_types([one for one in named if "current_capacity" in one], label)
        elif isinstance(item, str):
            raise WindgridError(
                f"{label}: only names the cable {item[:40]!r}. Give --cables its file from the "
                "folder cables of ORBIT's library, and likewise for each other type."
            )
    return types

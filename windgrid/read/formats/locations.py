"""OptiWindNet's location files, given the form of plain records."""

import re

from windgrid.model.record import Json
from windgrid.read.features import as_text
from windgrid.read.formats.nested_shapes import Record
from windgrid.runtime.errors import WindgridError

_AXES = {"latlon": ("latitude", "longitude"), "planar": ("x", "y")}
_KEYS = ("TURBINES", "SUBSTATIONS", "EXTENTS", "OBSTACLES")


def is_location(document: Json) -> bool:
    return (
        isinstance(document, dict)
        and "TURBINES" in document
        and bool(
            {"EXTENTS", "COORDINATE_FORMAT", "HANDLE"} & document.keys()
            or isinstance(document["TURBINES"], str)
        )
    )


def as_records(document: Record, label: str) -> Record:
    turbines = _records(document["TURBINES"], _AXES["planar"], f"{label}, TURBINES")
    in_metres = all(re.match(r"-?\d{4}[\d.]*$", as_text(each["y"])) for each in turbines[-1:])
    stated = as_text(document.get("COORDINATE_FORMAT")).lower()
    axes = _AXES.get(stated or ("planar" if in_metres else "latlon"))
    if axes is None:
        raise WindgridError(f"{label}: COORDINATE_FORMAT must be planar or latlon. Correct it.")

    def records(entries: Json, key: str) -> list[Json]:
        return [*_records(entries, axes, f"{label}, {key}")]

    turbines = _records(document["TURBINES"], axes, f"{label}, TURBINES")
    _add_models(turbines, document.get("TURBINE"))
    obstacles = document.get("OBSTACLES") or []
    parts: dict[str, list[Json]] = {
        "turbines": [*turbines],
        "substations": records(document.get("SUBSTATIONS"), "SUBSTATIONS"),
        "boundary": [ring] if (ring := records(document.get("EXTENTS"), "EXTENTS")) else [],
        "exclusions": [
            records(ring, "OBSTACLES")
            for ring in (obstacles if isinstance(obstacles, list) else [obstacles])
        ],
    }
    others = {key: value for key, value in document.items() if key not in (*_KEYS, "TURBINE")}
    return others | {key: value for key, value in parts.items() if value}


def _records(entries: Json, axes: tuple[str, str], label: str) -> list[Record]:
    """Read lines of text, or lists, that hold an optional label and two coordinates."""
    if isinstance(entries, str):
        entries = [line for line in entries.splitlines() if line.strip()[:1] not in ("", "#")]
    records: list[Record] = []
    for number, entry in enumerate(entries if isinstance(entries, list) else [], 1):
        cells: list[Json] = entry if isinstance(entry, list) else []
        if isinstance(entry, str):
            cells = [*re.findall(r"[^\s,;()\[\]]+", entry)]
        if len(cells) not in (2, 3):
            raise WindgridError(
                f"{label}, entry {number}: {str(entry)[:60]!r} is not a label and two coordinates. "
                "Write each of the three without spaces, and with a decimal point."
            )
        name: Record = {"id": as_text(cells[0])} if len(cells) == 3 else {}
        records.append(name | dict(zip(axes, cells[-2:], strict=True)))
    return records


def _add_models(turbines: list[Record], models: Json) -> None:
    """Give turbines their make, model and power. Several models go by `prefix`, or by `qty`."""
    listed = [m for m in (models if isinstance(models, list) else [models]) if isinstance(m, dict)]
    owners = [
        m
        for m in listed
        if isinstance(qty := m.get("qty"), int)
        for _ in range(min(qty, len(turbines)))
    ]
    for place, turbine in enumerate(turbines):
        name = as_text(turbine.get("id"))
        own = [
            m for m in listed if (prefix := as_text(m.get("prefix"))) and name.startswith(prefix)
        ]
        if not any("prefix" in model for model in listed):
            own = [owners[place]] if len(owners) == len(turbines) else listed
        if len(own) == 1:
            turbine |= {key: own[0][key] for key in ("make", "model", "power_MW") if key in own[0]}

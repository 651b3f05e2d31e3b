"""Choose among the layers, sheets or files that one source holds, and say what is left unused."""

import re
import warnings
from contextlib import suppress
from dataclasses import replace

import shapely

from windgrid.geometry.crs import same_crs
from windgrid.model.names import claim_name
from windgrid.read.features import (
    GROUND,
    LINES,
    POINTS,
    POLYGONS,
    Features,
    ReadRequest,
    Role,
    match_name,
)
from windgrid.read.formats.layers import Layer, stacked_layers
from windgrid.read.formats.own_output import is_own_ground, is_own_output, is_own_result
from windgrid.read.roles import COMPANIONS, LayerTree, names_something_else, roles_mentioned
from windgrid.read.tables.columns import words
from windgrid.runtime.errors import WindgridError, listing, notify, warn

# Layers and folders of results, as windgrid names them. They are no part of a site.
_RESULTS = re.compile(r"(^|/)(cables|links|rows|columns|strings|faults|removed)(?![a-z])", re.I)
_CONNECTION = re.compile(r"grid|connect|landfall|anschluss|(?<![a-z])po[ic](?![a-z])", re.I)


def read_layers(layers: list[Layer], label: str, request: ReadRequest) -> Features:
    """Read the layers that the user named, or those that can be meant."""
    if not layers:
        raise WindgridError(
            f"{label}: holds no layer, table or GIS file that windgrid reads. Give a file that "
            "lists positions, such as a CSV or a GeoPackage."
        )
    if len(layers) == 1 and request.layer is None:
        return layers[0].read(request)
    source = _LayeredSource(layers, label, request)
    if request.layer is not None:
        return source.named(str(request.layer))
    return source.whole_site() if request.role == "turbines" else source.one_part()


class _LayeredSource:
    """A folder, zip, database, drawing or workbook."""

    def __init__(self, layers: list[Layer], label: str, request: ReadRequest) -> None:
        taken: set[str] = set()
        self.layers = {claim_name(layer.name, taken): layer for layer in layers}
        self.tree = LayerTree(self.layers, [n for n, layer in self.layers.items() if layer.nested])
        self.roles, self.label, self.request = self.tree.roles, label, request

    def named(self, wanted: str) -> Features:
        """Read the layers of --layer or FILE:LAYER."""
        chosen = _named([*self.layers, *self.tree.folders()], wanted, self.label)
        parts = (self.tree.contents(name, self.request.role) for name in chosen)
        names = list(dict.fromkeys(name for part in parts for name in part))
        if self.request.role == "turbines":
            roles = [role for role in COMPANIONS if role not in self.request.supplied]
            unused = [(role, n) for role in roles for n in self._best(role) if n not in names]
            if unused:
                role, name = unused[0]
                remedy = f'Add one as in --{role} "{self.label}:{name}"'
                warn(
                    f"{self.label}: left {listing(name for _, name in unused)} unused, as --layer "
                    f"is given. {'Leave that option out' if role == 'junctions' else remedy}."
                )
        return self._read(names, self.request, "layer" if len(chosen) > 1 else "folder")

    def whole_site(self) -> Features:
        """Read the turbines, and with them the layers that are named for the other roles."""
        candidates, copies = self._without_copies(self._turbine_layers())
        used = self._one(candidates, "--layer NAME")
        found = self._read(used, self.request, "folder")
        companions, told, rivals = dict(found.companions), [_told("turbines", used)], []
        replaced = dict(found.replaced)
        for role in (*COMPANIONS, *GROUND):
            adds_up = role in ("exclusions", "junctions")
            if role in companions and not adds_up:
                continue
            if role in GROUND:
                names = self._own_ground(role, used[0]) if is_own_output(found) else []
            else:
                names = [name for name in self._best(role, beside=used[0]) if name not in used]
            if role in self.request.supplied:
                replaced[role] = replaced.get(role, []) + names
            elif len(wholes := self._wholes(names)) > 1 and not adds_up:
                rivals += names
                warn(
                    f"{self.label}: several layers could hold the {role}, so none is used: "
                    f'{listing(wholes)}. Choose as in --{role} "{self.label}:{wholes[0]}".'
                )
            elif names:
                request = replace(self.request, role=role, crs=self.request.crs or found.crs)
                part = self._read(names, request)
                # Where no layer states a CRS, --crs describes them all.
                part = part if found.crs else replace(part, crs=part.crs or request.crs)
                parts = {used[0]: companions[role]} if role in companions else {}
                companions[role] = stacked_layers(parts | {names[0]: part}, self.label, request.crs)
                used = used + names
                told.append(_told(role, names))
        others = [name for name in self.layers if name not in used]
        lost = [
            name
            for name in others
            if name not in rivals + copies
            and self.roles[name] not in self.request.supplied
            and not any(name in names for names in replaced.values())
        ]
        self._report(
            ", ".join(told), others, lost, "--layer NAME reads one layer alone", "--exclusions"
        )
        return replace(found, companions=companions, replaced=replaced)

    def one_part(self) -> Features:
        """Read what an option such as --boundary means by the whole source."""
        role, option = self.request.role, f'--{self.request.role} "FILE:LAYER"'
        names = self._best(role) or [
            name
            for name, layer in self.layers.items()
            if role in roles_mentioned(name) and layer.dimensions()
        ]
        if role in GROUND:  # lines and polygons are rivals, as either can have a price
            names = [n for n, one in self.layers.items() if one.dimensions() & {LINES, POLYGONS}]
            names = [name for name in names if name.casefold() == role] or names
        if role == "grid-connection":
            names = self._holding([n for n in self.layers if _CONNECTION.search(n)], POINTS)
        if not names or role != "exclusions":
            kinds = (POLYGONS, LINES) if self.request.wants_areas else (POINTS, POLYGONS)
            names = self._one(names or self._holding(list(self.layers), *kinds), option)
        others = [name for name in self.layers if name not in names]
        # In a source of exclusions, any layer that has no other role may be a constraint.
        lost = [n for n in others if role == "exclusions" and self.roles[n] in (None, role)]
        self._report(f"the {role} from {listing(names)}", others, lost, f"{option} changes that")
        return self._read(names, self.request)

    def _report(
        self, read: str, others: list[str], suspects: list[str], remedy: str, adds: str = ""
    ) -> None:
        """Say what was read. It is a warning if any of the `suspects` holds part of a site."""
        unused = f", not {listing(others)}" if others else ""
        message = f"{self.label}: read {read}{unused}; {remedy}."
        suspects = [name for name in suspects if not _RESULTS.search(name)]
        lost = [n for n in suspects if self.layers[n].dimensions() and not self._is_output(n)]
        unread = [
            n for n in suspects if self.roles[n] in COMPANIONS and not self.layers[n].dimensions()
        ]
        if lost:
            message += f" The coordinates in {listing(lost)} are not used."
        if lost and adds:
            message += f' If they are obstacles, pass {adds} "{self.label}:{lost[0]}".'
        if unread:
            message += f" Found no coordinates in {listing(unread)}: check the column names."
        (warn if lost or unread else notify)(message)

    def _read(self, names: list[str], request: ReadRequest, column: str = "layer") -> Features:
        """Read layers. Several get a `column` that says which each row came from."""
        parts = [self.layers[name].read(request) for name in names]
        if request.given_crs and len({part.crs for part in parts}) > 1:
            parts = [replace(part, crs=part.crs or request.given_crs) for part in parts]
            if not all(part.crs and same_crs(part.crs, request.given_crs) for part in parts):
                raise WindgridError(
                    f"{self.label}: the layers {listing(names)} differ in CRS, so --crs cannot "
                    "describe them all. Save them in one."
                )
        return stacked_layers(dict(zip(names, parts, strict=True)), self.label, request.crs, column)

    def _wholes(self, names: list[str]) -> list[str]:
        return list(dict.fromkeys(map(self.tree.whole, names)))

    def _one(self, names: list[str], option: str) -> list[str]:
        """Return the layers if they are parts of one whole, and refuse rivals."""
        if len(wholes := self._wholes(names)) != 1:
            cause = "several layers could hold" if names else "no layer seems to hold"
            raise WindgridError(
                f"{self.label}: {cause} the {self.request.role}: "
                f"{listing(wholes or self.layers, 30)}. Choose with {option}."
            )
        return names

    def _turbine_layers(self) -> list[str]:
        free = [
            name
            for name in self.layers
            if self.roles[name] not in COMPANIONS
            and not (self.layers[name].nested and name.lower().startswith("faults"))
        ]
        names = self._holding(free, POINTS)
        if len(names) > 1:  # an earlier result that was written beside the inputs is no rival
            names = [name for name in names if not self._is_output(name)] or names
        boxes = self._holding([n for n in self.layers if self.roles[n] == "junctions"], POINTS)
        if names and all(map(names_something_else, names)):  # a farm may be called Junction
            names += boxes
        named = self._holding([n for n in free if self.roles[n] == "turbines"], POLYGONS)
        return (
            [name for name in names if self.roles[name] == "turbines"]
            or [name for name in names if "layout" in words(self.tree.whole(name).split("/")[-1])]
            or (named if len(named) == 1 or all(self.layers[n].nested for n in named) else [])
            or names
            # As in "turbines within boundary":
            or self._holding(
                [n for n in self.layers if "turbines" in roles_mentioned(n.rpartition("/")[2])],
                POINTS,
            )
            or self._holding(free, POLYGONS)
            or boxes
        )

    def _without_copies(self, names: list[str]) -> tuple[list[str], list[str]]:
        """Set apart the layers of a drawing that mark the same places as an earlier one."""
        first: dict[object, str] = {}
        for name in names:
            places: object = name
            if len(names) > 1 and self.layers[name].nested:
                with suppress(WindgridError), warnings.catch_warnings(action="ignore"):
                    centres = shapely.centroid(self.layers[name].read(self.request).geometries)
                    places = frozenset(map(tuple, shapely.get_coordinates(centres).round(5)))
            first.setdefault(places, name)
        return list(first.values()), [name for name in names if name not in first.values()]

    def _best(self, role: Role, beside: str = "") -> list[str]:
        """Return the layers that are named for a role: those nearest the turbines, if any are."""
        names = [n for n in self.layers if self.roles[n] == role and self.layers[n].dimensions()]
        if role == "exclusions":
            # Those in another revision's folder, which has turbines of its own, are not meant.
            folders = {n.rpartition("/")[0] for n in self.layers if self.roles[n] == "turbines"}
            folders -= {"", beside.rpartition("/")[0]}
            return [n for n in names if not beside or n.rpartition("/")[0] not in folders] or names
        if role == "junctions":
            return self._holding(names, POINTS, POLYGONS)
        folder = self.tree.whole(beside).rpartition("/")[0]
        names = [n for n in names if self.tree.whole(n).rpartition("/")[0] == folder] or names
        names = self._holding(names, POINTS if role == "substations" else POLYGONS) or names
        plain = (role, role.removesuffix("s"))
        return [n for n in names if self.tree.whole(n).split("/")[-1].lower() in plain] or names

    def _own_ground(self, role: Role, turbines: str) -> list[str]:
        """Return the layer of zones or crossings that windgrid wrote beside these turbines."""
        name = "".join(turbines.rpartition("/")[:2]) + role
        with suppress(WindgridError), warnings.catch_warnings(action="ignore"):
            if name in self.layers and is_own_ground(self.layers[name].read(self.request)):
                return [name]
        return []

    def _holding(self, names: list[str], *dimensions: int) -> list[str]:
        """Return the layers that hold the first of these dimensions that any does."""
        held = ([n for n in names if each in self.layers[n].dimensions()] for each in dimensions)
        return next(filter(None, held), [])

    def _is_output(self, name: str) -> bool:
        with suppress(WindgridError), warnings.catch_warnings(action="ignore"):
            features = self.layers[name].read(self.request)
            return is_own_output(features) or is_own_result(features)
        return False


def _told(role: Role, names: list[str]) -> str:
    if names == [role]:
        return f"the {role}"
    return f"the {role} from {' and '.join(names) if len(names) <= 3 else listing(names)}"


def _named(names: list[str], wanted: str, label: str) -> list[str]:
    def find(text: str) -> str | None:
        # A file in a zip may be named with its extension, or without its folder.
        texts = (text, re.sub(r"\.\w+$", "", text), text.replace("/", "-"))
        whole = [found for text in texts if (found := match_name(text, names))]
        short = [n for n in names if any(match_name(t, re.split("[/:]", n)[-1:]) for t in texts)]
        return whole[0] if whole else short[0] if len(short) == 1 else None

    chosen = []
    for text in [wanted] if find(wanted) else wanted.split(","):
        if (name := find(text)) is None:
            raise WindgridError(
                f"{label}: no single layer is called {text!r}. "
                f"For --layer it has {listing(names, 30)}."
            )
        chosen.append(name)
    return list(dict.fromkeys(chosen))

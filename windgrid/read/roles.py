"""The part of a site that a layer, folder, heading or shape is named for."""

import re
from collections import defaultdict
from collections.abc import Collection

from windgrid.read.features import Role
from windgrid.read.tables.columns import words
from windgrid.read.vocabulary import Kind, mention

AREAS: tuple[Role, ...] = ("boundary", "exclusions")
COMPANIONS: tuple[Role, ...] = ("substations", "junctions", *AREAS)

# In order of precedence: "turbine exclusion zones" are exclusions.
_ROLE_NAMES: dict[Role, str] = {
    "exclusions": r"exclu|obstac|constraint|\b(no ?go|restrict|avoid)|keep ?out|ausschluss|sperr"
    r"|\btabu",
    "boundary": r"bound(ar|s?\b)|border|\blease|outline|perimet|red ?line"
    r"|^extents$|grenze|umring|\bgrens|\blimite|(plan|projekt|vorrang) ?gebiet"
    r"|\b(array|site|project|development|farm|windfarm|owf|concession|licen[cs]ed?) ?areas?\b",
    "turbines": r"turbin|\b(wtgs?|wts?|wea|wka|wecs?)\b|eolienne|aeroge|molle|vindkraftverk"
    r"|windenergieanlage",
    "substations": r"sub ?station|\b(os[sp]s?|ohvs|uw)\b|umspann|subestac|sous station",
}
# Words that make a layer something else: the border of a county, the turbines of a neighbour.
_FOREIGN_NAMES = re.compile(
    r"neighbo|adjacent|nearby|\bother|existing|nachbar|bestand|\bold\b|removed|countr|count(y|ies)"
    r"|\bstates?\b|municip|admin|parcel|\beez\b|cable|corridor|\bmap\b|buffer|\blabels?\b"
    r"|beschriftung|annotation|building|coast|gemeinde|kreis|landes|flur"
)
# All that the name of the site's own boundary may say, unlike "Forest boundary".
_SITE_WORD = re.compile(
    r"(site|project|projekt|plan|vorrang|wind|farm|park|owf|array|development|concession|lease"
    r"|licen[cs]ed?|red|line|areas?|gebiets?|boundary|boundaries|border|outline|perimeter|grenzen?"
    r"|umring|grens|limites?|outer|the|of)+|\d+|[a-z]"
)
_ALTERNATIVE = re.compile(
    r"\b(alt|alternative|option|opt|variante?|scenario|szenario|rev|revision|version|v|layout)\b"
)
_LINEAR = re.compile(r"pipe|cable|kabel|leitung|leiding|\b(road|route|line|track|railway)s?\b")
_TRAFFIC = re.compile("road|track|street|way|rail|access|pipe")
_ENCLOSING = re.compile("zone|area|corridor|buffer|crossing|polygon|red line|boundar")


def role_named(name: str) -> Role | None:
    """Return the role that the name of a layer, sheet or file gives it."""
    roles = roles_mentioned(name)
    if not roles and _names_junctions(name):
        return "junctions"
    if not roles or (roles[0] != "exclusions" and _FOREIGN_NAMES.search(_phrase(name))):
        return None
    return None if roles[0] == "boundary" and "substations" in roles else roles[0]


def _names_junctions(name: str) -> bool:
    """Recognise "JB" and "Site junctions", but not "Grand Junction" or "Road junctions"."""
    phrase = _phrase(name)
    if _FOREIGN_NAMES.search(phrase.replace("cable", "")):
        return False
    said = mention(name)
    is_plural = phrase.endswith("junctions") and not _TRAFFIC.search(phrase)
    return is_plural or bool(said and said.kind == Kind.JUNCTION)


def roles_mentioned(name: str) -> list[Role]:
    phrase = _phrase(name)
    return [role for role, pattern in _ROLE_NAMES.items() if re.search(pattern, phrase)]


def area_named(name: str) -> Role | None:
    """Return the role of a shape that is plainly named as an exclusion or as the boundary."""
    role = role_named(name)
    is_site = role == "boundary" and all(map(_SITE_WORD.fullmatch, words(name)))
    return role if is_site or role == "exclusions" else None


def corners_named(name: str) -> Role | None:
    """Return the role of points named as corners. "Perimeter" may describe turbines."""
    is_plain = re.search("(?i)boundar|exclusion|obstacle|no.?go|grenze|ausschluss", name)
    return area_named(name) if is_plain else None


def names_something_else(name: str) -> bool:
    """Recognise names such as "Met masts" and "Neighbouring turbines"."""
    said = mention(name)
    return bool(_FOREIGN_NAMES.search(_phrase(name)) or (said and said.kind == Kind.OTHER))


def is_linear(name: str) -> bool:
    """Say whether a name is that of a pipeline, cable or road, and not of an area around one."""
    return bool(_LINEAR.search(_phrase(name))) and not _ENCLOSING.search(_phrase(name))


class LayerTree:
    """The roles of a source's layers, whose names are paths such as "Exclusions/Ponds".

    `nested` are the layers that are divisions of one drawing or table, such as KML folders. Those
    under one folder add up, whereas files in one folder are rivals.
    """

    def __init__(self, names: Collection[str], nested: Collection[str]) -> None:
        self._names, self._nested = set(names), set(nested)
        self._inside: dict[str, list[str]] = defaultdict(list)
        for name in names:
            for folder in _paths(name)[:-1]:
                self._inside[folder].append(name)
        # If "Turbine study" holds a folder "Turbines", its other folders are not turbines.
        self._projects = {
            folder
            for folder, inside in self._inside.items()
            if folder not in self._names
            and any(role_named(_last(name)) == "turbines" for name in inside)
        }
        self.roles = {name: self._role(name) for name in names}

    def whole(self, name: str) -> str:
        """Return the folder that a layer is one part of, or else the layer itself."""
        if name not in self._nested:
            return name
        paths = _paths(name)
        if self.roles[name] is None and any(names_something_else(_last(path)) for path in paths):
            return name
        named = [path for path in paths if role_named(_last(path)) == self.roles[name] is not None]
        rivals = [path for path in paths if _ALTERNATIVE.search(_phrase(_last(path)))]
        return max(named[:1] + rivals[-1:], key=len, default=name)

    def folders(self) -> list[str]:
        """Return the folders that may be named in place of their nested layers."""
        return [
            folder
            for folder, inside in self._inside.items()
            if folder not in self._names and inside[0] in self._nested
        ]

    def contents(self, folder: str, sought: Role) -> list[str]:
        """Return the layers that a name selects: itself, and the parts nested in it."""
        role = self.roles.get(folder) or role_named(_last(folder))
        nested = [name for name in self._inside.get(folder, []) if name in self._nested]
        if role is None and folder not in self._names:  # a sheet of blocks, for instance
            role = sought if any(self.roles[name] == sought for name in nested) else None
            own = [name for name in nested if self.roles[name] == role]
            return [name for name in own if role or not names_something_else(_last(name))] or nested
        parts = [
            name
            for name in nested
            if self.roles[name] == role
            and (role is None or role == "exclusions" or len(self.whole(name)) <= len(folder))
        ]
        return [folder, *parts] if folder in self._names else parts or nested

    def _role(self, name: str) -> Role | None:
        role: Role | None = None
        for path in _paths(name):
            own = _last(path)
            if role == "exclusions":  # which may well be buildings, or a forest's boundary
                is_other_part = role_named(own) in ("turbines", "substations", "junctions")
                role = role_named(own) if is_other_part else area_named(own) or role
            elif role == "turbines" and words(own)[:1] == ["jb"]:  # the line after JA
                continue
            else:
                role = role_named(own) or (None if names_something_else(own) else role)
            if path != name and not self._is_inherited(path, name, role):
                role = None
        return role

    def _is_inherited(self, folder: str, name: str, role: Role | None) -> bool:
        """Say whether a folder's role also holds for a layer in it."""
        count = len(self._inside[folder])
        if count == 1 or folder in self._projects:
            return count == 1
        return name in self._nested or (role == "exclusions" and count < len(self._names))


def _phrase(name: str) -> str:
    return " ".join(words(name))


def _paths(name: str) -> list[str]:
    """Return "a", "a/b" and "a/b/c" for "a/b/c"."""
    return [name[: found.start()] for found in re.finditer("/", name)] + [name]


def _last(path: str) -> str:
    return path.rpartition("/")[2]

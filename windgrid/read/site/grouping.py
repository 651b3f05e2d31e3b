"""Which farm each point belongs to."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from windgrid.geometry.arrays import Coordinates, Floats, Indices
from windgrid.geometry.crs import GEOD
from windgrid.model.names import claim_name
from windgrid.read.features import Features, as_text, match_name
from windgrid.read.site.attributes import IdentifiedPoints
from windgrid.read.site.points import PlacedPoints
from windgrid.read.tables.columns import words
from windgrid.runtime.errors import WindgridError, listing, warn

# A row's cells in the columns of --group-by.
Key = tuple[str, ...]

# A turbine without a farm's name joins the nearest farm, if that is within this many metres.
_JOINING_METRES = 5_000
_FAR_SUBSTATION_METRES = 100_000
_MISPLACED_METRES = 1_000_000


@dataclass(frozen=True)
class Grouping:
    """The farms of a site, in the order of their names."""

    columns: list[str]
    names: list[str | None]  # None for the one farm of a site that is not grouped
    keys: list[Key]  # the parts of a farm that was split share one
    members: list[Indices]  # each farm's turbines

    @cached_property
    def farm_of(self) -> Indices:
        """The farm of each turbine."""
        farms = np.repeat(np.arange(len(self.members)), [len(own) for own in self.members])
        return farms[np.argsort(np.concatenate(self.members))]

    def named_farms(self, features: Features) -> tuple[list[list[int]], set[str]]:
        """Return the farms that each row of another source names, and the names that fit none.

        A row that fills only some of the columns may name several farms.
        """
        own = [match_name(column, features.columns) for column in self.columns]
        blank = [""] * len(features)
        cells = [[as_text(cell) for cell in features.columns[n]] if n else blank for n in own]
        indexes: dict[tuple[bool, ...], dict[Key, list[int]]] = {}
        found, unknown = [], set()
        for key in zip(*cells, strict=True) if any(own) else [()] * len(features):
            filled = tuple(map(bool, key))
            if any(filled) and filled not in indexes:
                indexes[filled] = {}
                for farm, whole in enumerate(self.keys):
                    part = tuple(c * f for c, f in zip(whole, filled, strict=True))
                    indexes[filled].setdefault(part, []).append(farm)
            found.append(indexes[filled].get(key, []) if any(filled) else [])
            if any(filled) and not found[-1]:
                unknown.add(_name(key))
        return found, unknown


def check_group_by(group_by: str | Sequence[str] | None) -> None:
    names = group_by if isinstance(group_by, list | tuple) else [group_by]
    if group_by is not None and not (names and all(isinstance(n, str | int) for n in names)):
        raise WindgridError(
            f"--group-by cannot be {group_by!r}. Name one column, or several: --group-by A,B."
        )


def group_columns(features: Features, group_by: str | Sequence[str] | None) -> list[str]:
    """Return the columns that `group_by` names. A column's own name may hold a comma."""
    if group_by is None:
        return [features.farm_column] if features.farm_column else []
    names = []
    for text in map(str, group_by if isinstance(group_by, list | tuple) else [group_by]):
        parts = text.split(",")
        while parts:
            ends = range(len(parts), 0, -1)
            end = next((e for e in ends if match_name(",".join(parts[:e]), features.columns)), 1)
            names.append(features.column(",".join(parts[:end]).strip(), "--group-by"))
            parts = parts[end:]
    return list(dict.fromkeys(names))


def group_turbines(
    turbines: IdentifiedPoints, columns: list[str], split_at: float | None
) -> Grouping:
    """Part the turbines by their cells in `columns`, and then wherever a gap is `split_at` wide."""
    groups: dict[Key, list[int]] = {}
    for index, key in enumerate(_keys(turbines, columns)):
        groups.setdefault(key, []).append(index)
    if not columns and split_at is None:
        return Grouping([], [None], [()], [np.array(groups[()])])

    space = None if split_at is None else _in_space(turbines.placed)
    grouping = Grouping(columns, [], [], [])
    taken: set[str] = set()
    plain = {_name(key).casefold() for key in groups}
    for key in sorted(groups, key=lambda key: (_name(key), key)):
        name, members = _name(key), np.array(groups[key])
        parts = [members]
        if space is not None and split_at is not None:
            parts = [members[part] for part in _clusters(space[members], split_at)]
            parts.sort(key=lambda part: min(turbines.placed.positions[part].tolist()))
        for number, part in enumerate(parts, 1):
            own = str(number) if not columns else name if len(parts) == 1 else f"{name} ({number})"
            if own in taken or own != name:
                own = claim_name(own, plain)
            taken.add(own)
            grouping.names.append(own)
            grouping.keys.append(key)
            grouping.members.append(part)
    return grouping


def _name(key: Key) -> str:
    return " / ".join(filter(None, key))


def _keys(turbines: IdentifiedPoints, columns: list[str]) -> list[Key]:
    """Return each turbine's key. One with empty cells only gets that of the nearest farm."""
    placed, features = turbines.placed, turbines.placed.features
    if not columns:
        return [()] * len(placed)
    keys = list(zip(*(map(as_text, features.columns[name]) for name in columns), strict=True))
    is_named = np.array([any(key) for key in keys])
    called = listing(map(repr, columns))
    if not is_named.any():
        raise WindgridError(f"{features.label}: the column {called} for --group-by is empty.")
    names = sorted({_name(key) for key in set(keys)})
    spellings: dict[str, list[str]] = {}
    for name in names:
        # Without case, accents and punctuation, but 1.1 is not 11, nor "I & II" III.
        bare = re.sub(r"(?<!\d) | (?!\d)", "", " ".join(words(re.sub("[&+/]", " and ", name))))
        spellings.setdefault(bare or name, []).append(name)
    if alike := [" and ".join(map(repr, same)) for same in spellings.values() if len(same) > 1]:
        warn(
            f"{features.label}: {listing(alike)} are built as separate farms. "
            "Spell them alike if one."
        )
    if is_named.all():
        return keys

    named, blank, space = np.flatnonzero(is_named), np.flatnonzero(~is_named), _in_space(placed)
    distances, nearest = _nearest(space[blank], space[named])
    spare = (claim_name("unnamed", {name.casefold() for name in names}), *[""] * (len(columns) - 1))
    for index, distance, other in zip(blank, distances, named[nearest], strict=True):
        keys[index] = keys[other] if distance <= _JOINING_METRES else spare
    put = listing(f"{turbines.ids[index]} in {_name(keys[index])!r}" for index in blank)
    warn(
        f"{features.where(blank)}: {called} is empty. Going by the nearest farm within "
        f"{_JOINING_METRES // 1000} km, put {put}."
    )
    return keys


def _clusters(space: Floats, gap: float) -> list[Indices]:
    """Part points so that steps shorter than `gap` join those of a part, and no others."""
    if np.linalg.norm(np.ptp(space, axis=0)) < gap:
        return [np.arange(len(space))]

    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import Delaunay

    # The shortest step between two clusters is a Delaunay edge, however wide the gap.
    flat = space if space.shape[1] == 2 else _stereographic(space)
    flat = flat - flat.mean(axis=0)
    # A wide frame lets points in one line be triangulated too.
    frame = np.array([[-1, -1], [1, -1], [0, 1]]) * (20 * np.abs(flat).max() or 1)
    mesh = Delaunay(np.vstack([flat, frame]))
    sides = mesh.simplices[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
    pairs = np.vstack([sides, mesh.coplanar[:, [0, 2]]])  # coincident points are in no triangle
    one, other = pairs[(pairs < len(space)).all(axis=1)].T
    joined = np.linalg.norm(space[one] - space[other], axis=1) < gap
    steps = coo_array((np.ones(joined.sum()), (one[joined], other[joined])), [len(space)] * 2)
    return _members(*connected_components(steps, directed=False))


def _stereographic(space: Floats) -> Floats:
    """Project points stereographically, which keeps circles, and so Delaunay edges."""
    units = space / np.linalg.norm(space, axis=1, keepdims=True)
    middle = units[np.argmax(np.einsum("ij,j", units, units.mean(axis=0)))]
    across = np.linalg.svd(middle[None])[2][1:]
    # einsum, unlike @, starts no threads of the linear algebra library.
    heights = np.maximum(1 + np.einsum("ij,j", units, middle), 1e-6)
    return np.einsum("ij,kj", units, across) / heights[:, None]


def _members(count: int, labels: Indices) -> list[Indices]:
    """Return the indices that bear each label from 0 up to `count`."""
    ends = np.cumsum(np.bincount(labels, minlength=count))
    return np.split(np.argsort(labels, kind="stable"), ends[:-1])


def group_points(
    points: PlacedPoints, turbines: PlacedPoints, grouping: Grouping, noun: str
) -> list[Indices]:
    """Return each farm's substations or junctions: those that name it, or else are nearest."""
    features = points.features
    here, there = _in_space(points), _in_space(turbines)
    distances, nearest = _nearest(here, there)
    if (misplaced := distances > _MISPLACED_METRES).any():
        raise WindgridError(
            f"{features.where(misplaced)}: the {noun} is {distances.max() / 1000:,.0f} km from "
            "the nearest turbine. Check its coordinates and its CRS."
        )
    if (far := distances > _FAR_SUBSTATION_METRES).any():
        warn(
            f"{features.where(far)}: the {noun} is over {_FAR_SUBSTATION_METRES // 1000} km "
            "from the nearest turbine. Check its coordinates and its CRS."
        )
    farms = grouping.farm_of[nearest]
    named, unknown = grouping.named_farms(features)
    for index, choices in enumerate(named):
        if choices and farms[index] not in choices:
            members = np.concatenate([grouping.members[farm] for farm in choices])
            closest = _nearest(here[[index]], there[members])[1][0]
            farms[index] = grouping.farm_of[members[closest]]
    if unknown:
        warn(
            f"{features.label}: no turbine belongs to {listing(map(repr, sorted(unknown)))}, so "
            f"those {noun}s go to the nearest farm."
        )
    return _members(len(grouping.names), farms)


def metres_to_nearest(positions: Coordinates, others: Coordinates, geographic: bool) -> Floats:
    """Return how far each position is from the nearest of `others`, in a straight line."""
    if geographic:
        positions, others = _geocentric(positions), _geocentric(others)
    return _nearest(positions, others)[0]


def _nearest(here: Floats, there: Floats) -> tuple[Floats, Indices]:
    """Return the distance to, and the index of, the nearest `there` for each of `here`."""
    order = np.lexsort(there.T)  # ties must not depend on the order of the rows
    if len(here) * len(there) > 1_000_000:
        from scipy.spatial import KDTree

        distances, indices = KDTree(there[order]).query(here)
        return distances, order[indices]
    gaps = np.linalg.norm(here[:, None] - there[order], axis=2)
    return gaps.min(axis=1), order[gaps.argmin(axis=1)]


def _in_space(points: PlacedPoints) -> Floats:
    """Return metres from the centre of the Earth, or the plain metres of a site with no CRS."""
    return points.positions if points.features.crs is None else _geocentric(points.positions)


def _geocentric(lonlat: Coordinates) -> Floats:
    lon, lat = np.radians(lonlat).T
    radius = GEOD.a / np.sqrt(1 - GEOD.es * np.sin(lat) ** 2)
    across = radius * np.cos(lat)
    height = radius * (1 - GEOD.es) * np.sin(lat)
    return np.column_stack([across * np.cos(lon), across * np.sin(lon), height])

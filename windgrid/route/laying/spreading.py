"""Push laid cables apart to their spacing, without changing the side on which they pass anything.

Each cable is an elastic string that is pulled back to its draft, and each gap that is too narrow is
a stiff spring. This is the penalty method, solved by sequential quadratic programming. A cable
gains a vertex wherever it is pushed.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from windgrid.geometry.arrays import Complex, Floats, Indices, Mask
from windgrid.geometry.segments import as_xy, cross, distances
from windgrid.geometry.shortest_paths.items import Paths
from windgrid.geometry.shortest_paths.obstacle_map import Rules, cable_index
from windgrid.geometry.shortest_paths.tables import BOUNDARY, CABLE, EXCLUSION
from windgrid.model.farm import Path
from windgrid.route.laying.approaches import (
    NO_PATH,
    Approaches,
    between_cables,
    to_outlines,
    to_points,
)
from windgrid.route.laying.cable_map import CableMap
from windgrid.route.laying.springs import equilibrium

_MARGIN = 0.005  # the share by which a spring between cables is longer than the spacing
# Forces are in units of a cable's tension. A spring between cables gives this one when it is
# pressed flat, and one against an obstacle gives the second for each metre.
_CABLE_STIFFNESS, _OBSTACLE_STIFFNESS = 1e3, 1e5

_PROGRESS, _LEAST_SHARE = 0.95, 0.1
_LEAST_FORCE, _JAMMING_FORCE = 1e-3, 20.0

# In spacings.
_LONGEST_STEP = 1.5
_NEW_BENDS_APART = 4.0
_SHORTEST_LEG = 0.3
_SLIGHT_BENDS = 0.2, 0.03  # aside from the straight line; tried in turn as not needed

_LEAST_GAP = 0.025  # metres; keeps the errors of many steps from adding up to cross an outline
_ON_OUTLINE, _STRAIGHT, _STILL = 1.0, 1e-3, 1e-4  # metres
_MOST_STEPS, _MOST_STRAIGHTENING_STEPS, _MOST_JAMMED_STEPS, _MOST_HALVINGS = 40, 4, 2, 5


class Spread(NamedTuple):
    paths: list[Path]
    # If there is too little room: the approaches under pressure, and the force on each.
    pressed: Approaches | None = None
    forces: Floats = np.empty(0)


class _Vertices(NamedTuple):
    """The vertices of all paths, in order."""

    places: Complex
    path: Indices

    @property
    def paths(self) -> Paths:
        return Paths(self.places, np.searchsorted(self.path, np.arange(self.path[-1] + 2)))

    @property
    def is_bend(self) -> Mask:
        return np.asarray(np.diff(self.path, prepend=-1) | np.diff(self.path, append=-1) == 0)


def spread(cables: CableMap, drafts: Sequence[Path], ends: Indices, movable: Mask) -> Spread:
    """Move the `movable` paths as little as will do. No two of the drafts may cross.

    `ends` are the two points of each path. They are not read for one that cannot move.
    """
    solver, (places, firsts) = _Solver(cables, ends, movable), Paths.of(drafts)
    path = np.repeat(np.arange(len(drafts)), np.diff(firsts))
    vertices, pressed, forces = solver.settle(_Vertices(places, path))
    if pressed is None:
        vertices = solver.straightened(vertices, Paths(places, firsts))
    paths = np.split(as_xy(vertices.places), vertices.paths.firsts[1:-1])
    return Spread(paths, pressed, forces)


class _Solver:
    def __init__(self, cables: CableMap, ends: Indices, movable: Mask) -> None:
        self._cables, self._ends, self._movable = cables, ends[movable], movable
        self._has_moved = np.zeros(len(movable), bool)
        self._longest_step = _LONGEST_STEP * cables.cable_spacing

    def settle(
        self, vertices: _Vertices, may_bend: bool = True
    ) -> tuple[_Vertices, Approaches | None, Floats]:
        """Step until nothing is too close. Failing that, return what is pressed, and how hard."""
        jammed, share, before = 0, 1.0, np.inf
        most_steps = _MOST_STEPS if may_bend else _MOST_STRAIGHTENING_STEPS
        for count in range(most_steps + 1):
            self._cables.poll()
            near = self._approaches(vertices)
            if not near.is_too_close.any():
                return vertices, None, np.empty(0)
            if may_bend and (bendable := self._with_vertices_at(vertices, near)) is not vertices:
                vertices, near = bendable, self._approaches(bendable)
            is_free = vertices.is_bend & self._movable[vertices.path]
            step, forces = _step(vertices, is_free, near, share, self._cables.cable_spacing)
            shortfall = np.max(1 - near.gaps / near.needed)
            is_stuck = forces.max() > _JAMMING_FORCE and shortfall > _PROGRESS * before
            jammed, before = jammed + 1 if is_stuck else 0, shortfall
            if jammed == _MOST_JAMMED_STEPS or count == most_steps:
                break
            # Gaps change linearly only over a short step, so the next asks for no more than that.
            fit = self._longest_step / np.abs(step).max(initial=_STILL)
            step, share = min(fit, 1) * step, np.clip(fit * share, _LEAST_SHARE, 1)
            steps = (step / 2**n for n in range(_MOST_HALVINGS))
            trials = (vertices._replace(places=vertices.places + one) for one in steps)
            safe = (trial for trial in trials if not self._astray(trial).any())
            if (onward := next(safe, None)) is None:
                break
            self._has_moved[vertices.path[step != 0]] = True
            # Bends that crowd together cost time, and could overtake each other.
            legs = np.abs(np.diff(onward.places, append=np.inf)) / self._cables.cable_spacing
            is_crowded = np.minimum(legs, np.roll(legs, 1)) < _SHORTEST_LEG
            vertices = self._simplified(onward, is_crowded, _SHORTEST_LEG / 4)
        rows = (forces > _LEAST_FORCE) | near.is_too_close
        return vertices, near.chosen(rows), forces[rows]

    def straightened(self, vertices: _Vertices, drafts: Paths) -> _Vertices:
        """Take out needless bends. A cable that has not moved is then exactly as it was."""
        vertices = _without(vertices, ~np.isin(vertices.places, drafts.places), _STRAIGHT)
        for slight in _SLIGHT_BENDS:
            plainer = self._simplified(vertices, vertices.is_bend, slight)
            if len(plainer.places) == len(vertices.places):
                break
            plainer, pressed, _ = self.settle(plainer, may_bend=False)
            if pressed is None:
                return plainer
        return vertices

    def _simplified(self, vertices: _Vertices, is_spare: Mask, spacings: float) -> _Vertices:
        """Drop slight bends of the cables that have moved, where that makes them cross nothing."""
        cables = self._cables
        is_spare = is_spare & self._has_moved[vertices.path]
        if not is_spare.any():
            return vertices
        corners = to_outlines(cables, vertices.paths, self._has_moved, _ON_OUTLINE)
        is_spare[corners.vertices[corners.shares[:, 0] == 0, 0]] = False
        while True:
            plainer = _without(vertices, is_spare, spacings * cables.cable_spacing)
            if plainer is vertices or not (astray := self._astray(plainer)).any():
                return plainer
            is_blamed = is_spare & astray[vertices.path]
            is_spare = is_spare & ~is_blamed & is_blamed.any()

    def _astray(self, vertices: _Vertices) -> Mask:
        """Say which paths have come to cross a cable or an outline."""
        cables, paths, movable = self._cables, vertices.paths, self._movable
        legs, path_of = paths.legs()
        own = np.flatnonzero(movable[path_of])
        row, other = cable_index(legs, cables.poll).cables_near(legs[own], 0.0)
        # A leg meets itself, and may graze another farm's cable at a shared substation.
        apart = np.abs(legs[own[row], :, None] - legs[other, None]).min(axis=(1, 2))
        grazes = (apart <= 2 * cables.farm.same_place) & ~movable[path_of[other]]
        astray = np.isin(np.arange(len(movable)), path_of[own[row]][~grazes & (own[row] != other)])
        sizes = np.diff(paths.firsts)[movable]
        moving = Paths(paths.places[movable[vertices.path]], np.append(0, np.cumsum(sizes)))
        astray[movable] |= ~cables.obstacles.legal(moving, self._ends, Rules(BOUNDARY | EXCLUSION))
        return astray

    def _approaches(self, vertices: _Vertices) -> Approaches:
        """Find all that one step could bring too close."""
        cables, paths, step = self._cables, vertices.paths, self._longest_step
        near = between_cables(cables, paths, 2 * step)
        near = near.chosen(np.logical_or(*self._movable[near.paths.T]))
        return _with_next_cables(near, vertices).joined(
            to_points(cables, paths, self._movable, step),
            to_outlines(cables, paths, self._movable, step),
        )

    def _with_vertices_at(self, vertices: _Vertices, near: Approaches) -> _Vertices:
        """Part the legs where they are pushed, but make none shorter than half of the spacing."""
        is_touching = (near.kind != CABLE) & (near.gaps < (1 + _MARGIN) * near.needed)
        near = near.chosen(near.is_too_close | is_touching)
        near = near.chosen(np.argsort(near.gaps - near.needed, kind="stable"))
        path, first, share = near.paths.ravel(), near.vertices.ravel(), near.shares.ravel()
        # In spacings, along all paths in a row.
        stations = np.cumsum(np.abs(np.diff(vertices.places, prepend=vertices.places[0])))
        stations /= self._cables.cable_spacing
        wanted = stations[first] + share * (stations[first + 1] - stations[first])
        is_inner = np.minimum(wanted - stations[first], stations[first + 1] - wanted) > 0.5
        rows = np.flatnonzero((path != NO_PATH) & self._movable[path] & is_inner)
        chosen = []
        while len(rows):  # the hardest push first, and no other close to it
            chosen.append(rows[0])
            rows = rows[
                (first[rows] != first[rows[0]])
                | (np.abs(wanted[rows] - wanted[rows[0]]) > _NEW_BENDS_APART)
            ]
        if not chosen:
            return vertices
        chosen.sort(key=lambda row: wanted[row])
        added = near.places.ravel()[chosen], path[chosen]
        columns = zip(vertices, added, strict=True)
        return _Vertices._make(np.insert(old, first[chosen] + 1, new) for old, new in columns)


def _with_next_cables(near: Approaches, vertices: _Vertices) -> Approaches:
    """Keep from each place only the gaps to the tightest cable on either side."""
    first, across = near.vertices[:, 0], near.places[:, 1] - near.places[:, 0]
    is_left = cross(vertices.places[first + 1] - vertices.places[first], across) > 0
    side = np.unique(4 * first + 2 * is_left + near.shares[:, 0], return_inverse=True)[1]
    order = np.lexsort((near.gaps - near.needed, side))
    tightest = near.paths[order[np.diff(side[order], prepend=-1) > 0], 1]
    return near.chosen(near.paths[:, 1] == tightest[side])


def _step(
    vertices: _Vertices, is_free: Mask, near: Approaches, share: float, spacing: float
) -> tuple[Complex, Floats]:
    """Return the move of least energy if gaps change linearly, and the force in each spring."""
    from scipy import sparse

    count, free = len(vertices.places), np.flatnonzero(is_free.repeat(2))
    legs = np.diff(vertices.places, prepend=vertices.places[0], append=vertices.places[-1])
    stiffness = (np.diff(vertices.path, append=-1) == 0) / np.maximum(np.abs(legs[1:]), spacing)
    # To move a bend outwards lengthens a cable in proportion to its turn.
    holds = np.abs(np.angle(legs[1:] * legs[:-1].conj())) / spacing
    diagonal, beside = holds + stiffness + np.roll(stiffness, 1), -stiffness[:-1].repeat(2)
    elastic = sparse.diags([beside, diagonal.repeat(2), beside], [-2, 0, 2], format="csr")

    # A gap opens as the two ends of each of its two legs move along its normal.
    normals = (near.places[:, 0] - near.places[:, 1]) / np.maximum(near.gaps, _STRAIGHT**2)
    signs = (near.paths != NO_PATH) * np.array([1, -1])
    weights = np.hstack([signs * (1 - near.shares), signs * near.shares]) * normals[:, None]
    columns = 2 * np.hstack([near.vertices, near.vertices + 1])[:, :, None] + np.arange(2)
    entries = as_xy(weights).ravel(), columns.ravel(), 8 * np.arange(len(normals) + 1)
    opening = sparse.csr_matrix(entries, (len(normals), 2 * count))[:, free]
    is_cable = near.kind == CABLE
    short = np.maximum((1 + _MARGIN * is_cable) * near.needed, _LEAST_GAP) - near.gaps
    short = np.minimum(short, share * short)
    springs = np.where(is_cable, _CABLE_STIFFNESS / near.needed, _OBSTACLE_STIFFNESS)

    move = np.zeros(2 * count)
    move[free], forces = equilibrium(elastic[free][:, free], opening, short, springs)
    step = move.view(complex)
    return np.where(np.abs(step) > _STILL, step, 0), forces


def _without(vertices: _Vertices, is_spare: Mask, metres: float) -> _Vertices:
    """Drop the spare bends that lie this close to the line between their neighbours."""
    is_spare = is_spare & vertices.is_bend
    while True:
        places = vertices.places
        offsets = distances(places, np.roll(places, 1), np.roll(places, -1))
        offsets[~is_spare] = np.inf
        is_least = (offsets < np.roll(offsets, 1)) & (offsets <= np.roll(offsets, -1))
        if (kept := ~is_least | (offsets >= metres)).all():
            return vertices
        vertices, is_spare = _Vertices(places[kept], vertices.path[kept]), is_spare[kept]

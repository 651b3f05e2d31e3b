"""Obstacles indexed on a grid, with tests of legality and searches for shortest ways."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from windgrid.geometry.arrays import Complex, Coordinates, Indices, Mask
from windgrid.geometry.segments import as_complex, as_xy
from windgrid.geometry.shortest_paths.cells import insert, mark_corridor, pair_near
from windgrid.geometry.shortest_paths.items import Paths, cable_edges, items_at
from windgrid.geometry.shortest_paths.legs import judge_paths
from windgrid.geometry.shortest_paths.search import advance
from windgrid.geometry.shortest_paths.tables import (
    CABLE,
    CORNER,
    EDGES,
    ENTRY,
    EVERYTHING,
    GOAL,
    ITEM,
    NODE,
    NOWHERE,
    POINT,
    SETTLED,
    STATE,
    CellGrid,
    Records,
    SearchArrays,
)

_ITEMS_PER_CELL = 8
_CELLS_PER_POINT = 2
_CROWDED_CELL = 64  # items; detailed outlines get smaller cells than this
_MOST_CELLS = 4_000_000
_MOST_INTERVALS = 256  # in view during a sweep; further shadows are ignored
_STEPS_PER_POLL = 500
# Legs tested for each node. Beyond this, as along a ragged coast where every corner sees thousands
# of others, a search for many ways costs more than one for each.
_MOST_LEGS_PER_STEP = 100
_PAIRS_PER_BATCH = 16_384
_FAR_AWAY = 1e30

# Most ways are hardly longer than the least that they could be, and a tight limit keeps a search
# narrow. So the limit starts that near, and is raised until a way is found.
_FIRST_EXCESS = 0.002
_EXCESS_GROWTH = 4


class Rules(NamedTuple):
    kinds: int = EVERYTHING  # the items that count
    gap: float = 0.0  # between a bend and any cable
    gap_share: float = 1.0  # that is kept of it, and of the circles round other cables' bends
    spacing: float = 1.0  # the distance from a substation within which that gap narrows
    # Cut no corner of an area, or of the polygon round a circle. Shortest ways could cross there.
    polygons: bool = False


PLAIN = Rules()


def point_table(places: Complex, outside: Indices | int, exit_zones: Indices | int) -> Records:
    """Return the table of points, given the areas that each stands in, or NOWHERE."""
    points = np.zeros(len(places) + 1, POINT)
    points[-1] = _FAR_AWAY, NOWHERE, NOWHERE
    points["place"][:-1], points["outside"][:-1] = places, outside
    points["exit_zone"][:-1] = exit_zones
    return points


class ObstacleMap:
    """The obstacles to ways between numbered points: the turbines, then the substations.

    The grid covers `extent` and the first items. `poll` is called often, and may raise.
    """

    def __init__(
        self,
        points: Records,
        turbine_count: int,
        items: Records,
        extent: Complex,
        end_slack: float = 0.0,
        poll: Callable[[], object] = lambda: None,
    ) -> None:
        state = _frame(items, extent)
        state["turbine_count"], state["end_slack"] = turbine_count, end_slack
        self._state, self._poll = state[0], poll
        cells = int(self._state["columns"] * self._state["rows"])
        self._grid = CellGrid(
            state, np.empty(len(items) + 2 * len(points), ITEM), np.full(cells, -1, np.intp),
            np.empty(2 * len(items) + cells, ENTRY), points, np.empty(cells, np.intp),
        )  # fmt: skip
        none, slopes = np.empty(0, np.intp), np.empty((2, _MOST_INTERVALS, 2))
        self._search = SearchArrays(np.empty(0, NODE), none, none, np.zeros(cells, np.intp), slopes)
        self._item_count = self._corner_count = 0
        self.add(items)

    def add(self, items: Records) -> None:
        first, stop = self._item_count, self._item_count + len(items)
        if stop > len(self._grid.items):
            self._grid = self._grid._replace(items=_grown(self._grid.items, stop))
        self._grid.items[first:stop] = items
        while first < stop and (first := insert(self._grid, first, stop)) < stop:
            self._grid = self._grid._replace(entries=_grown(self._grid.entries, 0))
        self._item_count = stop
        self._corner_count += int(items["corners"].sum())

    @contextmanager
    def undoing_additions(self) -> Iterator[None]:
        """Take out again whatever is added in this block."""
        counts, entry_count = (
            (self._item_count, self._corner_count),
            int(self._state["entry_count"]),
        )
        try:
            yield
        finally:
            entries = self._grid.entries[entry_count : self._state["entry_count"]]
            oldest = entries[entries["next"] < entry_count]  # one for each cell
            self._grid.heads[oldest["cell"]] = oldest["next"]
            self._state["entry_count"] = entry_count
            self._item_count, self._corner_count = counts

    def corners(self) -> tuple[Complex, Complex, Complex]:
        """Return the convex corners of the areas, and the headings of their outlines in and out."""
        items = self._grid.items[: self._item_count]
        chosen = (items["kind"] == CORNER) & (items["heading_in"] != 0)
        return items["place"][chosen], items["heading_in"][chosen], items["heading_out"][chosen]

    def legal(self, paths: Paths, ends: Indices, rules: Rules = PLAIN) -> Mask:
        """Say which paths are legal, given the two points that each joins."""
        self._apply(rules)
        legal = np.empty(len(paths.firsts) - 1, bool)
        ends = np.ascontiguousarray(ends, np.intp).reshape(len(legal), 2)
        judge_paths(self._grid, paths.places, paths.firsts.astype(np.intp), ends, legal)
        return legal

    def way(
        self, start: int, end: int, longest: float, rules: Rules = PLAIN, at_least: float = 0.0
    ) -> Coordinates | None:
        """Return the shortest way between two points, unless it is longer than `longest`."""
        self._apply(rules)
        state, places = self._state, self._grid.points["place"]
        at_least = max(at_least, abs(places[end] - places[start]))
        excess = _FIRST_EXCESS * at_least + state["cell_size"] / 16
        round_the_grid = 2 * state["cell_size"] * (state["columns"] + state["rows"])
        while True:
            limit = min(at_least + excess, longest) if excess < round_the_grid else longest
            self._run(start, end, limit, 1)
            if self._search.nodes["slot"][1] == SETTLED:
                return self._trace(1)
            if limit == longest:
                return None
            excess *= _EXCESS_GROWTH

    def way_beside(
        self, start: int, end: int, longest: float, rules: Rules, path: Coordinates, within: float
    ) -> Coordinates | None:
        """Look for a way only in the cells within some distance of a path, which is far quicker."""
        self._apply(rules)
        mark_corridor(self._grid, self._search.marks, as_complex(path), np.array([within], float))
        self._run(start, end, longest, 1)
        return self._trace(1) if self._search.nodes["slot"][1] == SETTLED else None

    def ways_from(
        self, start: int, ends: Indices, longest: float, rules: Rules = PLAIN
    ) -> list[Coordinates | None]:
        """Find the shortest ways to many points on open ground in one search.

        Circles open or shrink for an end only on the last leg, so a way that would have to bend
        inside one is missed.
        """
        if not len(ends):
            return []
        self._apply(rules)
        goals = items_at(GOAL, self._grid.points["place"][ends], ends, 1)
        goals["reach"] = self._state["end_slack"]
        with self.undoing_additions():
            self.add(goals)
            is_complete = self._run(start, NOWHERE, longest, len(ends))
            goals = self._grid.items[self._item_count - len(ends) : self._item_count]
        nodes = np.where(goals["search"] == self._state["search"], goals["first_node"], 1)
        reached = self._search.nodes["slot"][nodes] == SETTLED
        ways = [self._trace(n) if found else None for n, found in zip(nodes, reached, strict=True)]
        return [
            way if way is not None or is_complete else self.way(start, end, longest, rules)
            for end, way in zip(ends.tolist(), ways, strict=True)
        ]

    def cables_near(self, legs: Complex, distance: float) -> tuple[Indices, Indices]:
        """Pair legs with the items that cross them or come nearer than a distance."""
        legs, within = np.ascontiguousarray(legs), np.array([distance], float)
        pairs = np.empty((len(self._grid.items) + _PAIRS_PER_BATCH, 2), np.intp)
        found, filled, done = [pairs[:0]], np.zeros(1, np.intp), 0
        while done < len(legs):
            count = pair_near(self._grid, legs[done:], within, pairs, filled)
            found.append(pairs[: filled[0]] + np.array([done, 0], np.intp))
            done += count
            self._poll()
        leg, item = np.concatenate(found).T
        return leg, item

    def outlines_near(self, legs: Complex, distance: float) -> tuple[Indices, Records]:
        """Pair legs with the edges of areas that are within a distance."""
        leg, item = self.cables_near(legs, distance)
        is_outline = self._grid.items["kind"][item] & (EDGES - CABLE) > 0
        return leg[is_outline], self._grid.items[item[is_outline]]

    def grid(self, rules: Rules) -> CellGrid:
        """Return the tables, for other kernels that judge legs by these rules."""
        self._apply(rules)
        return self._grid

    def _apply(self, rules: Rules) -> None:
        state = self._state
        for name, value in zip(rules._fields, rules, strict=True):
            state[name] = value
        state["corridor"] = 0

    def _run(self, start: int, end: int, longest: float, goals: int) -> bool:
        """Search, and say whether that was done to the end."""
        if (size := 2 * self._corner_count + 2) > len(self._search.nodes):
            size += size // 4
            self._search = self._search._replace(
                nodes=np.empty(size, NODE),
                heap=np.empty(size, np.intp),
                found=np.empty(size, np.intp),
            )
        state = self._state
        state["start"], state["end"], state["longest"] = start, end, longest
        state["goals_left"], state["node_count"] = goals, 0
        self._poll()
        allowance = state["visit"] + self._corner_count
        while advance(self._grid, self._search, _STEPS_PER_POLL):
            self._poll()
            allowance += _STEPS_PER_POLL * _MOST_LEGS_PER_STEP
            if end == NOWHERE and state["visit"] > allowance:
                return False
        return True

    def _trace(self, last: int) -> Coordinates:
        nodes, parents = [int(last)], self._search.nodes["parent"]
        while nodes[-1]:
            nodes.append(parents.item(nodes[-1]))
        return as_xy(self._search.nodes["place"][nodes[::-1]])


def cable_index(legs: Complex, poll: Callable[[], object]) -> ObstacleMap:
    """Index legs for `cables_near`, which then numbers them as here."""
    no_points = point_table(legs[:0, 0], NOWHERE, NOWHERE)
    return ObstacleMap(no_points, 0, cable_edges(legs), legs.ravel()[::3], poll=poll)


def _frame(items: Records, extent: Complex) -> Records:
    """Choose the grid's place and the size of its cells."""
    # The edges of areas may lead far away, but no way goes beyond the last corner.
    places = items["place"][(items["kind"] & (EDGES - CABLE)) == 0]
    xy = as_xy(np.concatenate([extent, places, items["end"][items["kind"] == CABLE]]))
    low, high = (xy.min(axis=0), xy.max(axis=0)) if len(xy) else np.zeros((2, 2))
    reach = items["reach"][items["kind"] != CORNER].max(initial=0)
    margin = 2 * reach + 0.05 * (high - low).max() + 1e-3
    low, sides = low - margin, high - low + 2 * margin
    cells = min(max(len(items) / _ITEMS_PER_CELL, _CELLS_PER_POINT * len(extent), 1), _MOST_CELLS)
    size = max(math.sqrt(sides.prod() / cells), reach)
    while len(places) > _CROWDED_CELL and size > 2 * reach:
        counts = np.bincount(
            ((as_xy(places) - low) // size).astype(int) @ [1, int(sides[0] / size) + 1]
        )
        is_crowded = 2 * (counts @ counts) / len(places) > _CROWDED_CELL
        if not is_crowded or 4 * sides.prod() / size**2 > min(_MOST_CELLS, 8 * len(items)):
            break
        size /= 2
    state = np.zeros(1, STATE)
    state["origin"], state["cell_size"] = complex(*low), size
    state["columns"], state["rows"] = np.ceil(sides / size)
    return state


def _grown(array: Records, least: int) -> Records:
    larger = np.empty(max(least, 2 * len(array)), array.dtype)
    larger[: len(array)] = array
    return larger

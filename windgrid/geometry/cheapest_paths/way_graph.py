"""Steiner points along the outlines of the ground, and the cheapest ways among them."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
import shapely
from shapely import Geometry

from windgrid.geometry.arrays import Complex, Floats, Geometries, Indices
from windgrid.geometry.cheapest_paths.outlines import guide_lines, lines_round
from windgrid.geometry.cheapest_paths.price_map import PriceMap, grown
from windgrid.geometry.cheapest_paths.search import DONE, FULL, MOST_ARCS, advance, join_nodes
from windgrid.geometry.cheapest_paths.tables import (
    ANY_ROOM,
    ARC,
    GRAPH_STATE,
    JOIN,
    NODE,
    GraphArrays,
)
from windgrid.geometry.segments import as_complex
from windgrid.geometry.shortest_paths.obstacle_map import PLAIN, ObstacleMap
from windgrid.geometry.shortest_paths.tables import NOWHERE, SETTLED, Records

Areas = tuple[Geometry | None, Geometry | None]  # to stay inside, and to stay out of

ROUGHNESS = 1.05  # a way is too dear by less than this factor, until it is smoothed
SURELY_SHORT = 0.998  # of a limit on length, as the scale of a farm's plane may be 0.1% off

_NODE_SPACING = 0.6  # cells, along a line
_OFFSET = 3  # margins between an outline and its nodes
_RING_SIDES = 12
_RING_SCALE = 1.09 / np.cos(np.pi / _RING_SIDES)  # clear of the polygon round an obstacle's circle
_STEPS_PER_POLL = 20_000
# A way that is too long is sought again with its metres so many times as dear.
_LENGTH_WEIGHTS = (1, 2, 8, 64)
_LEAST_PRICE = 1e-3  # of a metre, so that the shortest of equally cheap ways is taken


class Terms(NamedTuple):
    """What a cable pays, and the rules that it keeps beyond the obstacles."""

    price: float  # of a metre of the cable itself
    longest: float = np.inf
    share: float = 1.0  # of the ground's price, in a trench that is there already
    room: int = ANY_ROOM  # the most cables in a trench that it allows
    keeps_types: bool = False  # it joins no trench in which another would need a dearer type
    heeds_laid: bool = False  # the cables on the price map
    dearest: float = np.inf  # a search for what it cannot reach ends at this cost


class Reached(NamedTuple):
    points: Indices
    metres: Floats
    ground_costs: Floats


class WayGraph:
    """The first nodes are the points, numbered as in `obstacles`.

    Ways keep `radius` from each of `centres`, which begin with the points, and may follow the
    further `lines`. `poll` is called often, and may raise.
    """

    def __init__(
        self,
        prices: PriceMap,
        areas: Areas,
        obstacles: ObstacleMap,
        centres: Complex,
        radius: float,
        lines: Geometries | None = None,
        poll: Callable[[], object] = lambda: None,
    ) -> None:
        self.prices, self._obstacles, self._poll = prices, obstacles, poll
        points = obstacles.grid(PLAIN).points["place"][:-1]
        self._count = count = len(points)
        self._slack = _LEAST_PRICE * prices.region.length
        turns = np.exp(2j * np.pi * (np.arange(_RING_SIDES + 1) + 0.25) / _RING_SIDES)
        rings = (centres[:, None] + (_RING_SCALE * radius + prices.margin) * turns).ravel()
        guides = [_guides(prices, areas), np.empty(0, object) if lines is None else lines]
        on_lines, follows = self._along(np.concatenate(guides))
        taken = np.zeros(len(prices.grid.prices), bool)
        taken[prices.cells_of(on_lines)] = True
        fillers = prices.centres(np.flatnonzero(~taken))

        state = np.zeros(1, GRAPH_STATE)
        self._state, self.node_count = state[0], 0
        self._arrays = GraphArrays(
            state, np.zeros(0, NODE), np.empty(0, np.intp), np.full(len(taken), -1, np.intp),
            np.empty(1 << 16, ARC), np.zeros(0, JOIN), np.empty(0, np.intp),
            np.empty(MOST_ARCS, np.intp),
        )  # fmt: skip
        self._append(points, False, is_listed=False)
        self._append(rings, np.arange(len(rings)) % len(turns) > 0)
        self._append(on_lines, follows)
        self._append(fillers, False)
        self._arrays.nodes["first_arc"][count : self.node_count] = -1
        state["point_count"], state["ground_count"] = count, self.node_count
        spokes = np.arange(count * len(turns))
        self._join(np.column_stack([spokes // len(turns), count + spokes]))
        self._join_to_neighbours(np.arange(count))

    @property
    def places(self) -> Complex:
        return np.asarray(self._arrays.nodes["place"])

    @property
    def joins(self) -> Records:
        return self._arrays.joins

    def way(self, start: int, end: int, terms: Terms) -> Indices | None:
        """Return the nodes of the cheapest way between two points, if there is one."""
        for weight in _LENGTH_WEIGHTS if terms.longest < np.inf else (1,):
            price = terms.price + (weight - 1) * (terms.price + self.prices.ground.trench_cost + 1)
            dearest = terms.dearest if weight == 1 else np.inf
            self._search(
                start, end, np.array([end]), 0, terms._replace(price=price, dearest=dearest)
            )
            if self._is_reached(np.array([end]))[0]:
                return self.trace(end)
        return None

    def explore(self, start: int, ends: Indices, terms: Terms, nearest: int = 0) -> Reached:
        """Search from a point until the `ends` and so many `nearest` points are reached.

        What opens or shrinks for an end does so only on the last leg, so `way` may find more.
        """
        self._search(start, NOWHERE, ends, min(nearest, self._count - 1), terms)
        points = np.flatnonzero(self._is_reached(slice(self._count)))
        labels = self._arrays.nodes[points[points != start]]
        ground = labels["cost"] - self._state["price"] * labels["metres"]
        return Reached(points[points != start], labels["metres"], np.maximum(ground, 0))

    def trace(self, end: int) -> Indices:
        """Return the nodes of the way to a point that the last search reached."""
        nodes, parents, start = [end], self._arrays.nodes["parent"], int(self._state["start"])
        while nodes[-1] != start:
            nodes.append(parents.item(nodes[-1]))
        return np.array(nodes[::-1], np.intp)

    def joins_taken(self, nodes: Indices) -> Indices:
        """Return the joins on a way that was just traced."""
        joins = self._arrays.nodes["join"][nodes[1:]]
        return np.asarray(joins[joins >= 0])

    def joins_along(self, nodes: Indices) -> Indices:
        """Return the join for each step of a way. Those that are missing are made."""
        return self._join(np.column_stack([nodes[:-1], nodes[1:]]))

    def add_lines(self, lines: Geometries) -> None:
        """Let ways follow further lines."""
        self.add_nodes(*self._along(lines))

    def add_nodes(self, places: Complex, follows: Records | bool = False) -> Indices:
        nodes = self._append(places, follows)
        self._join_to_neighbours(nodes)
        return nodes

    @contextmanager
    def undoing_additions(self) -> Iterator[None]:
        """Take out again the nodes and joins that are added in this block, and every trench."""
        count, join_count = self.node_count, int(self._state["join_count"])
        cell_heads, join_heads = self._arrays.cell_heads.copy(), self._arrays.join_heads.copy()
        try:
            yield
        finally:
            self._arrays.nodes["follows"][count : self.node_count] = 0
            self.node_count, self._state["join_count"] = count, join_count
            self._arrays.cell_heads[:], self._arrays.join_heads[:count] = (
                cell_heads,
                join_heads[:count],
            )
            self.joins["circuits"][:join_count] = 0

    def _along(self, lines: Geometries) -> tuple[Complex, Records]:
        """Return nodes on lines, and whether each follows the one before it on its line."""
        dense = shapely.segmentize(lines, _NODE_SPACING * self.prices.cell_size)
        xy, line = shapely.get_coordinates(dense, return_index=True)
        return as_complex(xy), np.diff(line, prepend=-1) == 0

    def _append(self, places: Complex, follows: Records | bool, is_listed: bool = True) -> Indices:
        first, stop, arrays = self.node_count, self.node_count + len(places), self._arrays
        self._arrays = arrays = arrays._replace(
            nodes=grown(arrays.nodes, stop + 1),
            heap=grown(arrays.heap, stop),
            join_heads=grown(arrays.join_heads, stop),
        )
        self.node_count, numbers, new = stop, np.arange(first, stop), arrays.nodes[first:stop]
        new["place"], new["follows"], new["first_arc"], new["arc_count"] = places, follows, 0, 0
        arrays.join_heads[first:stop] = -1
        if is_listed and len(places):
            cells = self.prices.cells_of(places)
            order = np.argsort(cells, kind="stable")
            cells, listed = cells[order], numbers[order]
            is_first = np.diff(cells, prepend=-1) > 0
            before = np.where(is_first, arrays.cell_heads[cells], np.roll(listed, 1))
            arrays.nodes["next_in_cell"][listed] = before
            is_last = np.roll(is_first, -1)
            arrays.cell_heads[cells[is_last]] = listed[is_last]
        return numbers

    def _join_to_neighbours(self, nodes: Indices) -> None:
        self._join(np.column_stack([nodes, np.full(len(nodes), -1)]), MOST_ARCS)

    def _join(self, pairs: Indices, each: int = 1) -> Indices:
        room = int(self._state["join_count"]) + each * len(pairs)
        if room > len(self.joins):
            self._arrays = self._arrays._replace(joins=grown(self.joins, room))
        joins = np.empty(len(pairs), np.intp)
        join_nodes(self.prices.grid, self._arrays, pairs.astype(np.intp, order="C"), joins)
        return joins

    def _search(self, start: int, end: int, goals: Indices, nearest: int, terms: Terms) -> None:
        state, nodes = self._state, self._arrays.nodes
        state["search"] += 1
        state["start"], state["end"], state["longest"] = start, end, terms.longest
        state["price"], state["share"] = max(terms.price, _LEAST_PRICE), terms.share
        state["least_price"] = state["price"] + terms.share * self.prices.lowest_price
        state["room"], state["heeds_legs"] = terms.room, terms.heeds_laid
        state["keeps_types"] = terms.keeps_types
        state["dearest"] = ROUGHNESS * terms.dearest + self._slack
        state["goals_left"], state["points_left"], state["heap_size"] = len(goals), nearest, 1
        nodes["goal_of"][goals] = state["search"]
        first = nodes[start]
        first["search"], first["cost"], first["metres"], first["crossings"] = (
            state["search"],
            0,
            0,
            0,
        )
        self._arrays.heap[0] = start
        while True:
            self._poll()
            obstacles = self._obstacles.grid(PLAIN)
            status = advance(self.prices.grid, obstacles, self._arrays, _STEPS_PER_POLL)
            if status == DONE:
                return
            if status == FULL:
                arcs = self._arrays.arcs
                self._arrays = self._arrays._replace(arcs=grown(arcs, len(arcs) + 1))

    def _is_reached(self, points: Indices | slice) -> Records:
        labels = self._arrays.nodes[points]
        return (labels["search"] == self._state["search"]) & (labels["slot"] == SETTLED)


def _guides(prices: PriceMap, areas: Areas) -> Geometries:
    """Return the lines along the outlines of the prices, the boundary and the exclusions."""
    offset = _OFFSET * prices.margin
    found = [guide_lines(prices.edges, offset)]
    for area, metres in zip(areas, (-offset, offset), strict=True):
        parts = shapely.get_parts(area)
        parts = shapely.simplify(parts[shapely.intersects(prices.region, parts)], offset / 2)
        rings = lines_round(parts, metres)
        cut = ~shapely.contains_properly(prices.region, rings)
        found += [rings[~cut], shapely.get_parts(shapely.intersection(rings[cut], prices.region))]
    return np.concatenate(found)

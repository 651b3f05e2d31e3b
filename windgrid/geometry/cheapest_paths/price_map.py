"""The prices of a farm's ground on a grid, and the cables that are laid on it."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property

import numpy as np
import shapely

from windgrid.geometry.arrays import Complex, Floats, Indices
from windgrid.geometry.cheapest_paths.outlines import outlines_of, search_region
from windgrid.geometry.cheapest_paths.pricing import insert, price_cells, price_legs
from windgrid.geometry.cheapest_paths.tables import ENTRY, LEG, PRICE_STATE, CellLists, PriceGrid
from windgrid.geometry.land import PricedGround
from windgrid.geometry.segments import as_lines, as_xy, cross
from windgrid.geometry.shortest_paths.items import Paths
from windgrid.geometry.shortest_paths.tables import Records

_CELLS_PER_SPACING = 5
_EDGES_PER_CELL = 8  # on average, at most
_MOST_CELLS = 1_000_000
# Metres between a smoothed path and dearer ground. That is more than a GIS moves an outline as it
# draws a corridor, so the path gets the same price there.
_MARGIN = 0.1


class PriceMap:
    """Prices paths that stay in the `region` round some places.

    `spacing` is the usual distance between turbines, and `label` is what errors call the farm.
    """

    def __init__(self, ground: PricedGround, places: Complex, spacing: float, label: str) -> None:
        self.ground = ground
        self.region = search_region(ground, places, label)
        self.edges, self.lowest_price = outlines_of(ground, self.region)
        self.is_even = bool(np.isinf(self.edges["toll"]).all())
        self.margin = min(_MARGIN, ground.corridor_width / 20, spacing / 200)

        low, high = np.reshape(self.region.bounds, (2, 2))
        size = min(
            spacing / _CELLS_PER_SPACING,
            math.sqrt(_EDGES_PER_CELL * self.region.area / len(self.edges)),
        )
        self.cell_size = size = max(size, math.sqrt((high - low).prod() / _MOST_CELLS))
        low = low - size * np.array([math.sqrt(2), math.sqrt(3)])  # no centre is on a drawn line
        state = np.zeros(1, PRICE_STATE)
        state["origin"], state["cell_size"], state["margin"] = complex(*low), size, self.margin
        state["lowest_price"] = self.lowest_price
        state["columns"], state["rows"] = np.ceil((high - low) / size) + 1
        cells = int(state["columns"][0] * state["rows"][0])
        prices = np.full(cells, float(ground.trench_cost))
        no_legs = _no_entries(np.zeros(0, LEG), cells)
        self.grid = PriceGrid(
            state, prices, _no_entries(self.edges, cells), no_legs, np.empty(cells, np.intp)
        )
        self.grid = self.grid._replace(edges=self._entered(self.grid.edges, 0, len(self.edges)))
        price_cells(self.grid)
        self._leg_count = 0

    def costs(self, paths: Paths) -> tuple[Floats, Floats]:
        """Return what each path pays for its metres, and for its crossings."""
        legs, path = paths.legs()
        count = len(paths.firsts) - 1
        parts = self.leg_costs(legs)
        metres, tolls = (np.bincount(path, part, count).astype(float) for part in parts)
        ends = paths.places[np.column_stack([paths.firsts[:-1], paths.firsts[1:] - 1])]
        return metres, tolls + self.end_tolls(ends.ravel()).reshape(-1, 2).sum(axis=1)

    def leg_costs(self, legs: Complex) -> tuple[Floats, Floats]:
        costs = np.empty((len(legs), 2))
        price_legs(self.grid, np.ascontiguousarray(legs), costs)
        return costs[:, 0], costs[:, 1] - costs[:, 0]

    def end_tolls(self, places: Complex) -> Floats:
        """Return the half of a passage that no edge charges, as a path ends within it."""
        total = np.zeros(len(places))
        for tree, prices in self._crossing_polygons:
            place, polygon = tree.query(shapely.points(as_xy(places)), "within")
            dearest = np.zeros(len(places))
            np.maximum.at(dearest, place, prices[polygon])
            total += dearest / 2
        return total

    def crossings(self, path: Complex) -> tuple[Floats, Complex]:
        """Return how far along a path it crosses priced lines, and their normals in its heading."""
        leg, edge = self._toll_tree.query(as_lines(path[:-1], path[1:]), "crosses")
        edges, steps = self._toll_edges[edge], np.diff(path)
        along = edges["end"] - edges["start"]
        turns = cross(along, steps[leg])
        metres = np.append(0, np.abs(steps).cumsum())[leg]
        metres += np.abs(steps[leg]) * cross(along, edges["start"] - path[leg]) / turns
        order = np.argsort(metres)
        return metres[order], (1j * np.sign(turns) * along / np.abs(along))[order]

    def keep_apart(self, gap: float, price: float = np.inf) -> None:
        """Take up all cables, and set the rule for those to come: see `crowding_price`."""
        self.grid.state["gap"], self.grid.state["crowding_price"] = gap, price
        self.grid.legs.heads[:] = -1
        self.grid.legs.entry_count[0] = self._leg_count = 0

    @contextmanager
    def wider_margin(self, metres: float) -> Iterator[None]:
        """Keep the paths that are smoothed in this block so much further from dearer ground."""
        self.grid.state["margin"] = self.margin + metres
        try:
            yield
        finally:
            self.grid.state["margin"] = self.margin

    def lay(self, path: Complex) -> slice:
        """Put a cable on the map, and return what `take_up` needs."""
        first, stop, legs = self._leg_count, self._leg_count + len(path) - 1, self.grid.legs
        legs = legs._replace(items=grown(legs.items, stop))
        new = legs.items[first:stop]
        new["start"], new["end"], new["source"], new["target"] = path[:-1], path[1:], *path[[0, -1]]
        new["is_laid"] = 1
        self.grid, self._leg_count = self.grid._replace(legs=self._entered(legs, first, stop)), stop
        return slice(first, stop)

    def take_up(self, laid: slice) -> None:
        self.grid.legs.items["is_laid"][laid] = 0

    def cells_of(self, places: Complex) -> Indices:
        state = self.grid.state[0]
        column, row = (as_xy(places - state["origin"]) // self.cell_size).astype(np.intp).T
        return np.asarray(
            row.clip(0, state["rows"] - 1) * state["columns"] + column.clip(0, state["columns"] - 1)
        )

    def centres(self, cells: Indices) -> Complex:
        state = self.grid.state[0]
        row, column = np.divmod(cells, state["columns"])
        return np.asarray(state["origin"] + self.cell_size * (column + 0.5 + 1j * (row + 0.5)))

    def _entered(self, lists: CellLists, first: int, stop: int) -> CellLists:
        while True:
            items = lists.items[first:stop]
            pairs = np.column_stack([items["start"], items["end"]])
            first += insert(self.grid, lists._replace(items=pairs), first)
            if first == stop:
                return lists
            lists = lists._replace(entries=grown(lists.entries, len(lists.entries) + 1))

    @cached_property
    def _toll_edges(self) -> Records:
        return self.edges[(self.edges["toll"] > 0) & np.isfinite(self.edges["toll"])]

    @cached_property
    def _toll_tree(self) -> shapely.STRtree:
        return shapely.STRtree(as_lines(self._toll_edges["start"], self._toll_edges["end"]))

    @cached_property
    def _crossing_polygons(self) -> list[tuple[shapely.STRtree, Floats]]:
        return [
            (shapely.STRtree(layer.shapes[chosen]), layer.prices[chosen])
            for layer in self.ground.crossings
            if (chosen := shapely.get_dimensions(layer.shapes) == 2).any()
        ]


def grown(array: Records, least: int) -> Records:
    """Return the array if it is this long, or else a copy that is at least twice as long."""
    if len(array) >= least:
        return array
    larger = np.zeros(max(least, 2 * len(array)), array.dtype)
    larger[: len(array)] = array
    return larger


def _no_entries(items: Records, cells: int) -> CellLists:
    entries = np.empty(2 * len(items) + 1024, ENTRY)
    return CellLists(items, np.full(cells, -1, np.intp), entries, np.zeros(1, np.intp))

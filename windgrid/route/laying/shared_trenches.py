"""Which cables lie in which trenches, where they may share them.

All ways here run among the nodes of one graph, so cables in one trench have the very same joins.
Each is taken up in turn and laid again at what it adds to the others, alone and in small groups.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from windgrid.geometry.arrays import Complex, Floats, Indices
from windgrid.geometry.cheapest_paths.way_graph import ANY_ROOM
from windgrid.route.laying.priced_ways import PricedWays, common_bends

# What a metre of one cable costs with 1, 2, 3 ... in its fullest trench; the last holds for more.
# It is infinite where the cable would be overloaded.
Tariff = tuple[float, ...]

_GAP = 1.2  # metres between two trenches
_CROWDING = 1000  # times the price of a metre, for one that is too near another trench
_MOST_IN_GROUP = 4
_NEAREST = 6  # points for which the search from a turbine goes on


class Route(NamedTuple):
    nodes: Indices
    joins: Indices
    metres: float


class Snapshot(NamedTuple):
    tariffs: dict[int, Tariff]
    routes: dict[int, Route]


class SharedTrenches:
    """`share` is what each further cable in a trench pays. `given` paths may be laid as pinned."""

    def __init__(self, ways: PricedWays, share: float, given: Mapping[int, Complex]) -> None:
        self._ways, self._graph, self.share = ways, ways.graph, share
        self._random = np.random.default_rng(0)
        self.tariffs: dict[int, Tariff] = {}
        self.routes: dict[int, Route] = {}
        self._legs: dict[int, slice] = {}  # on the price map, where derating keeps cables apart
        self._is_derated = False
        self.given = self._routes_along(given)

    def is_pinned(self, link: int) -> bool:
        return link in self.given and self.routes.get(link) is self.given[link]

    def switch(self, tariffs: Mapping[int, Tariff], kept: Collection[int]) -> None:
        """Change to the network of these links. A cable that finds no way gets no route."""
        self._is_derated = any(len(tariff) > 1 for tariff in tariffs.values())
        changed = [link for link in self.routes if self.tariffs[link] != tariffs.get(link)]
        touched = self._sharing_with(changed)
        staying = {link: route for link, route in self.routes.items() if link in tariffs}
        self.restore(Snapshot(dict(tariffs), staying))
        for link in sorted(tariffs.keys() & self.given.keys() - self.routes.keys()):
            self._put(link, self.given[link])
        for link in sorted(self.routes.keys() - kept) if self._is_derated else ():
            if self._price(link) == np.inf:
                self._take_up(link)
        # The dearest go first, as they are the least willing to leave their own way.
        new = sorted(tariffs.keys() - self.routes.keys(), key=lambda one: (-tariffs[one][0], one))
        for link in new:
            self._lay(link)
        for link in sorted((touched | self._sharing_with(new)) & self.routes.keys()):
            self._relay([link])

    def snapshot(self) -> Snapshot:
        return Snapshot(self.tariffs, dict(self.routes))

    def restore(self, snapshot: Snapshot) -> None:
        for link, route in list(self.routes.items()):
            if snapshot.routes.get(link) is not route:
                self._take_up(link)
        self.tariffs = snapshot.tariffs
        if self._is_derated:  # smoothing has had the price map, or dead legs have filled it
            self.begin()
            for link, route in self.routes.items():
                self._legs[link] = self._ways.prices.lay(self._graph.places[route.nodes])
        for link, route in snapshot.routes.items():
            if link not in self.routes:
                self._put(link, route)

    def begin(self) -> None:
        """Clear the price map, and make it dear to lie close beside another trench."""
        dearest = max((tariff[0] for tariff in self.tariffs.values()), default=0.0)
        price = _CROWDING * (dearest + self._ways.dearest_metre + 1)
        self._ways.begin(_GAP, price)
        self._legs.clear()

    def improve(self, links: Collection[int]) -> None:
        """Lay each of these again with some that share its trenches, and then each alone."""
        links = sorted(self.routes.keys() & links)
        for link in links:
            group = self._random.permutation(sorted(self._sharing_with([link]) - {link})).tolist()
            if group:
                self._relay(self._random.permutation([link, *group[: _MOST_IN_GROUP - 1]]).tolist())
        for link in links:
            self._relay([link])

    def costs(self) -> tuple[Indices, Floats, Floats]:
        """Return the laid links, their metres, and their shares of the ground.

        A dearer type that derating forces counts with the ground.
        """
        if not self.routes:
            return np.empty(0, np.intp), np.empty(0), np.empty(0)
        links, routes = list(self.routes), list(self.routes.values())
        joins = np.concatenate([route.joins for route in routes])
        firsts = np.cumsum([0, *(len(route.joins) for route in routes[:-1])])
        circuits = self._graph.joins["circuits"][joins]
        paid = self._graph.joins["ground"][joins] * (self.share + (1 - self.share) / circuits)
        metres, ground = np.array([one.metres for one in routes]), np.add.reduceat(paid, firsts)
        if self._is_derated:
            most = np.maximum.reduceat(circuits, firsts).tolist()
            tariffs = [self.tariffs[link] for link in links]
            extra = [price_at(one, n) - one[0] for one, n in zip(tariffs, most, strict=True)]
            ground += np.maximum(metres, 1e-9) * extra
        return np.array(links, np.intp), metres, ground

    def marginal_costs(
        self, onward: Mapping[int, int], price: float, metres: Floats, ground: Floats
    ) -> tuple[Floats, Floats]:
        """Lower the metres and ground costs of all links to what each would add to the trenches.

        A link is priced from one of its turbines, as a replacement for that one's `onward` link.
        """
        graph, ends, count = self._graph, self._ways.ends, self._ways.cables.farm.turbine_count
        metres, ground = metres.copy(), ground.copy()
        self._set_rooms(is_strict=False)

        def lower(links: Indices, lengths: Floats, costs: Floats) -> None:
            better = price * lengths + costs < price * metres[links] + ground[links]
            metres[links[better]], ground[links[better]] = lengths[better], costs[better]

        for substation in np.unique(ends[ends[:, 1] >= count, 1]).tolist():
            links = np.flatnonzero(ends[:, 1] == substation)
            terms = self._ways.terms(links, price)._replace(share=self.share)
            reached = graph.explore(substation, ends[links, 0], terms)
            turbines, own, found = np.intersect1d(ends[links, 0], reached.points, True, True)
            costs = reached.ground_costs[found]
            for index, turbine in enumerate(turbines.tolist()):
                if route := self.routes.get(onward[turbine]):
                    # A trench that only the replaced cable has would have to be paid in full.
                    taken = graph.joins_taken(graph.trace(turbine))
                    alone = graph.joins[np.intersect1d(taken, route.joins)]
                    costs[index] += (1 - self.share) * alone["ground"] @ (alone["circuits"] == 1)
            lower(links[own], reached.metres[found], costs)

        between = np.flatnonzero(ends[:, 1] < count)
        side = self._random.integers(2, size=len(between))
        starts = ends[between, side]
        for turbine in range(count):
            links = between[starts == turbine]
            terms = self._ways.terms(links, price)._replace(share=self.share)
            route = self.routes.get(onward[turbine])
            absent = np.empty(0, np.intp) if route is None else route.joins
            graph.joins["circuits"][absent] -= 1
            try:
                reached = graph.explore(turbine, np.empty(0, np.intp), terms, _NEAREST)
            finally:
                graph.joins["circuits"][absent] += 1
            others = ends[links].sum(axis=1) - turbine
            _, own, found = np.intersect1d(others, reached.points, return_indices=True)
            lower(links[own], reached.metres[found], reached.ground_costs[found])

        for link, route in self.routes.items():
            joins = graph.joins[route.joins]
            paid = joins["ground"] @ np.where(joins["circuits"] > 1, self.share, 1.0)
            metres[link], ground[link] = route.metres, paid
        return metres, ground

    def _relay(self, links: Sequence[int]) -> None:
        """Take up some cables and lay them in this order, unless that is dearer."""
        links = [link for link in links if not self.is_pinned(link)]
        was, before = self._total(), {link: self._take_up(link) for link in links}
        if all(self._lay(link) for link in links) and self._total() < was:
            return
        for link in links:
            if link in self.routes:
                self._take_up(link)
            self._put(link, before[link])

    def _lay(self, link: int) -> bool:
        """Lay a cable where it adds least, and say whether it found a way.

        With derating, it tries both the trenches that force dearer types and those that do not.
        """
        ways, tariff, found = self._ways, self.tariffs[link], []
        start, end = ways.ends[link].tolist()
        for is_strict in (False, True) if self._is_derated else (False,):
            self._set_rooms(is_strict)
            room = _room(tariff, tariff[0] if is_strict else np.inf)
            terms = ways.terms(link, tariff[0], may_detour=True)
            terms = terms._replace(share=self.share, room=room, heeds_laid=self._is_derated)
            if (nodes := self._graph.way(start, end, terms)) is not None:
                found.append(self._route(nodes))
        if not found and ways.is_legal(link, plain := ways.plain[link]):
            # It needs a passage that is too narrow for the graph.
            bends = self._graph.add_nodes(plain[1:-1])
            found.append(self._route(np.concatenate([[start], bends, [end]])))
        totals = []
        for route in found if len(found) > 1 else ():
            self._put(link, route)
            totals.append(self._total())
            self._take_up(link)
        if found:
            self._put(link, found[int(np.argmin(totals or [0]))])
        return bool(found)

    def _set_rooms(self, is_strict: bool) -> None:
        """Tell each trench how many cables it may hold: at their present types, or at any."""
        rooms = self._graph.joins["room"]
        for route in self.routes.values() if self._is_derated else ():
            rooms[route.joins] = ANY_ROOM
        for link, route in self.routes.items() if self._is_derated else ():
            room = _room(self.tariffs[link], self._price(link) if is_strict else np.inf)
            rooms[route.joins] = np.minimum(rooms[route.joins], room)

    def _price(self, link: int) -> float:
        circuits = self._graph.joins["circuits"][self.routes[link].joins]
        return price_at(self.tariffs[link], int(circuits.max()))

    def _total(self) -> float:
        links, metres, ground = self.costs()
        return float(metres @ [self.tariffs[link][0] for link in links.tolist()] + ground.sum())

    def _sharing_with(self, links: Iterable[int]) -> set[int]:
        is_used = np.zeros(len(self._graph.joins), bool)
        for link in links:
            if link in self.routes:
                is_used[self.routes[link].joins] = True
        return {link for link, route in self.routes.items() if is_used[route.joins].any()}

    def _route(self, nodes: Indices) -> Route:
        joins = self._graph.joins_along(nodes)
        return Route(nodes, joins, float(self._graph.joins["metres"][joins].sum()))

    def _put(self, link: int, route: Route) -> None:
        self.routes[link] = route
        self._graph.joins["circuits"][route.joins] += 1
        self._graph.joins["room"][route.joins] = ANY_ROOM
        if self._is_derated:
            self._legs[link] = self._ways.prices.lay(self._graph.places[route.nodes])

    def _take_up(self, link: int) -> Route:
        self._graph.joins["circuits"][self.routes[link].joins] -= 1
        if link in self._legs:
            self._ways.prices.take_up(self._legs.pop(link))
        return self.routes.pop(link)

    def _routes_along(self, paths: Mapping[int, Complex]) -> dict[int, Route]:
        """Add nodes along given paths. Where these lie together, they get the same nodes."""
        known: dict[complex, int] = {}
        routes, spacing = {}, self._ways.prices.cell_size / 2
        for link, places in zip(paths, common_bends(list(paths.values()), spacing), strict=True):
            keys = places.round(3).tolist()
            new = {key: place for key, place in zip(keys, places, strict=True) if key not in known}
            added = self._graph.add_nodes(np.array(list(new.values()), complex))
            known |= zip(new, added.tolist(), strict=True)
            start, end = self._ways.ends[link].tolist()
            nodes = np.array([start, *(known[key] for key in keys), end])
            routes[link] = self._route(nodes[np.diff(nodes, prepend=-1) != 0])
        return routes


def price_at(tariff: Tariff, circuits: int) -> float:
    return tariff[min(circuits, len(tariff)) - 1]


def _room(tariff: Tariff, price: float) -> int:
    """Return the most cables in a trench that leave one rated, and no dearer than a price."""
    fits = [one <= price and one < np.inf for one in tariff]
    return ANY_ROOM if all(fits) else max(fits.index(False), 1)

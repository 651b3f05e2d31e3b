"""Which cables lie in which trenches, where they may share them.

All ways here run among the nodes of one graph, so cables in one trench have the very same joins.
Each is taken up in turn and laid again at what it adds to the others, alone and in small groups.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence

import numpy as np

from windgrid.geometry.arrays import Complex, Floats, Indices
from windgrid.route.laying.priced_ways import PricedWays, common_bends
from windgrid.route.laying.trench_ledger import Route, Snapshot, Tariff, TrenchLedger, room_at

_MOST_IN_GROUP = 4
_MOST_AFFECTED = 8  # cables that are laid again because others came or went
_NEAREST = 6  # points for which the search from a turbine goes on
_WORTH_MOVING = 1e-12  # of the total, which is a running sum


class SharedTrenches(TrenchLedger):
    """A link with a `given` path is pinned to it, unless it is overloaded there and not kept."""

    def __init__(self, ways: PricedWays, share: float, given: Mapping[int, Complex]) -> None:
        super().__init__(ways, share)
        self._random = np.random.default_rng(0)
        self._given = self._routes_along(given)

    def is_pinned(self, link: int) -> bool:
        return link in self._given and self.routes.get(link) is self._given[link]

    def switch(self, tariffs: Mapping[int, Tariff], kept: Collection[int]) -> None:
        """Change to the network of these links. A cable that finds no way gets no route."""
        gone = self.routes.keys() - tariffs.keys()
        staying = {link: route for link, route in self.routes.items() if link not in gone}
        again = {link for link in staying if self.tariffs[link] != tariffs[link]}
        again.update(self._most_affected(gone))
        pinned = {link: self._given[link] for link in sorted(tariffs.keys() & self._given.keys())}
        self.restore(Snapshot(dict(tariffs), pinned | staying))
        for link in sorted(self.routes.keys() - kept) if self.is_derated else ():
            if self.is_overloaded(link):
                self.take_up(link)
        # The dearest go first, as they are the least willing to leave their own way.
        new = sorted(tariffs.keys() - self.routes.keys(), key=lambda one: (-tariffs[one][0], one))
        for link in new:
            self._lay(link)
        again.update(self._most_affected(new), new if len(new) > 1 else ())
        for link in sorted(again & self.routes.keys()):
            self._relay([link])

    def improve(self, links: Collection[int]) -> None:
        """Lay each of these again with some that share its trenches, and then each alone."""
        links = sorted(self.routes.keys() & links)
        for link in links:
            if group := self._random.permutation(self._most_affected([link])).tolist():
                self._relay(self._random.permutation([link, *group[: _MOST_IN_GROUP - 1]]).tolist())
        for link in links:
            self._relay([link])

    def marginal_costs(
        self, onward: Mapping[int, int], price: float, metres: Floats, ground: Floats
    ) -> tuple[Floats, Floats]:
        """Lower the metres and ground costs of all links to what each would add to the trenches.

        A link is priced from one of its turbines, as a replacement for that one's `onward` link.
        """
        graph, ends, count = self._graph, self._ways.ends, self._ways.cables.farm.turbine_count
        metres, ground = metres.copy(), ground.copy()
        self.update_rooms()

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

    def _most_affected(self, links: Iterable[int]) -> list[int]:
        """Return the other cables whose ways lie most in the trenches of these."""
        counts = self.sharing_with(links)
        order = sorted(counts, key=lambda one: (-counts[one] / len(self.routes[one].joins), one))
        return order[:_MOST_AFFECTED]

    def _relay(self, links: Sequence[int]) -> None:
        """Take up some cables and lay them in this order, unless that is dearer."""
        links = [link for link in links if not self.is_pinned(link)]
        was, before = self.total(), {link: self.take_up(link) for link in links}
        if all(self._lay(link) for link in links) and self.total() < was * (1 - _WORTH_MOVING):
            return
        for link in self.routes.keys() & links:
            self.take_up(link)
        for link, route in before.items():
            self.put(link, route)

    def _lay(self, link: int) -> bool:
        """Lay a cable where it adds least, and say whether it found a way.

        With derating, it also tries to keep out of the trenches that force dearer types.
        """
        ways, tariff = self._ways, self.tariffs[link]
        start, end = ways.ends[link].tolist()
        terms = ways.terms(link, tariff[0], may_detour=True)
        terms = terms._replace(share=self.share, heeds_laid=self.is_derated)
        self.update_rooms()
        nodes = self._graph.way(start, end, terms._replace(room=room_at(tariff, np.inf)))
        if nodes is None:  # it may need a passage that is too narrow for the graph
            if not ways.is_legal(link, plain := ways.plain[link]):
                return False
            nodes = np.concatenate([[start], self._graph.add_nodes(plain[1:-1]), [end]])
        self.put(link, first := self._route(nodes))
        if self.is_derated and self.has_dearer_types([link, *self.sharing_with([link])]):
            total = self.total()
            self.take_up(link)
            self.update_rooms()
            strict = terms._replace(room=room_at(tariff, tariff[0]), keeps_types=True)
            nodes = self._graph.way(start, end, strict)
            self.put(link, first if nodes is None else self._route(nodes))
            if self.total() > total:
                self.take_up(link)
                self.put(link, first)
        return True

    def _route(self, nodes: Indices) -> Route:
        joins = self._graph.joins_along(nodes)
        return Route(nodes, joins, float(self._graph.joins["metres"][joins].sum()))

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

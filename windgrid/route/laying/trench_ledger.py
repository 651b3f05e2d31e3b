"""The cables in each shared trench, what they cost, and how many more their ratings allow."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from windgrid.geometry.arrays import Floats, Indices
from windgrid.geometry.cheapest_paths.tables import ANY_ROOM
from windgrid.route.laying.priced_ways import PricedWays

# What a metre of one cable costs with 1, 2, 3 ... in its fullest trench; the last holds for more.
# It is infinite where the cable would be overloaded.
Tariff = tuple[float, ...]

_GAP = 1.2  # metres between two trenches
_CROWDING = 1000  # times the price of a metre, for one that is too near another trench


class Route(NamedTuple):
    nodes: Indices
    joins: Indices
    metres: float


class Snapshot(NamedTuple):
    tariffs: dict[int, Tariff]
    routes: dict[int, Route]


class TrenchLedger:
    """Cables are known by their links. `share` is what each further one in a trench pays."""

    def __init__(self, ways: PricedWays, share: float) -> None:
        self._ways, self._graph, self.share = ways, ways.graph, share
        self.tariffs: dict[int, Tariff] = {}
        self.routes: dict[int, Route] = {}
        self.is_derated = False
        self._users: dict[int, set[int]] = defaultdict(set)  # of each join
        self._paid = 0.0
        # With derating only: each cable on the price map, and the prices that sharing raises.
        self._legs: dict[int, slice] = {}
        self._prices: dict[int, float] = {}
        self._stale: set[int] = set()  # the cables whose trenches have changed since

    def put(self, link: int, route: Route) -> None:
        self._paid += self._added_cost(link, route)
        self.routes[link] = route
        self._graph.joins["circuits"][route.joins] += 1
        for join in route.joins.tolist():
            self._users[join].add(link)
        if self.is_derated:
            self._legs[link] = self._ways.prices.lay(self._graph.places[route.nodes])
            self._stale.update([link], self.sharing_with([link]))

    def take_up(self, link: int) -> Route:
        if self.is_derated:
            self._stale.update(self.sharing_with([link]))
            self._ways.prices.take_up(self._legs.pop(link, slice(0)))
            self._prices.pop(link, None)
        route = self.routes.pop(link)
        self._graph.joins["circuits"][route.joins] -= 1
        for join in route.joins.tolist():
            self._users[join].discard(link)
        self._paid -= self._added_cost(link, route)
        return route

    def snapshot(self) -> Snapshot:
        return Snapshot(self.tariffs, dict(self.routes))

    def restore(self, snapshot: Snapshot) -> None:
        for link, route in list(self.routes.items()):
            is_same = snapshot.routes.get(link) is route
            if not is_same or snapshot.tariffs[link] != self.tariffs[link]:
                self.take_up(link)
        self.tariffs = snapshot.tariffs
        self.is_derated = any(len(tariff) > 1 for tariff in self.tariffs.values())
        if self.is_derated and len(self._legs) < max(len(self.routes), 1):
            self.clear_map()
            for link, route in self.routes.items():
                self._legs[link] = self._ways.prices.lay(self._graph.places[route.nodes])
        for link, route in snapshot.routes.items():
            if link not in self.routes:
                self.put(link, route)

    def clear_map(self) -> None:
        """Take all off the price map, and make it dear to lie close beside another trench."""
        dearest = max((tariff[0] for tariff in self.tariffs.values()), default=0.0)
        self._ways.begin(_GAP, _CROWDING * (dearest + self._ways.dearest_metre + 1))
        self._legs.clear()

    def total(self) -> float:
        if not self.is_derated:
            return self._paid
        self.update_rooms()
        return self._paid + sum(self._dearer_type(link) for link in self._prices)

    def costs(self) -> tuple[Indices, Floats, Floats]:
        """Return the laid links, their metres, and their shares of the ground.

        A dearer type that derating forces counts with the ground.
        """
        if not self.routes:
            return np.empty(0, np.intp), np.empty(0), np.empty(0)
        self.update_rooms()
        routes, table = list(self.routes.values()), self._graph.joins
        joins = np.concatenate([route.joins for route in routes])
        paid = table["ground"][joins] * (self.share + (1 - self.share) / table["circuits"][joins])
        ground = np.add.reduceat(paid, np.cumsum([0, *(len(one.joins) for one in routes[:-1])]))
        ground += [self._dearer_type(link) for link in self.routes]
        return np.array(list(self.routes)), np.array([one.metres for one in routes]), ground

    def sharing_with(self, links: Iterable[int]) -> Counter[int]:
        """Count the joins that each other cable has in common with these."""
        own = self.routes.keys() & links
        joins = (join for link in sorted(own) for join in self.routes[link].joins.tolist())
        return Counter(user for join in joins for user in self._users[join] if user not in own)

    def is_overloaded(self, link: int) -> bool:
        self.update_rooms()
        return self._prices.get(link) == np.inf

    def has_dearer_types(self, links: Iterable[int]) -> bool:
        self.update_rooms()
        return not self._prices.keys().isdisjoint(links)

    def update_rooms(self) -> None:
        """Tell each trench how many cables it may hold: at their present types, and at any."""
        table, stale = self._graph.joins, self._stale & self.routes.keys()
        self._stale.clear()
        for link in stale:
            most = int(table["circuits"][self.routes[link].joins].max())
            self._prices.pop(link, None)
            if (price := price_at(self.tariffs[link], most)) > self.tariffs[link][0]:
                self._prices[link] = price
        if stale:
            joins = np.concatenate([self.routes[link].joins for link in stale])
            table["room"][joins] = table["free_room"][joins] = ANY_ROOM
        for link in (*stale, *self.sharing_with(stale)):
            tariff, joins = self.tariffs[link], self.routes[link].joins
            for name, price in ("room", np.inf), ("free_room", self._prices.get(link, tariff[0])):
                table[name][joins] = np.minimum(table[name][joins], room_at(tariff, price))

    def _dearer_type(self, link: int) -> float:
        price = self.tariffs[link][0]
        return (self._prices.get(link, price) - price) * max(self.routes[link].metres, 1e-9)

    def _added_cost(self, link: int, route: Route) -> float:
        table = self._graph.joins
        shares = np.where(table["circuits"][route.joins] > 0, self.share, 1.0)
        return self.tariffs[link][0] * route.metres + float(table["ground"][route.joins] @ shares)


def price_at(tariff: Tariff, circuits: int) -> float:
    return tariff[min(circuits, len(tariff)) - 1]


def room_at(tariff: Tariff, price: float) -> int:
    """Return the most cables in a trench that leave one rated, and no dearer than a price."""
    fits = [one <= price and one < np.inf for one in tariff]
    return ANY_ROOM if all(fits) else max(fits.index(False), 1)

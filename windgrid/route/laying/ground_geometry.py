"""One farm's links and cables where the ground has prices, or trenches may be shared."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from windgrid.geometry.arrays import Floats, Indices
from windgrid.geometry.segments import as_complex, as_xy
from windgrid.geometry.shortest_paths.items import Paths
from windgrid.geometry.shortest_paths.obstacle_map import Rules
from windgrid.geometry.shortest_paths.tables import EXCLUSION
from windgrid.model.costs import CostModel
from windgrid.model.farm import NumberedFarm, Path, Surroundings
from windgrid.route.check import find_trenches
from windgrid.route.laying.cable_map import CableMap, path_length
from windgrid.route.laying.farm_geometry import Geometry
from windgrid.route.laying.offers import with_links
from windgrid.route.laying.priced_ways import PricedWays
from windgrid.route.laying.separate_trenches import SeparateTrenches
from windgrid.route.laying.shared_trenches import SharedTrenches
from windgrid.route.laying.trench_ledger import Tariff, price_at
from windgrid.route.laying.trench_network import TrenchNetwork
from windgrid.route.problem.terms import Constraints, pair_of

_MOST_SMOOTHINGS = 4


def geometry_for(
    farm: NumberedFarm,
    surroundings: Surroundings,
    constraints: Constraints,
    standoff_share: float,
    poll: Callable[[], object],
    cost_model: CostModel,
) -> Geometry:
    """Return the geometry that a farm's ground and the options call for."""
    arguments = farm, surroundings, constraints, standoff_share, poll
    if cost_model.options.shared_trench is not None:
        return SharedGeometry(*arguments, cost_model)
    if farm.ground:
        return SeparateGeometry(*arguments, cost_model)
    return Geometry(*arguments, cost_model.options.cable_spacing or 0.0)


class GroundGeometry(Geometry):
    """Offers the links of free ground, each at the cost of its cheapest way.

    A drawn or earlier path is pinned, and so is a kept one that crosses an exclusion.
    """

    def __init__(
        self,
        farm: NumberedFarm,
        surroundings: Surroundings,
        constraints: Constraints,
        standoff_share: float,
        poll: Callable[[], object],
        cost_model: CostModel,
    ) -> None:
        spacing = cost_model.options.cable_spacing or 0.0
        # A bent link gets back the way that it would have on free ground.
        if bent := [pair_of(*link[:2]) for link in farm.links if len(link.positions) > 2]:
            farm = replace(farm, links=[link for link in farm.links if len(link.positions) == 2])
            farm = with_links(CableMap(farm, surroundings, standoff_share, poll, spacing), bent)
        super().__init__(farm, surroundings, constraints, standoff_share, poll, spacing)
        self._cost_model, ends, plain = cost_model, self.instance.ends, Paths.of(self._paths)
        self._ways = ways = PricedWays(self._cables, ends, self._paths)
        self._kept = {n for n, pair in enumerate(ends.tolist()) if tuple(pair) in constraints.kept}
        is_open = self._cables.obstacles.legal(plain, ends, Rules(EXCLUSION))
        is_pinned = self._given | ~is_open | (self.instance.lengths == 0)
        self._pinned = {link: ways.plain[link] for link in np.flatnonzero(is_pinned).tolist()}

        most = min(cost_model.limit, float(cost_model.demands(farm).sum()))
        self.usual_price = cost_model.length_factor * float(cost_model.prices([most / 2])[0])
        metres, ground = ways.alone(self.usual_price)
        metres[is_pinned] = self.instance.lengths[is_pinned]
        ground[is_pinned] = [ways.ground_cost(path) for path in self._pinned.values()]
        self.instance = self.instance._replace(lengths=metres, ground_costs=ground)
        self._prepare()

    def _prepare(self) -> None:
        raise NotImplementedError

    def _prices(self, links: Indices, prices: Floats | None) -> list[float]:
        return [self.usual_price] * len(links) if prices is None else prices.tolist()


class SeparateGeometry(GroundGeometry):
    """Cables may not touch. Links exclude each other as on free ground, which leaves room."""

    def _prepare(self) -> None:
        self._trenches = SeparateTrenches(self._ways)

    def lay(
        self,
        links: Indices,
        prices: Floats | None = None,
        demands: Floats | None = None,
        needs: Floats | None = None,
    ) -> list[Path | None]:
        priced = dict(zip(links.tolist(), self._prices(links, prices), strict=True))
        plain = super().lay(links)
        if any(path is None for path in plain):
            return plain
        drafts = {
            link: as_complex(cast(Path, one)) for link, one in zip(priced, plain, strict=True)
        }
        # An earlier feeder that had to give way is no longer pinned.
        pinned = {
            link for link, one in drafts.items() if np.array_equal(one, self._pinned.get(link, ()))
        }
        laid = self._trenches.lay(priced, drafts, pinned)
        return [as_xy(laid[link]) for link in priced]

    def ground_costs(self, links: Indices, paths: Sequence[Path | None]) -> Floats:
        return np.array(
            [np.inf if one is None else self._ways.ground_cost(as_complex(one)) for one in paths]
        )


class SharedGeometry(GroundGeometry):
    """Cables may cross and lie together, so no link excludes another."""

    def _prepare(self) -> None:
        count, none = len(self.instance.ends), np.empty(0, np.intp)
        self.instance = self.instance._replace(
            fixed=np.ones(count, bool),
            crossed_start=np.zeros(count + 1, np.intp),
            crossed=none,
            crossed_leg=none,
            legs=np.empty((0, 4)),
        )
        share = self._cost_model.options.shared_trench or 0.0
        self.trenches = SharedTrenches(self._ways, share, self._pinned)
        self._ground_costs: dict[int, float] = {}

    def draft(
        self,
        links: Indices,
        prices: Floats | None = None,
        demands: Floats | None = None,
        needs: Floats | None = None,
    ) -> None:
        """Put these links into `trenches`, without smoothing their ways."""
        tariffs = self._tariffs(np.array(self._prices(links, prices)), demands, needs)
        self.trenches.switch(dict(zip(links.tolist(), tariffs, strict=True)), self._kept)

    def lay(
        self,
        links: Indices,
        prices: Floats | None = None,
        demands: Floats | None = None,
        needs: Floats | None = None,
    ) -> list[Path | None]:
        self.draft(links, prices, demands, needs)
        self.trenches.improve(links.tolist())
        rough: set[int] = set()
        for _ in range(_MOST_SMOOTHINGS):
            network = TrenchNetwork(self._ways, self.trenches)
            network.smooth(rough)
            paths = {link: as_xy(network.path(link)) for link in self.trenches.routes}
            costs = network.ground_costs()
            for link, extra in self._dearer_types(paths).items():
                costs[link] += extra
            failed = {*network.illegal(), *(link for link in costs if costs[link] == np.inf)}
            if failed <= rough:
                break
            rough |= failed
        self._ground_costs = costs
        return [None if link in failed else paths.get(link) for link in links.tolist()]

    def ground_costs(self, links: Indices, paths: Sequence[Path | None]) -> Floats:
        """The paths are those of the last laying."""
        return np.array([self._ground_costs.get(link, np.inf) for link in links.tolist()])

    def _tariffs(
        self, prices: Floats, demands: Floats | None, needs: Floats | None
    ) -> list[Tariff]:
        model, columns = self._cost_model, [prices]
        if demands is not None:
            needs = np.maximum(demands, 0.0 if needs is None else needs)
            for share in model.options.derating or ():
                extra = model.prices(demands, needs / share) - model.prices(demands, needs)
                is_rated = [model.carries(need / share) for need in needs.tolist()]
                columns.append(np.where(is_rated, prices + model.length_factor * extra, np.inf))
        return list(map(tuple, np.column_stack(columns).tolist()))

    def _dearer_types(self, paths: dict[int, Path]) -> dict[int, float]:
        """Return what derating adds to each cable, in the trenches that a check would find."""
        if not self._cost_model.options.derating:
            return {}
        links, circuits = list(paths), dict.fromkeys(paths, 1)
        for trench in find_trenches(list(paths.values()), are_shared=True):
            for link in (links[number] for number in trench.cables):
                circuits[link] = max(circuits[link], len(trench.cables))
        tariffs = self.trenches.tariffs
        return {
            link: (price_at(tariffs[link], most) - tariffs[link][0]) * path_length(paths[link])
            for link, most in circuits.items()
            if most > 1
        }

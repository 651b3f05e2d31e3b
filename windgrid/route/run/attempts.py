"""Plan a farm on the graph's links, and again with more of them where those are too few."""

import contextlib
from dataclasses import replace

import numpy as np

from windgrid.geometry.pairs import Pairs, shortest_first
from windgrid.model.costs import CostModel
from windgrid.model.farm import NumberedFarm, Surroundings
from windgrid.model.options import RouteOptions
from windgrid.route.laying import geometry_for
from windgrid.route.laying.cable_map import CableMap
from windgrid.route.problem.added_links import nearby_pairs, new_pairs, with_links
from windgrid.route.problem.request import Request
from windgrid.route.run import refusals
from windgrid.route.run.contradictions import refuse_unlayable
from windgrid.route.run.planner import OutOfTime, Planner, Timer
from windgrid.route.search import Parents, Problem
from windgrid.runtime.budget import Budget
from windgrid.runtime.errors import WindgridError

# Where the usual stand-off leaves no way, as in a narrow passage, this share of it may.
_SMALL_STANDOFF = 0.1
_FEW_MENDINGS, _MOST_MENDINGS = 3, 12  # of a topology that breaks rules: if more links can follow
_NEIGHBOURS = 8, 24  # that each turbine is linked with: at first, and if there is still no network
_SMALL_FARM = 25  # turbines; up to here the larger number costs no time
_LARGE_FARM = 500  # from here on it takes too much memory
_MOST_BENT = 1000  # links that are led round other turbines, the shortest first
_WORTH_ADDING = 1e-3  # the share of the cost that a network with added links must save


class Attempts:
    """`planner` is the one that has laid the cheapest network."""

    planner: Planner

    def __init__(
        self,
        request: Request,
        surroundings: Surroundings,
        options: RouteOptions,
        cost_model: CostModel,
        budget: Budget,
    ) -> None:
        self._request, self._surroundings = request, surroundings
        self._options, self._cost_model, self._budget = options, cost_model, budget
        self._timer = Timer(budget)
        self._farm, self._standoff = request.farm, 1.0  # of the latest attempt

    def run(self) -> None:
        """Find a network, or raise the reason why there is none."""
        farm, error = self._farm, None
        counts = _NEIGHBOURS[farm.turbine_count <= _SMALL_FARM :]
        counts = counts[: 1 if farm.turbine_count >= _LARGE_FARM else None] * farm.may_add_links
        stages = [(0, 1.0), *((count, 1.0) for count in counts), (0, _SMALL_STANDOFF)]
        if (self._options.cable_spacing or 0.0) >= farm.standoff:
            stages.pop()  # the spacing keeps cables as far from each point
        with contextlib.suppress(OutOfTime):
            for stage, (neighbours, self._standoff) in enumerate(stages):
                if neighbours and not self._add_nearby(neighbours):
                    continue
                try:
                    self.planner = self._planner()
                except WindgridError as refusal:
                    error = refusal
                    continue
                if self.planner.run(_FEW_MENDINGS if stage < len(counts) else _MOST_MENDINGS):
                    if stage == 0 and counts and self._is_held_back():
                        self._try_more_links(counts[0])
                    return
                error = self.planner.geometry.no_room()
        expired = self._budget.expired()
        raise error or refusals.not_found(self._request, self._options, self._cost_model, expired)

    def consider(self, parents: Parents) -> None:
        """Lay a topology that was found in another way, even if the search's time is up."""
        planner, pairs = self.planner, np.column_stack([np.arange(len(parents)), parents])
        if self._farm.may_add_links and (planner.problem.link_between(*pairs.T) < 0).any():
            assert planner.best
            self._timer.grace = np.inf
            nearby = nearby_pairs(self._farm, self._request.assigned, _NEIGHBOURS[0])
            self._add(np.vstack([pairs, nearby]))
            known, planner = planner.best.parents, self._planner()
            planner.run(_FEW_MENDINGS, known)  # in case the offered cables cross
        self._timer.grace = np.inf
        planner.consider(parents)
        self._keep_if_cheaper(planner, 0.0)

    def _is_held_back(self) -> bool:
        """Say whether a rule binds that the graph was not made for."""
        problem, plan, farm = self.planner.problem, self.planner.best, self._farm
        if plan is None or problem.is_revision or self._budget.expired():
            return False
        strings = np.bincount(plan.parents, minlength=problem.point_count)[problem.count :]
        fed = np.bincount(plan.parents[problem.strings(plan.parents).head])
        return bool(
            strings.max() == problem.max_strings
            or problem.count > fed.max() >= problem.substation_capacity
            or (problem.assigned >= 0).any()
            or self._options.feeder_cost
            or len(self._request.constraints.forbidden) > len(farm.barred) + len(farm.barred_links)
        )

    def _try_more_links(self, neighbours: int) -> None:
        assert self.planner.best
        with contextlib.suppress(OutOfTime):
            if self._add_nearby(neighbours):
                planner = self._planner()
                planner.run(_FEW_MENDINGS, self.planner.best.parents)
                self._keep_if_cheaper(planner, _WORTH_ADDING)

    def _keep_if_cheaper(self, planner: Planner, share: float) -> None:
        if planner.cost < (1 - share) * self.planner.cost:
            self.planner = planner

    def _planner(self) -> Planner:
        request = replace(self._request, farm=self._farm)
        options, cost_model = self._options, self._cost_model
        geometry = geometry_for(
            request.farm,
            self._surroundings,
            request.constraints,
            self._standoff,
            self._timer,
            cost_model,
        )
        problem = Problem(geometry.instance, request, options, cost_model)
        refuse_unlayable(request, problem)
        if refusal := refusals.proved_impossible(request, problem, cost_model):
            raise refusal
        return Planner(problem, geometry, self._budget, self._timer)

    def _add_nearby(self, neighbours: int) -> bool:
        return self._add(nearby_pairs(self._farm, self._request.assigned, neighbours))

    def _add(self, pairs: Pairs) -> bool:
        """Offer these links too, and say whether any is new."""
        pairs = shortest_first(self._farm.xy, new_pairs(self._farm, pairs))
        if len(pairs):
            self._farm = self._with_bent_links(pairs)
        return len(pairs) > 0

    def _with_bent_links(self, pairs: Pairs) -> NumberedFarm:
        """Lead links round the turbines in their way. One that an area blocks stays barred."""
        farm, spacing = self._farm, self._options.cable_spacing or 0.0
        cables = CableMap(farm, self._surroundings, self._standoff, self._timer, spacing)
        pairs = pairs[cables.legal(cables.xy[pairs], pairs, cables.rules())]
        cables.add_own_points()
        is_free = cables.legal(cables.xy[pairs], pairs, cables.rules())
        bent = [
            farm.cable(a, b, way)
            for a, b in pairs[~is_free][:_MOST_BENT].tolist()
            if (way := cables.way(a, b, cables.rules())) is not None
        ]
        return with_links(replace(farm, links=[*farm.links, *bent]), pairs[is_free])

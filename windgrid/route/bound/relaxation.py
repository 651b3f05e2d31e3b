"""Solve the linear relaxation by generating columns and cuts.

The bound is not HiGHS's objective, but the Lagrangian bound of its duals over all arcs. That
holds whichever arcs the programme has, however accurate the duals are, and when the time runs out.
"""

import numpy as np
from numpy.typing import NDArray

from windgrid.geometry.arrays import Floats
from windgrid.route.bound.flow_model import Arcs, Cuts, FlowModel
from windgrid.route.bound.separation import joined, no_cuts, violated_cuts
from windgrid.route.search import Entries, Programme

_FIRST_NEIGHBOURS = 4
_MOST_PRICING_ROUNDS = 60
_ROUNDING = 1e-5
_STALLED = 3e-4  # the least share by which a round of cuts should raise the bound
_MOST_STALLS = 2  # rounds in a row that do not
_MOST_TURBINES_WITH_CUTS = 400


class Relaxation:
    """`bound` is in the user's money, or in metres."""

    def __init__(self, model: FlowModel, stop: NDArray[np.int32]) -> None:
        self.model, self._stop = model, stop
        self.cuts = no_cuts(model)
        self._arcs = Arcs(*np.empty((3, 0), np.intp))
        self._programme = Programme(stop)
        self._programme.add_rows(*model.row_limits())
        self.bound = 0.0
        self._best = np.zeros(model.row_count), self.cuts  # the duals that gave the bound

    def solve(self, cut_rounds: int) -> float:
        model = self.model
        self._price(np.zeros(model.row_count))
        self._add(self._first_arcs())
        if model.count > _MOST_TURBINES_WITH_CUTS:
            cut_rounds = 0
            # The simplex method would take minutes, and the bound needs no exact basis.
            for name, value in (("solver", "ipm"), ("run_crossover", "off")):
                self._programme.highs.setOptionValue(name, value)
        stalls = 0
        for done in range(cut_rounds + 1):
            before = self.bound
            if (values := self._generate_columns()) is None or done == cut_rounds or self._stop[0]:
                break
            # Evenly spaced turbines have many equal solutions, which one round cannot all cut off.
            stalls = stalls + 1 if done and self.bound < before * (1 + _STALLED) else 0
            if stalls == _MOST_STALLS:
                break
            new = violated_cuts(model, self._arcs, values, 2 * model.count)
            if not len(new.least):
                break
            self._replace_slack_cuts(new)
        return self.bound

    def arcs_below(self, cost: float) -> tuple[Arcs, Floats, Cuts]:
        """Reduced-cost fixing: the arcs that a cheaper network could have, and the tight cuts.

        Also returns, for each arc, a cost below which no network has it.
        """
        duals, cuts = self._best
        least = self._least_reduced_costs(duals, cuts)
        bound, found, floors = self._lagrangian(duals, cuts, least), [], []
        for load, costs in self.model.reduced_costs(duals, cuts):
            costs = (costs - least[self._kind(load), :, None] + bound) * self.model.unit
            source, target = np.nonzero(costs <= cost)
            found.append((source, target, np.full(len(source), load)))
            floors.append(costs[source, target])
        return Arcs(*np.concatenate(found, axis=1)), np.concatenate(floors), cuts

    def _first_arcs(self) -> Arcs:
        model, turbines = self.model, np.arange(self.model.count)
        lengths = model.pairs.lengths
        near = np.argsort(lengths[:, : model.count], kind="stable")[:, :_FIRST_NEIGHBOURS]
        home = model.count + lengths[:, model.count :].argmin(axis=1)
        targets = np.column_stack([near, home])
        pairs = np.column_stack([np.repeat(turbines, targets.shape[1]), targets.ravel()])
        pairs = np.vstack([pairs, model.kept])
        pairs = np.unique(np.vstack([pairs, pairs[pairs[:, 1] < model.count, ::-1]]), axis=0)
        loads = model.loads
        source, target = np.repeat(pairs, len(loads), axis=0).T
        return Arcs(
            np.append(source, turbines),
            np.append(target, np.full(model.count, model.spare)),
            np.append(np.tile(loads, len(pairs)), model.weights),
        )

    def _add(self, arcs: Arcs) -> None:
        arcs = self.model.usable(arcs)
        self._programme.add_columns(self.model.costs(arcs), self.model.entries(arcs, self.cuts))
        self._arcs = Arcs(*np.concatenate([self._arcs, arcs], axis=1))

    def _generate_columns(self) -> Floats | None:
        for _ in range(_MOST_PRICING_ROUNDS):
            if self._stop[0] or not self._has_solved():
                return None
            highs = self._programme.highs
            new = self._price(np.array(highs.getSolution().row_dual))
            if (
                not len(new.load)
                or self.bound > highs.getObjectiveValue() * self.model.unit * 0.99999
            ):
                return self._programme.values()
            self._add(new)
            # The last basis is still feasible, which suits the primal simplex method.
            highs.setOptionValue("simplex_strategy", 4)
        return None

    def _has_solved(self) -> bool:
        self._programme.solve()
        return bool(self._programme.highs.getSolution().dual_valid)

    def _price(self, duals: Floats) -> Arcs:
        """Raise the bound if these duals do, and return each turbine's best arc for each load."""
        model, turbines = self.model, np.arange(self.model.count)
        limit = self._limits(self.cuts)[1]
        duals = np.where(np.isinf(limit), np.maximum(duals, 0), duals)
        least, found = np.array([[0.0], [np.inf]]).repeat(model.count, axis=1), []
        for load, costs in model.reduced_costs(duals, self.cuts):
            targets = costs.argmin(axis=1)
            best = costs[turbines, targets]
            np.minimum(least[self._kind(load)], best, out=least[self._kind(load)])
            found.append(
                np.array([turbines, targets, np.full(model.count, load)])[:, best < -_ROUNDING]
            )
        if np.inf > (bound := self._lagrangian(duals, self.cuts, least) * model.unit) > self.bound:
            self.bound, self._best = bound, (duals, self.cuts)
        return Arcs(*np.concatenate(found, axis=1))

    def _least_reduced_costs(self, duals: Floats, cuts: Cuts) -> Floats:
        """Each turbine has at most one closing cable as its source, and exactly one other."""
        least = np.array([[0.0], [np.inf]]).repeat(self.model.count, axis=1)
        for load, costs in self.model.reduced_costs(duals, cuts):
            np.minimum(least[self._kind(load)], costs.min(axis=1), out=least[self._kind(load)])
        return least

    def _kind(self, load: int) -> int:
        """The row of the least reduced costs: 0 for closing cables, and 1 for the others."""
        return int(not self.model.is_closing(load))

    def _lagrangian(self, duals: Floats, cuts: Cuts, least: Floats) -> float:
        lower, upper = self._limits(cuts)
        return float((duals * np.where(duals < 0, upper, lower)).sum() + least.sum())

    def _limits(self, cuts: Cuts) -> tuple[Floats, Floats]:
        least, most = self.model.row_limits()
        return np.append(least, cuts.least), np.append(most, np.full(len(cuts.least), np.inf))

    def _replace_slack_cuts(self, new: Cuts) -> None:
        highs, first = self._programme.highs, self.model.row_count
        slack = np.array(highs.getSolution().row_value)[first:] > self.cuts.least + 0.05
        highs.deleteRows(int(slack.sum()), (first + np.flatnonzero(slack)).astype(np.int32))
        coefficients = new.coefficients(self._arcs)
        cut, column = np.nonzero(coefficients)
        entries = Entries(cut, column, coefficients[cut, column])
        self._programme.add_rows(new.least, np.full(len(new.least), np.inf), entries)
        self.cuts = joined(self.cuts.take(~slack), new)
        highs.setOptionValue("simplex_strategy", 1)  # the dual simplex method

"""What the search starts from: the cables that are given, and a substation for each turbine."""

import networkx as nx
import numpy as np

from windgrid.geometry.arrays import Indices
from windgrid.route.search.highs import OPTIMAL, Entries, Programme
from windgrid.route.search.problem import LOOSE, Parents, Problem


def given_start(problem: Problem) -> Parents:
    """Follow the kept and earlier cables out from the substations, as far as the rules allow."""
    links = np.flatnonzero(problem.kept | problem.earlier)
    links = links[np.argsort(~problem.kept[links], kind="stable")]
    given = nx.Graph(problem.instance.ends[links].tolist())
    parents = np.full(problem.count, LOOSE)
    room = problem.max_branches.tolist()
    room += [problem.max_strings] * (problem.point_count - problem.count)
    # Depth first, so that a ring is followed all the way round.
    stack = [(point, t) for point in given if point >= problem.count for t in given[point]][::-1]
    while stack:
        parent, turbine = stack.pop()
        if turbine < problem.count and parents[turbine] == LOOSE and room[parent]:
            parents[turbine] = parent
            room[parent] -= 1
            stack += [(turbine, other) for other in given[turbine]][::-1]
    return parents


def home_substations(problem: Problem) -> Indices:
    """Give each turbine the nearest substation that has room: the transportation problem."""
    count = problem.count
    substations = np.arange(count, problem.point_count)
    links = problem.link_between(np.arange(count)[:, None], substations)
    places = problem.xy @ [1, 1j]
    unreached = np.abs(places[:count, None] - places[count:]) + problem.penalty
    costs = np.where(links >= 0, np.append(problem.lengths, 0)[links], unreached)
    assigned = problem.assigned[:, None]
    costs += 10 * problem.penalty * ((assigned >= 0) & (assigned != substations))
    held = problem.max_strings * problem.string_capacity * count // problem.table.demands.sum()
    room = min(problem.substation_capacity + np.sum(~problem.is_turbine), held)
    if np.bincount(costs.argmin(axis=1)).max() > room:
        programme = Programme(np.zeros(1, np.int32))
        most = np.append(np.ones(count), np.full(len(substations), room))
        programme.add_rows(np.append(np.ones(count), np.zeros(len(substations))), most)
        columns = np.arange(costs.size)
        turbine, substation = np.divmod(columns, len(substations))
        entries = Entries.of((turbine, columns, 1), (count + substation, columns, 1))
        programme.add_columns(costs.ravel(), entries)
        if programme.solve(interruptible=False) == OPTIMAL:
            costs = -np.reshape(programme.values(), costs.shape)  # type: ignore[arg-type]
    return substations[costs.argmin(axis=1)]

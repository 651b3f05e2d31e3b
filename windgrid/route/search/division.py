"""Divide a large farm into parts of whole strings and loose turbines."""

import networkx as nx
import numpy as np

from windgrid.geometry.arrays import Indices
from windgrid.route.search.problem import LOOSE, Parents, Problem


def sectors(
    problem: Problem, parents: Parents, homes: Indices | None, size: int, turn: float = 0.0
) -> list[Indices]:
    """Sweep round each substation from the bearing `turn`. Loose turbines go to their homes."""
    groups, head = _groups(problem, parents), problem.strings(parents).head
    substations = parents[head] if homes is None else np.where(head == LOOSE, homes, parents[head])
    places = problem.xy @ [1, 1j]

    def bearing(group: Indices) -> tuple[int, float]:
        substation = substations[group[0]]
        return substation, (np.angle(places[group].mean() - places[substation]) - turn) % (
            2 * np.pi
        )

    # A multiple of the capacity, so that no part needs a feeder more than its share.
    full = problem.string_capacity * max(2, size * problem.table.typical // problem.string_capacity)
    parts: list[list[int]] = [[]]
    demand = 0
    for group in sorted(groups, key=bearing):
        more = int(problem.table.demands[group].sum())
        # Unequal turbines stop short of that multiple.
        is_full = demand + more / len(group) > full
        if parts[-1] and (is_full or substations[parts[-1][0]] != substations[group[0]]):
            parts.append([])
            demand = 0
        parts[-1] += group.tolist()
        demand += more
    return [np.sort(part) for part in parts]


def blocks(
    problem: Problem, parents: Parents, size: int, random: np.random.Generator
) -> list[Indices]:
    """Halve the strings in random directions until the parts are small: recursive bisection."""
    parts, pending = [], [_groups(problem, parents)]
    while pending:
        groups = pending.pop()
        if sum(map(len, groups)) <= 1.4 * size or len(groups) < 4:
            parts.append(np.sort(np.concatenate(groups)))
            continue
        along = problem.xy @ random.normal(size=2)
        groups.sort(key=lambda group: along[group].mean())
        pending += [groups[: len(groups) // 2], groups[len(groups) // 2 :]]
    return parts


def _groups(problem: Problem, parents: Parents) -> list[Indices]:
    """The turbines that must be in one part: a string, and whatever a kept cable joins to it."""
    joined = nx.empty_graph(problem.count)
    inner = np.flatnonzero((parents != LOOSE) & (parents < problem.count))
    joined.add_edges_from(zip(inner.tolist(), parents[inner].tolist(), strict=True))
    joined.add_edges_from(problem.instance.ends[problem.kept & ~problem.is_feeder].tolist())
    return [np.array(sorted(group)) for group in nx.connected_components(joined)]

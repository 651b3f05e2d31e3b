"""One part of a farm, as the arrays that the annealing works on."""

import numpy as np

from windgrid.geometry.arrays import Indices
from windgrid.route.search.detours import Crossings, crossings_of, detour_prices
from windgrid.route.search.forest import LENGTH, NONE, SURCHARGE, Part
from windgrid.route.search.problem import LOOSE, Parents, Problem, used_links

_NEAREST = 40  # turbines among which a ruin looks for its strings


def part_of(
    problem: Problem, parents: Parents, turbines: Indices, reserved: Indices
) -> tuple[Part, Crossings, Indices]:
    """Return the arrays for searching some whole strings and loose turbines, and their parents.

    `reserved` gives, for each substation, the turbines of other parts that it has yet to take.
    """
    count, instance = len(turbines), problem.instance
    points = np.concatenate([turbines, np.arange(problem.count, problem.point_count)])
    number = np.full(problem.point_count + 1, -1)
    number[points] = np.arange(len(points))
    rest = parents.copy()
    rest[turbines] = LOOSE
    strings = problem.strings(rest)
    crossings = crossings_of(problem, strings)

    ends = number[instance.ends]
    inside = np.flatnonzero((ends >= 0).all(axis=1))
    links = np.full((len(points), len(points)), -1, np.int32)
    links[*ends[inside].T] = links[*ends[inside].T[::-1]] = inside
    links = links[:count]
    places = problem.xy[points] @ [1, 1j]
    distances = np.abs(places[:count, None] - places)
    pairs = np.empty((*links.shape, 2))
    pairs[..., LENGTH] = np.where(links >= 0, np.append(problem.order_lengths, 0)[links], distances)
    pairs[..., SURCHARGE] = np.append(problem.surcharges + problem.link_prices, problem.penalty)[
        links
    ]
    turbine, neighbours = np.nonzero(links[:, :count] >= 0)
    np.fill_diagonal(distances, -1)

    table, placed = problem.table, (rest != LOOSE) & problem.is_turbine
    fed = np.bincount(rest[strings.head[placed]], minlength=problem.point_count)
    feeders = np.bincount(rest[rest != LOOSE], minlength=problem.point_count)[problem.count :]
    feeders += -(-reserved * table.typical // problem.string_capacity)
    room = problem.substation_capacity - fed[problem.count :] - reserved

    used = used_links(strings)
    obstructible = np.isin(used, _crossing(problem, inside))
    demands = table.demands[turbines]
    carried = np.arange(demands.sum() + table.typical + 1)
    prices = (
        np.full(len(carried), problem.mean_cable_price)
        if problem.is_ring
        else problem.prices(carried)
    )
    part = Part(
        count=count,
        turbines=turbines,
        pairs=pairs,
        links=links,
        neighbour_start=np.searchsorted(turbine, np.arange(count + 1)),
        neighbours=neighbours.astype(np.uint16),
        nearest=np.argsort(distances[:, :count], kind="stable")[:, :_NEAREST].astype(np.uint16),
        home=(count + pairs[:, count:].sum(axis=2).argmin(axis=1)).astype(np.uint16),
        assigned=number[problem.assigned[turbines]],
        demands=demands,
        typical=table.typical,
        prices=prices,
        ring_prices=table.prices / problem.mean_price if problem.is_ring else np.empty((0, 0)),
        ring_rows=table.row,
        string_capacity=problem.string_capacity,
        most_arriving=np.append(problem.max_branches[turbines], problem.max_strings - feeders),
        substation_room=np.append(np.zeros(count, np.intp), room.clip(0)),
        other_feeders=used[obstructible],
        other_prices=detour_prices(problem, strings)[obstructible],
    )
    start = number[parents[turbines]]
    return part, crossings, np.where(start < 0, NONE, start)


def in_farm(problem: Problem, part: Part, parents: Indices) -> Parents:
    """Give a part's parents the numbers that they have in the farm."""
    return np.append(part.turbines, np.arange(problem.count, problem.point_count))[parents]


def _crossing(problem: Problem, links: Indices) -> Indices:
    """The links that any of these are in the way of."""
    instance = problem.instance
    chosen = np.zeros(len(problem.lengths), bool)
    chosen[links] = True
    entries = np.flatnonzero(chosen[instance.crossed])
    return np.searchsorted(instance.crossed_start, entries, "right") - 1

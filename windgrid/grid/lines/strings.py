"""Strings of close turbines that each wind their own way, as on ridges and along field roads."""

import cmath
import heapq

import networkx as nx
import numpy as np

from windgrid.geometry.arrays import Complex, Floats, Indices
from windgrid.grid.lines import tuning
from windgrid.grid.lines.cloud import Cloud
from windgrid.grid.lines.family import Family
from windgrid.grid.lines.paths import cut_at_crossings


def share_in_single_file(cloud: Cloud) -> float:
    """Give the share of turbines that have a near neighbour ahead and behind, but none abeam."""
    distances = np.abs(cloud.steps)
    abeam = np.abs(np.sin(np.angle(cloud.steps * cloud.steps[:, :1].conj()))) > 0.5**0.5
    room = np.where(abeam, distances, np.inf).min(axis=1)
    return float(np.mean(room > tuning.SIDE_ROOM * distances[:, 1]))


def find_strings(cloud: Cloud, guide: Complex | None = None) -> Family:
    """Cover the farm with strings, and put them in their order on the map.

    `guide` may give a direction at each turbine, which the strings must roughly follow.
    """
    costs = np.where(np.abs(cloud.steps) < tuning.LONG_STEP, np.abs(cloud.steps), np.inf)
    if guide is not None:
        heading = guide[:, None] + guide[cloud.neighbours]
        misses = np.abs(np.angle((cloud.steps * heading.conj()) ** 2)) / 2
        costs *= 1 + (misses / tuning.SLIGHT_TURN) ** 2
        costs[misses > 2 * tuning.SLIGHT_TURN] = np.inf
    strings = cut_at_crossings(cloud.points, _joined(cloud, costs))
    count = len(cloud.points)
    centres = np.empty(count, complex)
    for string in strings:
        centres[string] = cloud.points[string].mean()
    # The principal axis of the turbines about the centres of their strings.
    bearing = cmath.phase(((cloud.points - centres) ** 2).sum()) / 2
    direction = cmath.rect(1, bearing if round(np.degrees(bearing), 1) > -90 else bearing + np.pi)
    turned = cloud.points * direction.conjugate()

    line, along = np.empty(count, np.intp), np.empty(count)
    for number, index in enumerate(_map_order([turned[string] for string in strings])):
        places = turned[strings[index]]
        way = np.cumsum(np.abs(np.diff(places, prepend=places[0])))
        way = (way - way.mean()) * (1 if places[-1].real >= places[0].real else -1)
        line[strings[index]], along[strings[index]] = number, places.real.mean() + way
    aside = np.abs(((cloud.points - centres) * direction.conjugate()).imag)
    curved = bool(aside.max() > tuning.SAME_LINE)
    return Family(line, -turned.imag, along, np.full(count, direction), 0.0, curved)


def _joined(cloud: Cloud, costs: Floats) -> list[Indices]:
    """Join the ends of strings, cheapest step first, as in the greedy heuristic for a tour.

    A step costs its length, and more if the string turns there. Its cost can only rise as other
    steps are taken, so it is checked again when its turn comes.
    """
    points: list[complex] = cloud.points.tolist()
    starts, ranks = np.nonzero(np.isfinite(costs))
    ends, least = cloud.neighbours[starts, ranks].tolist(), costs[starts, ranks].tolist()
    queue = list(zip(least, starts.tolist(), ends, least, strict=True))
    heapq.heapify(queue)
    joined: list[list[int]] = [[] for _ in points]
    other_end = list(range(len(points)))
    while queue:
        known, a, b, plain = heapq.heappop(queue)
        if len(joined[a]) == 2 or len(joined[b]) == 2 or other_end[a] == b:
            continue
        step = points[b] - points[a]
        turns = [cmath.phase(step * (points[a] - points[c]).conjugate()) for c in joined[a]]
        turns += [cmath.phase((points[c] - points[b]) * step.conjugate()) for c in joined[b]]
        turn = max(map(abs, turns), default=0)
        widest = tuning.SHARP_TURN if abs(step) < tuning.SHORT_STEP else tuning.SLIGHT_TURN
        if turn > widest or abs(sum(turns)) > tuning.HAIRPIN:
            continue
        cost = plain * (1 + (turn / tuning.SHARP_TURN) ** 2)
        if cost > known + 1e-9:
            heapq.heappush(queue, (cost, a, b, plain))
            continue
        joined[a].append(b)
        joined[b].append(a)
        first, last = other_end[a], other_end[b]
        other_end[first], other_end[last] = last, first

    strings = []
    for start, end in enumerate(other_end):
        if len(joined[start]) < 2 and start <= end:
            string = [start, *joined[start]]
            while string[-1] != end:
                string.append(sum(joined[string[-1]]) - string[-2])
            strings.append(np.array(string))
    return strings


def _map_order(strings: list[Complex]) -> list[int]:
    """Order strings that run along the real axis: from left to right, or else one after another."""
    centres = np.array([string.mean() for string in strings])
    spans = np.array([(string.real.min(), string.real.max()) for string in strings])
    width = np.ptp(np.concatenate(strings).imag)
    if np.ptp(spans) > 2 * width and np.diff(spans).sum() < 1.5 * np.ptp(spans):
        return np.argsort(centres.real, kind="stable").tolist()  # as along one ridge

    # Wherever two strings lie side by side, the left one comes first: a topological order.
    leftmost_first = np.argsort(-centres.imag, kind="stable").tolist()
    samples = []
    for rank, index in enumerate(leftmost_first):
        places = np.sort(strings[index])
        at = np.arange(np.ceil(places[0].real), places[-1].real)
        samples.append([at, -np.interp(at, places.real, places.imag), np.full(len(at), rank)])
    at, offset, ranks = np.concatenate(samples, axis=1)
    order = np.lexsort((offset, at))
    pairs = np.column_stack([ranks[order[1:]], ranks[order[:-1]]])[np.diff(at[order]) == 0]
    right_of = nx.empty_graph(len(strings), nx.DiGraph)
    right_of.add_edges_from(sorted(set(map(tuple, pairs.astype(int).tolist()))))
    return [leftmost_first[rank] for rank in nx.dfs_postorder_nodes(right_of)]

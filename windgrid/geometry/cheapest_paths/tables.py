"""The arrays that the kernels work on. Places are complex numbers, in metres."""

from typing import NamedTuple

import numpy as np

from windgrid.geometry.arrays import Complex, Floats, Indices
from windgrid.geometry.shortest_paths.tables import Records

# A piece of an outline. The price of a metre is `step` higher on its left than on its right, and
# crossing it in either direction costs `toll`.
EDGE = np.dtype(
    [("start", complex), ("end", complex), ("step", float), ("toll", float), ("visit", np.int64)],
    align=True,
)

# A straight part of a laid cable, and the two ends of that cable.
LEG = np.dtype(
    [
        ("start", complex),
        ("end", complex),
        ("source", complex),
        ("target", complex),
        ("visit", np.int64),
        ("is_laid", np.int64),  # 0 once it was taken up
    ],
    align=True,
)

# An edge's or a leg's entry in one cell's linked list.
ENTRY = np.dtype([("item", np.int32), ("next", np.int32)], align=True)

PRICE_STATE = np.dtype(
    [
        ("origin", complex),
        ("cell_size", float),
        ("columns", np.int64),
        ("rows", np.int64),
        ("visit", np.int64),
        ("lowest_price", float),  # of any metre
        ("margin", float),  # that a smoothed path keeps from dearer ground
        ("gap", float),  # between two cables, or two trenches
        # For each metre that runs within the gap of a laid leg, and nearly parallel to it. If it
        # is infinite, a path may not cross or come within the gap at all.
        ("crowding_price", float),
    ],
    align=True,
)


class CellLists(NamedTuple):
    """Edges or legs, listed in each cell that they pass through."""

    items: Records
    heads: Indices  # each cell's first entry, or -1
    entries: Records
    entry_count: Indices  # one number


class PriceGrid(NamedTuple):
    state: Records  # one row
    prices: Floats  # of a metre, at the centre of each cell
    edges: CellLists
    legs: CellLists
    cells: Indices  # scratch space for `cover`


NODE = np.dtype(
    [
        ("place", complex),
        # The label, which holds only in the search whose number is `search`.
        ("cost", float),
        ("estimate", float),  # of the whole way through this node
        ("metres", float),
        ("search", np.int32),
        ("slot", np.int32),  # in the heap, or UNSEEN or SETTLED
        ("parent", np.int32),
        ("join", np.int32),  # by which it was reached, or -1 for an arc
        ("crossings", np.int32),  # of the boundary
        # The graph.
        ("first_arc", np.int32),  # -1 until a search needs its arcs
        ("arc_count", np.int32),
        ("next_in_cell", np.int32),
        ("follows", np.int32),  # 1 if it lies on one line with the node before it
        ("goal_of", np.int32),  # the last search that had to reach it
    ],
    align=True,
)

# One way, between two of the nodes that the ground itself gives.
ARC = np.dtype(
    [("node", np.int32), ("metres", np.float32), ("ground", np.float32), ("is_clear", np.int32)],
    align=True,
)

ANY_ROOM = 1 << 30

# Both ways. Joins tie in the points and the nodes that are added later, and they hold the trenches.
JOIN = np.dtype(
    [
        ("metres", float),
        ("ground", float),
        ("low", np.int32),
        ("high", np.int32),
        ("next_of_low", np.int32),
        ("next_of_high", np.int32),
        ("circuits", np.int32),  # the cables in its trench
        ("room", np.int32),  # the most that they allow there
        ("free_room", np.int32),  # the most that leave their types as they are
    ],
    align=True,
)

GRAPH_STATE = np.dtype(
    [
        ("point_count", np.int64),  # the first nodes; a way passes through none of them
        ("ground_count", np.int64),  # the nodes before those that were added later
        ("arc_count", np.int64),
        ("join_count", np.int64),
        # The search under way.
        ("search", np.int64),
        ("start", np.int64),
        ("end", np.int64),  # NOWHERE in a search for many ways
        ("price", float),  # of a metre of the cable
        ("share", float),  # of the ground's price, in a trench that is there already
        ("least_price", float),  # of any metre, with the cable
        ("longest", float),
        ("dearest", float),
        ("room", np.int64),  # the most cables in a trench that this one allows
        ("keeps_types", np.int64),
        ("heeds_legs", np.int64),
        ("goals_left", np.int64),
        ("points_left", np.int64),  # to be reached, whether or not they are goals
        ("heap_size", np.int64),
    ],
    align=True,
)


class GraphArrays(NamedTuple):
    state: Records  # one row
    nodes: Records
    heap: Indices
    cell_heads: Indices  # each cell's first node, or -1
    arcs: Records
    joins: Records
    join_heads: Indices  # each node's first join, or -1
    nearest: Indices  # scratch space: a node for each cone, and two more


# What a leg costs in smoothing: its metres times `price`, and its ground times `share`. It must be
# legal for a cable between the points `start` and `end`, and it leads to `place`.
ARM = np.dtype(
    [
        ("place", complex),
        ("price", float),
        ("share", float),
        ("start", np.int64),
        ("end", np.int64),
    ],
    align=True,
)


class PathArrays(NamedTuple):
    """A path that is being smoothed, with room for more bends."""

    places: Complex
    spare: Complex
    costs: Floats
    parents: Indices
    crossings: Indices

"""The arrays that the kernels work on. Places are complex numbers, in metres."""

from typing import Any, NamedTuple

import numpy as np

from windgrid.geometry.arrays import Floats, Indices

# A structured array, or one of its rows. Kernels read a row's fields as attributes.
Records = Any
Record = Any

# The kinds of item, as bits. The first three are edges from `place` to `end`.
BOUNDARY = 1  # `owner` is the area outside; a way may cross once for each end that stands there
EXCLUSION = 2  # `owner` is an exit zone, which is open to the ends that stand in it, or NOBODY
CABLE = 4
CLEARANCE = 8  # a circle; `owner` is the turbine, whose own cables may enter
STANDOFF = 16  # a circle that shrinks for a way that ends close to it
BEND = 32  # the same round a cable's bend, and also narrowed by the rules' share of the gap
CORNER = 64  # `owner` is NOBODY, or the area outside the boundary in which the corner lies
GOAL = 128  # `owner` is one of the points that a search for many ways has to reach
EDGES = BOUNDARY | EXCLUSION | CABLE
CIRCLES = CLEARANCE | STANDOFF | BEND
EVERYTHING = 255

NOBODY = -2  # as an item's owner
NOWHERE = -1  # as a point's area

ITEM = np.dtype(
    [
        ("place", complex),
        ("end", complex),  # of an edge
        # As for a NODE. A circle has those of the eastern corner of the polygon round it.
        ("heading_in", complex),
        ("heading_out", complex),
        ("radius", float),
        # From a circle's centre to the corners of its polygon, or from a corner to its area's core.
        ("reach", float),
        ("visit", np.int64),  # the last look-up that met it, as it may be in several cells
        ("search", np.int32),  # the last search that made nodes of its corners
        ("first_node", np.int32),
        ("owner", np.int32),
        ("kind", np.int16),
        ("corners", np.int16),
    ],
    align=True,
)

# An item's entry in one cell's linked list.
ENTRY = np.dtype([("item", np.int32), ("next", np.int32), ("cell", np.int32)], align=True)

POINT = np.dtype([("place", complex), ("outside", np.int64), ("exit_zone", np.int64)], align=True)

# A place that a search may bend at. An outline arrives at it with `heading_in`, turns left round
# the obstacle, and leaves with `heading_out`. Both are zero where a way may turn in any direction.
NODE = np.dtype(
    [
        ("place", complex),
        ("heading_in", complex),
        ("heading_out", complex),
        ("metres", float),  # from the start
        ("estimate", float),  # of the whole way through this node
        ("parent", np.int32),
        ("slot", np.int32),  # in the heap, or one of the two values below
        ("crossings", np.int32),  # of the boundary, from the start
        ("is_back_out", np.int32),  # it stands for the ways that have got in and out again
        ("goal", np.int32),  # the point that it is, or NOBODY
    ],
    align=True,
)
UNSEEN, SETTLED = -1, -2

STATE = np.dtype(
    [
        # The grid.
        ("origin", complex),
        ("cell_size", float),
        ("columns", np.int64),
        ("rows", np.int64),
        ("entry_count", np.int64),
        ("visit", np.int64),
        ("turbine_count", np.int64),
        ("end_slack", float),  # how far an end may stand inside an outline or a circle's polygon
        # The rules in force: see `Rules`.
        ("kinds", np.int64),
        ("gap", float),
        ("gap_share", float),
        ("spacing", float),
        ("polygons", np.int64),
        # The search under way.
        ("search", np.int64),
        ("start", np.int64),
        ("end", np.int64),  # NOWHERE in a search for many ways
        ("longest", float),
        ("corridor", np.int64),  # 0, or the mark of the only cells that are swept
        ("goals_left", np.int64),
        ("node_count", np.int64),
        ("heap_size", np.int64),
    ],
    align=True,
)


class CellGrid(NamedTuple):
    """A uniform grid of square cells. Those at its edge also hold whatever lies beyond."""

    state: Records  # one row
    items: Records
    heads: Indices  # each cell's first entry, or -1
    entries: Records
    points: Records  # and a last row, far away, which NOWHERE picks
    cells: Indices  # scratch space for `cover`


class SearchArrays(NamedTuple):
    nodes: Records
    heap: Indices
    found: Indices  # the items that a sweep has found
    marks: Indices  # for each cell, the last corridor that held it
    slopes: Floats  # (2, intervals, 2): the parts of a sweep that are still in view

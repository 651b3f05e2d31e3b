"""Contracted grids to a networkx graph: links of each kind, obstacles, detours and crossings."""

from windgrid.graph.assembly import count_unreached, link_ids, neighbour_graph
from windgrid.graph.crossings import crossing_pairs
from windgrid.graph.links import BLOCK_REASONS, PLANE_ERROR

__all__ = [
    "BLOCK_REASONS",
    "PLANE_ERROR",
    "count_unreached",
    "crossing_pairs",
    "link_ids",
    "neighbour_graph",
]

"""The terms that the router's parts share."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from windgrid.geometry.arrays import Coordinates, Floats, Indices, Mask

Pair = tuple[int, int]  # two of a farm's points, the lower number first


def pair_of(one: int, other: int) -> Pair:
    return (one, other) if one < other else (other, one)


@dataclass(frozen=True)
class Constraints:
    """What the user has said of single cables in one farm.

    A path is in the farm's plane, and runs from the lower point of its pair to the higher.
    """

    # Cables that must be there, each along its drawn path if it has one.
    kept: Mapping[Pair, Coordinates | None] = field(default_factory=dict)
    forbidden: frozenset[Pair] = frozenset()
    # The cables of the design that is revised. Each keeps its path for as long as that is legal.
    earlier: Mapping[Pair, Coordinates] = field(default_factory=dict)
    opened: frozenset[Pair] = frozenset()  # where its rings were open


class Instance(NamedTuple):
    """What a topology is chosen from. Points are numbered: the turbines, then the substations.

    A link joins two turbines, or as a feeder a turbine and a substation. A fixed link is laid
    along a known path. Any other is a feeder that may still bend round the rest.
    """

    xy: Coordinates
    turbine_count: int
    spacing: float  # the usual distance between turbines
    standoff: float  # that a cable keeps from the points that it passes
    max_length: float  # of a cable; may be infinite
    ends: Indices  # (links, 2), the lower point first; no pair twice
    lengths: Floats  # in metres, while the farm has no other cable
    fixed: Mask
    # The fixed links in the way of link i are crossed[crossed_start[i] : crossed_start[i + 1]].
    # Two fixed links exclude each other, and list each other. A feeder must go round what it lists.
    crossed_start: Indices
    crossed: Indices
    crossed_leg: Indices  # for each entry, the row of `legs` that meets it; unused if i is fixed
    legs: Floats  # (x0, y0, x1, y1): the straight parts of feeders, away from their substations
    at_edge: Mask  # turbines that no cable can pass on every side, as an outline is too near
    ground_costs: Floats | float = 0.0  # of each link, while the farm has no other cable

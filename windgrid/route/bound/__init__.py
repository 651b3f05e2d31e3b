"""A cost that no legal network can beat, and the integer programme that proves a network cheapest.

The model knows every pair of points, and nothing of crossings, since cables may bend. So its bound
holds for every legal network, whichever links it uses.
"""

from windgrid.route.bound.flow_model import FlowModel
from windgrid.route.bound.proof import prove
from windgrid.route.bound.relaxation import Relaxation

__all__ = ["FlowModel", "Relaxation", "prove"]

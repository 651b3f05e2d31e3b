"""Where cables lie: the links that can be laid, and the paths of a chosen network."""

from windgrid.route.laying.farm_geometry import Geometry
from windgrid.route.laying.ground_geometry import SharedGeometry, geometry_for
from windgrid.route.laying.least_lengths import least_ground_costs, least_lengths

__all__ = ["Geometry", "SharedGeometry", "geometry_for", "least_ground_costs", "least_lengths"]

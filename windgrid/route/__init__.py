"""From a neighbour graph and the site's areas to a cable network, designed or checked."""

from windgrid.api.from_graph import read_points
from windgrid.model.costs import CableType, CostModel, turbine_current
from windgrid.model.farm import GivenCable, NumberedFarm
from windgrid.route.check import Fault, usual_standoff
from windgrid.route.result.revision import Earlier
from windgrid.route.run.checking import check_site
from windgrid.route.run.refusals import refuse_large_farms
from windgrid.route.run.routing import route_site

__all__ = [
    "CableType",
    "CostModel",
    "Earlier",
    "Fault",
    "GivenCable",
    "NumberedFarm",
    "check_site",
    "read_points",
    "refuse_large_farms",
    "route_site",
    "turbine_current",
    "usual_standoff",
]

"""From farms and their links to a cable network, designed or checked."""

from windgrid.route.check import Fault
from windgrid.route.result.revision import Earlier
from windgrid.route.run.checking import check_site
from windgrid.route.run.refusals import refuse_large_farms
from windgrid.route.run.routing import route_site

__all__ = ["Earlier", "Fault", "check_site", "refuse_large_farms", "route_site"]

"""From farms and their links to a cable network, designed or checked."""

from windgrid.route.check import blocking_reasons
from windgrid.route.result.revision import Earlier
from windgrid.route.result.trenches import merged_zones, price_ground
from windgrid.route.run.checking import check_site
from windgrid.route.run.refusals import refuse_large_farms
from windgrid.route.run.routing import route_site

__all__ = [
    "Earlier",
    "blocking_reasons",
    "check_site",
    "merged_zones",
    "price_ground",
    "refuse_large_farms",
    "route_site",
]

"""Which points are joined. Nothing here knows where a cable lies, only how long it is."""

from windgrid.route.search.detours import crossing_costs, is_crossed, learn
from windgrid.route.search.highs import INFEASIBLE, OPTIMAL, STOPPED, Entries, Programme
from windgrid.route.search.problem import Parents, Problem, used_links
from windgrid.route.search.rounds import Search

__all__ = [
    "INFEASIBLE",
    "OPTIMAL",
    "STOPPED",
    "Entries",
    "Parents",
    "Problem",
    "Programme",
    "Search",
    "crossing_costs",
    "is_crossed",
    "learn",
    "used_links",
]

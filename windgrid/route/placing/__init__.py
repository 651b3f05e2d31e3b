"""Where substations may stand, roughly what each place costs, and their export cables."""

from windgrid.route.placing.estimate import Estimate
from windgrid.route.placing.export_cables import lay_export_cables
from windgrid.route.placing.places import Places

__all__ = ["Estimate", "Places", "lay_export_cables"]

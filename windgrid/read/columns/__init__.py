"""The figures that columns of the site give each point: ratings and depths."""

from windgrid.read.columns.depths import point_depths, with_depths
from windgrid.read.columns.quantities import find_column, points_of, user_columns
from windgrid.read.columns.ratings import turbine_powers, with_ratings

__all__ = [
    "find_column",
    "point_depths",
    "points_of",
    "turbine_powers",
    "user_columns",
    "with_depths",
    "with_ratings",
]

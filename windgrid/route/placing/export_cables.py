"""The export cables from placed substations to the grid."""

from collections.abc import Sequence

import numpy as np
import shapely

from windgrid.geometry.arrays import Coordinates
from windgrid.geometry.cheapest_paths.price_map import PriceMap
from windgrid.geometry.cheapest_paths.smoother import Smoother, Weights
from windgrid.geometry.cheapest_paths.way_graph import Terms, WayGraph
from windgrid.geometry.crs import POSITION_DECIMALS, path_metres
from windgrid.geometry.free_space import FreeSpace
from windgrid.geometry.segments import as_complex, as_xy
from windgrid.model.farm import NumberedFarm, Surroundings
from windgrid.model.options import RouteOptions
from windgrid.model.record import ExportCableRecord
from windgrid.route.problem.terms import Pair
from windgrid.route.result.trenches import price_ground
from windgrid.runtime.errors import WindgridError

_ROOM = 0.1  # spacings from a turbine, whose own cables must still get by


def lay_export_cables(
    farm: NumberedFarm,
    around: Surroundings,
    substations: Sequence[str],
    grid: Coordinates,
    options: RouteOptions,
) -> list[ExportCableRecord]:
    """Lead each by its cheapest way round the exclusions and turbines to the nearest connection."""
    if not len(grid):
        return []
    starts = [farm.ids.index(name) for name in substations]
    grid_xy = farm.to_xy(grid)
    others = np.vstack([np.delete(farm.xy, starts, axis=0), around.turbines, around.substations])
    room = max(farm.clearance or 0, 1.1 * (options.cable_spacing or 0), _ROOM * farm.spacing)
    # A grid connection may be a substation that stands already.
    others = others[np.linalg.norm(others[:, None] - grid_xy, axis=2).min(axis=1) > room]
    ends = np.vstack([farm.xy[starts], grid_xy])
    shapes = farm.exclusions_near(np.vstack([others, ends]))
    exclusions = shapely.union_all(shapes) if len(shapes) else None
    free_space = FreeSpace(others, ends, None, exclusions, room, shapes if len(shapes) else None)
    goals = [int(np.hypot(*(grid_xy - farm.xy[start]).T).argmin()) for start in starts]
    ways = {}
    for number, goal in enumerate(goals):
        pair = len(others) + number, len(others) + len(starts) + goal
        if (way := free_space.way(*pair)) is None:
            raise WindgridError(
                f"{farm.label}: no export cable can reach --grid-connection, as exclusions or "
                "--clearance close every way. Leave a gap in them, or give the obstacle with "
                "--crossings."
            )
        ways[pair] = way
    if farm.ground:
        ways = _cheapest(farm, free_space, room, ways, options.export_cost or 0.0)
    records = []
    for name, start, goal, way in zip(substations, starts, goals, ways.values(), strict=True):
        path = farm.to_positions(way).round(POSITION_DECIMALS)
        path[0], path[-1] = farm.positions[start], grid[goal]
        metres, cost = path_metres(path, farm.geographic), None
        if options.export_cost is not None:
            ground = price_ground(farm, [way], [name], None).of_cables[0]
            cost = round(metres * options.export_cost + float(ground), 3)
        records.append(
            ExportCableRecord(substation=name, path=path.tolist(), length_m=metres, cost=cost)
        )
    return records


def _cheapest(
    farm: NumberedFarm,
    free_space: FreeSpace,
    room: float,
    shortest: dict[Pair, Coordinates],
    price: float,
) -> dict[Pair, Coordinates]:
    """Return the ways over priced ground, or the shortest if it has too much detail for that."""
    assert farm.ground
    places = as_complex(np.vstack([free_space.xy, *shortest.values()]))
    try:
        prices = PriceMap(farm.ground, places, farm.spacing, farm.label)
    except WindgridError:
        return shortest
    if prices.is_even or not (price or farm.ground.prices_metres):
        return shortest
    obstacles, ways = free_space.obstacle_map(), {}
    graph = WayGraph(prices, free_space.areas, obstacles, as_complex(free_space.xy), room)
    smoother = Smoother(prices, obstacles)
    for pair, way in shortest.items():
        weights, best = Weights(price, 1.0, *pair), as_complex(way)
        if (nodes := graph.way(*pair, Terms(price))) is not None:
            found = smoother.smoothed(graph.places[nodes], weights)
            best = min(best, found, key=lambda path: smoother.cost(path, weights))
        ways[pair] = as_xy(smoother.squared(best, weights))
    return ways

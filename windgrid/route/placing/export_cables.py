"""The export cables from placed substations to the grid."""

from collections.abc import Sequence

import numpy as np
import shapely

from windgrid.geometry.arrays import Coordinates
from windgrid.geometry.crs import POSITION_DECIMALS, path_metres
from windgrid.geometry.free_space import FreeSpace
from windgrid.model.farm import NumberedFarm, Surroundings
from windgrid.model.options import RouteOptions
from windgrid.model.record import ExportCableRecord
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
    """Lead each by its shortest way round the exclusions and turbines to the nearest connection."""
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
    records = []
    for number, (name, start) in enumerate(zip(substations, starts, strict=True)):
        goal = int(np.hypot(*(grid_xy - farm.xy[start]).T).argmin())
        way = free_space.way(len(others) + number, len(others) + len(starts) + goal)
        if way is None:
            raise WindgridError(
                f"{farm.label}: no export cable can reach --grid-connection, as exclusions or "
                "--clearance close every way. Leave a gap in them, or give the obstacle with "
                "--crossings."
            )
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

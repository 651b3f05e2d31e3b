"""Cables that meet each other, or come too close to a turbine or substation."""

from collections.abc import Iterator

import numpy as np
import shapely

from windgrid.model.farm import Surroundings
from windgrid.route.check.fault import Drawing, Fault

# A cable that ends close to another point need only keep this share of that distance from it.
_CROWDED_SHARE = 0.4


def crossing_faults(drawing: Drawing, surroundings: Surroundings) -> Iterator[Fault]:
    """Two cables may meet only where both end."""
    own, farm = drawing.lines, drawing.farm
    lines = np.array([*own, *map(shapely.linestrings, surroundings.cables)], object)
    foreign_ends = np.reshape([path[[0, -1]] for path in surroundings.cables], (-1, 2, 2))
    ends = np.concatenate([farm.xy[drawing.ends], foreign_ends])
    one, other = shapely.STRtree(lines).query(own, "intersects")
    one, other = one[one < other], other[one < other]
    meetings = shapely.intersection(lines[one], lines[other])
    xy, pair = shapely.get_coordinates(meetings, return_index=True)
    at_ends = np.ones(len(xy), bool)
    for line in one[pair], other[pair]:
        at_ends &= np.linalg.norm(ends[line] - xy[:, None], axis=2).min(1) <= 2 * farm.same_place
    overlap = shapely.length(meetings)
    overlaps = overlap > 4 * farm.same_place
    astray = np.union1d(pair[~at_ends], np.flatnonzero(overlaps))
    for index in sorted(astray.tolist(), key=lambda index: (one[index], other[index])):
        a, b = int(one[index]), int(other[index])
        second = f"the {drawing.name(b)}" if b < len(own) else "a cable of another farm"
        if overlaps[index]:
            message = f"The {drawing.name(a)} lies on {second} for {overlap[index]:,.0f} m."
            longest = max(shapely.get_parts(meetings[index]), key=shapely.length)
            yield drawing.at("crossing", message, shapely.get_coordinates(longest))
        else:
            place = xy[(pair == index) & ~at_ends][0]
            yield drawing.at("crossing", f"The {drawing.name(a)} crosses {second}.", place)
    tangled = ~shapely.is_simple(own) & (shapely.length(own) > 4 * farm.same_place)
    for number in np.flatnonzero(tangled).tolist():
        yield drawing.along("crossing", "crosses itself.", number)


def clearance_faults(
    drawing: Drawing, surroundings: Surroundings, standoff: float
) -> Iterator[Fault]:
    """A cable keeps the stand-off from all points but its ends, and the clearance from turbines."""
    farm, clearance = drawing.farm, drawing.farm.clearance or 0.0
    xy = np.vstack([farm.xy, surroundings.turbines, surroundings.substations])
    points = shapely.points(xy)
    reach = max(standoff, clearance)
    cable, point = shapely.STRtree(points).query(drawing.lines, "dwithin", distance=reach)
    to_end = np.linalg.norm(farm.xy[drawing.ends[cable]] - xy[point, None], axis=2).min(axis=1)
    passed = to_end > farm.same_place
    cable, point, to_end = cable[passed], point[passed], to_end[passed]

    is_foreign_turbine = (point >= len(farm.xy)) & (point < len(xy) - len(surroundings.substations))
    needed = np.minimum(np.where(is_foreign_turbine, reach, standoff), _CROWDED_SHARE * to_end)
    needed = np.maximum(needed, np.where(point < farm.turbine_count, clearance, 0))
    gaps = shapely.distance(drawing.lines[cable], points[point])
    # Positions are rounded, and points within `same_place` are routed as one.
    close = np.flatnonzero(gaps < np.maximum(needed - farm.same_place, needed / 2))
    for index in sorted(close.tolist(), key=lambda index: (cable[index], point[index])):
        line, passed_point = int(cable[index]), int(point[index])
        name = "a turbine" if is_foreign_turbine[index] else "a substation"
        name = (
            farm.name(passed_point) if passed_point < len(farm.ids) else f"{name} of another farm"
        )
        message = (
            f"The {drawing.name(line)} passes {gaps[index]:,.1f} m from {name}, and should keep "
            f"{needed[index]:,.1f} m away."
        )
        nearest = shapely.shortest_line(drawing.lines[line], points[passed_point])
        yield drawing.at("clearance", message, shapely.get_coordinates(nearest)[0])

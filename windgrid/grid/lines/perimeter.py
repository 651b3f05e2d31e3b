"""A dense perimeter round a farm, which becomes its first and its last line."""

import numpy as np
import shapely

from windgrid.geometry.arrays import Indices
from windgrid.grid.lines import tuning
from windgrid.grid.lines.cloud import Cloud, as_xy
from windgrid.grid.lines.family import Family, Lines


def dense_perimeter(cloud: Cloud) -> Indices | None:
    """Return the turbines on the farm's outline, clockwise, if they stand closer than the rest."""
    points = shapely.points(as_xy(cloud.points))
    together = shapely.multipoints(points)
    # The outline follows the farm into any bay whose mouth is wider than a long step.
    longest = np.hypot(*np.diff(shapely.get_coordinates(together.convex_hull), axis=0).T).max()
    area = shapely.concave_hull(together, min(1, tuning.LONG_STEP / longest))
    outline = area.boundary
    on_it = shapely.distance(outline, points) <= tuning.PERIMETER_WIDTH
    inside, around = (~on_it).sum(), on_it.sum()
    if not area.area or inside < tuning.SHORTEST_LINE**2:
        return None
    ring = np.flatnonzero(on_it)
    way = shapely.line_locate_point(outline, points[ring])
    ring = ring[np.argsort(-way if shapely.is_ccw(outline) else way, kind="stable")]
    # The root mean square makes much of wide gaps, as between the ends of strings.
    spacing = np.sqrt(np.mean(np.abs(cloud.points[ring] - cloud.points[np.roll(ring, 1)]) ** 2))
    # By Pick's theorem, a turbine on the outline takes half the area of one inside.
    even_spacing = np.sqrt(area.area / (inside + around / 2))
    return ring if spacing < tuning.PERIMETER_SPACING * even_spacing else None


def with_perimeter(cloud: Cloud, ring: Indices, inner: Cloud, lines: Lines) -> Lines:
    """Add the perimeter to the lines that were found inside it.

    A row cannot turn back, so the perimeter is split where the columns begin and end. Each half
    takes one column for each turbine, outwards from where it is nearest to the line beside it.
    Columns at their true places would come between the inner ones, and part their turbines.
    """
    inside = np.delete(np.arange(len(cloud.points)), ring)
    source = np.zeros(len(cloud.points), np.intp)  # the nearest turbine inside
    source[inside] = np.arange(len(inside))
    source[ring] = [np.abs(cloud.points[inside] - point).argmin() for point in cloud.points[ring]]
    scale = inner.spacing / cloud.spacing
    main = _extended(lines.main, source, scale)
    cross = lines.cross and _extended(lines.cross, source, scale)

    forwards = main.tangent.sum() if cross is None else -1j * cross.tangent.sum()
    ahead = (cloud.points * forwards.conjugate()).real
    ring = np.roll(ring, -ahead[ring].argmin())
    left, right = np.split(ring, [max(1, int(ahead[ring].argmax()))])
    for half, beside, side in ((left, 0, -1), (right[::-1], int(lines.main.line.max()), 1)):
        members = inside[lines.main.line == beside]
        middle = members[np.argsort(main.along[members])[len(members) // 2]]
        columns = np.arange(len(half)) - np.abs(cloud.points[half] - cloud.points[middle]).argmin()
        main.line[half], main.offset[half] = beside + side, main.offset[middle] + side * scale
        main.along[half] = main.along[middle] + scale * columns
        if cross is not None:
            cross.line[half] = cross.line[middle] + columns
            cross.offset[half] = cross.offset[middle] + scale * columns
    return Lines(_from_zero(main), cross and _from_zero(cross))


def _extended(family: Family, source: Indices, scale: float) -> Family:
    """Give each turbine of the whole farm the values of one inside, in the whole farm's units."""
    return family._replace(
        line=family.line[source],
        offset=scale * family.offset[source],
        along=scale * family.along[source],
        tangent=family.tangent[source],
    )


def _from_zero(family: Family) -> Family:
    return family._replace(line=family.line - family.line.min())

"""Adjust a farm's boundary for its cables, and say where the setback cannot be kept."""

from dataclasses import replace
from itertools import compress

import numpy as np
import shapely

from windgrid.geometry import cable_area
from windgrid.geometry.arrays import Indices
from windgrid.geometry.obstacles import BOUNDARY_TOLERANCE
from windgrid.model.site import Farm
from windgrid.runtime.errors import WindgridError, listing, warn


def adjust_boundary(farm: Farm, setback: float, label: str) -> Farm:
    """Take the setback off the boundary, part it at corners, and bridge its narrow gaps."""
    if farm.boundary is None:
        return farm
    xy = np.concatenate([points.xy for points in farm.points])
    lease = cable_area.without_corner_contacts(farm.boundary.xy, xy)
    if farm.ground and farm.ground.crossings:
        crossings = np.concatenate([layer.shapes for layer in farm.ground.crossings])
        lease, area, bridges = cable_area.bridged(lease, crossings, setback, xy)
    else:
        area, bridges = cable_area.set_back(lease, setback), None
    if area.is_empty:
        raise WindgridError(
            f"{label}: a setback of {setback:g} m leaves nothing inside the boundary. "
            "Give a smaller --setback."
        )
    if setback:
        ids = [name for points in farm.points for name in points.ids]
        before = cable_area.piece_of(lease, xy)
        shapely.prepare(area)
        gaps = shapely.length(shapely.shortest_line(area, shapely.points(xy)))
        # The area is smaller by the tolerance, so a point within that of it keeps the setback.
        if (in_strip := (before >= 0) & (gaps > 0.9 * BOUNDARY_TOLERANCE)).any():
            area = cable_area.with_access(area, lease, xy[in_strip])
        outline = farm.boundary.xy.boundary
        shapely.prepare(outline)
        depths = setback - shapely.length(shapely.shortest_line(outline, shapely.points(xy)))
        depths[before < 0] = 0
        if (in_strip := depths >= 0.05).any():
            warn(
                f"{label}: within the setback of {setback:g} m: {listing(compress(ids, in_strip))},"
                f" by up to {depths.max():,.1f} m. Cables leave the "
                "setback from there by a short way, inside the boundary. Check the positions."
            )
        if (before < 0).any():
            warn(
                f"{label}: outside the boundary: {listing(compress(ids, before < 0))}. Cables from "
                "there keep the setback only once they have come that far in."
            )
        _warn_of_split(label, ids, before, cable_area.piece_of(area, xy), setback)
    if area is farm.boundary.xy:
        return farm
    return replace(farm, adjusted_boundary=area, bridges=bridges)


def _warn_of_split(
    label: str, ids: list[str], before: Indices, after: Indices, setback: float
) -> None:
    """Name the points that the setback parts from most of those on the same piece of land."""
    parted = np.zeros(len(ids), bool)
    for piece in np.unique(before[before >= 0]):
        own = before == piece
        parted |= own & (after + 1 != np.bincount(after[own] + 1).argmax())
    if parted.any():
        warn(
            f"{label}: the setback of {setback:g} m closes the way between "
            f"{listing(compress(ids, parted))} and the rest of the farm, as the boundary is under "
            f"{2 * setback:g} m wide there. Give a smaller --setback, or widen the boundary."
        )

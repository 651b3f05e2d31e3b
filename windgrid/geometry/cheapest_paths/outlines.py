"""The outlines at which the price of the ground changes, and the lines that ways may follow."""

from typing import NamedTuple

import numpy as np
import shapely
from shapely import Geometry

from windgrid.geometry.arrays import Complex, Floats, Geometries, Indices
from windgrid.geometry.cheapest_paths.tables import EDGE
from windgrid.geometry.land import PricedGround, PricedLayer
from windgrid.geometry.segments import as_complex, as_lines, as_xy
from windgrid.geometry.shortest_paths.tables import Records
from windgrid.runtime.errors import WindgridError
from windgrid.runtime.limits import REACH

MOST_TURBINES = 2000
MOST_CORNERS = 500_000  # of the zones and crossings, within the narrowest margin
# Round the outline of a farm's points. Detailed land gets the narrower ones.
_MARGINS = (0.9 * REACH, 4000.0, 2000.0, 1000.0)
_FEW_CORNERS = 5000
_FURTHER_CORNERS = 1.3  # times those within the narrowest margin
_ARC_SEGMENTS = 4  # in a quarter of a circle, where a corridor turns or ends
_ON_LINE = 1e-4  # metres


class Outlines(NamedTuple):
    edges: Records
    lowest_price: float  # of any metre


def refuse_large_farm(turbine_count: int, label: str) -> None:
    if turbine_count > MOST_TURBINES:
        raise WindgridError(
            f"{label}: {turbine_count:,} turbines are over the limit of {MOST_TURBINES:,} for one "
            "farm on priced ground. Part the site into farms with --group-by or --split-at."
        )


def search_region(ground: PricedGround, places: Complex, label: str) -> Geometry:
    """Return the convex area round some places in which ways are sought."""
    hull = shapely.convex_hull(shapely.multipoints(as_xy(places)))
    regions = [hull.buffer(margin, quad_segs=2) for margin in _MARGINS]
    layers = [layer.shapes for layer in (*ground.zones, *ground.crossings)]
    corners = shapely.get_coordinates(np.concatenate([np.empty(0, object), *layers]))
    shapely.prepare(regions)
    least = int(shapely.contains_xy(regions[-1], corners).sum())
    if least > MOST_CORNERS:
        raise WindgridError(
            f"{label}: the zones and crossings have {least:,} corners within "
            f"{_MARGINS[-1]:,.0f} m of the farm, which is over the limit of {MOST_CORNERS:,}. "
            "Simplify them in your GIS, or merge neighbours of the same price."
        )
    most = max(_FEW_CORNERS, _FURTHER_CORNERS * least)
    return next(one for one in regions if shapely.contains_xy(one, corners).sum() <= most)


def outlines_of(ground: PricedGround, region: Geometry) -> Outlines:
    """Return the edges within a region. Its own outline is among them, and cannot be crossed."""
    zones, prices, half = [np.empty(0, object)], [np.empty(0)], ground.corridor_width / 2
    for layer in ground.zones:
        near = shapely.dwithin(region, layer.shapes, half)
        shapes = layer.shapes[near]
        is_line = shapely.get_dimensions(shapes) < 2
        shapes[is_line] = shapely.buffer(shapes[is_line], half, quad_segs=_ARC_SEGMENTS)
        shapes, kept = _clipped(shapes, region, dimensions=2)
        zones.append(shapes)
        prices.append(layer.prices[near][kept])
    rises = np.concatenate(prices) - ground.trench_cost
    found = [_overlaid(np.concatenate(zones), rises)]
    for layer in ground.crossings:
        found += _toll_edges(layer, region)
    wall = _edges(*_segments(np.array([region.exterior]))[:2])
    wall["toll"] = np.inf
    lowest = ground.trench_cost + rises.min(initial=0)
    return Outlines(np.concatenate([*found, wall]).astype(EDGE), float(lowest))


def guide_lines(edges: Records, offset: float) -> Geometries:
    """Return lines just on the cheaper side of each outline, and all round each crossing."""

    def merged(chosen: Records, directed: bool) -> Geometries:
        whole = shapely.multilinestrings(as_lines(chosen["start"], chosen["end"]))
        lines = shapely.get_parts(shapely.line_merge(whole, directed=directed))
        return shapely.simplify(lines, offset / 2, preserve_topology=False)

    zones = merged(edges[edges["step"] != 0], True)
    zones = shapely.get_parts(
        shapely.offset_curve(zones, -offset, join_style="mitre", mitre_limit=2)
    )
    crossings = merged(edges[(edges["toll"] > 0) & np.isfinite(edges["toll"])], False)
    return np.concatenate([zones, lines_round(crossings, 3 * offset)])


def lines_round(shapes: Geometries, metres: float) -> Geometries:
    """Return the outlines of widened shapes. A negative width narrows polygons."""
    wide = shapely.buffer(shapes, metres, cap_style="square", join_style="mitre", mitre_limit=2)
    return shapely.get_rings(shapely.get_parts(wide))


def _clipped(shapes: Geometries, region: Geometry, dimensions: int) -> tuple[Geometries, Indices]:
    """Return the single lines or polygons within a region, and the shape that each came from."""
    shapes = shapes.copy()
    cut = ~shapely.contains_properly(region, shapes)
    shapes[cut] = shapely.intersection(shapes[cut], region)
    parts, origin = shapely.get_parts(shapes, return_index=True)
    kept = (shapely.get_dimensions(parts) == dimensions) & ~shapely.is_empty(parts)
    return parts[kept], origin[kept]


def _overlaid(polygons: Geometries, values: Floats) -> Records:
    """Return the edges across which the value changes, with the higher value on their left.

    A later polygon lies over an earlier one, and the value outside them all is 0. The steps come
    from whole faces, so they add up to nothing round any loop, even among slivers.
    """
    if not len(polygons):
        return np.empty(0, EDGE)
    # Neighbours in the order that have one value are merged first, which drops hidden outlines.
    starts = np.flatnonzero(np.diff(values, prepend=np.nan) != 0)
    runs = [shapely.union_all(run) for run in np.split(polygons, starts[1:])]
    polygons, run = shapely.get_parts(runs, return_index=True)
    noded = shapely.union_all(shapely.boundary(polygons))
    faces = shapely.get_parts(shapely.polygonize([noded]))
    holder, face = shapely.STRtree(shapely.point_on_surface(faces)).query(polygons, "intersects")
    top = np.full(len(faces), -1)
    np.maximum.at(top, face, run[holder])
    rings, face = shapely.get_rings(shapely.orient_polygons(faces), return_index=True)
    a, b, ring = _segments(rings)
    steps = np.append(values[starts], 0.0)[top[face[ring]]]

    # Each segment comes twice, once for the face on either side.
    backwards = (a.real > b.real) | ((a.real == b.real) & (a.imag > b.imag))
    a, b, steps = np.where(backwards, b, a), np.where(backwards, a, b), steps * (1 - 2 * backwards)
    order = np.lexsort((b.imag, b.real, a.imag, a.real))
    a, b = a[order], b[order]
    firsts = np.flatnonzero(np.append(True, (a[1:] != a[:-1]) | (b[1:] != b[:-1])))
    a, b, steps = a[firsts], b[firsts], np.add.reduceat(steps[order], firsts)
    edges = _edges(np.where(steps > 0, a, b), np.where(steps > 0, b, a))
    edges["step"] = np.abs(steps)
    return edges[steps != 0]


def _toll_edges(layer: PricedLayer, region: Geometry) -> list[Records]:
    """A passage through polygons pays half as it gets in, and half as it gets out."""
    near = np.flatnonzero(shapely.intersects(region, layer.shapes) & (layer.prices > 0))
    near = near[np.argsort(layer.prices[near], kind="stable")]
    # They reach beyond the region, so that no way slips between an end and its outline.
    beyond = region.buffer(10, join_style="mitre")
    shapely.prepare(beyond)
    polygons, origin = _clipped(layer.shapes[near], beyond, dimensions=2)
    passages = _overlaid(polygons, layer.prices[near][origin])
    passages["toll"], passages["step"] = passages["step"] / 2, 0

    near = near[shapely.get_dimensions(layer.shapes[near]) == 1]
    lines, origin = _clipped(layer.shapes[near], beyond, dimensions=1)
    noded = shapely.union_all(lines)  # lines that lie on each other become one
    if len(polygons):
        noded = noded - shapely.union_all(polygons)
    crossed = _edges(*_segments(shapely.get_parts(noded))[:2])
    middles = shapely.points(as_xy((crossed["start"] + crossed["end"]) / 2))
    line, edge = shapely.STRtree(middles).query(lines, "dwithin", distance=_ON_LINE)
    np.maximum.at(crossed["toll"], edge, layer.prices[near][origin[line]])
    return [passages, crossed]


def _segments(lines: Geometries) -> tuple[Complex, Complex, Indices]:
    xy, line = shapely.get_coordinates(lines, return_index=True)
    places = as_complex(xy)
    starts = np.flatnonzero((line[:-1] == line[1:]) & (places[:-1] != places[1:]))
    return places[starts], places[starts + 1], line[starts]


def _edges(starts: Complex, ends: Complex) -> Records:
    edges = np.zeros(len(starts), EDGE)
    edges["start"], edges["end"] = starts, ends
    return edges

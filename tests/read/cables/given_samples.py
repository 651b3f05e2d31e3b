"""A small site in UTM, a network on it, and ways to draw that network."""

import warnings
from functools import cache
from itertools import pairwise

import geopandas as gpd
import numpy as np
import shapely

import windgrid
from windgrid.api.from_graph import read_points
from windgrid.read.cables import read_network

ORIGIN = np.array([500_000, 6_000_000])
#   T03 T06 T09
#   T02 T05 T08     S01 lies west of T02
#   T01 T04 T07
PLACES = {f"T{3 * i + j + 1:02}": (500.0 * i, 700.0 * j) for i in range(3) for j in range(3)}
PLACES["S01"] = (-500.0, 700.0)
SOUND = ["S01 T01 T04 T07", "S01 T02 T05 T08", "S01 T03 T06 T09"]


def points_of(places):
    shapes = shapely.points(np.array(list(places.values())) + ORIGIN)
    return gpd.GeoDataFrame({"id": list(places)}, geometry=shapes, crs=32632)


def layout_of(places=PLACES, **options):
    turbines = {name: xy for name, xy in places.items() if name[0] != "S"}
    stations = {name: xy for name, xy in places.items() if name[0] == "S"}
    for area in options.keys() & {"boundary", "exclusions"}:
        options[area] = gpd.GeoSeries([options[area]], crs=32632).translate(*ORIGIN)
    with warnings.catch_warnings(action="ignore"):
        return windgrid.build(points_of(turbines), substations=points_of(stations), **options)


def drawn(*lines, **columns):
    """Each line is ids in a string, or a list of ids and places."""
    lines = [line.split() if isinstance(line, str) else line for line in lines]
    paths = [[PLACES[one] if isinstance(one, str) else one for one in line] for line in lines]
    shapes = [shapely.LineString(np.array(path) + ORIGIN) for path in paths]
    return gpd.GeoDataFrame(columns, geometry=shapes, crs=32632)


def pairs_in(*strings):
    return {frozenset(pair) for string in strings for pair in pairwise(string.split())}


def pairs_of(cables):
    pairs = {frozenset(cable[:2]) for cable in cables}
    assert len(pairs) == len(cables)
    return pairs


def read(source, layout=None, earlier=False):
    layout = layout or plain_layout()
    return read_network(
        source, read_points(layout.graph, layout._site), layout._site, "--network", earlier
    )


@cache
def plain_layout():
    return layout_of(labels=True)


@cache
def routed():
    """Strings of two, so that some feeders bend round turbines."""
    return plain_layout().route(2, effort=0.1, jobs=1)

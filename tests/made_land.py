"""Seeded onshore sites, in metres. As a script, it writes sample_sites/onshore."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import Delaunay, KDTree

CABLES = [(3, 20), (5, 30), (8, 52)]


class MadeLand(NamedTuple):
    turbines: np.ndarray
    substation: np.ndarray
    tracks: np.ndarray
    forest: np.ndarray
    roads: np.ndarray
    streams: np.ndarray
    villages: np.ndarray

    def options(self):
        """The arguments of `windgrid.build`, with assumed prices."""
        forest, tracks = shapely.multipolygons(self.forest), shapely.multilinestrings(self.tracks)
        roads, streams = map(shapely.multilinestrings, (self.roads, self.streams))
        return {
            "substations": [self.substation],
            "exclusions": shapely.union_all(self.villages),
            "detours": True,
            "trench_cost": 50,
            "zones": [(forest, 100), (tracks, 25)],
            "crossings": [(roads, 15_000), (streams, 10_000)],
        }


def made_land(count, seed=0):
    """A square of 0.8 km² for each turbine. The turbines stand beside its tracks."""
    random, side = np.random.default_rng(seed), 900 * count**0.5

    def lines_across(spacing, sway, turn):
        places = (np.arange(number := max(1, round(side / spacing))) + 0.5) * side / number
        ends = (places[:, None] + random.uniform(-600, 600, (number, 2))) * 1j + [-900, side + 900]
        ends = ends.imag + 1j * ends.real if turn else ends
        return np.array([_winding(a, b, sway, random) for a, b in ends])

    def blobs(number, radius):
        centres = random.uniform(0, side, (max(1, round(number)), 2)) @ [1, 1j]
        return shapely.get_parts(shapely.union_all([_blob(c, radius, random) for c in centres]))

    roads = np.append(lines_across(3500, 25, False), lines_across(3500, 25, True))
    streams = shapely.transform(lines_across(4000, 70, False), lambda xy: xy + np.array([0, 800]))
    forest = blobs(count / 2.5, 420)
    on_roads = shapely.line_interpolate_point(
        random.choice(roads, max(1, count // 12)),
        random.uniform(0.2, 0.8, max(1, count // 12)),
        normalized=True,
    )
    centres = shapely.get_coordinates(on_roads) @ [1, 1j]
    villages = np.array([_blob(centre, 230, random) for centre in centres])

    forks = np.mgrid[0 : side + 1 : 600, 0 : side + 1 : 600].reshape(2, -1).T
    forks = forks + random.uniform(-220, 220, forks.shape)
    sides = np.sort(Delaunay(forks).simplices[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2), axis=1)
    ends = (forks @ [1, 1j])[np.unique(sides, axis=0)]
    ends = ends[(np.abs(ends[:, 0] - ends[:, 1]) < 850) & (random.random(len(ends)) < 0.55)]
    tracks = np.array([_winding(a, b, 14, random) for a, b in ends])
    tracks = tracks[~shapely.intersects(tracks, shapely.multipolygons(villages))]

    spots = shapely.line_interpolate_point(
        random.choice(tracks, 40 * count), random.random(40 * count), normalized=True
    )
    spots = shapely.get_coordinates(spots) + random.normal(0, 25, (40 * count, 2))
    for shapes, gap in (villages, 500), (roads, 120), (streams, 60), (tracks, 12):
        near = shapely.STRtree(shapes).query(shapely.points(spots), "dwithin", distance=gap)[0]
        spots = np.delete(spots, near, axis=0)
    points = [spots[KDTree(spots).query([side / 2, side / 2])[1]]]
    for spot in spots:
        if len(points) <= count and np.hypot(*(points - spot).T).min() > 480:
            points.append(spot)
    places = np.round(points)
    return MadeLand(places[1:], places[0], tracks, forest, roads, streams, villages)


def _winding(a, b, sway, random):
    along = np.linspace(0, 1, int(abs(b - a) / 50) + 2)
    waves = random.uniform(300, 1500, (4, 1))
    aside = np.sin(2 * np.pi * (along * abs(b - a) / waves + random.random((4, 1)))) * waves / 900
    aside = aside.sum(axis=0) * np.minimum(1, np.minimum(along, 1 - along) * abs(b - a) / 150)
    line = a + (b - a) * (along + 1j * sway * aside / abs(b - a))
    return shapely.LineString(np.column_stack([line.real, line.imag]).round(1))


def _blob(centre, radius, random):
    angles, orders = np.linspace(0, 2 * np.pi, 40, endpoint=False), np.arange(2, 8)[:, None]
    lobes = np.sin(orders * angles + random.uniform(0, 7, (6, 1))) * 0.35 / orders
    ring = centre + radius * random.uniform(0.7, 1.3) * (1 + lobes.sum(0)) * np.exp(1j * angles)
    return shapely.Polygon(np.column_stack([ring.real, ring.imag]).round(1))


def write_sample(folder):
    import geopandas as gpd

    land = made_land(18, seed=3)

    def write(file, layer, shapes, **columns):
        shapes = gpd.GeoSeries(shapes, crs=25832).translate(560_000, 5_860_000)
        gpd.GeoDataFrame(columns, geometry=shapes).to_file(
            folder / file, layer=layer, VERSION="1.2", SPATIAL_INDEX="NO"
        )

    turbines = land.turbines[np.argsort(land.turbines[:, 0])]
    ids = [f"T{number:02}" for number in range(1, len(turbines) + 1)]
    ratings = np.where(np.arange(len(ids)) < 7, 4.2, 6.0)
    write("site.gpkg", "turbines", shapely.points(turbines), id=ids, rating_mw=ratings)
    write("site.gpkg", "substations", [shapely.Point(land.substation)], id=["SUB"])
    write("site.gpkg", "exclusions", land.villages, name=["village"])
    write("land.gpkg", "tracks", land.tracks)
    write("land.gpkg", "forest", land.forest)
    write("land.gpkg", "roads", land.roads, name=["main road", "lane"], price=[25_000, 12_000])
    write("land.gpkg", "stream", land.streams)


if __name__ == "__main__":
    write_sample(Path(__file__).parents[1] / "sample_sites" / "onshore")

"""How good a placed substation is. Prints the table of docs/substations.md.

Each sample farm loses its substation, and gets a new one. That is compared with the best of 14
places, drawn from those within two spacings, each of which is routed in full. The estimates that
windgrid gives for those places are compared with what they truly cost more.
"""

import time
import warnings
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely
from report import machine, table

import windgrid

SITES = Path(__file__).parents[2] / "sample_sites"
FARMS = ("albatros", "he_dreiht", "horns_rev_1")
PRICES = [(5, 430), (7, 480)]


def routed(name, places=None, **options):
    site = SITES / name
    layout = windgrid.build(
        site / "turbines.shp", substations=places, boundary=site / "boundary.shp", detours=True
    )
    start = time.process_time()
    return layout.route(cables=PRICES, jobs=1, **options), time.process_time() - start


def measure(name):
    network, seconds = routed(name, place_substations=1)
    others = network.graph.graph["route"]["other_places"]
    places = gpd.GeoSeries([shapely.Point(one["path"][0]) for one in others], crs=4326)
    distances = places.to_crs(network.substations.crs).distance(network.substations.geometry[0])
    near = np.flatnonzero(distances <= distances.max() / 2)
    drawn = np.random.default_rng(0).choice(near, min(14, len(near)), replace=False)
    trials = [routed(name, places[[index]]) for index in drawn]
    extra = np.array([trial.cost - network.cost for trial, _ in trials])
    errors = np.abs([others[index]["extra_cost"] for index in drawn] - extra) / network.cost
    return (
        name,
        len(network.turbines),
        f"{network.cost / (network.cost + extra.min()):.3f}",
        f"{seconds / np.mean([each for _, each in trials]):.1f}",
        f"{np.mean(extra) / network.cost:.1%}",
        f"{errors.mean():.1%}",
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    machine("numba")
    routed(FARMS[0], place_substations=1)
    header = (
        *("farm", "turbines", "cost over the best of 14", "time over one routing"),
        *("mean extra cost of the 14", "mean error of the estimate"),
    )
    table("Placed substations", header, map(measure, FARMS))

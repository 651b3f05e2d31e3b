"""Radial networks beside OptiWindNet's, on projects of the US Wind Turbine Database.

The search was not tuned on these. Each project gets one substation at its centroid, and they take
the capacities 5 to 10 in turn. Times are processor seconds, from the coordinates to the network.
"""

import argparse
import logging
import time
import warnings
import zipfile
from itertools import cycle

import geopandas as gpd
import numpy as np
import pandas as pd
from optiwindnet.api import HGSRouter, WindFarmNetwork
from report import machine, table

import windgrid


def projects(path):
    """Yield the projects of 30 to 150 turbines by name, in metres from their centroids."""
    with zipfile.ZipFile(path) as archive:
        name = next(name for name in archive.namelist() if name.endswith(".csv"))
        turbines = pd.read_csv(archive.open(name), encoding="latin-1", low_memory=False)
    for _, project in turbines.groupby(["p_name", "t_state"]):
        if 30 <= len(project) <= 150:
            yield gpd.GeoSeries.from_xy(project["xlong"], project["ylat"], crs=4326)


def ours(xy, capacity):
    return (
        windgrid.build(xy, substations=[(0, 0)], detours=True, jobs=1)
        .route(capacity, jobs=1)
        .length_m
    )


def theirs(xy, capacity):
    try:
        network = WindFarmNetwork(cables=capacity, turbinesC=xy, substationsC=np.zeros((1, 2)))
        network.optimize(router=HGSRouter(time_limit=1, seed=0))
    except Exception:  # it has no one class for a site that it cannot route
        return np.nan
    return network.length()


def timed(router, xy, capacity):
    start = time.process_time()
    return router(xy, capacity), time.process_time() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("uswtdb", help="the database's zip file")
    parser.add_argument("--every", type=int, default=25, metavar="N", help="projects (25)")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    logging.getLogger("optiwindnet").setLevel(logging.CRITICAL)
    results = []
    for points, capacity in zip(
        list(projects(arguments.uswtdb))[:: arguments.every], cycle(range(5, 11))
    ):
        xy = points.to_crs(points.estimate_utm_crs()).get_coordinates().to_numpy()
        xy = xy - xy.mean(axis=0)
        if not results:  # loading and compiling are not timed
            ours(xy, capacity), theirs(xy, capacity)
        results.append([timed(router, xy, capacity) for router in (theirs, ours)])
    metres, seconds = np.array(results).T
    rows = [
        (
            name,
            f"{np.isfinite(own).sum()} of {len(own)}",
            "{:.4f} ({:.3f} to {:.3f})".format(
                *(f(own / metres[0]) for f in (np.nanmean, np.nanmin, np.nanmax))
            ),
            f"{times.mean():.2f}",
        )
        for name, own, times in zip(("OptiWindNet", "windgrid"), metres, seconds, strict=True)
    ]
    machine("windgrid", "highspy", "optiwindnet")
    table("Routers", ["router", "networks", "length (range)", "seconds"], rows)


if __name__ == "__main__":
    main()

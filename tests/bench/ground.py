"""Cost and time on made-up priced land. Prints the tables of docs/ground.md.

Each site is built and routed in a process of its own, on one thread.
"""

import argparse
import resource
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from report import machine, table

import windgrid

sys.path.append(str(Path(__file__).parents[1]))
from made_land import CABLES, made_land

RULES = {"cables": CABLES, "topology": "branched", "jobs": 1}
SHARED = {"shared_trench": 0.3}
DERATED = SHARED | {"derating": [0.89, 0.8, 0.77]}


def costs(seed):
    """Return what networks cost, as shares of one that was designed for open ground."""
    warnings.simplefilter("ignore")
    land = made_land(30, seed)
    layout = windgrid.build(land.turbines, **land.options(), jobs=1)
    free = {key: land.options()[key] for key in ("substations", "exclusions", "detours")}
    even = windgrid.build(land.turbines, **free, trench_cost=50, jobs=1)
    blind = layout.check(even.route(**RULES), cables=CABLES)
    return [layout.route(**RULES, **more).cost / blind.cost for more in ({}, SHARED, DERATED)]


def seconds(count):
    warnings.simplefilter("ignore")
    for land in made_land(4), made_land(count):  # the first loads the libraries and kernels
        marks = [time.process_time()]
        layout = windgrid.build(land.turbines, **land.options(), jobs=1)
        for more in {}, SHARED:
            marks.append(time.process_time())
            layout.route(**RULES, **more)
    spans = np.diff([*marks, time.process_time()])
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return f"{count:,}", *(f"{span:.1f}" for span in spans), f"{peak:.0f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--farms", type=int, default=6, metavar="N", help="for the costs (6)")
    parser.add_argument("--sizes", type=int, nargs="*", default=[30, 300], metavar="N")
    arguments = parser.parse_args()
    machine("windgrid", "shapely")
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        if arguments.farms:
            shares = np.array(list(pool.map(costs, range(100, 100 + arguments.farms))))
            names = ["separate trenches", "shared trenches", "shared, with derating"]
            rows = [
                (name, *(f"{value:.1%}" for value in (saved.mean(), saved.min(), saved.max())))
                for name, saved in zip(names, 1 - shares.T, strict=True)
            ]
            table("Saving", ["design", "mean saving", "least", "most"], rows)
        header = ["turbines", "build, s", "route, s", "route with sharing, s", "peak MiB"]
        table("Time", header, pool.map(seconds, arguments.sizes))


if __name__ == "__main__":
    main()

"""What --cable-spacing costs in length and time. Prints the table of docs/spacing.md.

The farms are those of optiwindnet, each with its substations, boundary and exclusions, and they
take the capacities 5 to 10 in turn. Times are processor seconds of routing, on one thread.
"""

import argparse
import time
import warnings
from itertools import cycle

import numpy as np
from cables import build, locations
from report import machine, table
from tqdm import tqdm

import windgrid

# The method was developed on these, so they are left out unless they are asked for.
TUNED = (
    "Albatros", "Belwind", "Borkum Riffgrund 1", "Butendiek", "Coastal Virginia", "Dogger Bank A",
    "Dogger Bank C", "Galloper Inner", "Gemini 2", "He Dreiht", "Hollandse Kust Zuid",
    "Horns Rev 1", "Hornsea One", "Hornsea Two West", "Luchterduinen", "Merkur", "Moray West",
    "Nordsee Ost", "Northwind", "Riffgat", "Rudong H10", "Saint-Brieuc", "Thanet",
    "Trianel Windpark Borkum", "Triton Knoll", "Walney 2", "Wikinger", "Yunlin",
)  # fmt: skip


def measure(layout, capacity, spacing):
    """Return the network, or None if it is refused, and the seconds."""
    start = time.process_time()
    try:
        network = layout.route(capacity, cable_spacing=spacing, jobs=1)
    except windgrid.WindgridError as error:
        tqdm.write(str(error))
        network = None
    return network, time.process_time() - start


def row(spacing, plain, spaced):
    pairs = [(a, b) for a, b in zip(plain, spaced, strict=True) if b[0] is not None]
    added = np.array([b[0].length_m / a[0].length_m - 1 for a, b in pairs])
    times = np.array([(a[1], b[1]) for a, b in pairs])
    return [
        f"{spacing:g} m",
        f"{len(pairs)} of {len(plain)}",
        f"{added.mean():.2%} ({added.max():.1%})",
        f"{times[:, 1].sum() / times[:, 0].sum():.2f} ({(times[:, 1] / times[:, 0]).max():.1f})",
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add = parser.add_argument
    add("--farms", nargs="+", metavar="NAME", help="default: all that it was not tuned on")
    add("--spacings", type=float, nargs="+", default=(20, 50, 150), metavar="METRES")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")

    farms = {one.graph["name"]: one for one in locations()}
    names = arguments.farms or [name for name in farms if name not in TUNED]
    measure(build(farms["Belwind"]), 5, 50)  # loads the solvers
    results = {spacing: [] for spacing in (None, *arguments.spacings)}
    for name, capacity in zip(tqdm(names, disable=None), cycle(range(5, 11))):
        layout = build(farms[name])
        if (plain := measure(layout, capacity, None))[0] is not None:
            results[None].append(plain)
            for spacing in arguments.spacings:
                results[spacing].append(measure(layout, capacity, spacing))

    machine("windgrid", "scipy", "optiwindnet")
    plain = results.pop(None)
    close = [one.graph.graph["route"].get("closest_cables") for one, _ in plain]
    metres = [record["distance_m"] for record in close if record]
    under_one = sum(distance < 1 for distance in metres)
    print(
        f"Without a spacing, {len(metres)} of {len(plain)} are within 10 m, {under_one} within 1."
    )
    header = ["spacing", "networks found", "added length (worst)", "time, as a multiple (worst)"]
    table("Cable spacing", header, [row(one, plain, spaced) for one, spaced in results.items()])


if __name__ == "__main__":
    main()

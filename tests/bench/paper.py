"""Re-create the four tables of Watel and Poirion, with `search` and `exact` added.

Published figures stand in brackets. The paper's samples are --samples 50 --ilp-samples 10.
"""

import argparse
import csv
import json
import time
import warnings
from collections import Counter
from pathlib import Path
from statistics import mean, median

import numpy as np
from report import figure, machine, table

import windgrid
from windgrid import mmc
from windgrid.model.options import SOLVERS

HERE = Path(__file__).parent
HEURISTICS = ("lcl", "greedy", "neighborization", "search")


def published(number):
    with (HERE / f"published/table_{number}.csv").open() as file:
        return list(csv.DictReader(file))


def matrices(size, share, count):
    size, share = int(size), float(share)
    chance = np.random.default_rng([size, round(1000 * share)])
    return [(chance.random((size, size)) < share).astype(int) for _ in range(count)]


def timed(matrix, solver, **options):
    start = time.perf_counter()
    return mmc.solve(matrix, solver, **options), time.perf_counter() - start


def solved(sample, solver, **options):
    """Return the densities, the mean milliseconds and the count of proofs."""
    results, seconds = zip(*(timed(matrix, solver, **options) for matrix in sample), strict=True)
    proofs = sum(result.optimal for result in results)
    return np.array([result.density for result in results]), 1000 * mean(seconds), proofs


def integer_programme(arguments):
    def rows():
        for row in published(1):
            sample = matrices(row["size"], row["share"], arguments.ilp_samples)
            _, ilp_ms, proofs = solved(sample, "ilp", time_limit=arguments.limit)
            best, exact_ms, _ = solved(sample, "exact")
            yield (
                *(row["size"], row["share"], f"{best.mean():.1f} ({row['density']})"),
                *(f"{figure(ilp_ms / 1000)} ({row['seconds']})", f"{proofs} of {len(sample)}"),
                figure(exact_ms / 1000),
            )

    header = ("p", "r", "optimum", "ilp, s", f"proved in {arguments.limit:g} s", "exact, s")
    table("Table 1: the integer programme", header, rows())


def small_matrices(arguments):
    wins = Counter()

    def rows():
        for row in published(2):
            sample = matrices(row["size"], row["share"], arguments.samples)
            best, exact_ms, _ = solved(sample, "exact")
            cells, found = [f"{exact_ms:.0f} ({row['exact_ms']})"], {}
            for solver in HEURISTICS:
                found[solver], ms, _ = solved(sample, solver)
                ratio = np.mean(np.maximum(best, 1) / np.maximum(found[solver], 1))
                theirs = f" ({2 * int(row[f'{solver}_optimal'])}%)" if solver != "search" else ""
                cells.append(f"{np.mean(found[solver] == best):.0%}{theirs}, {ratio:.2f}, {ms:.1f}")
            wins.update({(a, b): int((found[a] > found[b]).sum()) for a in found for b in found})
            yield row["size"], row["share"], *cells

    title = "Table 2: share solved to the optimum, mean optimum / density, mean ms"
    table(title, ("p", "r", "exact, ms", *HEURISTICS), rows())

    theirs = {row["solver"]: row for row in published(3)}

    def cell(a, b):
        count = theirs.get(a, {}).get(b)
        return "" if a == b else f"{wins[a, b]} ({count})" if count else wins[a, b]

    total = arguments.samples * len(published(2))
    title = f"Table 3: how often the row's solver beats the column's, of {total} (1600)"
    table(title, ("", *HEURISTICS), [(a, *(cell(a, b) for b in HEURISTICS)) for a in HEURISTICS])


def large_matrices(arguments):
    def rows():
        for row in published(4):
            sample = matrices(row["size"], row["share"], arguments.samples)
            (lcl, lcl_ms, _), (greedy, greedy_ms, _) = (solved(sample, s) for s in HEURISTICS[:2])
            few = arguments.search_samples
            search, search_ms, _ = solved(sample[:few], "search")
            gain = search.sum() / np.maximum(lcl, greedy)[:few].sum() - 1
            yield (
                *(row["size"], row["share"], f"{lcl_ms:.1f} ({row['lcl_ms']})"),
                f"{np.mean(lcl > greedy):.0%} ({2 * int(row['lcl_wins'])}%)",
                f"{greedy_ms:.1f} ({row['greedy_ms']})",
                f"{np.mean(greedy > lcl):.0%} ({2 * int(row['greedy_wins'])}%)",
                *(figure(search_ms), f"{gain:+.1%}"),
            )

    header = ("p", "r", "lcl, ms", "lcl wins", "greedy, ms", "greedy wins", "search, ms")
    table("Table 4: large matrices", (*header, "search over the better"), rows())


def farm(turbines, **options):
    options.setdefault("objective", "proximity")
    start = time.perf_counter()
    (record,) = windgrid.build(turbines, angle=0, links="grid", **options).graph.graph["farms"]
    return record["optimal"], time.perf_counter() - start


def published_farms():
    from optiwindnet.importer import load_repository

    return sorted((g.graph["VertexC"][: g.graph["T"]] for g in load_repository()), key=len)


def timings(arguments):
    cases = map(json.loads, (HERE.parent / "mmc/java_results.jsonl").read_text().split())
    cases = [case for case in cases if case["name"].startswith("p20_")]
    ours = sum(timed([list(map(int, row)) for row in c["rows"]], "exact")[1] for c in cases)
    java = sum(case["exact_seconds"] for case in cases)
    rows = [(f"exact, {len(cases)} matrices of 20 x 20, in all (Java: {java:.0f} s)", ours)]
    for solver, size, share in (("exact", 25, 0.1), ("lcl", 2000, 0.01), ("greedy", 2000, 0.01)):
        seconds = max(timed(matrix, solver)[1] for matrix in matrices(size, share, 5))
        rows.append((f"{solver}, {size} x {size}, r = {share}, slowest of 5", seconds))
    farms = published_farms()
    for solver, least in (("exact", 24), ("neighborization", 80), ("neighborization", 175)):
        turbines = next(turbines for turbines in farms if len(turbines) >= least)
        rows.append((f"{solver}, a farm of {len(turbines)}", farm(turbines, solver=solver)[1]))
    table("Timings", ("task", "seconds"), [(task, figure(seconds)) for task, seconds in rows])


def reach(arguments):
    def row(name, outcomes):
        seconds = [seconds for proved, seconds in outcomes if proved]
        spread = f"{figure(median(seconds))} ({figure(max(seconds))})" if seconds else ""
        return name, f"{len(seconds)} of {len(outcomes)}", spread

    def rows():
        options = {"solver": "exact", "time_limit": arguments.limit}
        farms = published_farms()
        for low, high in ((1, 40), (41, 60), (61, 80), (81, 100), (101, 120), (121, 180)):
            among = [turbines for turbines in farms if low <= len(turbines) <= high]
            sample = [among[i] for i in np.unique(np.linspace(0, len(among) - 1, 5).astype(int))]
            yield row(f"farms of {low} to {high}", [farm(t, **options) for t in sample])
        for count in (50, 70, 90):
            sample = np.random.default_rng(count).uniform(0, 1e4, (3, count, 2))
            yield row(f"{count} random turbines", [farm(t, **options) for t in sample])
        for size, share in ((40, 0.1), (60, 0.1), (100, 0.1), (40, 0.05), (60, 0.05)):
            outcomes = [timed(matrix, **options) for matrix in matrices(size, share, 3)]
            yield row(f"{size} x {size}, r = {share}", [(r.optimal, s) for r, s in outcomes])

    header = ("input", f"proved in {arguments.limit:g} s", "median (slowest) proof, s")
    table("The reach of exact", header, rows())


def main():
    parts = (integer_programme, small_matrices, large_matrices, timings, reach)
    names = [part.__name__ for part in parts]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=names, default=names[:-1])
    parser.add_argument("--samples", type=int, default=10)
    parser.add_argument("--ilp-samples", type=int, default=1)
    parser.add_argument("--search-samples", type=int, default=1, help="in table 4")
    parser.add_argument("--limit", type=float, default=20, help="seconds for each proof")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", windgrid.WindgridWarning)
    machine("numba", "highspy")
    for solver in SOLVERS:  # compiles and loads the kernels
        mmc.solve(matrices(6, 0.2, 1)[0], solver)
    mmc.solve(matrices(20, 0.1, 1)[0], "exact")
    farm([(0, 0), (500, 0), (0, 500)])
    for part in parts:
        if part.__name__ in arguments.parts:
            part(arguments)


if __name__ == "__main__":
    main()

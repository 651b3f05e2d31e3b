"""Each farm's grid, contracted: a row and a column for every turbine."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from windgrid.geometry.arrays import Indices
from windgrid.grid.axes import Axes
from windgrid.grid.embedding import canonical_order, embed
from windgrid.grid.lines import Cloud, find_lines, make_cloud
from windgrid.grid.rows import contract_along
from windgrid.mmc.grids import Solution, solve_grids
from windgrid.model.options import BuildOptions
from windgrid.model.record import FarmRecord
from windgrid.model.site import Farm, Site, farm_label
from windgrid.runtime.budget import Budget, Workers, watch
from windgrid.runtime.errors import WindgridError

Cells = NDArray[np.int64]  # (row, col) of each turbine

_SMALL_FARM = 1000  # turbines


class Contraction(NamedTuple):
    cells: Cells  # in the order of the input
    record: FarmRecord


def contract_site(
    site: Site, options: BuildOptions, report: Callable[[float], None]
) -> list[Contraction]:
    """Contract all farms side by side, on one set of threads."""
    sizes = np.array([len(farm.turbines) for farm in site.farms])
    shares = np.zeros(len(sizes))
    # Starting a thread for one small farm would take a good part of its time.
    alone = len(sizes) == 1 and sizes[0] <= _SMALL_FARM

    def contract(index: int) -> Contraction:
        def note(share: float) -> None:
            shares[index] = share
            if alone:
                report(share)

        farm = site.farms[index]
        try:
            contraction = contract_farm(farm, options, Budget(workers, options, note))
        except WindgridError as error:
            raise WindgridError(f"{farm_label(site.label, farm.name)}: {error}") from None
        note(1)
        return contraction

    with Workers(options.jobs) as workers:
        if alone:
            return [contract(0)]
        farms = ThreadPoolExecutor(workers.count)
        try:
            # The largest go first: a solver that refuses one then does so at once.
            futures = {i: farms.submit(contract, i) for i in np.argsort(-sizes, kind="stable")}
            watch(futures.values(), lambda: report(float(np.average(shares, weights=sizes))))
        finally:
            farms.shutdown(wait=False, cancel_futures=True)
    return [futures[index].result() for index in sorted(futures)]


def contract_farm(farm: Farm, options: BuildOptions, budget: Budget) -> Contraction:
    order = canonical_order(farm.turbines)
    xy = farm.turbines.xy[order]
    cloud = make_cloud(xy)
    angle = None if options.angle == "auto" else float(options.angle)
    found = _by_lines(farm, order, cloud, angle) if options.objective == "rows" else None
    if found is None:
        weighted = options.objective != "density"
        embeddings = embed(xy, cloud, angle, weighted)
        grids, starts = [one.grid for one in embeddings], [one.gaps for one in embeddings]
        solution = solve_grids(grids, options.solver, budget, starts)
        axes, ranks, _, _ = embeddings[solution.chosen]
        cells = np.column_stack([solution.bands(axis)[ranks[axis]] for axis in range(2)])
        found = Contraction(cells.astype(np.int64), _record(farm, cells, axes, solution))
        if options.objective == "rows":
            found.record.update({"lines": "none", "line_count": 0})
    return found._replace(cells=found.cells[np.argsort(order)])


def _by_lines(farm: Farm, order: Indices, cloud: Cloud, angle: float | None) -> Contraction | None:
    lines = find_lines(cloud, angle)
    if lines is None:
        return None
    cells, axes, solution, count, offsets, has_cross_lines = contract_along(cloud, lines)
    # With a given angle, the lines may run square to it.
    turned = angle is not None and abs((axes.angle - angle + 180) % 360 - 180) > 45
    if turned:
        cells = np.column_stack([cells[:, 1].max() - cells[:, 1], cells[:, 0]])
    record = _record(farm, cells, axes if angle is None else Axes(angle), solution)
    record["lines"] = "curved" if lines.main.curved else "straight"
    record["line_axis"] = "col" if turned else "row"
    record["line_count"] = count
    record["cross_lines"] = has_cross_lines
    record["line_offset_m"] = round(float(offsets.max()), 1)
    record["line_offset_turbine"] = farm.turbines.ids[order[offsets.argmax()]]
    return Contraction(cells, record)


def _record(farm: Farm, cells: Cells, axes: Axes, solution: Solution) -> FarmRecord:
    return FarmRecord(
        farm=farm.name,
        turbines=len(cells),
        plane=farm.plane,
        angle=axes.angle,
        skew=axes.skew,
        grid_shape=(cells.max(axis=0) + 1).tolist(),
        density=solution.density,
        upper_bound=solution.upper_bound,
        optimal=solution.optimal,
    )

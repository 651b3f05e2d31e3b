"""Bound the cost of one farm's network, and with `prove` close the gap."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from windgrid.geometry.arrays import Coordinates, Floats, Indices
from windgrid.geometry.crs import GEOD, metres_between
from windgrid.model.costs import CostModel
from windgrid.model.farm import NumberedFarm
from windgrid.model.options import RouteOptions
from windgrid.route.bound import FlowModel, Relaxation, prove
from windgrid.route.laying import least_lengths
from windgrid.route.problem.request import Request
from windgrid.route.result.assembly import PROVED_GAP
from windgrid.route.search import Parents
from windgrid.runtime.budget import Budget, Workers
from windgrid.runtime.errors import notify

_CUT_ROUNDS, _CUT_ROUNDS_TO_PROVE = 6, 40
_SCALE_MARGIN = 2e-4  # more than a UTM zone's scale changes within the reach of a detour
# Without a time limit. The work of a proof can grow beyond any patience.
_BOUND_SECONDS, _PROOF_SECONDS = 60.0, 600.0


def lower_bound(
    request: Request,
    cost_model: CostModel,
    options: RouteOptions,
    workers: Workers,
    report: Callable[[float], None],
    cost: float | None,
    offer: Callable[[Parents], object] | None = None,
) -> float:
    """Return a cost, or without cable types a length, that no legal network of the farm beats.

    `cost` is that of a legal network, if one is known. A cheaper topology goes to `offer`.
    """
    farm, limit = request.farm, options.time_limit
    if limit is None:
        limit = _PROOF_SECONDS if options.prove else _BOUND_SECONDS
    budget = Budget(workers, replace(options, time_limit=limit), report)
    prices = cost_model.prices(range(min(cost_model.capacity or 0, farm.turbine_count) + 1))
    # A checked network may have a cable between two substations, which has no load and no cost.
    kept = [pair for pair in request.constraints.kept if pair[0] < farm.turbine_count]
    model = FlowModel(_distances(request), prices, options, kept, _detours(farm))
    relaxation = Relaxation(model, budget.stop)
    (bound,) = budget.map(
        relaxation.solve, [_CUT_ROUNDS_TO_PROVE if options.prove else _CUT_ROUNDS]
    )
    if (
        options.prove
        and cost is not None
        and bound < cost * (1 - PROVED_GAP)
        and not budget.expired()
    ):
        ((bound, arcs),) = budget.map(lambda most: prove(relaxation, most, budget.stop), [cost])
        if offer and arcs is not None and (parents := model.parents(arcs)) is not None:
            offer(parents)
    if options.time_limit is None and budget.expired():
        notify(
            f"{farm.label}: the work on the bound ended after {limit:,.0f} s. A higher "
            "--time-limit may narrow the gap."
        )
    return bound


def _distances(request: Request) -> Floats:
    """For each turbine and point, a length that no cable beats; infinite where none is allowed."""
    from scipy.spatial.distance import cdist

    farm, count = request.farm, request.farm.turbine_count
    places = _earth_centred(farm.positions) if farm.geographic else farm.positions
    distances = cdist(places[:count], places)
    distances[distances > (farm.max_length or np.inf) + 0.001] = np.inf
    homes = np.append(request.assigned, np.arange(count, len(places)))
    distances[(homes[:count, None] != homes) & (homes[:count, None] >= 0) & (homes >= 0)] = np.inf
    np.fill_diagonal(distances, np.inf)
    lengths = dict.fromkeys(request.constraints.forbidden, np.inf) | {
        pair: farm.metres(farm.cable(*pair, path))
        for pair, path in request.constraints.kept.items()
        if path is not None
    }
    for (a, b), metres in lengths.items():
        for source, target in ((a, b), (b, a)):
            if source < count:
                distances[source, target] = metres
    return distances


def _detours(farm: NumberedFarm) -> Callable[[Indices], Floats] | None:
    """The least metres on the ground between pairs of points that have an obstacle between them."""
    if farm.boundary is None and farm.exclusions is None:
        return None
    in_plane = least_lengths(farm)

    def least(pairs: Indices) -> Floats:
        # The plane's scale hardly changes over a farm, so the straight line gives it for the way.
        starts, ends = farm.positions[pairs.T]
        ground = metres_between(starts, ends, farm.geographic)
        plane = np.hypot(*np.subtract(*farm.xy[pairs.T]).T)
        scale = np.divide(ground, plane, out=np.ones(len(pairs)), where=plane > 1)
        return in_plane(pairs) * scale * (1 - _SCALE_MARGIN * farm.geographic)

    return least


def _earth_centred(lonlat: Coordinates) -> Floats:
    """Points on the WGS 84 ellipsoid in space. No way along the ground is shorter than a chord."""
    lon, lat = np.radians(lonlat).T
    radius = GEOD.a / np.sqrt(1 - GEOD.es * np.sin(lat) ** 2)
    flat = radius * np.cos(lat)
    return np.column_stack(
        [flat * np.cos(lon), flat * np.sin(lon), radius * (1 - GEOD.es) * np.sin(lat)]
    )

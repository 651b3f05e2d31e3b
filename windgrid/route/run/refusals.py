"""Why a farm gets no network, and what to relax."""

import math
from collections.abc import Sequence

import networkx as nx
import numpy as np
import shapely

from windgrid.geometry.arrays import Floats
from windgrid.model.costs import RATING_TOLERANCE, CostModel
from windgrid.model.farm import NumberedFarm
from windgrid.model.options import RouteOptions
from windgrid.model.site import Site, farm_label
from windgrid.route.problem.request import Request
from windgrid.route.search import Problem
from windgrid.runtime.errors import WindgridError, counted, listing

# Each feeder lists the links in its way, and a bound prices every pair of turbines.
_MOST_TURBINES = 5000


def refuse_large_farms(site: Site) -> None:
    """Spare the user the building of a graph that could not be routed."""
    for farm in site.farms:
        refuse_large_farm(farm_label(site.label, farm.name), len(farm.turbines))


def refuse_large_farm(label: str, count: int) -> None:
    if count > _MOST_TURBINES:
        raise WindgridError(
            f"{label}: {count:,} turbines are over the limit of {_MOST_TURBINES:,} in "
            "one network. Part them into farms with --group-by or --split-at."
        )


def refuse_unfit_farms(label: str, farms: Sequence[NumberedFarm]) -> None:
    if unfed := [farm for farm in farms if len(farm.ids) == farm.turbine_count]:
        which, other = "the site has none", ""
        if unfed[0].farm_name is not None:
            which = f"there is none in {listing(farm.farm_name for farm in unfed)}"
            other = ", or leave farms out with --where" if len(unfed) < len(farms) else ""
        raise WindgridError(
            f"{label}: cables need a substation, and {which}. "
            "Give one with --substations FILE or --substation-column COLUMN, or have one placed "
            f"with --place-substations 1{other}."
        )
    for farm in farms:
        refuse_large_farm(farm.label, farm.turbine_count)


def refuse_by_counting(request: Request, options: RouteOptions, cost_model: CostModel) -> None:
    """Refuse limits that leave too little room for the turbines."""
    farm, demands = request.farm, cost_model.demands(request.farm)
    substations = range(farm.turbine_count, len(farm.ids))
    _refuse_overfull(farm.label, demands, len(substations), options, cost_model)
    for substation in substations:
        if (assigned := demands[request.assigned == substation]).any():
            label = f"{farm.label}, substation {farm.ids[substation]} by --assign-by"
            is_all = bool((request.assigned >= 0).all())
            _refuse_overfull(label, assigned, 1, options, cost_model, is_all)


def _refuse_overfull(
    label: str,
    demands: Floats,
    substations: int,
    options: RouteOptions,
    cost_model: CostModel,
    is_all: bool = True,
) -> None:
    count, is_ring = int(np.count_nonzero(demands)), options.topology == "ring"
    each = -(-count // substations)
    if each > (options.substation_capacity or each):
        raise WindgridError(
            f"{label}: {counted(substations, 'substation')} of {options.substation_capacity} "
            f"cannot take {count:,} turbines. Give at least --substation-capacity {each}."
        )
    capacity = _most_held(demands, cost_model.limit)
    whole = cost_model.limit  # what a string carries, or a ring
    if is_ring:
        whole /= max(options.ring_rating or 0, 0.5)
    held = min(_most_held(demands, whole), capacity * (1 + is_ring))
    has_junctions = count < len(demands)  # one can close a ring
    if is_ring and held < min(2, count) and not has_junctions:
        raise WindgridError(
            f"{label}: after a fault no cable carries a ring of two turbines. Lower --ring-rating, "
            f"or raise {_capacity_flag(cost_model)}."
        )
    if is_ring and is_all and not has_junctions and (count == 1 or (held == 2 and count % 2)):
        raise WindgridError(
            f"{label}: a ring needs two strings, and {counted(count, 'turbine')} cannot be shared "
            "out in pairs of strings of 1. Give --topology radial."
        )
    if options.max_feeders is None:
        return
    step = 1 + is_ring  # a ring's feeders come in pairs
    by_power = math.ceil(demands.sum() / substations / whole * (1 - RATING_TOLERANCE))
    needed, feeders = step * max(-(-each // held), by_power), options.max_feeders // step * step
    if feeders >= needed:
        return
    remedy, size, load = f"--max-feeders {needed}", f"{capacity}", f"{count:,} turbines"
    if cost_model.is_by_power:
        size, load = f"{cost_model.limit:.4g} MW", f"{load} of {demands.sum():,.1f} MW in all"
    elif feeders:
        least = -(-each // feeders)
        if options.ring_rating:
            ring = -(-2 * each // feeders) * options.ring_rating
            least = max(least, math.ceil(ring * (1 - RATING_TOLERANCE)))
        remedy += (
            f" or a cable for {least} turbines" if cost_model.types else f" or --capacity {least}"
        )
    reason = ", as each ring takes two feeders" * is_ring
    reason += " and must survive a fault" * bool(options.ring_rating)
    raise WindgridError(
        f"{label}: {counted(feeders * substations, 'string')} of {size} cannot hold "
        f"{load}{reason}. Give at least {remedy}."
    )


def _most_held(demands: Floats, rating: float) -> int:
    """Count the turbines that fit within a rating, the smallest first."""
    sums = np.cumsum(np.sort(demands[demands > 0]))
    return int(np.sum(sums <= rating * (1 + RATING_TOLERANCE)))


def proved_impossible(
    request: Request, problem: Problem, cost_model: CostModel
) -> WindgridError | None:
    """Return the error for a farm whose links and feeders plainly hold no network."""
    farm, ends = request.farm, problem.instance.ends
    hint, limits = _crowding(farm), _limits(request)
    links = nx.empty_graph(problem.count)
    links.add_edges_from(ends[~problem.is_feeder].tolist())
    starts = set(ends[problem.is_feeder, 0].tolist())
    layers = list(nx.bfs_layers(links, starts)) if starts else []
    relax = f"Relax {' or '.join(limits)}" if limits else "Unblock a feeder in the graph"
    if cut_off := sorted(set(links).difference(*layers)):
        return WindgridError(
            f"{farm.label}: no cable can reach {counted(len(cut_off), 'turbine')} from a "
            f"substation: {farm.named(cut_off)}. {relax}, or add a substation."
            f"{_crossing_advice(farm, cut_off)}{hint}"
        )
    remedy = " or ".join([_capacity_flag(cost_model), *limits])
    capacity = _most_held(cost_model.demands(farm), cost_model.limit)
    reach = capacity + len(farm.junctions)
    if far := sorted(turbine for layer in layers[reach:] for turbine in layer):
        return WindgridError(
            f"{farm.label}: no string of {capacity} reaches {farm.named(far)}; the "
            f"furthest needs one of {len(layers)}. Relax {remedy}.{hint}"
        )
    if len(starts) * capacity < farm.is_turbine.sum():
        return WindgridError(
            f"{farm.label}: feeders can reach only {counted(len(starts), 'turbine')}, and as "
            f"many strings of {capacity} cannot hold {farm.is_turbine.sum():,}. "
            f"Relax {remedy}.{hint}"
        )
    dead_ends = np.flatnonzero(
        np.bincount(ends.ravel(), minlength=problem.count)[: problem.count] < 2
    )
    if problem.is_ring and len(dead_ends):
        return WindgridError(
            f"{farm.label}: a ring needs two cables at each turbine, and only one can reach "
            f"{farm.named(dead_ends.tolist())}. {relax}, or give --topology radial.{hint}"
        )
    return None


def not_found(
    request: Request, options: RouteOptions, cost_model: CostModel, out_of_time: bool
) -> WindgridError:
    kept = request.constraints.kept
    rules = {
        _capacity_flag(cost_model): True,
        "--max-feeders": options.max_feeders,
        "--max-branches": options.max_branches,
        "--substation-capacity": options.substation_capacity,
        "--assign-by": options.assign_by,
        "--topology": options.topology == "ring",
        "--ring-rating": options.ring_rating,
        "--cable-spacing": options.cable_spacing,
        f"--keep ({listing(map(request.farm.cable_name, kept))})": kept,
    }
    limits = [flag for flag, value in rules.items() if value] + _limits(request)
    return WindgridError(
        f"{request.farm.label}: found no network in which no cables cross, and there may be none. "
        f"Relax {' or '.join(limits)}, or search longer with a higher "
        f"{'--time-limit' if out_of_time else '--effort'}."
    )


def blocked_by_neighbours(farm: NumberedFarm, others: Sequence[NumberedFarm]) -> WindgridError:
    names = listing(other.farm_name for other in others)
    return WindgridError(
        f"{farm.label}: it can be routed alone, but no network was found that keeps clear of the "
        f"cables of {names}, in any order that was tried. Route the farms one by one with --where, "
        "which lets their cables cross, or as one farm."
    )


def _capacity_flag(cost_model: CostModel) -> str:
    return "--cables" if cost_model.types else "--capacity"


def _crossing_advice(farm: NumberedFarm, cut_off: Sequence[int]) -> str:
    """A sentence on how to cross an exclusion, if one lies on the shortest way to those cut off."""
    if farm.exclusions is None:
        return ""
    others = np.setdiff1d(np.arange(len(farm.ids)), cut_off)
    tree = shapely.STRtree(shapely.points(farm.xy[others]))
    (own, other), gaps = tree.query_nearest(shapely.points(farm.xy[cut_off]), return_distance=True)
    pair = [int(others[other[gaps.argmin()]]), cut_off[own[gaps.argmin()]]]
    if not farm.exclusions.xy.intersects(shapely.linestrings(farm.xy[pair])):
        return ""
    return (
        " If cables may cross the exclusion, as they may a pipeline, name each crossing, as in "
        f"--keep {farm.ids[pair[0]]}:{farm.ids[pair[1]]}, or give that layer a price with "
        "--crossings FILE=PRICE instead."
    )


def _crowding(farm: NumberedFarm) -> str:
    """A sentence on the points that the clearance shuts in, if there are any."""
    if not farm.clearance:
        return ""
    points = shapely.points(farm.xy)
    turbines = shapely.STRtree(points[: farm.turbine_count])
    point, _ = turbines.query_nearest(points, farm.clearance, exclusive=True)
    if not len(point):
        return ""
    return f" Within the clearance of a turbine: {farm.named(sorted(set(point.tolist())))}."


def _limits(request: Request) -> list[str]:
    farm = request.farm
    given = {
        "--max-length": farm.max_length,
        "--clearance": farm.clearance,
        "--exclusions": farm.exclusions,
        "--boundary": farm.boundary,
        "--forbid": len(request.constraints.forbidden) > len(farm.barred) + len(farm.barred_links),
    }
    return [flag for flag, value in given.items() if value]

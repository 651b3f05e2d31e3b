"""Work out each cable's type, cost and electrical figures, for designs and checks alike."""

import math
from collections.abc import Sequence

import numpy as np
import shapely

from windgrid.model.costs import CableType, CostModel, current_a
from windgrid.model.farm import Cable, NumberedFarm
from windgrid.model.network import CableFigures, FarmNetwork
from windgrid.model.record import LoadFlowRecord, SpacingRecord
from windgrid.route.check import (
    Drawing,
    Duty,
    Flow,
    closest_cables,
    duties,
    excluded_metres,
    type_of,
)
from windgrid.route.result.load_flow import load_flow
from windgrid.route.result.trenches import price_ground
from windgrid.runtime.errors import listing, warn


def farm_network(farm: NumberedFarm, cables: Sequence[Cable], cost_model: CostModel) -> FarmNetwork:
    """Price cables that have their directions, loads and ids."""
    drawing, flow = Drawing(farm, cables), Flow(farm, cables, cost_model)
    every = duties(drawing, flow, cost_model)
    figures = [_figures(farm, *pair, cost_model) for pair in zip(cables, every, strict=True)]
    network = FarmNetwork(farm, cables, figures, _excluded_metres(drawing))
    share = cost_model.options.shared_trench
    if share is None and (closest := closest_cables(drawing)):
        record = SpacingRecord(
            distance_m=round(closest.distance_m, 3),
            cables=[str(cables[number].id) for number in closest.cables],
            path=closest.positions.tolist(),
        )
        network = network._replace(closest_cables=record)
    if farm.ground or share is not None:
        ground = price_ground(farm, drawing.paths, [str(cable.id) for cable in cables], share)
        for number, cost in enumerate(ground.of_cables.tolist() if farm.ground else ()):
            figures[number] = figures[number]._replace(ground_cost=round(cost, 3))
        network = network._replace(
            trenches=ground.trenches, crossings=ground.crossings, zones=ground.zones
        )
    return _with_load_flow(network, flow, every, cost_model)


def _figures(farm: NumberedFarm, cable: Cable, duty: Duty, cost_model: CostModel) -> CableFigures:
    options = cost_model.options
    figures = CableFigures(metres := farm.metres(cable))
    if any(one is not None for one in (options.depth, options.end_allowance, options.slack)):
        metres = round(float(cost_model.order_lengths(farm, np.array(cable[:2]), metres)), 3)
        figures = figures._replace(order_length_m=metres)
    if cable.load is None:
        return figures
    rating = cost_model.limit
    if cable_type := type_of(cable.stated_type, duty, cost_model):
        loss, rating = (
            cost_model.loss_kw_per_m(cable_type, duty.demand),
            cost_model.rating(cable_type),
        )
        figures = figures._replace(
            cable_type=cable_type,
            cost=round(metres * cable_type.cost_per_m, 3),
            loss_kw=None if loss is None else round(metres * loss, 6),
        )
    if cost_model.unit_mw is not None:
        amperes = current_a(power := duty.demand * cost_model.unit_mw, options)
        figures = figures._replace(
            power_mw=round(power, 6), current_a=amperes and round(amperes, 3)
        )
    if (cost_model.unit_mw is not None or options.derating) and rating < math.inf:
        figures = figures._replace(loading=round(duty.demand / (rating * duty.derating), 4))
    return figures


def _excluded_metres(drawing: Drawing) -> float:
    farm, lines = drawing.farm, drawing.lines
    if farm.exclusions is None or not len(lines):
        return 0.0
    shapes = farm.exclusions.shapes
    line, shape = shapely.STRtree(shapes).query(lines, "intersects")
    # Most cables that meet an exclusion only round its corner.
    inside = np.unique(line[shapely.length(shapely.intersection(lines[line], shapes[shape])) > 0])
    return math.fsum(excluded_metres(farm, drawing.cables[number]) for number in inside)


def _has_impedance(one: CableType) -> bool:
    return None not in (one.resistance_ohm_per_km, one.reactance_ohm_per_km)


def _with_load_flow(
    network: FarmNetwork, flow: Flow, every: Sequence[Duty], cost_model: CostModel
) -> FarmNetwork:
    farm, cables, options = network.farm, network.cables, cost_model.options
    live = {
        number: (one.cable_type, one.order_length_m or one.length_m)
        for number, one in enumerate(network.figures)
        if one.cable_type
    }
    if farm.power_mw is None or options.voltage_kv is None or not live:
        return network
    if not all(_has_impedance(one) for one, _ in live.values()):
        return network
    if (solved := load_flow(flow, farm.power_mw, live, options)) is None:
        warn(
            f"{farm.label}: the load flow has no solution, so no voltages are given. The cables "
            "cannot carry this power so far. Check --voltage-kv, and the units of the cable types."
        )
        return network
    excesses = []
    for number, amperes in solved.currents.items():
        one, duty = live[number][0], every[number]
        rated = one.current_a or current_a(one.capacity_mw or math.inf, options) or math.inf
        # An overload at the nominal voltage is a fault already.
        if amperes > 1.0005 * (rated := rated * duty.derating) and cost_model.carries(
            duty.need, one
        ):
            excesses.append(
                f"{farm.cable_name(cables[number][:2])} ({amperes:,.0f} of {rated:,.0f} A)"
            )
    if excesses:
        warn(
            f"{farm.label}: with the charging current, these cables carry more than they are rated "
            f"for: {listing(excesses)}. Give their type a lower rating, to leave a margin."
        )
    voltages = solved.voltages.round(6).tolist()
    highest = int(np.argmax(np.where(list(map(flow.is_fed, range(len(voltages)))), voltages, 0)))
    return network._replace(
        figures=[
            one._replace(voltage_pu=voltages[cables[number].source]) if number in live else one
            for number, one in enumerate(network.figures)
        ],
        load_flow=LoadFlowRecord(
            highest_voltage_pu=voltages[highest],
            highest_at=farm.ids[highest],
            charging_mvar=round(solved.charging_mvar, 4),
        ),
    )

"""Hand a network to pandapower, for load flows and fault studies."""

import math
from collections import Counter
from typing import TYPE_CHECKING, Any

import networkx as nx

from windgrid.export.edits import with_text_ids
from windgrid.export.extras import Extra, warn_of_omissions
from windgrid.export.geometry import positions
from windgrid.export.handoff.strings import schedule
from windgrid.export.table import cable_types, points_of_kind, records_of, route_record
from windgrid.model.costs import CostModel, current_a
from windgrid.model.options import RouteOptions
from windgrid.model.site import Site
from windgrid.model.totals import ring_closers
from windgrid.read.columns import turbine_powers
from windgrid.runtime.errors import WindgridError, listing

if TYPE_CHECKING:
    from pandapower import pandapowerNet

# pandapower's name for each figure of a cable type.
_FIGURES = {
    "resistance_ohm_per_km": "r_ohm_per_km",
    "reactance_ohm_per_km": "x_ohm_per_km",
    "capacitance_nf_per_km": "c_nf_per_km",
}
_OPTIONS = ("voltage_kv", "power_factor", "frequency_hz", "shared_trench", "derating")


def to_pandapower(graph: nx.Graph, site: Site) -> "pandapowerNet":
    """Return the network at full output. Buses, lines and generators have their ids as `name`."""
    graph = with_text_ids(graph)
    _check_figures(graph, site.label)
    try:
        import pandapower as pp
    except ImportError as error:
        raise WindgridError(
            f"to_pandapower needs pandapower, which cannot be imported ({error}). "
            "Install it with: pip install pandapower"
        ) from error

    route, powers = route_record(graph), turbine_powers(graph) or {}
    options = RouteOptions(**{key: route[key] for key in _OPTIONS if route.get(key) is not None})
    net = pp.create_empty_network(name=site.label, f_hz=options.frequency_hz)
    places = list(map(tuple, positions(graph).tolist()))
    made = pp.create_buses(net, len(graph), options.voltage_kv, name=list(graph), geodata=places)
    bus = dict(zip(graph, made, strict=True))
    for name in points_of_kind(graph, "substation"):
        pp.create_ext_grid(net, bus[name], vm_pu=1.0, name=name)
    tangent = math.tan(math.acos(options.power_factor))
    pp.create_sgens(
        net,
        [bus[name] for name in powers],
        p_mw=list(powers.values()),
        q_mvar=[tangent * megawatts for megawatts in powers.values()],
        sn_mva=[megawatts / options.power_factor for megawatts in powers.values()],
        name=list(powers),
        type="WP",
    )

    types = {kind["name"]: kind for kind in cable_types(graph)}
    cables: list[Any] = list(records_of(schedule(graph)[1]))
    own = [types[cable["cable_type"]] for cable in cables]
    circuits, cost_model = _circuits(graph), CostModel((), options)
    lines = pp.create_lines_from_parameters(
        net,
        [bus[cable["source"]] for cable in cables],
        [bus[cable["target"]] for cable in cables],
        length_km=[(cable.get("order_length_m") or cable["length_m"]) / 1000 for cable in cables],
        max_i_ka=[_rated_amperes(kind, min(powers.values()), options) / 1000 for kind in own],
        df=[cost_model.derating(circuits[cable["id"]] or 1) for cable in cables],
        name=[cable["id"] for cable in cables],
        type="cs",
        **{theirs: [kind[ours] for kind in own] for ours, theirs in _FIGURES.items()},
    )
    net.line["cable_type"] = [kind["name"] for kind in own]
    closers = {(cable["source"], cable["target"]) for cable in ring_closers(graph)}
    for line, cable in zip(lines, cables, strict=True):
        if (cable["source"], cable["target"]) in closers:
            pp.create_switch(net, bus[cable["target"]], line, "l", closed=False, name=cable["id"])
    warn_of_omissions(graph, [Extra.EXPORT_CABLES], site.label, "the model for pandapower")
    return net


def _check_figures(graph: nx.Graph, label: str) -> None:
    route, types = route_record(graph), cable_types(graph)
    used = {name for *_, name in graph.edges(data="cable_type")}
    missing = [
        f"--{option.replace('_', '-')}"
        for option in ("voltage_kv", "turbine_mw")
        if route.get(option) is None
    ]
    if not types:
        missing.append(f"--cables with the columns {', '.join(_FIGURES)}")
    for figure in _FIGURES:
        if lack := [
            one["name"] for one in types if one["name"] in used and one.get(figure) is None
        ]:
            missing.append(f"{figure} for {listing(map(repr, lack), 3)} in the cable types")
    if missing:
        raise WindgridError(
            f"{label}: pandapower needs figures that this network lacks. Route or check it again "
            f"with {'; '.join(missing)}."
        )
    known = {one["name"] for one in types}
    if untyped := [c.get("id") for c in graph.edges.values() if c.get("cable_type") not in known]:
        raise WindgridError(
            f"{label}: pandapower needs the type of every cable, and {listing(untyped, 5)} has "
            "none, as it leads to no substation. Connect it or remove it."
        )


def _rated_amperes(kind: dict[str, Any], turbine_mw: float, options: RouteOptions) -> float:
    """Return a type's rated current, or work it out from its megawatts or its turbines."""
    megawatts = kind.get("capacity_mw") or kind["capacity"] * turbine_mw
    return kind.get("current_a") or current_a(megawatts, options) or 0.0


def _circuits(graph: nx.Graph) -> Counter[str]:
    """Count for each cable the cables in its fullest trench."""
    most: Counter[str] = Counter()
    for trench in route_record(graph).get("trenches", []):
        most |= Counter(dict.fromkeys(trench["cables"], len(trench["cables"])))
    return most

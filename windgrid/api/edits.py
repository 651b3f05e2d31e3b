"""Keep a result true when its graph is edited."""

import hashlib
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace

import networkx as nx

from windgrid import route
from windgrid.api.from_graph import read_cables, read_points
from windgrid.api.to_graph import network_graph, update_totals
from windgrid.model.costs import CostModel
from windgrid.model.farm import GivenCable, NumberedFarm
from windgrid.model.network import CableNetwork
from windgrid.model.site import Site
from windgrid.model.totals import Totals
from windgrid.read import loose_name
from windgrid.read.columns import with_depths, with_ratings
from windgrid.runtime.errors import WindgridError, WindgridNotice, counted, warn


class EditWatch:
    """Notices that a network's graph was edited, and checks it again by the network's own rules."""

    def __init__(self, network: CableNetwork | None, graph: nx.Graph, site: Site) -> None:
        self._network, self._site = network, site
        self._design, self._figures = _design_of(graph), _figures_of(graph)
        self._warning: str | None = None

    def refresh(self, graph: nx.Graph, quiet: bool = False) -> None:
        """Bring the graph up to date, and warn if an edit has left it faulty."""
        design = _design_of(graph)
        if "route" in graph.graph and (design, _figures_of(graph)) != (self._design, self._figures):
            graph.graph["route"].update(lower_bound=None, gap=None, optimal=False)
            if design != self._design and self._network:
                try:
                    self._warning = self._check_again(graph, self._network)
                except WindgridError as error:
                    self._warning = (
                        "the edited network could not be checked, so its loads and totals may no "
                        f"longer hold: {error}"
                    )
            update_totals(graph)
            self._design, self._figures = _design_of(graph), _figures_of(graph)
        if self._warning and not quiet:
            warn(self._warning)

    def _check_again(self, graph: nx.Graph, before: CableNetwork) -> str | None:
        inputs = before.inputs
        options = replace(inputs.options, bound=False, prove=False)
        with warnings.catch_warnings(action="ignore", category=WindgridNotice):
            farms = self._farms(graph, before)
            present = {name for farm in farms for name in farm.ids}
            inputs = replace(
                inputs,
                cost_model=CostModel(inputs.cost_model.types, options, inputs.cost_model.is_priced),
                keep=[cable for cable in inputs.keep if present.issuperset(cable[:2])],
                forbid=[cable for cable in inputs.forbid if present.issuperset(cable[:2])],
                retired_ids=inputs.retired_ids | {str(cable.id) for _, cable, _ in before.cables()},
            )
            cables = _with_own_types(read_cables(graph, farms), before)
            self._network = route.check_site(farms, cables, inputs)

        checked, earlier = network_graph(self._network, graph), network_graph(before, graph)
        ours = {name for cable in earlier.edges.values() for name in cable} - {"change", "kept"}
        for a, b, cable in checked.edges(data=True):
            for name in (ours | {"via"}) - cable.keys():
                graph.edges[a, b].pop(name, None)
            graph.edges[a, b].update(cable)
        nx.set_node_attributes(graph, dict(graph.degree), "degree")
        record = graph.graph["route"]
        for name in earlier.graph["route"]:
            record.pop(name, None)
        record.update(checked.graph["route"])
        if not (faults := self._network.faults):
            return None
        return (
            f"the edited network has {counted(len(faults), 'fault')}, which Network.faults lists. "
            f"{faults[0].message}"
        )

    def _farms(self, graph: nx.Graph, network: CableNetwork) -> list[NumberedFarm]:
        """Today's points, between which what was barred in the layout stays barred."""
        inputs, label = network.inputs, self._site.label
        unused = [n for n, kind in graph.nodes(data="kind") if kind == "junction" and not graph[n]]
        farms = [farm.with_points((), unused) for farm in read_points(graph, self._site)]
        before = {part.farm.farm_name: part.farm for part in network.farms}
        for farm in farms:
            if old := before.get(farm.farm_name):
                number = {name: point for point, name in enumerate(farm.ids)}
                for pair in (*old.barred, *old.barred_links):
                    a, b = sorted(number.get(old.ids[end], -1) for end in pair)
                    if a >= 0 and b >= farm.turbine_count:
                        farm.barred.add((b, a))
                    elif a >= 0:
                        farm.barred_links.add((a, b))
        farms = with_ratings(farms, inputs.options.turbine_mw, label)
        return with_depths(farms, inputs.options.depth, label, inputs.placement.substations)


def _with_own_types(cables: Sequence[GivenCable], before: CableNetwork) -> list[GivenCable]:
    """Free the types that windgrid chose, and keep those that the user has stated or edited."""
    chosen = {
        (frozenset(farm.ids[end] for end in cable[:2]), figures.cable_type.name)
        for farm, cable, figures in before.cables()
        if figures.cable_type and not cable.stated_type
    }
    return [
        one._replace(cable_type=None) if (frozenset(one[:2]), one.cable_type) in chosen else one
        for one in cables
    ]


def _design_of(graph: nx.Graph) -> bytes:
    """A digest of all that the loads, types and lengths follow from."""
    record = graph.graph.get("route", {})
    named = {_loosely(record.get(name)) for name in ("turbine_mw", "depth", "assign_by")}
    keys = {key for point in graph.nodes.values() for key in point}
    columns = sorted(key for key in keys if _loosely(key) in named)
    points = [
        (name, *map(point.get, ("kind", "pos", "farm", *columns)))
        for name, point in graph.nodes.items()
    ]
    cables = [
        (a, b, cable.get("load") == 0, *map(cable.get, ("via", "cable_type", "kept")))
        for a, b, cable in graph.edges(data=True)
    ]
    return _digest([points, cables])


def _loosely(name: object) -> str:
    return loose_name(name).removeprefix("user_")


def _figures_of(graph: nx.Graph) -> bytes:
    """A digest of the figures that are summed. An edit to one counts, but voids the bound."""
    return _digest([*map(cable.get, Totals._fields[1:])] for cable in graph.edges.values())


def _digest(values: Iterable[object]) -> bytes:
    """Unlike `hash`, this is the same in every process, and so survives pickling."""
    return hashlib.sha256(repr(list(values)).encode()).digest()

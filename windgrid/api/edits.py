"""The check that a `Network` makes of itself after an edit."""

import warnings
from collections.abc import Iterator
from dataclasses import fields
from typing import Any

import networkx as nx
import numpy as np

from windgrid import route
from windgrid.api.from_graph import read_points
from windgrid.model.costs import CableType, CostModel
from windgrid.model.farm import GivenCable, NumberedFarm
from windgrid.model.options import RouteOptions
from windgrid.model.site import Site
from windgrid.runtime.errors import WindgridError, WindgridNotice, counted, warn

_OPTIONAL = {"via", "loss_kw"}  # what a cable may cease to have
_TOTALS = ("length_m", "strings", "cost", "loss_kw", "excluded_m", "faults")


class EditWatch:
    """Notices that a network's points or cables were edited, and works out what follows."""

    def __init__(self, graph: nx.Graph, site: Site) -> None:
        self._site, self._shape = site, _shape_of(graph)
        self._any_topology = "faults" in graph.graph.get("route", {})
        self._warning: str | None = None

    def refresh(self, graph: nx.Graph, quiet: bool = False) -> None:
        """Bring the graph up to date, and warn if an edit has left it faulty."""
        if _shape_of(graph) != self._shape and "route" in graph.graph:
            try:
                self._warning = self._check_again(graph)
            except WindgridError as error:
                self._warning = (
                    "the edited network could not be checked, so its loads and totals may no "
                    f"longer hold: {error}"
                )
            self._shape = _shape_of(graph)
        if self._warning and not quiet:
            warn(self._warning)

    def _check_again(self, graph: nx.Graph) -> str | None:
        record = graph.graph["route"]
        types = [CableType(**one) for one in record.get("cable_types", [])]
        rules: dict[str, Any] = {
            field.name: record[field.name] for field in fields(RouteOptions) if field.name in record
        }
        rules |= {"topology": None} if self._any_topology else {}
        rules |= {"capacity": None} if types else {}
        options = RouteOptions(**rules)
        points = nx.create_empty_copy(graph)
        farms = read_points(points, self._site)
        cables = list(_cables_of(graph, farms))
        with warnings.catch_warnings(action="ignore", category=WindgridNotice):
            cost_model = CostModel(types, options)
            checked = route.check_site(points, farms, options, cost_model, cables)

        for a, b, cable in checked.edges(data=True):
            own = graph.edges[a, b]
            for name in _OPTIONAL - cable.keys():
                own.pop(name, None)
            own.update(cable)
        nx.set_node_attributes(graph, dict(graph.degree), "degree")
        record.update({name: checked.graph["route"][name] for name in _TOTALS})
        record.update(lower_bound=None, gap=None, optimal=False)
        record.pop("revision", None)
        if not (faults := record["faults"]):
            return None
        return (
            f"the edited network has {counted(len(faults), 'fault')}, which Network.faults lists. "
            f"{faults[0]['message']}"
        )


def _shape_of(graph: nx.Graph) -> int:
    """A hash of what the loads and lengths follow from."""
    points = [(name, p.get("kind"), p.get("pos"), p.get("farm")) for name, p in graph.nodes.items()]
    return hash(repr([points, list(graph.edges(data="via"))]))


def _cables_of(graph: nx.Graph, farms: list[NumberedFarm]) -> Iterator[GivenCable]:
    homes = {name: number for number, farm in enumerate(farms) for name in farm.ids}
    for a, b, cable in graph.edges(data=True):
        if a == b or homes.get(a, -1) != homes.get(b, -2):
            raise WindgridError(f"the cable {a}-{b} does not join two points of one farm.")
        a, b = (b, a) if cable.get("source") == b else (a, b)
        try:
            via = np.reshape([] if cable.get("via") is None else cable["via"], (-1, 2))
            path = np.vstack([graph.nodes[a]["pos"], via, graph.nodes[b]["pos"]]).astype(float)
        except (TypeError, ValueError):
            raise WindgridError(f"the via of the cable {a}-{b} is no list of positions.") from None
        name = None if cable.get("id") is None else str(cable["id"])
        string = cable.get("string") if isinstance(cable.get("string"), int) else None
        yield GivenCable(a, b, path, name, string, bool(cable.get("kept")), cable.get("load") == 0)

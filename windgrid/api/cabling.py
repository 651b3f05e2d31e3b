"""The steps of `Layout.route` and `Layout.check`: read what the user gave, and run the router."""

import os
from dataclasses import replace
from pathlib import Path

import networkx as nx

from windgrid import route
from windgrid.api.built import BuiltLinks
from windgrid.api.from_graph import read_farms
from windgrid.grid import carry_labels
from windgrid.model.costs import CostModel
from windgrid.model.options import RouteOptions
from windgrid.model.site import Site
from windgrid.read import file_and_layer
from windgrid.read.cables import GivenNetwork, read_cable_types, read_demanded, read_network
from windgrid.runtime.errors import WindgridError, counted, notify, warn
from windgrid.runtime.progress import Report


class Cabling:
    """`site.files` gains each file that is read, so that no output replaces one."""

    def __init__(
        self,
        graph: nx.Graph,
        site: Site,
        built: BuiltLinks,
        options: RouteOptions,
        cables: object,
        keep: object,
        forbid: object,
    ) -> None:
        self._graph, self.site, self._options = graph, site, options
        self._farms = read_farms(graph, site, built)
        if not self._farms:
            raise WindgridError(f"{site.label}: the graph has no turbine left. Build it again.")
        self._cost_model = CostModel(read_cable_types(cables, options), options)
        self._keep = read_demanded(keep, self._farms, site, "--keep")
        self._forbid = read_demanded(forbid, self._farms, site, "--forbid")
        self._protect(*self._keep.files, *self._forbid.files)
        if isinstance(cables, str | os.PathLike):
            self._protect(file_and_layer(cables)[0].absolute())

    def read(self, source: object, revised: bool = False) -> GivenNetwork:
        option = "--start-from" if revised else "--network"
        network = read_network(source, self._farms, self.site, option, earlier=revised)
        self._protect(*network.files)
        return network

    def route(self, earlier: GivenNetwork | None, report: Report) -> nx.Graph:
        self._need_capacity("routing")
        if earlier and earlier.loose:
            warn(
                f"{earlier.label}: the revision leaves out what joins no two points, which is "
                f"{counted(len(earlier.loose), 'line')}. {earlier.loose[0].message}"
            )
        before = route.Earlier(earlier.cables, earlier.removed, earlier.cost) if earlier else None
        network = route.route_site(
            self._graph, self.site, self._farms, self._options, self._cost_model, self._keep.cables,
            self._forbid.cables, before, report,
        )  # fmt: skip
        if earlier:
            carry_labels(network, earlier.grid_labels)
        return network

    def check(self, network: GivenNetwork, report: Report) -> nx.Graph:
        if self._options.bound:
            self._need_capacity("--bound")
        if self._cost_model.capacity is None:
            notify("no cable is tested for overload, as neither --capacity nor --cables is given.")
        loose = [route.Fault("loose", *one) for one in network.loose]
        checked = route.check_site(
            self._graph, self._farms, self._options, self._cost_model, network.cables,
            self._keep.cables, self._forbid.cables, loose, report,
        )  # fmt: skip
        carry_labels(checked, network.grid_labels)
        return checked

    def _need_capacity(self, what: str) -> None:
        if self._cost_model.capacity is None:
            raise WindgridError(
                f"{what} needs to know what a cable can carry. Give --capacity or --cables."
            )

    def _protect(self, *files: Path) -> None:
        if files:
            self.site = replace(self.site, files=(*self.site.files, *files))

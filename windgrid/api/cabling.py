"""The steps of `Layout.route` and `Layout.check`: read what the user gave, and run the router."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np

from windgrid import route
from windgrid.api.built import BuiltLinks
from windgrid.api.from_graph import read_farms
from windgrid.api.network import Network
from windgrid.api.to_graph import network_graph
from windgrid.grid import carry_labels
from windgrid.model.costs import CostModel
from windgrid.model.farm import NewPoint, NumberedFarm
from windgrid.model.network import CableNetwork, Fault, NetworkInputs, Placement
from windgrid.model.options import RouteOptions, RouteSources
from windgrid.model.site import Site
from windgrid.read import read_grid_connection
from windgrid.read.cables import (
    GivenNetwork,
    cable_files,
    read_cable_types,
    read_demanded,
    read_network,
)
from windgrid.read.columns import with_depths, with_ratings
from windgrid.runtime.errors import WindgridError, counted, listing, notify, warn
from windgrid.runtime.progress import Report


class Cabling:
    """One run's inputs. `site.files` gains each file that is read, which no output may replace."""

    def __init__(
        self, graph: nx.Graph, site: Site, built: BuiltLinks, arguments: Mapping[str, Any]
    ) -> None:
        options, sources = RouteOptions.among(arguments), RouteSources.among(arguments)
        self._graph, self.site = graph, site
        farms = read_farms(graph, site, built)
        if not farms:
            raise WindgridError(f"{site.label}: the graph has no turbine left. Build it again.")
        farms = with_ratings(farms, options.turbine_mw, site.label)
        self._farms = with_depths(farms, options.depth, site.label)
        has_trench_cost = any(farm.ground and farm.ground.prices_metres for farm in farms)
        ratings = [farm.power_mw for farm in farms if farm.power_mw is not None]
        types = read_cable_types(sources.cables, options, np.hstack(ratings) if ratings else None)
        cost_model = CostModel(types, options, has_trench_cost)
        self._protect(*cable_files(sources.cables))
        self._grid, files = read_grid_connection(sources.grid_connection, site)
        self._protect(*files)

        # The whole network comes first, as the others may name its junction boxes.
        self._given = GivenNetwork("", [], [])
        if sources.network is not None:
            self._given = read_network(sources.network, self._farms, site, "--network")
        elif sources.start_from is not None:
            self._given = read_network(sources.start_from, self._farms, site, "--start-from", True)
        self._take(self._given)
        keep = self._take(read_demanded(sources.keep, self._farms, site, "--keep"))
        forbid = read_demanded(sources.forbid, self._farms, site, "--forbid")
        self._protect(*forbid.files)
        self._drop_unused_junctions(self._given, keep)

        earlier = [*self._given.cables, *self._given.removed]
        retired = [cable.id for cable in earlier if cable.id and sources.network is None]
        present = {name for farm in self._farms for name in farm.ids}
        self._inputs = NetworkInputs(
            cost_model,
            keep.cables,
            [cable for cable in forbid.cables if present.issuperset(cable[:2])],
            placement=Placement(list(self._given.placed_substations)),
            retired_ids=frozenset([*self._given.retired_ids, *retired]),
            last_string=max([self._given.last_string, *(one.string or 0 for one in earlier)]),
        )

    def route(self, report: Report) -> Network:
        given = self._given
        self._need_capacity_and_prices("routing")
        if given.loose:
            warn(
                f"{given.label}: the revision leaves out what joins no two points, which is "
                f"{counted(len(given.loose), 'line')}. {given.loose[0].message}"
            )
        if self._inputs.options.shared_trench is not None and not self._farms[0].ground:
            raise WindgridError(
                "--shared-trench saves nothing where the ground has no price. Give --trench-cost "
                "too, when the site is read, or leave it out."
            )
        self._check_export()
        earlier = route.Earlier(given.cables, given.removed, given.cost) if given.cables else None
        return self._result(
            route.route_site(
                self.site.label, self._farms, self._inputs, earlier, self._grid, report
            )
        )

    def check(self, report: Report) -> Network:
        if self._inputs.options.bound:
            self._need_capacity_and_prices("--bound")
        if self._inputs.cost_model.capacity is None:
            notify("no cable is tested for overload, as neither --capacity nor --cables is given.")
        inputs = replace(self._inputs, unread=[Fault("loose", *one) for one in self._given.loose])
        return self._result(route.check_site(self._farms, self._given.cables, inputs, report))

    def _result(self, network: CableNetwork) -> Network:
        graph = network_graph(network, self._graph)
        carry_labels(graph, self._given.grid_labels)
        return Network(graph, self.site, network)

    def _take(self, given: GivenNetwork) -> GivenNetwork:
        """Protect a network's files, and give the farms the points that only it has."""
        self._protect(*given.files)
        points = [
            NewPoint(name, kind, np.array(position))
            for kind, named in (
                ("junction", given.junctions),
                ("substation", given.placed_substations),
            )
            for name, position in named.items()
        ]
        if points:
            joined = nx.Graph(cable[:2] for cable in given.cables)
            homes = [_farm_of(point, self._farms, joined) for point in points]
            self._farms = [
                farm.with_points(
                    [p for p, home in zip(points, homes, strict=True) if home == number]
                )
                for number, farm in enumerate(self._farms)
            ]
        return given

    def _drop_unused_junctions(self, *networks: GivenNetwork) -> None:
        used = {end for network in networks for cable in network.cables for end in cable[:2]}
        boxes = [farm.ids[point] for farm in self._farms for point in sorted(farm.junctions)]
        if unused := [name for name in boxes if name not in used]:
            self._farms = [farm.with_points((), unused) for farm in self._farms]
            notify(
                f"{self.site.label}: these junction boxes are not used, as no given cable ends "
                f"there: {listing(unused)}. To route through one, name a cable to it with --keep."
            )

    @property
    def has_junctions(self) -> bool:
        return any(farm.junctions for farm in self._farms)

    def _check_export(self) -> None:
        options, has_grid = self._inputs.options, bool(len(self._grid))
        if options.export_cost is not None and not has_grid:
            raise WindgridError("--export-cost needs --grid-connection. Say where the cable goes.")
        if has_grid and not (options.place_substations or self._inputs.placement.substations):
            raise WindgridError(
                "--grid-connection needs --place-substations, as only a placed substation gets an "
                "export cable. Add that, or leave the connection out."
            )
        if has_grid and options.export_cost is None:
            warn(
                "the export cable has no price, so it is laid, but does not sway the substation's "
                "place. Give --export-cost."
            )

    def _need_capacity_and_prices(self, what: str) -> None:
        cost_model, options = self._inputs.cost_model, self._inputs.options
        if cost_model.capacity is None:
            raise WindgridError(
                f"{what} needs to know what a cable can carry. Give --capacity or --cables."
            )
        prices = {
            "--feeder-cost": options.feeder_cost is not None,
            "--export-cost": options.export_cost is not None,
            "--crossings": any(farm.ground and farm.ground.crossings for farm in self._farms),
        }
        if not cost_model.is_priced and (
            flags := [flag for flag, given in prices.items() if given]
        ):
            raise WindgridError(
                f"{what} cannot weigh {' and '.join(flags)} against metres that have no price. "
                "Give --cables in place of --capacity, or give --trench-cost."
            )

    def _protect(self, *files: Path) -> None:
        if files:
            self.site = replace(self.site, files=(*self.site.files, *files))


def _farm_of(point: NewPoint, farms: Sequence[NumberedFarm], cables: nx.Graph) -> int:
    """The number of the farm that a new point's cables lead to, or else of the nearest."""
    joined = nx.node_connected_component(cables, point.id) if point.id in cables else set()
    return min(
        range(len(farms)),
        key=lambda number: (
            joined.isdisjoint(farms[number].ids),
            np.hypot(*(farms[number].positions - point.position).T).min(),
        ),
    )

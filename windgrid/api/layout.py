"""What `build` returns: a `Layout`, on which cables are routed and checked."""

import contextlib
from collections.abc import Sequence
from typing import TYPE_CHECKING

import networkx as nx

from windgrid import export
from windgrid.api.built import remember_links
from windgrid.api.network import Network, SiteGraph
from windgrid.api.outputs import Outputs, Targets
from windgrid.model.options import TOPOLOGIES, Only, OutputOptions, Topology
from windgrid.model.site import Site
from windgrid.report.text import graph_summary
from windgrid.runtime.destination import StrPath
from windgrid.runtime.errors import WindgridError
from windgrid.runtime.inputs import CrsLike
from windgrid.runtime.progress import Report, reporting
from windgrid.runtime.settings import Progress, choice

if TYPE_CHECKING:
    from geopandas import GeoDataFrame


def _bends_of(graph: nx.Graph) -> dict[tuple[str, str], str]:
    return {(a, b): repr(via) for a, b, via in graph.edges(data="via") if via is not None}


class Layout(SiteGraph):
    """A site's neighbour graph, with ways to tabulate, save, draw and route it. `build` makes one.

    Attributes
    ----------
    graph : networkx.Graph
        Keyed by id. Nodes and edges have the properties of the GeoJSON, and nodes also `pos`.
        The tables, files and plots are made from it, and so show any change to it. A change to
        one of the tables, on the other hand, is lost.
    """

    def __init__(self, graph: nx.Graph, site: Site) -> None:
        super().__init__(graph, site)
        self._built = remember_links(graph)
        self._positions = dict(graph.nodes(data="pos"))
        self._bends = _bends_of(graph)

    def _refresh(self) -> None:
        positions, bends = dict(self.graph.nodes(data="pos")), _bends_of(self.graph)
        moved = {
            name
            for name, now in positions.items()
            if (before := self._positions.get(name, now)) is not now and repr(before) != repr(now)
        }
        bent = {
            ends for ends, _ in bends.items() ^ self._bends.items() if self.graph.has_edge(*ends)
        }
        if moved or bent:
            from windgrid.api.link_edits import remeasure  # the router is slow to import

            with contextlib.suppress(WindgridError):  # whoever uses such an edit says what is wrong
                remeasure(self.graph, self._site, self._built, moved, bent)
                self._positions, self._bends = positions, bends

    @property
    def links(self) -> "GeoDataFrame":
        """One row for each link, in the site's CRS. Like `turbines`, it is a copy.

        Write ``links["crosses"]`` for that column: ``links.crosses`` is a method of geopandas.
        """
        self._refresh()
        return export.link_frame(self.graph, site=self._site)

    def route(
        self,
        capacity: int | None = None,
        *,
        cables: object = None,
        topology: Topology = "radial",
        max_feeders: int | None = None,
        max_branches: int | None = None,
        substation_capacity: int | None = None,
        assign_by: str | None = None,
        ring_rating: float | None = None,
        cable_spacing: float | None = None,
        feeder_cost: float | None = None,
        turbine_mw: float | str | None = None,
        voltage_kv: float | None = None,
        power_factor: float = 1.0,
        frequency_hz: float = 50.0,
        loss_value: float | None = None,
        depth: float | str | None = None,
        end_allowance: float | None = None,
        slack: float | None = None,
        shared_trench: float | None = None,
        derating: str | Sequence[float] | None = None,
        keep: object = None,
        forbid: object = None,
        start_from: object = None,
        place_substations: int | None = None,
        grid_connection: object = None,
        export_cost: float | None = None,
        bound: bool = False,
        prove: bool = False,
        effort: float = 1.0,
        seed: int = 0,
        time_limit: float | None = None,
        jobs: int | None = None,
        output: Targets = None,
        plot: Targets = None,
        only: Only | None = None,
        output_crs: "CrsLike | None" = None,
        local_coordinates: bool = False,
        progress: Progress | Report | None = None,
    ) -> Network:
        """Design the shortest cable network, or with cable types the cheapest.

        Build the layout with ``detours=True`` if the site has a boundary or exclusions.

        Parameters
        ----------
        capacity : int, optional
            The most turbines that one cable carries. Give this or `cables`.
        cables : path, DataFrame, str or list of (capacity, cost_per_m), optional
            The cable types. A table has the columns capacity (in turbines) or current_a, and
            cost_per_m, and may have name, cross_section_mm2 and resistance_ohm_per_km.
        topology : {"radial", "branched", "ring"}
            Strings, trees, or pairs of strings that are joined at their far ends.
        max_feeders : int, optional
            The most cables that end at one substation.
        max_branches : int, optional
            The most cables that arrive at one turbine of a branched network.
        substation_capacity : int, optional
            The most turbines on one substation.
        assign_by : str, optional
            The column that names each turbine's substation.
        ring_rating : float, optional
            The share of its full output that a ring still carries after any one cable has failed.
        cable_spacing : float, optional
            The metres that cables keep between them.
        feeder_cost : float, optional
            The switchgear for each cable that ends at a substation.
        turbine_mw : float or str, optional
            The power of one turbine, or the column that gives each turbine's own.
        voltage_kv, power_factor, frequency_hz : float, optional
            With `turbine_mw`, they give each cable its current, losses and voltage.
        loss_value : float, optional
            What a kilowatt of losses at full output is worth over the farm's life. The search
            adds that worth to the cost.
        depth : float or str, optional
            The metres that a cable climbs at each end, or the column that gives each point's own.
        end_allowance, slack : float, optional
            Further metres at each end, and further percent of the route, in the length to order.
        shared_trench : float, optional
            Let cables cross and share trenches. Each further cable pays this share of a trench.
        derating : list of float, optional
            The share of its rating that a cable keeps with 2, 3, 4 or more in a trench.
        keep, forbid : pairs of ids, path or frame, optional
            Cables that must, or must not, be there. A kept cable may cross an exclusion.
        start_from : path or Network, optional
            Revise this network, and change as few cables as will do.
        place_substations : int, optional
            Add this many substations to each farm, where the whole cost is least.
        grid_connection : path, frame or (x, y), optional
            Where the export cable of each placed substation goes.
        export_cost : float, optional
            What a metre of export cable costs.
        bound : bool
            Also work out `Network.lower_bound`.
        prove : bool
            Search on until the gap to the bound is under 0.01%, or the time is up.
        effort : float
            The work of the search, as a multiple of the default.
        seed : int
            The same seed and effort give the same network, unless the time runs out.
        time_limit : float, optional
            Seconds on a farm, after which the best network so far is kept.
        jobs : int, optional
            Threads; by default, one for each core.
        output, plot : path or list of paths, optional
            Also pass these to `Network.to_file` and `Network.plot`.
        only, output_crs, local_coordinates
            As in `to_file`.
        progress : {"auto", "lines", "none"} or callable, optional
            As in `build`.

        Returns
        -------
        Network

        Raises
        ------
        WindgridError
            If a farm has no substation, demands contradict each other, or no legal network is
            found.

        Examples
        --------
        >>> import windgrid
        >>> layout = windgrid.build([(500, 0), (1000, 0), (1500, 0)], substations=[(0, 0)])
        >>> layout.route(capacity=3).length_m
        1500.0
        >>> layout.route(cables=[(2, 300), (3, 400)]).cost
        500000.0
        """
        given = locals()
        from windgrid.api.cabling import Cabling  # the router is slow to import

        choice("topology", topology, TOPOLOGIES)
        self._refresh()
        cabling = Cabling(self.graph, self._site, self._built, given)
        outputs = Outputs(
            cabling.site,
            OutputOptions.among(given),
            topology=topology,
            junctions=cabling.has_junctions,
        )
        with reporting(progress) as report:
            network = cabling.route(report)
        outputs.write(network)
        return network

    def check(
        self,
        network: object,
        capacity: int | None = None,
        *,
        cables: object = None,
        topology: Topology | None = None,
        max_feeders: int | None = None,
        max_branches: int | None = None,
        substation_capacity: int | None = None,
        assign_by: str | None = None,
        ring_rating: float | None = None,
        cable_spacing: float | None = None,
        feeder_cost: float | None = None,
        turbine_mw: float | str | None = None,
        voltage_kv: float | None = None,
        power_factor: float = 1.0,
        frequency_hz: float = 50.0,
        loss_value: float | None = None,
        depth: float | str | None = None,
        end_allowance: float | None = None,
        slack: float | None = None,
        shared_trench: float | None = None,
        derating: str | Sequence[float] | None = None,
        keep: object = None,
        forbid: object = None,
        bound: bool = False,
        prove: bool = False,
        effort: float = 1.0,
        seed: int = 0,
        time_limit: float | None = None,
        jobs: int | None = None,
        output: Targets = None,
        plot: Targets = None,
        faults: StrPath | None = None,
        only: Only | None = None,
        output_crs: "CrsLike | None" = None,
        local_coordinates: bool = False,
        progress: Progress | Report | None = None,
    ) -> Network:
        """Work out the strings, loads and cost of a network that you have, and find its faults.

        The parameters that are not listed here are those of `route`. A rule that is left out is
        not tested, so any topology is accepted unless one is named.

        Parameters
        ----------
        network : path, Network, graph, frame, pairs of ids or WindFarmNetwork
            The cables: a file that windgrid wrote, lines from a GIS or CAD, or a table of pairs.
        faults : str or path, optional
            Write a point for each fault to this .gpkg, .geojson, .shp or .csv file.

        Returns
        -------
        Network
            Its `faults` are empty if the network keeps every rule.

        Examples
        --------
        >>> import windgrid
        >>> layout = windgrid.build([(500, 0), (1000, 0), (1500, 0)], substations=[(0, 0)])
        >>> layout.check("S0:0,0:1", capacity=3).faults["message"].tolist()
        ['No cable joins 2 to a substation.']
        """
        given = locals()
        from windgrid.api.cabling import Cabling  # the router is slow to import

        if network is None:
            raise WindgridError("--network cannot be None. Give the cables that are to be checked.")
        self._refresh()
        cabling = Cabling(self.graph, self._site, self._built, given)
        outputs = Outputs(cabling.site, OutputOptions.among(given), junctions=cabling.has_junctions)
        with reporting(progress) as report:
            checked = cabling.check(report)
        outputs.write(checked)
        return checked

    def __str__(self) -> str:
        self._refresh()
        return graph_summary(self.graph, self._site)

    def __repr__(self) -> str:
        return f"<Layout of {len(self.graph):,} points and {self.graph.number_of_edges():,} links>"

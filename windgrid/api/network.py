"""What `Layout` and `Network` share, and `Network` itself."""

import io
from typing import TYPE_CHECKING

import networkx as nx

from windgrid import export
from windgrid.model.options import Only
from windgrid.model.site import Site
from windgrid.model.totals import cost_parts, totals
from windgrid.report.plot import plot
from windgrid.report.text import fault_summary, network_summary
from windgrid.runtime.destination import StrPath
from windgrid.runtime.inputs import CrsLike

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from matplotlib.figure import Figure
    from optiwindnet.api import WindFarmNetwork
    from pandapower import pandapowerNet

    from windgrid.model.network import CableNetwork


class SiteGraph:
    """A graph on a site's points, with ways to tabulate, save and draw it."""

    def __init__(self, graph: nx.Graph, site: Site) -> None:
        self.graph = graph
        self._site = site

    @property
    def turbines(self) -> "GeoDataFrame":
        """One row for each turbine, in the site's CRS.

        This is a copy, so a change to it is lost. Change `graph.nodes` instead.
        """
        return self._points("turbine")

    @property
    def substations(self) -> "GeoDataFrame":
        """One row for each substation, in the site's CRS. Like `turbines`, it is a copy."""
        return self._points("substation")

    def to_file(
        self,
        path: StrPath,
        *,
        only: Only | None = None,
        output_crs: "CrsLike | None" = None,
        local_coordinates: bool = False,
    ) -> None:
        """Write the graph to a file. A failure changes no file.

        Parameters
        ----------
        path : str or path
            Its extension picks the format: .geojson, .gpkg, .shp, .graphml, .csv, .xlsx, .kmz,
            .dxf, .yaml (windIO) or .orbit.csv.
        only : {"links", "turbines"}, optional
            Write one kind of geometry. The turbines include the substations.
        output_crs : str, int or pyproj.CRS, optional
            A CRS, or "site" for the one that the site came in. By default it is WGS 84, but a
            workbook, a drawing and windIO get the site's own metres, or else its UTM zone.
        local_coordinates : bool
            Write a site that has no CRS in its own metres.
        """
        self._refresh()
        export.write(
            self.graph,
            path,
            only=only,
            output_crs=output_crs,
            local_coordinates=local_coordinates,
            site=self._site,
        )

    def plot(self, path: StrPath | None = None) -> "Figure | None":
        """Draw the graph.

        Parameters
        ----------
        path : str or path, optional
            Save the picture as .png, .svg or .pdf, or an interactive map as .html.

        Returns
        -------
        matplotlib.figure.Figure or None
            None for an interactive map.
        """
        self._refresh()
        return plot(self.graph, path, site=self._site)

    def _refresh(self) -> None:
        """Work out anew what an edit to the graph has made stale."""

    def _repr_png_(self) -> bytes:
        figure, picture = self.plot(), io.BytesIO()
        assert figure is not None
        figure.savefig(picture, format="png", dpi=100)
        return picture.getvalue()

    def _points(self, kind: str) -> "GeoDataFrame":
        points = export.point_frame(self.graph, site=self._site)
        return points[points["kind"] == kind].reset_index(drop=True)


class Network(SiteGraph):
    """A cable network. `Layout.route` designs one, and `Layout.check` reads one that you have.

    Attributes
    ----------
    graph : networkx.Graph
        The layout's points, and one edge for each cable, which leads towards its substation. The
        tables, files and plots are made from it. After a change to its points or cables, they
        work out its loads, lengths and costs again, and warn of any fault.
    """

    def __init__(self, graph: nx.Graph, site: Site, network: "CableNetwork | None" = None) -> None:
        from windgrid.api.edits import EditWatch  # the router is slow to import

        super().__init__(graph, site)
        self._watch = EditWatch(network, graph, site)

    def _refresh(self) -> None:
        self._watch.refresh(self.graph)

    @property
    def faults(self) -> "GeoDataFrame":
        """One row for each fault: its kind as `fault`, a `message`, and a point or a line."""
        self._watch.refresh(self.graph, quiet=True)
        return export.fault_frame(self.graph, site=self._site)

    @property
    def cables(self) -> "GeoDataFrame":
        """One row for each cable, in the site's CRS. Like `turbines`, it is a copy."""
        self._refresh()
        return export.link_frame(self.graph, site=self._site)

    @property
    def length_m(self) -> float:
        """The length of all cables, in metres."""
        self._refresh()
        return round(totals(self.graph.edges.values()).length_m, 3)

    @property
    def cost(self) -> float | None:
        """The cost of the cables, the ground, the feeders and the export cables, where priced.

        It leaves out the losses, and is None if nothing has a price.
        """
        self._refresh()
        parts = cost_parts(self.graph.edges.values(), self.graph.graph["route"])
        return round(sum(parts.values()), 3) if parts else None

    @property
    def lower_bound(self) -> float | None:
        """A cost that no legal network beats, if `bound` or `prove` was given.

        With `loss_value` it includes the worth of the losses. Without prices it is a length.
        """
        self._refresh()
        return self.graph.graph["route"].get("lower_bound")

    @property
    def optimal(self) -> bool:
        """Whether the network is proved to be within 0.01% of the cheapest."""
        self._refresh()
        return self.graph.graph["route"].get("optimal", False)

    def to_optiwindnet(self, farm: str | None = None) -> "WindFarmNetwork":
        """Hand the cables, their types and the areas to OptiWindNet, which must be installed.

        Parameters
        ----------
        farm : str, optional
            Which farm, if the site has several.

        Returns
        -------
        optiwindnet.api.WindFarmNetwork
            In metres, with the turbines in the order of `turbines`. It joins the same points, and
            lays the bends between them again. Without cable types, its cost is its length.
        """
        self._refresh()
        return export.to_optiwindnet(self.graph, self._site, farm)

    def to_pandapower(self) -> "pandapowerNet":
        """Hand the network to pandapower, which must be installed, for fault studies.

        The network needs `turbine_mw`, `voltage_kv`, and cable types with their impedances.

        Returns
        -------
        pandapower.pandapowerNet
            A bus for each point, a line for each cable, and an external grid at each substation.
        """
        self._refresh()
        return export.to_pandapower(self.graph, self._site)

    def __str__(self) -> str:
        self._watch.refresh(self.graph, quiet=True)
        return network_summary(self.graph) + fault_summary(self.graph)

    def __repr__(self) -> str:
        return f"<Network of {self.graph.number_of_edges():,} cables, {self.length_m:,.0f} m>"

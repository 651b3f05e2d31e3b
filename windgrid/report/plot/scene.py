"""The points, links and lines of a graph, as arrays for drawing."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from windgrid.export import (
    LinkPaths,
    farms_of_nodes,
    groups,
    line_axes,
    link_paths,
    link_records,
    positions,
)
from windgrid.geometry.arrays import Coordinates, Indices, Mask
from windgrid.model.names import full_name
from windgrid.model.palette import LINK_COLOURS
from windgrid.runtime.errors import counted

Texts = NDArray[np.object_]

AXES = ("row", "col")


@dataclass(frozen=True)
class Band:
    """The turbines of one row or one column, in their order along it."""

    axis: str
    number: int
    points: Indices
    is_line: bool  # whether it is one of the farm's lines, and not a cross line


@dataclass(frozen=True)
class Scene:
    """The points and links of a site, or of one of its farms, as arrays."""

    ids: Texts
    labels: Texts  # each point's grid_label, or ""
    kinds: Texts  # turbine, junction, substation, or placed for a substation that windgrid placed
    positions: Coordinates
    cells: Indices  # (row, col); (-1, -1) for a point that is no turbine
    farms: Indices  # each point's farm, as a number
    farm_names: list[str | None]  # of the whole site, by those numbers
    line_axes: Texts  # of each point's farm: one of AXES, or None if it has no lines
    paths: LinkPaths
    links: list[dict[str, Any]]  # the properties of each link or cable

    @property
    def is_turbine(self) -> Mask:
        return self.kinds == "turbine"

    @property
    def is_substation(self) -> Mask:
        return (self.kinds == "substation") | (self.kinds == "placed")

    @cached_property
    def is_feeder(self) -> Mask:
        return np.logical_or(*self.is_substation[self.paths.ends.T])

    @property
    def is_diagonal(self) -> Mask:
        """A mask of the links that follow neither a row nor a column."""
        sources, targets = self.cells[self.paths.ends.T]
        return np.logical_and(*(sources != targets).T)

    @property
    def styles(self) -> Texts:
        """Each link's key in LINK_COLOURS."""
        return np.array([_style(link) for link in self.links], object)

    @property
    def grid_shape(self) -> tuple[int, int]:
        rows, columns = self.cells.max(axis=0) + 1
        return int(rows), int(columns)

    def names(self, point: int) -> list[str]:
        """Return a point's grid_label, if it has one, and its id."""
        return [name for name in dict.fromkeys((self.labels[point], self.ids[point])) if name]

    def full_name(self, point: int) -> str:
        return full_name(self.ids[point], self.labels[point])

    def bands(self) -> list[Band]:
        """Return the rows and columns of two or more turbines, in the farms that have lines.

        In any other farm they zigzag, and would only hide the links.
        """
        turbines, found = np.flatnonzero((self.cells[:, 0] >= 0) & self.line_axes.astype(bool)), []
        for index, axis in enumerate(AXES):
            ordered = turbines[np.argsort(self.cells[turbines, 1 - index])]
            keys = self.farms[ordered] * self.grid_shape[index] + self.cells[ordered, index]
            for members in groups(keys).values():
                points = ordered[members]
                number, line_axis = self.cells[points[0], index], self.line_axes[points[0]]
                if len(points) > 1:
                    found.append(Band(axis, int(number), points, line_axis == axis))
        return found

    def band_name(self, band: Band) -> str:
        """Call a line by the letters that its labels share, or else by its number in the grid."""
        letters = {re.sub(r"\d+$", "", label) for label in self.labels[band.points]}
        shared = letters.pop() if len(letters) == 1 else ""
        return shared if shared.isalpha() else str(band.number)

    def by_farm(self) -> list[Self]:
        """Split the scene, in the order of the graph."""
        links_of = groups(self.farms[self.paths.ends[:, 0]])
        scenes = []
        for farm, points in groups(self.farms).items():
            links = links_of.get(farm, np.empty(0, np.intp))
            # A user may have added a link between two farms.
            links = links[self.farms[self.paths.ends[links, 1]] == farm]
            scenes.append(
                type(self)(
                    self.ids[points],
                    self.labels[points],
                    self.kinds[points],
                    self.positions[points],
                    self.cells[points],
                    self.farms[points],
                    self.farm_names,
                    self.line_axes[points],
                    self.paths.among(points, links),
                    [self.links[link] for link in links.tolist()],
                )
            )
        return scenes

    def counts(self, **further: int) -> str:
        """Count the points of each kind, and then the things that `further` names."""
        counts = {
            "turbine": int(self.is_turbine.sum()),
            "substation": int(self.is_substation.sum()),
            "junction": int((self.kinds == "junction").sum()),
            **further,
        }
        return ", ".join(counted(count, noun) for noun, count in counts.items() if count)


def whole_scene(graph: nx.Graph) -> Scene:
    farm_names, farms = farms_of_nodes(graph)
    axes, nodes = line_axes(graph), graph.nodes.values()
    placed = set(graph.graph.get("route", {}).get("placed_substations", []))
    return Scene(
        np.array(list(map(str, graph)), object),
        np.array([str(node.get("grid_label") or "") for node in nodes], object),
        np.array(["placed" if name in placed else _kind(graph.nodes[name]) for name in graph]),
        positions(graph),
        np.array([(node.get("row", -1), node.get("col", -1)) for node in nodes]),
        farms,
        farm_names,
        np.array([axes.get(name) for name in farm_names], object)[farms],
        link_paths(graph),
        link_records(graph),
    )


def _kind(point: dict[str, Any]) -> str:
    """Return a point's kind. One that a user added may lack it."""
    if point.get("kind") in ("junction", "substation"):
        return point["kind"]
    return "turbine" if "row" in point or point.get("kind") == "turbine" else "substation"


def _style(link: dict[str, Any]) -> str:
    if link.get("blocked_by"):
        return "blocked"
    return link["kind"] if link.get("kind") in LINK_COLOURS else "supplement"

"""Warnings and notes about the graph."""

from collections.abc import Sequence

import numpy as np
import shapely

from windgrid.geometry.arrays import Mask
from windgrid.geometry.obstacles import Circles
from windgrid.geometry.pairs import Components, Pairs, among
from windgrid.geometry.segments import as_complex
from windgrid.geometry.shortest_paths.items import Paths
from windgrid.graph.links import Links
from windgrid.graph.nodes import Nodes
from windgrid.runtime.errors import advise, counted, listing, warn

_CLOSE_PASS = 5  # metres; about the radius of a foundation
_ONCE, _SHORT_WAY = "cross that outline once", "leave it by a short way"


def warn_of_misplaced(label: str, links: Links) -> None:
    """Name the turbines that stand where none should. For a substation that is ordinary."""
    nodes, free_space = links.nodes, links.free_space
    farm = nodes.farm
    for area, strays, where, allowed, polygons in (
        (farm.boundary, free_space.outside, "outside the boundary", _ONCE, "boundary"),
        (farm.exclusions, free_space.excluded, "inside an exclusion", _SHORT_WAY, "exclusions"),
    ):
        misplaced = strays[: nodes.turbine_count]
        if area is None or not misplaced.any():
            continue
        outline = area.xy.boundary
        shapely.prepare(outline)
        gaps = shapely.shortest_line(outline, shapely.points(nodes.turbine_xy[misplaced]))
        verb, amount, whose = (
            ("is", "by", "Its") if len(gaps) == 1 else ("are", "by up to", "Their")
        )
        warn(
            f"{label}: {_names(nodes, misplaced)} {verb} {where}, {amount} "
            f"{shapely.length(gaps).max():,.1f} m. {whose} links may {allowed}. "
            f"Check the positions and the {polygons}."
        )


def warn_of_split_grid(label: str, nodes: Nodes, grid: Pairs) -> None:
    labels = Components(nodes.turbine_count, grid).labels()
    if labels.any():
        warn(
            f"{label}: the grid links are disconnected, in {labels.max() + 1:,} components. "
            "Use --links cable for a connected graph."
        )


def warn_of_stranded(label: str, links: Links, detours: bool) -> None:
    """Name the points that blocked links cut off from the largest component."""
    nodes, free = links.nodes, links.free()
    if len(free) == len(links.pairs):
        return
    after = Components(len(nodes), free).labels()
    cut = after[links.pairs[:, 0]] != after[links.pairs[:, 1]]
    # Where grid links alone are disconnected, what was never joined is not cut off.
    stranded = np.isin(after, after[links.pairs[cut]])
    stranded &= after != np.bincount(after[: nodes.turbine_count]).argmax()
    if not stranded.any():
        return
    blocks = [reasons for reasons, is_cut in zip(links.blocked_by(), cut, strict=True) if is_cut]
    if not detours and any("max_length" not in reasons for reasons in blocks):
        remedy = "Use --detours to lead links round what blocks them."
    else:
        checks = {
            "boundary": "check the boundary",
            "exclusion": "check the exclusions",
            "clearance": "lower --clearance",
            "max_length": "raise --max-length",
        }
        present = set().union(*blocks)
        remedy = ", or ".join(check for reason, check in checks.items() if reason in present)
        remedy = f"See blocked_by on the links there, and {remedy}."
    warn(
        f"{label}: no unblocked link joins {_names(nodes, stranded)} to the rest of the farm. "
        + remedy
    )


def note_close_passes(label: str, farms: Sequence[Links], detours: bool) -> None:
    count = sum(map(_close_passes, farms))
    if count:
        effect = "lead links round turbines" if detours else "block such links"
        advise(
            f"{label}: {counted(count, 'unblocked link')} {'passes' if count == 1 else 'pass'} "
            f"within {_CLOSE_PASS} m of a third turbine. Use --clearance METRES to {effect}."
        )


def _close_passes(links: Links) -> int:
    """Count the unblocked links that all but run over a turbine."""
    points, free = as_complex(links.nodes.xy), links.free()
    circles = Circles(points[: links.nodes.turbine_count], _CLOSE_PASS)
    count = 0
    if links.ways:
        free = free[~among(free, np.array(list(links.ways)))]
        legs, way = Paths.of(list(links.ways.values())).legs()
        close = circles.block(legs[:, 0], legs[:, 1], np.array(list(links.ways))[way])
        count = len(np.unique(way[close]))
    return int(count + circles.block(points[free[:, 0]], points[free[:, 1]], free).sum())


def _names(nodes: Nodes, chosen: Mask) -> str:
    points = np.flatnonzero(chosen)
    phrases = []
    for kind, group in (
        ("turbine", points[points < nodes.turbine_count]),
        ("substation", points[points >= nodes.turbine_count]),
    ):
        if len(group):
            names = listing(sorted(nodes.ids[point] for point in group))
            phrases.append(f"{kind}{'s' if len(group) > 1 else ''} {names}")
    return " and ".join(phrases)

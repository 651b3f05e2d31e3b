"""The summary of a neighbour graph."""

from collections import Counter

import networkx as nx

from windgrid.graph import count_unreached
from windgrid.model.record import FarmRecord
from windgrid.model.site import Site
from windgrid.report.text.ground import price_lines
from windgrid.report.text.parts import point_counts, printable, table
from windgrid.runtime.errors import counted


def graph_summary(graph: nx.Graph, site: Site | None = None) -> str:
    farms: list[FarmRecord] = graph.graph["farms"]
    objective = graph.graph["options"]["objective"]
    lines = point_counts(graph)
    if len(farms) == 1:
        lines["grid"] = "{} x {}".format(*farms[0]["grid_shape"])
        lines["angle"] = _angle(farms[0])
    if objective == "rows":
        lines["lines"] = _lines(farms[0]) if len(farms) == 1 else _lines_of_many(farms)
    lines["links"] = _links(graph)
    lines |= price_lines(site)
    lines["density"] = _density(farms, objective)
    # A junction box has no links until a cable is drawn to it.
    boxes = sum(graph.nodes[point].get("kind") == "junction" for point in nx.isolates(graph))
    lines["components"] = f"{nx.number_connected_components(graph) - boxes:,}"
    if "substations" in lines:
        count = count_unreached(graph)
        lines["cut off"] = (
            f"{counted(count, 'turbine')} cannot reach a substation" if count else "none"
        )
    return table(lines)


def _angle(farm: FarmRecord) -> str:
    text = f"{farm['angle']:z.1f} degrees"
    return f"{text}, columns skewed by {farm['skew']:.1f}" if abs(farm["skew"]) >= 0.05 else text


def _lines(farm: FarmRecord) -> str:
    if farm["lines"] == "none":
        return "none found, so the grid is by proximity"
    text = f"{farm['line_count']:,} {farm['lines']}"
    if farm["line_axis"] == "col":
        text += ", as columns"
    if round(farm["line_offset_m"]) == 0:
        return text
    name = farm.get("line_offset_turbine")  # files of earlier releases do not give it
    turbine = (
        "the furthest turbine" if name is None else f"turbine {printable(name)}, the furthest,"
    )
    return f"{text}; {turbine} is {farm['line_offset_m']:,.0f} m from its line"


def _lines_of_many(farms: list[FarmRecord]) -> str:
    kinds = Counter(farm["lines"] for farm in farms)
    text = f"straight in {counted(kinds['straight'], 'farm')}, curved in {kinds['curved']:,}"
    return f"{text}, none in {kinds['none']:,} (by proximity)" if kinds["none"] else text


def _links(graph: nx.Graph) -> str:
    links = graph.edges.values()
    kinds = Counter(link.get("kind") for link in links)
    parts = [f"{kinds[kind]:,} {kind}" for kind in ("grid", "supplement", "feeder") if kinds[kind]]
    text = f"{kinds.total():,} ({', '.join(parts)})" if parts else "0"
    if blocked := sum(bool(link.get("blocked_by")) for link in links):
        text += f", {blocked:,} of them blocked"
    if bent := sum("via" in link for link in links):
        text += f", {bent:,} bent"
    return text


def _density(farms: list[FarmRecord], objective: str) -> str:
    density, bound = sum(f["density"] for f in farms), sum(f["upper_bound"] for f in farms)
    text = f"{density:,} (upper bound {bound:,})"
    # A farm's lines are a judgement. That its columns are the best for them is not worth a claim,
    # which a reader would take to mean that the lines are right.
    proved = sum(farm["optimal"] and farm.get("lines", "none") == "none" for farm in farms)
    if not proved:
        return text
    claim = f"proved optimal for {'proximity' if objective == 'rows' else objective}"
    return (
        f"{text}, {claim}" if proved == len(farms) else f"{text}, {counted(proved, 'farm')} {claim}"
    )

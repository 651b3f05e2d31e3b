"""The faults of a checked network, each with its place."""

from collections import Counter

import networkx as nx

from windgrid.report.text.parts import place, printable, table

_MOST_LISTED = 20


def fault_summary(graph: nx.Graph) -> str:
    """Return the lines that follow a network's summary. A network that was not checked has none."""
    faults = graph.graph["route"].get("faults")
    if faults is None:
        return ""
    kinds = Counter(fault["fault"] for fault in faults)
    counts = ", ".join(f"{count:,} {kind}" for kind, count in kinds.items())
    lines = ["", table({"faults": counts or "none"})]
    for fault in faults[:_MOST_LISTED]:
        where = f" At {place(graph, fault['path'])}." if fault["path"] else ""
        lines.append(f"  {fault['fault']}: {printable(fault['message'])}{where}")
    if len(faults) > _MOST_LISTED:
        lines.append(
            f"  And {len(faults) - _MOST_LISTED:,} more. The layer of faults has them all."
        )
    return "\n".join(lines)

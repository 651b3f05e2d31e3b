"""The lines that say what a revision changed."""

from collections.abc import Mapping
from typing import Any

import networkx as nx

from windgrid.model.record import RevisionRecord
from windgrid.report.text.parts import NEW_LINE, ends, printable
from windgrid.runtime.errors import counted

_MOST_CHANGES = 8  # of each kind that get a line each


def revision_text(graph: nx.Graph, revision: RevisionRecord) -> str:
    added, moved, retyped = revision["added"], revision["moved"], revision.get("retyped", {})
    by_id = {cable["id"]: cable for cable in graph.edges.values()}
    change = f"{revision['length_change_m']:+z,.0f} m"
    if revision["cost_change"] is not None:
        change += f", cost {revision['cost_change']:+z,.0f}"
    same = len(by_id) - len({*added, *moved, *retyped})
    lines = [f"{counted(same, 'cable')} unchanged; length {change}"]
    if saving := revision.get("fresh_saving"):
        lines.append(f"a fresh design would save {saving:.0%}")
    changes: dict[str, list[Mapping[str, Any]]] = {
        "new": [by_id[name] for name in added],
        "moved": [by_id[name] for name in moved],
        "other type": [by_id[name] for name in retyped],
        "removed": list(revision["removed"]),
    }
    for kind, changed in changes.items():
        for cable in changed[:_MOST_CHANGES]:
            name, text = (
                str(cable["id"] or "a cable"),
                ends(graph, cable["source"], cable["target"]),
            )
            if kind == "other type":
                text += printable(f", {cable['cable_type']} in place of {retyped[name]}")
            lines.append(f"{kind}: {printable(name)}, {text}")
        if len(changed) > _MOST_CHANGES:
            lines.append(f"{kind}: {len(changed) - _MOST_CHANGES:,} more")
    return NEW_LINE.join(lines)

"""Names for turbines, by line letter and number."""

import itertools
import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

import networkx as nx

from windgrid.model.names import claim_name
from windgrid.model.record import FarmRecord
from windgrid.runtime.errors import listing, notify, warn

LABEL = "grid_label"
_LETTERS = "ABCDEFGHJKLMNPQRSTUVWXYZ"  # I and O would be read as 1 and 0
_PARTS = re.compile(r"(.*?)([0-9]{1,9})", re.DOTALL)

Line = dict[str, int]  # each turbine's id and its number, in order along the line


def add_labels(graph: nx.Graph, farms: list[FarmRecord], site_label: str) -> None:
    """Give each turbine the letter of its line and its number along that."""
    labels: dict[str, str] = {}
    for lines in _numbered_lines(graph, farms):
        digits = max(2, *(len(str(max(line.values()))) for line in lines))
        for line, letters in zip(lines, _line_letters(), strict=False):
            labels |= {name: f"{letters}{number:0{digits}}" for name, number in line.items()}
    _keep_users_labels(graph, labels, site_label)
    nx.set_node_attributes(graph, labels, LABEL)
    if names := [farm["farm"] for farm in farms if farm.get("lines") == "none"]:
        where = "" if names == [None] else f" in {listing(names)}"
        warn(
            f"{site_label}: no lines were found{where}, so the letters of the labels follow the "
            "grid's rows, which may zigzag on the map. Check them with --plot before you use them."
        )


def carry_labels(graph: nx.Graph, earlier: Mapping[str, str]) -> None:
    """Give turbines the labels that they had in an earlier design, by id, and label the others.

    A new turbine takes the letter of the nearest earlier turbine in its line. A wholly new line
    takes an unused letter. The label of a turbine that has gone is never given out again.
    """
    earlier = {name: label for name, label in earlier.items() if isinstance(label, str) and label}
    if not earlier:
        return
    gone = {label for name, label in earlier.items() if name not in graph}
    for lines in _numbered_lines(graph, graph.graph.get("farms", [])):
        labels = {name: earlier[name] for line in lines for name in line if name in earlier}
        taken = gone | set(labels.values())
        used = {letters for letters, _ in _parsed(taken)}
        unused = (letters for letters in _line_letters() if letters not in used)
        for line in lines:
            known = [name for name in line if name in earlier and _PARTS.fullmatch(earlier[name])]
            if not (new := [name for name in line if name not in earlier]):
                continue
            letters = "" if known else next(unused)
            for name in new:
                labels[name] = (
                    _label_among(name, line, {one: earlier[one] for one in known}, taken)
                    if known
                    else f"{letters}{line[name]:02}"
                )
                taken.add(labels[name])
        nx.set_node_attributes(graph, labels, LABEL)


def _label_among(name: str, line: Line, known: dict[str, str], taken: set[str]) -> str:
    """Count on from the nearest known turbine. If that number is taken, go after the highest."""
    parts = dict(zip(known, _parsed(known.values()), strict=True))
    nearest = min(known, key=lambda other: abs(line[other] - line[name]))
    letters, number = parts[nearest]
    digits = len(known[nearest]) - len(letters)
    # The earlier numbers may run against today's.
    numbers = [one for prefix, one in parts.values() if prefix == letters]
    number += (line[name] - line[nearest]) * (1 if numbers[0] <= numbers[-1] else -1)
    in_use = {one for prefix, one in _parsed(taken) if prefix == letters}
    if number < 1 or number in in_use:
        number = max(in_use) + 1
    return f"{letters}{number:0{digits}}"


def _parsed(labels: Iterable[str]) -> list[tuple[str, int]]:
    """Split those labels that end in a number into their letters and that number."""
    return [(parts[1], int(parts[2])) for parts in map(_PARTS.fullmatch, labels) if parts]


def _numbered_lines(graph: nx.Graph, farms: list[FarmRecord]) -> Iterator[list[Line]]:
    """Yield each farm's lines, in the order of their letters."""
    records = {farm["farm"]: farm for farm in farms}
    cells: dict[str | None, list[tuple[float, int, str]]] = defaultdict(list)
    for name, point in graph.nodes.items():
        if point.get("kind") == "turbine":
            record = records.get(point.get("farm"))
            turned = record is not None and record.get("line_axis") == "col"
            line, place = ("col", "row") if turned else ("row", "col")
            # A turbine that was added to the graph by hand has no cell.
            cells[point.get("farm")].append((point.get(line, math.inf), point.get(place, 0), name))
    for farm, turbines in cells.items():
        # Under other objectives than `rows`, a label simply names the cell.
        by_place = farm in records and records[farm].get(
            "cross_lines", "lines" not in records[farm]
        )
        yield [
            {
                name: place + 1 if by_place and band < math.inf else count
                for count, (_, place, name) in enumerate(line, 1)
            }
            for band, line in itertools.groupby(sorted(turbines), key=lambda turbine: turbine[0])
        ]


def _line_letters() -> Iterator[str]:
    """Count A to Z, and then AA, AB and so on."""
    for length in itertools.count(1):
        yield from map("".join, itertools.product(_LETTERS, repeat=length))


def _keep_users_labels(graph: nx.Graph, labels: dict[str, str], site_label: str) -> None:
    """Rename an attribute that the labels would overwrite, unless it holds the same labels."""
    names = {name for point in graph.nodes.values() for name in point}
    taken = {name.casefold() for name in names}
    for name in sorted(name for name in names if name.casefold() == LABEL):
        own = {id: point.pop(name) for id, point in graph.nodes.items() if name in point}
        if any(value is not None and value != labels.get(id) for id, value in own.items()):
            kept = claim_name(f"user_{name}", taken)
            notify(f"{site_label}: kept {name!r} as {kept!r}, as --labels writes its own.")
            nx.set_node_attributes(graph, own, kept)

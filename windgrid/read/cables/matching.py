"""Match the lines and pairs of a given network to the points of today's site."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import chain, count, product

import numpy as np
from scipy.spatial import KDTree

from windgrid.geometry.arrays import Coordinates
from windgrid.geometry.crs import POSITION_DECIMALS
from windgrid.model.farm import NumberedFarm
from windgrid.model.names import claim_name
from windgrid.read.cables.contents import Contents, GivenCable, GivenNetwork, Line, Loose, Point
from windgrid.read.cables.identity import (
    earlier_points,
    points_in_bare_lines,
    successors,
    with_own_points,
)
from windgrid.read.cables.junctions import find_junctions
from windgrid.read.cables.points import SitePoints
from windgrid.read.cables.snapping import FREE, Snapper, Span
from windgrid.runtime.errors import WindgridError, counted, listing, notify, warn

SAME_PLACE = 0.5  # metres


class Matcher:
    """Finds the cables of some sources, which are already in positions, among today's points."""

    def __init__(
        self, label: str, parts: Sequence[Contents], today: SitePoints, earlier: bool
    ) -> None:
        self.label, self.today, self.earlier = label, today, earlier
        self.files = tuple(dict.fromkeys(file.absolute() for part in parts for file in part.files))
        self.parts = parts
        self.lines = [
            line._replace(origin=number) for number, part in enumerate(parts) for line in part.lines
        ]
        self.pairs_by_origin: dict[int, set[frozenset[str]]] = defaultdict(set)
        self.drawn = [line for line in self.lines if line.is_drawn]
        self.cables: list[GivenCable] = []
        self.removed: list[GivenCable] = []
        self.loose: list[Loose] = []

        # The source's own points, and what each is called today.
        listed = [point for part in parts for point in part.points]
        self.points = earlier_points(self.drawn, listed, today) if earlier else listed
        placed = {name: part for part in parts for name in part.placed_substations}
        self.points = with_own_points(self.points, self.drawn, placed, today)
        self.renamed = successors(self.points, today)
        self.taken = taken = {name.casefold() for name in today.ids}
        # The points that the network brings with it, by their kind. They join today's.
        self.added: dict[str, dict[str, tuple[float, float]]] = {"junction": {}, "substation": {}}
        for point in self.points:
            if point.id not in self.renamed and (point.id in placed or point.kind == "junction"):
                kind = point.kind or "substation"
                self.renamed[point.id] = self._add_point(point.id, point.position, kind)
                if point.id in placed and not placed[point.id].has_record:
                    warn(
                        f"{placed[point.id].label}: the site has no {point.id}, so it is taken for "
                        "a substation that windgrid placed. If it is gone, remove its cables."
                    )
        if earlier and self.drawn and not self._fit_the_lines(self.points):
            self.points = points_in_bare_lines(self.drawn, today)
            self.renamed = {name: name for name in today.ids}
        for point in self.points:
            if point.id not in self.renamed:
                name = f"{point.id} (removed)" if point.id in today.number else point.id
                self.renamed[point.id] = claim_name(name, taken)

    def _add_point(self, name: str, position: tuple[float, float], kind: str) -> str:
        """A point belongs to the farm that its cables lead to, though another may be nearer."""
        ends = [end for line in self.lines if name in line.ends for end in line.ends]
        beside = [position, *(point.position for point in self.points if point.id in ends)]
        if self.drawn:
            ends_drawn = np.vstack(
                [line.path[[0, -1]] for line in self.drawn if line.path is not None]
            )
            offsets = self.today.in_space(ends_drawn) - self.today.in_space(np.array([position]))
            # The two ends of a line are neighbours in that list.
            beside += list(
                ends_drawn[np.flatnonzero(np.linalg.norm(offsets, axis=1) < SAME_PLACE) ^ 1]
            )
        name = claim_name(name, self.taken)
        self.today.add(name, position, kind, np.array(beside))
        self.added[kind][name] = position
        return name

    def network(self) -> GivenNetwork:
        self._add_pairs([line for line in self.lines if not line.is_drawn])
        if self.drawn:
            self._add_drawn()
        costs = [line.cost for line in self.lines]
        labelled = [
            pair for line in self.lines for pair in zip(line.ends, line.labels, strict=True)
        ]
        labelled += [(point.id, point.grid_label or "") for point in self.points]
        labels = {self.renamed.get(name, name): label for name, label in labelled if name and label}
        total = None if None in costs or not costs else round(math.fsum(filter(None, costs)), 3)
        ends = {end for cable in self.cables for end in cable[:2]}
        return GivenNetwork(
            self.label,
            self.cables,
            self.loose,
            self.removed,
            labels,
            total,
            self.files,
            tuple(dict.fromkeys(name for part in self.parts for name in part.retired_ids)),
            max((part.last_string for part in self.parts), default=0),
            {name: at for name, at in self.added["junction"].items() if name in ends},
            self.added["substation"],
        )

    def _fit_the_lines(self, points: Sequence[Point]) -> bool:
        """Say whether most lines end on these points."""
        if not points:
            return False
        ends = np.vstack([line.path[[0, -1]] for line in self.drawn if line.path is not None])
        places = self.today.in_space(np.array([point.position for point in points]))
        return bool(np.median(KDTree(places).query(self.today.in_space(ends))[0]) < 25)

    def _add_pairs(self, lines: Sequence[Line]) -> None:
        today = self.today
        by_label = today.uses_labels(name for line in lines for name in line.ends)
        was_at = {self.renamed[point.id]: point.position for point in self.points}
        for line in lines:
            choices = [
                [self.renamed[name]] if name in self.renamed else today.named(name, by_label)
                for name in line.ends
            ]
            pairs = list(product(choices[0] or [line.source], choices[1] or [line.target]))
            if len(pairs) > 1:  # as labels repeat from farm to farm
                pairs = [pair for pair in pairs if self._share_a_farm(*pair)] or pairs[:1]
            if len(pairs) > 1:
                raise WindgridError(
                    f"{line.where}: {line.source} to {line.target} could mean "
                    f"{listing(':'.join(pair) for pair in pairs)}. Give its ids."
                )
            ends = pairs[0]
            known = [today.positions[today.number[end]] for end in ends if end in today.number]
            positions = np.reshape([was_at[end] for end in ends if end in was_at], (-1, 2))
            # The path of an earlier cable is not known, so only a removed one is given its chord.
            is_gone = self.earlier and len(known) < 2 and len(positions) == 2
            chord = positions if is_gone else None
            cable = GivenCable(
                *ends,
                chord if line.path is None else self._bent(line.path, known),
                line.id,
                line.string,
                line.kept,
                line.is_open,
                line.cost,
                line.cable_type,
            )
            self._add(cable, line, np.array(known) if known else positions)

    def _bent(self, path: Coordinates, ends: Sequence[Coordinates]) -> Coordinates | None:
        """Return the path of a cable that is known by its ends, unless one has moved since."""
        path = path.round(POSITION_DECIMALS)
        if len(ends) < 2:
            return path
        space = self.today.in_space(np.array([*ends, *path[[0, -1]]]))
        if np.linalg.norm(space[:2] - space[2:], axis=1).max() < SAME_PLACE:
            return np.vstack([ends[0], path[1:-1], ends[1]])
        return path if self.earlier else None

    def _share_a_farm(self, *ends: str) -> bool:
        numbers = [self.today.number[end] for end in ends if end in self.today.number]
        return len(numbers) == len(ends) and len(set(self.today.farm_of[numbers])) == 1

    def _add(self, cable: GivenCable, line: Line, place: Coordinates) -> None:
        unknown = [end for end in cable[:2] if end not in self.today.number]
        is_sound = cable.source != cable.target and self._share_a_farm(*cable[:2])
        if is_sound:
            self.cables.append(cable)
            self.pairs_by_origin[line.origin].add(frozenset(cable[:2]))
        elif self.earlier and cable.source != cable.target:
            self.removed.append(cable)
        else:
            cause = "joins two farms" if cable.source != cable.target else "ends where it starts"
            if unknown:
                cause = f"names {listing(unknown)}, which the site does not have"
            message = f"{line.where}: the cable between {cable.source} and {cable.target} {cause}."
            if not len(place):
                raise WindgridError(f"{message} Its ids are {listing(self.today.ids, 5)}.")
            self.loose.append(Loose(message, place))

    def _add_drawn(self) -> None:
        today = self.today
        names, positions, kinds = today.ids, today.positions, today.kinds
        farm_of = today.farm_of
        if self.earlier:
            names = [self.renamed[point.id] for point in self.points]
            positions = np.array([point.position for point in self.points])
            known = dict(zip(today.ids, today.kinds, strict=True))
            kinds = [one.kind or known.get(self.renamed[one.id]) for one in self.points]
            farm_of = today.farm_of[today.nearest(positions)[1]]
            numbers = [today.number.get(name, FREE) for name in names]
            farm_of = np.where(np.array(numbers) == FREE, farm_of, today.farm_of[numbers])
        paths = [line.path for line in self.drawn if line.path is not None]
        ends = np.vstack([path[[0, -1]] for path in paths])
        gaps, nearest = KDTree(today.in_space(positions)).query(today.in_space(ends))
        nearer = gaps.reshape(-1, 2).argmin(axis=1) + 2 * np.arange(len(paths))
        farms = defaultdict(list)
        for line, farm in zip(self.drawn, farm_of[nearest[nearer]].tolist(), strict=True):
            farms[farm].append(line)
        for farm, lines in sorted(farms.items()):
            own = np.flatnonzero(farm_of == farm)
            points = [Point(names[i], tuple(positions[i]), kinds[i]) for i in own]
            self._snap(today.farms[farm], points, lines)

    def _snap(self, farm: NumberedFarm, points: Sequence[Point], lines: Sequence[Line]) -> None:
        number = {point.id: index for index, point in enumerate(points)}
        positions = np.array([point.position for point in points])
        named = [
            [number[one] for end in line.ends if (one := self.renamed.get(end, end)) in number]
            for line in lines
        ]
        paths = [farm.to_xy(line.path) for line in lines if line.path is not None]
        is_substation = np.array([point.kind == "substation" for point in points])
        standoff = farm.standoff
        snapper = Snapper(farm.to_xy(positions), is_substation, standoff, paths, named)
        if (shift := np.hypot(*snapper.shift)) >= 0.5:
            notify(f"{self.label}: the lines all lie {shift:.1f} m off, and were moved back.")

        spans, places = find_junctions(snapper)
        found = farm.to_positions(places).round(POSITION_DECIMALS) if len(places) else places
        points = [*points, *self._junctions(found, len(points), spans, lines)]
        positions = np.array([point.position for point in points])

        redrawn, stretched, seen = [], [], set()
        for span in spans:
            line = lines[span.lines[0]]
            path = farm.to_positions(span.path).round(POSITION_DECIMALS)
            if FREE in span[:2]:
                self.loose.append(Loose(_loose_message(line, span, points), path))
                continue
            path[[0, -1]] = positions[list(span[:2])]
            ends = points[span.start].id, points[span.end].id
            said = named[span.lines[0]]
            is_as_said = len(said) < 2 or {end for end in span[:2] if end < len(number)} <= {*said}
            if said == [span.end, span.start]:
                ends, path = ends[::-1], path[::-1]
            redrawn += [] if is_as_said else [line.id or f"{line.source}-{line.target}"]
            stretched += (
                [(span.gap, "-".join(ends))]
                if span.gap > standoff and span.start != span.end
                else []
            )
            costs = [lines[one].cost for one in span.lines]
            cable = GivenCable(
                *ends,
                path,
                id=None if span.lines[0] in seen else line.id,
                string=line.string,
                kept=line.kept and is_as_said,
                is_open=line.is_open and is_as_said and span.is_whole,
                cost=sum(filter(None, costs)) if span.is_whole and None not in costs else None,
                cable_type=next(filter(None, (lines[i].cable_type for i in span.lines)), None),
            )
            seen.add(span.lines[0])
            for piece in span.lines[1:]:
                if lines[piece].origin != line.origin:
                    self.pairs_by_origin[lines[piece].origin].add(frozenset())
            self._add(cable, line, path)
        if redrawn:
            notify(
                f"{self.label}: the fields source and target do not fit the line of "
                f"{listing(dict.fromkeys(redrawn))}, so the drawing counts."
            )
        if stretched:
            warn(
                f"{self.label}: closed gaps of up to {max(stretched)[0]:.0f} m between a line and "
                f"its turbine or substation, for {counted(len(stretched), 'cable')}: "
                f"{listing(name for _, name in stretched)}."
            )

    def _junctions(
        self, positions: Coordinates, first: int, spans: Sequence[Span], lines: Sequence[Line]
    ) -> list[Point]:
        """Add the junctions where lines meet, under the names that those give them, or else J1."""
        found = []
        for number, (x, y) in enumerate(positions.tolist(), first):
            meeting = {s.lines[-side] for s in spans for side in (0, 1) if s[side] == number}
            names = Counter(end for line in sorted(meeting) for end in lines[line].ends if end)
            own = (name for name, _ in names.most_common() if not self.today.is_name(name))
            numbered = (f"J{n}" for n in count(1) if not self.today.is_name(f"J{n}"))
            name = next(one for one in chain(own, numbered) if one.casefold() not in self.taken)
            found.append(Point(self._add_point(name, (x, y), "junction"), (x, y), "junction"))
        if found:
            notify(
                f"{self.label}: lines meet away from the site's points, so these junction boxes "
                f"were added: {listing(point.id for point in found)}."
            )
        return found


def _loose_message(line: Line, span: Span, points: Sequence[Point]) -> str:
    metres = np.hypot(*np.diff(span.path, axis=0).T).sum()
    if (point := max(span[:2])) == FREE:
        return f"{line.where}: a line of {metres:,.0f} m joins no turbine or substation."
    hint = " If it is an export cable, leave it out." if points[point].kind == "substation" else ""
    return (
        f"{line.where}: a line runs {metres:,.0f} m from {points[point].id}, and ends at no "
        f"turbine or substation of that farm.{hint}"
    )

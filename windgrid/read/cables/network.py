"""Read the cables of `--network`, `--start-from`, `--keep` and `--forbid`."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from windgrid.geometry.arrays import Coordinates, Floats
from windgrid.model.farm import NumberedFarm
from windgrid.model.site import Site
from windgrid.read.cables.contents import Contents, GivenNetwork, Point
from windgrid.read.cables.matching import SAME_PLACE, Matcher
from windgrid.read.cables.points import SitePoints
from windgrid.read.cables.sources import contents_of
from windgrid.runtime.errors import WindgridError, listing, warn

_LINK_KINDS = ("grid", "supplement", "feeder")


def read_network(
    source: object, farms: Sequence[NumberedFarm], site: Site, option: str, earlier: bool = False
) -> GivenNetwork:
    """Read a whole network, and find its cables among the points of the farms.

    With `earlier`, it was drawn for an earlier state of the site, and its paths stay as they were.
    Otherwise they are made to end exactly on today's points. `option` is what messages call it.
    """
    today = SitePoints(farms, site.crs)
    parts = _parts(source, option, today, earlier)
    label = listing(dict.fromkeys(part.label for part in parts)) or option
    if any(line.kind in _LINK_KINDS for part in parts for line in part.lines):
        raise WindgridError(
            f"{label}: holds the links that cables could follow, and no cable network. Give "
            f"{option} what windgrid route wrote, or the cables as you have drawn them."
        )
    if not any(part.lines for part in parts):
        raise WindgridError(f"{label}: holds no cable. Give {option} a network that has some.")
    matcher = Matcher(label, parts, today, earlier)
    network = matcher.network()
    if not network.cables:
        cause = f" {network.loose[0].message}" if network.loose else ""
        raise WindgridError(
            f"{label}: has no cable between two points of {site.label}.{cause} Check that it "
            "belongs to this site, and that both have the right CRS."
        )
    joined: set[frozenset[str]] = set()
    for number, part in enumerate(parts):
        own = matcher.pairs_by_origin[number]
        if not own and part.label != option:
            warn(f"{part.label}: {option} leaves it out, as it joins no two points of the site.")
        elif again := set(filter(None, own & joined)):
            warn(
                f"{part.label}: an earlier {option} has {len(again):,} of its cables too. They are "
                "all read as one network, so give only one file of each design."
            )
        joined |= own
    return network


def read_demanded(
    sources: object, farms: Sequence[NumberedFarm], site: Site, option: str
) -> GivenNetwork:
    """Read the cables of `--keep` or `--forbid`. Each must be understood, or it is an error."""
    if sources is None:
        return GivenNetwork(option, [], [])
    today = SitePoints(farms, site.crs)
    parts = _parts(sources, option, today, earlier=False)
    if empty := [part.label for part in parts if not part.lines]:
        warn(f"{listing(empty)}: holds no cable, so {option} has no effect there.")
    network = Matcher(option, parts, today, earlier=False).network()
    if network.loose:
        more = f" So do {len(network.loose) - 1:,} more." if len(network.loose) > 1 else ""
        raise WindgridError(f"{network.loose[0].message}{more} Correct that, or leave it out.")
    if network.junctions and option == "--forbid":
        raise WindgridError(
            f"{listing(part.label for part in parts)}: its lines meet at junction boxes that the "
            "site does not have. Give --forbid cables between points of the site."
        )
    return network


def _parts(source: object, option: str, today: SitePoints, earlier: bool) -> list[Contents]:
    parts = [_placed(part, today) for part in contents_of(source, option, today, earlier)]
    return _with_distinct_ids(parts, today)


def _with_distinct_ids(parts: Sequence[Contents], today: SitePoints) -> list[Contents]:
    """Rename a point whose id an earlier source gave to another, as each may count from 0."""
    places: dict[str, Floats] = {}
    distinct = []
    for part in parts:
        own = {one.id: today.in_space(np.array([one.position]))[0] for one in part.points}
        names = {
            name: f"{name} of {part.label}"
            for name, place in own.items()
            if math.dist(places.setdefault(name, place), place) > SAME_PLACE
        }
        if names:
            lines = [
                line._replace(source=names.get(a, a), target=names.get(b, b))
                for line in part.lines
                for a, b in [line.ends]
            ]
            points = [one._replace(id=names.get(one.id, one.id)) for one in part.points]
            placed = tuple(names.get(name, name) for name in part.placed_substations)
            part = replace(part, lines=lines, points=points, placed_substations=placed)
        distinct.append(part)
    return distinct


def _placed(contents: Contents, today: SitePoints) -> Contents:
    """Turn the coordinates of a source's lines and points into positions."""
    lines = list(contents.lines)
    by_crs: dict[str | None, dict[int, Coordinates]] = defaultdict(dict)
    for index, line in enumerate(lines):
        if line.path is not None:
            by_crs[line.crs.srs if line.crs else None][index] = line.path
    for paths in by_crs.values():
        crs = lines[next(iter(paths))].crs
        placed = today.placed(list(paths.values()), crs)
        if placed is None:
            cause = f"read in {crs.name}" if crs else "which have no CRS"
            problem = f"{contents.label}: its lines, {cause}, lie far from the site"
            are_named = all(today.is_name(end) for i in paths for end in lines[i].ends)
            if any(lines[i].is_drawn for i in paths) and (crs or not are_named):
                raise WindgridError(
                    f"{problem}. Check that they belong to it, and save them in the site's CRS."
                )
            warn(f"{problem}, so only the names of their ends are used.")
        for place, index in enumerate(paths):
            lines[index] = lines[index]._replace(path=placed[place] if placed else None)
    points: list[Point] = []
    if contents.points:
        xy = np.array([point.position for point in contents.points], float)
        if placed := today.placed(list(xy[:, None]), contents.points_crs):
            pairs = zip(contents.points, placed, strict=True)
            points = [point._replace(position=tuple(at[0].tolist())) for point, at in pairs]
        elif not all(line.is_drawn for line in lines):
            warn(
                f"{contents.label}: its points lie far from the site, so they are matched by "
                "their ids or numbers alone."
            )
    return replace(contents, lines=lines, points=points)

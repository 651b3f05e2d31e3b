"""Offer one farm's links to the search, and lay the network that it chooses."""

from collections.abc import Callable, Sequence
from typing import cast

import numpy as np

from windgrid.geometry.arrays import Floats, Indices, Mask
from windgrid.geometry.shortest_paths.items import Paths
from windgrid.model.farm import NumberedFarm, Path, Surroundings
from windgrid.route.laying.cable_map import CableMap
from windgrid.route.laying.cable_spacing import (
    Passage,
    crossing,
    keep_apart,
    no_room,
    refuse_wide_spacing,
)
from windgrid.route.laying.conflicts import find_conflicts
from windgrid.route.laying.feeder import Feeder
from windgrid.route.laying.feeders import lay_feeders
from windgrid.route.laying.offers import offer_links
from windgrid.route.problem.terms import Constraints, Instance
from windgrid.runtime.errors import WindgridError


class Geometry:
    """One farm's links on free ground. One thread at a time may use this.

    `poll` is called often, and may raise to end the work.
    """

    def __init__(
        self,
        farm: NumberedFarm,
        surroundings: Surroundings,
        constraints: Constraints,
        standoff_share: float,
        poll: Callable[[], object],
        cable_spacing: float = 0.0,
    ) -> None:
        self._cables = cables = CableMap(farm, surroundings, standoff_share, poll, cable_spacing)
        refuse_wide_spacing(cables)
        offers = offer_links(cables, constraints, bool(len(surroundings.turbines)))
        self._paths = list(offers.paths.values())
        self._given = np.array([pair in offers.given for pair in offers.paths], bool)
        ends = np.array(list(offers.paths), np.intp).reshape(-1, 2)
        fixed = ends[:, 1] < farm.turbine_count
        fixed |= np.array([pair in offers.fixed_feeders for pair in offers.paths], bool)
        self._passages: list[Passage] = []  # all that have been too narrow
        # For each passage that the last laying overfilled, all links that would pass through it.
        self.overfilled: list[Indices] = []
        self.instance = Instance(
            xy=cables.xy,
            turbine_count=farm.turbine_count,
            spacing=farm.spacing,
            standoff=cables.standoff,
            max_length=farm.max_length or np.inf,
            ends=ends,
            lengths=Paths.of(self._paths).lengths(),
            fixed=fixed,
            at_edge=_at_edge(cables),
            **find_conflicts(cables, self._paths, ends, fixed, self._given)._asdict(),
        )

    def lay(
        self,
        links: Indices,
        prices: Floats | None = None,
        demands: Floats | None = None,
        needs: Floats | None = None,
    ) -> list[Path | None]:
        """Return each link's path, or None for feeders that found no way. The rest are then drafts.

        The fixed links must not exclude each other. The order of the links decides nothing.
        Each cable's price per metre, demand and needed rating matter only on priced ground.
        """
        fixed, ends = self.instance.fixed, self.instance.ends
        ordered = np.sort(links)
        free = ordered[~fixed[ordered]].tolist()
        paths = {link: self._paths[link] for link in ordered[fixed[ordered]].tolist()}
        feeders = [
            Feeder(int(ends[i, 1]), int(ends[i, 0]), self._paths[i][::-1], self._given[i])
            for i in free
        ]
        ways = lay_feeders(self._cables, list(paths.values()), feeders)
        laid = {i: None if way is None else way[::-1] for i, way in zip(free, ways, strict=True)}
        laid |= paths
        return self._spaced(links, [laid[link] for link in np.ravel(links).tolist()])

    def ground_costs(self, links: Indices, paths: Sequence[Path | None]) -> Floats:
        """Return what the ground adds to each link that is laid along these paths."""
        return np.zeros(len(links))

    def no_room(self) -> WindgridError | None:
        """Return the error that names a passage which was too narrow for the cable spacing."""
        return no_room(self._cables, self._passages) if self._cables.cable_spacing else None

    def _spaced(
        self, links: Indices, drafts: list[Path | None], movable: Mask | None = None
    ) -> list[Path | None]:
        """Give the cable spacing to paths that do not cross. By default, only feeders move."""
        cables, links, self.overfilled = self._cables, np.ravel(links), []
        if not cables.cable_spacing or not len(links) or any(one is None for one in drafts):
            return drafts
        order = np.argsort(links)
        links, ordered = links[order], cast(list[Path], [drafts[index] for index in order])
        movable = ~self.instance.fixed[links] if movable is None else movable[order]
        is_earlier = self._given[links] & [
            np.array_equal(path, self._paths[link])
            for link, path in zip(links, ordered, strict=True)
        ]
        paths, full = keep_apart(cables, ordered, self.instance.ends[links], movable, is_earlier)
        self._passages += full
        for passage in (one for one in full if one.paths):
            alone = crossing(passage.line, Paths.of(self._paths))
            self.overfilled.append(np.union1d(alone, links[passage.paths]))
        return [paths[index] for index in np.argsort(order)]


def _at_edge(cables: CableMap) -> Mask:
    steps = cables.standoff * np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])
    around = (cables.xy[: cables.farm.turbine_count, None] + steps).reshape(-1, 2)
    return np.logical_or.reduce(~cables.free_space.is_open(around).reshape(-1, len(steps)), axis=1)

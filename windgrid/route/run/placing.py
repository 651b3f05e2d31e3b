"""Place new substations, by successive halving: route many places briefly, and the best longer."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import count
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist, pdist

from windgrid.geometry.arrays import Coordinates
from windgrid.geometry.crs import POSITION_DECIMALS
from windgrid.model.farm import NewPoint, NumberedFarm
from windgrid.model.network import CableNetwork, NetworkInputs, Placement
from windgrid.model.record import PlaceRecord
from windgrid.route.placing import Estimate, Places, lay_export_cables
from windgrid.route.problem.neighbours import neighbours, surroundings_of
from windgrid.runtime.budget import clock
from windgrid.runtime.errors import WindgridError, counted, listing, warn

# For each round: how many sets of places are routed, and at what share of the effort.
_ROUNDS = ((9, 0.04), (3, 0.15))
_FEW_ROUNDS = ((4, 0.1),)  # where laying takes most of the time
_LARGE_FARM = 400  # turbines
_APART = 0.6  # spacings between the places that are tried
_SHIFT, _SHIFT_STEPS = 0.6, 12  # in spacings: how far a substation follows its feeders
_SHOWN, _SHOWN_STEPS = 4.0, 6  # in spacings: how far other places are estimated
PLACING_SHARE = 0.6  # of the time and the progress

# Routes one farm alone, at this share of the effort.
Trial = Callable[[NumberedFarm, NetworkInputs, float], CableNetwork]


class _Tried(NamedTuple):
    cost: float
    places: Coordinates


def place_substations(
    farms: Sequence[NumberedFarm],
    inputs: NetworkInputs,
    grid: Coordinates,
    trial: Trial,
    report: Callable[[float], None],
) -> tuple[list[NumberedFarm], Placement]:
    """Give each farm its new substations. Those that an earlier design has placed stay, and count.

    `grid` holds the positions of the grid connections, if there are any.
    """
    farms, options = list(farms), inputs.options
    taken = {name.casefold() for farm in farms for name in farm.ids}
    free_ids = (name for n in count(1) if (name := f"SUB{n}").casefold() not in taken)
    placed: list[Placement] = []
    for number, others in enumerate(neighbours(farms)):
        farm = farms[number]
        earlier = [name for name in inputs.placement.substations if name in farm.ids]
        placer = _Placer(farm, [farms[other] for other in others], earlier, inputs, grid)
        if len(earlier) > (wanted := options.place_substations or len(earlier)):
            raise WindgridError(
                f"{farm.label}: the earlier design has placed {counted(len(earlier), 'substation')}"
                f", and a revision keeps them. Give --place-substations {len(earlier)}, or leave "
                "out --start-from."
            )
        if wanted > farm.is_turbine.sum():
            raise WindgridError(
                f"{farm.label}: --place-substations {wanted} is more than the farm has turbines. "
                "Give a lower number."
            )
        names = [next(free_ids) for _ in range(wanted - len(earlier))]
        for done in placer.search(names, trial):
            report((number + done) / len(farms))
        farms[number], own = placer.result(names)
        placed.append(own)
    return farms, Placement(
        [name for own in placed for name in own.substations],
        [cable for own in placed for cable in own.export_cables],
        [place for own in placed for place in own.other_places],
    )


class _Placer:
    def __init__(
        self,
        farm: NumberedFarm,
        others: Sequence[NumberedFarm],
        earlier: Sequence[str],
        inputs: NetworkInputs,
        grid: Coordinates,
    ) -> None:
        self._farm, self._earlier, self._inputs, self._grid = farm, earlier, inputs, grid
        self._around = surroundings_of(farm, others, [])
        bare, spacing = farm.with_points((), earlier), inputs.options.cable_spacing or 0.0
        self._places = Places(farm, self._around, spacing)
        self._grid_xy = farm.to_xy(grid) if len(grid) else grid
        self._estimate = Estimate(farm, inputs.cost_model, self._grid_xy)
        self._best = np.empty((0, 2))
        if earlier:
            stay = farm.xy[list(map(farm.ids.index, earlier))]
            if not (allowed := Places(bare, self._around, spacing).allow(stay, margin=0.99)).all():
                warn(
                    f"{farm.label}: {listing(np.array(earlier)[~allowed])} stays where the earlier "
                    "design placed it, though it is now too near a turbine, in an exclusion or "
                    "outside the boundary. Leave out --start-from to have it placed anew."
                )

    def search(self, names: Sequence[str], trial: Trial) -> Iterator[float]:
        """Find the best places, and yield the share of the work that is done."""
        if not names:
            return
        farm, limit = self._farm, self._inputs.options.time_limit
        rounds = _FEW_ROUNDS if farm.ground or farm.turbine_count > _LARGE_FARM else _ROUNDS
        deadline = clock() + (np.inf if limit is None else PLACING_SHARE * limit)
        sets, done = self._first_sets(len(names), rounds[0][0]), 0
        self._best = sets[0]
        for size, effort in rounds:
            tried = []
            for places in sets[:size]:
                if clock() >= deadline:
                    break
                with contextlib.suppress(WindgridError):
                    tried.append(self._try(names, places, trial, effort))
                yield (done := done + 1) / sum(size for size, _ in rounds)
            if not tried:  # the last routing, with more effort, succeeds or says why not
                return
            sets = [one.places for one in sorted(tried, key=lambda one: one.cost)]
            self._best = sets[0]

    def result(self, names: Sequence[str]) -> tuple[NumberedFarm, Placement]:
        best = self._best[np.lexsort(self._best.T[::-1])]
        farm, placement = self._placed(names, best)
        stations = farm.xy[list(map(farm.ids.index, placement.substations))]
        bare = farm.with_points((), placement.substations)
        estimate = Estimate(bare, self._inputs.cost_model, self._grid_xy)
        places, others = Places(bare, self._around, self._inputs.options.cable_spacing or 0), []
        for which, name in enumerate(placement.substations):
            near = places.around(stations[which], _SHOWN * farm.spacing, _SHOWN_STEPS)
            distances = cdist(near, stations)
            near = near[(distances.argmin(axis=1) == which) & (distances.min(axis=1) > 0)]
            costs = estimate.of_moving(stations, which, np.vstack([stations[which], near]))
            extra = np.maximum(costs[1:] - costs[0], 0).round().tolist()
            others += [
                PlaceRecord(substation=name, path=[position], extra_cost=cost)
                for position, cost in zip(self._positions(near).tolist(), extra, strict=True)
            ]
        return farm, placement._replace(other_places=others)

    def _first_sets(self, wanted: int, size: int) -> list[Coordinates]:
        """The sets that the estimate likes best, and others that it finds little dearer."""
        estimate, apart = self._estimate, _APART * self._farm.spacing
        mesh = self._places.mesh(self._grid_xy[: None if self._inputs.options.export_cost else 0])
        random = np.random.default_rng(self._inputs.options.seed)
        best = estimate.best_sets(mesh, wanted, self._places.room, random)[: max(size // 2, 1)]
        nearby = []  # for each substation of the best set
        for which in range(wanted):
            ranked = mesh[np.argsort(estimate.of_moving(best[0], which, mesh))]
            own: list[Coordinates] = []
            while len(ranked) and len(own) < size:
                own.append(ranked[0])
                ranked = ranked[np.hypot(*(ranked - ranked[0]).T) >= apart]
            nearby.append(own)
        shifted = [np.array([own[rank % len(own)] for own in nearby]) for rank in range(1, size)]
        roomy = [one for one in shifted if (pdist(one) >= self._places.room).all()]
        return [*best, *roomy][:size]

    def _try(
        self, names: Sequence[str], places: Coordinates, trial: Trial, effort: float
    ) -> _Tried:
        """Route the farm, then move each substation to where its feeders are cheapest."""
        farm, placement = self._placed(names, places)
        network = trial(farm, replace(self._inputs, placement=placement), effort)
        cost, moved, cost_model = network.objective(), places.copy(), self._inputs.cost_model
        for which, name in enumerate(() if farm.ground else names):
            feeders = [
                (part.path(cable)[-2], figures.cable_type.cost_per_m if figures.cable_type else 1)
                for part, cable, figures in network.cables()
                if part.ids[cable.target] == name
            ]
            near = self._places.around(places[which], _SHIFT * farm.spacing, _SHIFT_STEPS)
            near = near[(cdist(near, np.delete(moved, which, axis=0)) >= self._places.room).all(1)]
            near = np.vstack([places[which], near])
            costs = self._estimate.of_exports(near)
            for anchor, price in feeders:
                costs += price * cost_model.length_factor * np.hypot(*(near - anchor).T)
            moved[which], cost = near[costs.argmin()], cost + costs.min() - costs[0]
        return _Tried(cost, moved)

    def _placed(self, names: Sequence[str], xy: Coordinates) -> tuple[NumberedFarm, Placement]:
        points = zip(names, self._positions(xy), strict=True)
        farm = self._farm.with_points([NewPoint(name, "substation", at) for name, at in points])
        every = [*self._earlier, *names]
        exports = lay_export_cables(farm, self._around, every, self._grid, self._inputs.options)
        return farm, Placement(every, exports)

    def _positions(self, xy: Coordinates) -> Coordinates:
        return self._farm.to_positions(xy).round(POSITION_DECIMALS) if len(xy) else xy

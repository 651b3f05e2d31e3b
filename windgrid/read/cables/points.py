"""Today's turbines and substations: found by name or by place, in any CRS."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import partial

import numpy as np
from pyproj import CRS
from pyproj.exceptions import ProjError
from scipy.spatial import KDTree

from windgrid.geometry.arrays import Coordinates, Floats, Indices
from windgrid.geometry.crs import GEOD, WGS84, choose_operation, same_crs, wrapped
from windgrid.model.farm import NumberedFarm
from windgrid.read import as_text, loose_name

# Lines that lie further than this many metres from the site are in another CRS, or of another site.
_ELSEWHERE = 20_000
_FARMS_TRIED = 50


class SitePoints:
    def __init__(self, farms: Sequence[NumberedFarm], crs: CRS | None) -> None:
        self.farms, self.crs = farms, crs
        self.ids = [name for farm in farms for name in farm.ids]
        self.number = {name: number for number, name in enumerate(self.ids)}
        self.positions = np.vstack([farm.positions for farm in farms])
        self.farm_of = np.repeat(np.arange(len(farms)), [len(farm.ids) for farm in farms])
        attributes = [point for farm in farms for point in farm.attributes]
        self.kinds = [point["kind"] for point in attributes]
        self._tree = KDTree(self.in_space(self.positions))
        self._labelled: dict[str, list[str]] = defaultdict(list)
        self._spelled: dict[str, list[str]] = defaultdict(list)
        for name, point in zip(self.ids, attributes, strict=True):
            self._spelled[spelling(name)].append(name)
            if label := as_text(point.get("grid_label")):
                self._labelled[spelling(label)].append(name)

    def add(self, name: str, position: tuple[float, float], kind: str, beside: Coordinates) -> None:
        """Add a point that a network brings with it, to the farm that is nearest to `beside`."""
        gaps, points = self.nearest(beside)
        farm = self.farm_of[points[[gaps.argmin()]]]
        self.number[name] = len(self.ids)
        self.ids, self.kinds = [*self.ids, name], [*self.kinds, kind]
        self.positions = np.vstack([self.positions, position])
        self.farm_of = np.append(self.farm_of, farm)
        self._tree = KDTree(self.in_space(self.positions))

    def is_name(self, name: str) -> bool:
        return bool(self.named(name))

    def named(self, name: str, labels_first: bool = False) -> list[str]:
        """The ids that a name may mean: itself, or as a spreadsheet respelled it, or a label."""
        by_id = [name] if name in self.number else self._spelled.get(spelling(name), [])
        by_label = self._labelled.get(spelling(name), [])
        return (by_label or by_id) if labels_first else (by_id or by_label)

    def uses_labels(self, names: Iterable[str]) -> bool:
        """Say whether names are plainly labels, where a label such as A01 may also be an id."""
        keys = set(map(spelling, names))
        turbines = {
            spelling(n) for n, k in zip(self.ids, self.kinds, strict=True) if k == "turbine"
        }
        labels = keys & self._labelled.keys()
        return bool(labels - turbines) and keys & turbines <= labels

    def in_space(self, positions: Coordinates) -> Floats:
        """Coordinates in which near points are their true metres apart, to within 1%."""
        if self.crs is None:
            return positions
        lon, lat = np.radians(positions).T
        directions = [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
        return GEOD.a * np.column_stack(directions)

    def nearest(self, positions: Coordinates) -> tuple[Floats, Indices]:
        is_usable = np.isfinite(positions).all(axis=1)
        if self.crs is not None:
            is_usable &= (np.abs(positions) <= (360, 90)).all(axis=1)
        gaps, points = self._tree.query(self.in_space(np.where(np.c_[is_usable], positions, 0)))
        return np.where(is_usable, gaps, np.inf), points

    def farms_near(self, paths: Sequence[Coordinates]) -> Indices:
        """For each path, the farm that has the point nearest to one of its ends."""
        gaps, points = self.nearest(np.vstack([path[[0, -1]] for path in paths]))
        ends = gaps.reshape(-1, 2).argmin(axis=1)
        return self.farm_of[points.reshape(-1, 2)[np.arange(len(paths)), ends]]

    def placed(self, paths: Sequence[Coordinates], crs: CRS | None) -> list[Coordinates] | None:
        """Turn coordinates into positions, or return None if they lie nowhere near the site.

        Without a CRS they may be in the site's, in degrees, or in the metres of a farm's plane.
        """
        ways: list[Callable[[Coordinates], Coordinates]] = [np.asarray]
        cuts = np.cumsum([len(path) for path in paths])[:-1]
        if self.crs is not None and crs is not None and not same_crs(crs, WGS84):
            ways = [partial(self._from, crs, cuts)]
        elif self.crs is not None:
            # GeoJSON counts as WGS 84, even where a program has written metres into it.
            ways.insert(crs is not None, partial(self._from, self.crs, cuts))
            ways += [farm.to_positions for farm in self.farms[:_FARMS_TRIED]]
        xy = np.vstack(paths)
        for way in ways:
            gaps = self.nearest(positions := way(xy))[0]
            if np.isfinite(gaps).all() and np.quantile(gaps, 0.1) < _ELSEWHERE:
                return np.split(positions, cuts)
        return None

    def _from(self, crs: CRS, cuts: Indices, xy: Coordinates) -> Coordinates:
        """Convert each path by the datum shift of its farm, so that it agrees with the points."""
        assert self.crs is not None
        try:
            positions = np.array(choose_operation(crs, xy).to_lonlat(xy))
            sizes = np.diff([0, *cuts, len(xy)])
            farm_of = np.repeat(self.farms_near(np.split(positions, cuts)), sizes)
            for number in np.unique(farm_of):
                farm = self.farms[number]
                operation = farm.operation.for_crs(
                    self.crs, crs, farm.positions[: farm.turbine_count]
                )
                positions[farm_of == number] = operation.to_lonlat(xy[farm_of == number])
        except ProjError:
            return np.full_like(xy, np.inf)
        if np.isfinite(positions).all() and (np.abs(positions) <= (360, 90)).all():
            positions[:, 0] = wrapped(positions[:, 0])
        return positions


def spelling(name: str) -> str:
    """Normalise a name's Unicode, case, spaces, leading apostrophe and the zeros round a number."""
    name = unicodedata.normalize("NFKC", name)
    return re.sub(r"^0*(\d+)([.,]0+)?$", r"\1", loose_name(name).lstrip("'"))

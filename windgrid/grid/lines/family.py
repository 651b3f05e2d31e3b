"""Turbines grouped into lines that run side by side, and the evidence that this is no accident."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from windgrid.geometry.arrays import Complex, Floats, Indices, Mask
from windgrid.grid.lines import tuning
from windgrid.grid.lines.cloud import Cloud, lengths


class Family(NamedTuple):
    """Lines side by side. Every turbine is in one, though it may be alone there."""

    line: Indices  # each turbine's, numbered from left to right
    offset: Floats  # grows to the right of `tangent`
    along: Floats
    tangent: Complex  # the direction of the lines at each turbine
    evidence: float  # for each turbine
    curved: bool

    def sizes(self) -> Indices:
        return np.bincount(self.line)

    def levels(self) -> Floats:
        """Give the mean offset of each line."""
        return np.bincount(self.line, self.offset) / self.sizes()

    def reach(self, share: float = tuning.SAME_LINE) -> float:
        """Say how far from a line a turbine may stand and still belong to it."""
        gaps = np.sort(np.diff(self.levels()[are_lines(self.sizes())]))
        usual = float(gaps[(len(gaps) - 1) // 2]) if len(gaps) else 1.0
        return share * min(usual, 2)

    def bearing(self) -> float:
        return float(np.angle(self.tangent.sum(), deg=True))

    def reversed(self) -> "Family":
        return self._replace(
            line=self.line.max() - self.line,
            offset=-self.offset,
            along=-self.along,
            tangent=-self.tangent,
        )


class Lines(NamedTuple):
    main: Family  # runs eastwards, unless an angle is given
    cross: Family | None = None  # runs to the left of `main`


def are_lines(sizes: Indices) -> Mask:
    """Tell lines from stray turbines."""
    return sizes >= max(tuning.SHORTEST_LINE, tuning.SHORTEST_SHARE * sizes.max())


def group(
    cloud: Cloud, offsets: Floats, alongs: Floats, tangents: Complex, curved: bool
) -> list[Family]:
    """Cut each of several orders of the turbines, one in each row of the arrays, into lines.

    A step from a turbine to the next of its line is evidence by how rarely chance would put a
    turbine in a strip as long and as narrow: minus the logarithm of the number expected there.
    The sorted offsets are cut at ever wider gaps, and each part keeps its best cutting.
    """
    trials, count = offsets.shape
    turbine = np.argsort(offsets, axis=1, kind="stable")
    flat = (turbine + count * np.arange(trials)[:, None]).ravel()
    turbine = turbine.ravel()
    offset, along, tangent = offsets.ravel()[flat], alongs.ravel()[flat], tangents.ravel()[flat]
    points, density = cloud.points[turbine], cloud.density[turbine]
    gaps = np.diff(offset, prepend=0)
    gaps[::count] = np.inf
    place = (along - along.min()) / (np.ptp(along) + 1)

    starts, gains = np.ones(len(flat), bool), np.zeros(len(flat))
    for width in tuning.GAPS:
        wider = gaps > width
        part = np.cumsum(wider) - 1
        order = np.argsort(part + place)
        a, b = order[:-1], order[1:]
        step, heading = points[b] - points[a], tangent[a] + tangent[b]
        aside = np.abs((step * heading.conj()).imag) / (np.abs(heading) + 1e-9)
        strip = np.sqrt(aside**2 + tuning.PRECISION**2) * lengths(step)
        gain = -np.log(strip * (density[a] + density[b]))
        aligned = np.abs(offset[a] - offset[b]) < tuning.ALIGNED
        gain = np.append(0, np.where(aligned, np.maximum(gain, 0), gain)) * ~wider
        better = (np.bincount(part, gain - gains) >= 0)[part]
        starts, gains = np.where(better, wider, starts), np.where(better, gain, gains)

    lines = np.empty(len(flat), np.intp)
    lines[flat] = (np.cumsum(starts.reshape(trials, count), axis=1) - 1).ravel()
    evidence = gains.reshape(trials, count).mean(axis=1).tolist()
    parts = zip(lines.reshape(trials, count), offsets, alongs, tangents, evidence, strict=True)
    return [Family(*part, curved) for part in parts]


def with_halves_joined(family: Family) -> Family:
    """Join lines that run through each other. By chance, each half of a rough line can be truer."""
    lines = np.flatnonzero(are_lines(family.sizes()))
    gaps = np.diff(family.levels()[lines])
    if not (gaps < tuning.SAME_LINE).any():
        return family
    # Most gaps may lie between halves, but not most of the farm's width.
    ranked = np.sort(gaps)
    usual = ranked[np.searchsorted(np.cumsum(ranked), ranked.sum() / 2)]
    starts = np.ones(family.line.max() + 1, bool)
    for gap in np.flatnonzero(gaps < tuning.SAME_LINE * min(usual, 1)):
        left, right = lines[gap : gap + 2]
        one, other = family.along[family.line == left], family.along[family.line == right]
        if one.min() < other.max() and other.min() < one.max():
            starts[left + 1 : right + 1] = False
    return family._replace(line=(np.cumsum(starts) - 1)[family.line])


def with_strays_placed(main: Family, cross: Family | None) -> Family:
    """Let a stray turbine join a near line, or the strays beside it, if its cell there is free."""
    is_line, levels = are_lines(main.sizes()), main.levels()
    if is_line.all():
        return main
    # A row of its own would cut a lattice in two, so there a stray joins the nearer line.
    reach = main.reach() if cross is None else main.reach(0.5)
    columns: list[set[int]] = [set() for _ in levels]
    if cross is not None:
        for line, column in zip(main.line.tolist(), cross.line.tolist(), strict=True):
            columns[line].add(column)
    row = np.arange(len(levels))

    def join(stray: int, host: int) -> bool:
        if abs(levels[stray] - levels[host]) >= reach or columns[stray] & columns[host]:
            return False
        columns[host] |= columns[stray]
        row[stray] = host
        return True

    lines, strays = np.flatnonzero(is_line), np.flatnonzero(~is_line)
    hosts = lines[np.searchsorted((levels[lines[1:]] + levels[lines[:-1]]) / 2, levels[strays])]
    nearest_first = np.argsort(np.abs(levels[strays] - levels[hosts]), kind="stable")
    left = sorted(int(strays[i]) for i in nearest_first if not join(strays[i], hosts[i]))
    for previous, stray in pairwise(left):
        if stray == previous + 1:
            join(stray, row[previous])
    return main._replace(line=np.unique(row, return_inverse=True)[1][main.line])

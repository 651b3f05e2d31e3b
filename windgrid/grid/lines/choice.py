"""Choose a farm's lines, and those that run across them."""

import itertools
import math

import numpy as np

from windgrid.geometry.arrays import Complex
from windgrid.grid.lines import tuning
from windgrid.grid.lines.cloud import Cloud, as_xy, make_cloud
from windgrid.grid.lines.curved import curved_families
from windgrid.grid.lines.family import (
    Family,
    Lines,
    are_lines,
    with_halves_joined,
    with_strays_placed,
)
from windgrid.grid.lines.perimeter import dense_perimeter, with_perimeter
from windgrid.grid.lines.straight import along_directions, straight_families
from windgrid.grid.lines.strings import find_strings, share_in_single_file


def find_lines(cloud: Cloud, angle: float | None = None) -> Lines | None:
    """Find the farm's lines, if it has any. With `angle`, only those along it or square to it.

    The first of these that is beyond doubt is taken: a lattice, strings, parallel lines that may
    curve. After them come the lines inside a dense perimeter, and then whatever beats chance.
    """
    count = len(cloud.points)
    if count < tuning.SHORTEST_LINE or not cloud.steps[:, 0].any():
        return None
    if angle is not None:
        return _best(along_directions(cloud, np.exp(1j * np.radians([angle, angle + 90]))), angle)

    straight = straight_families(cloud)
    lines = _best(straight)
    if lines and lines.cross and _is_exact(lines.main) and _is_exact(lines.cross):
        return lines
    single_file = share_in_single_file(cloud)
    has_strings = single_file > _by_chance(tuning.CHANCE_SINGLE_FILE, count)
    if has_strings and single_file >= tuning.CLEAR_SINGLE_FILE:
        strings = _strings(cloud)
        # Where the strings are just the straight lines, those also bring their cross lines.
        if lines and lines.cross and strings and np.array_equal(lines.main.line, strings.main.line):
            return lines
        return strings or lines
    may_curve = not (lines and _is_exact(lines.main) and lines.main.evidence > tuning.BEST_EVIDENCE)
    if may_curve and tuning.SHORTEST_LINE < count <= tuning.MOST_CURVED_TURBINES:
        lines = _best(straight + curved_families(cloud))
    if lines and lines.main.evidence >= tuning.CLEAR_EVIDENCE:
        # Strings along parallel roads also make straight lines, which leap from one to the next.
        leaps = has_strings and not (lines.cross or lines.main.curved or _is_exact(lines.main))
        return (_strings(cloud) or lines) if leaps else lines
    if (ring := dense_perimeter(cloud)) is not None:
        inner = make_cloud(as_xy(np.delete(cloud.points, ring)) * cloud.spacing)
        if inside := find_lines(inner):
            return with_perimeter(cloud, ring, inner, inside)
    if lines and lines.cross:
        return lines
    if has_strings:
        return _strings(cloud) or lines
    if lines is None or lines.main.evidence >= tuning.ROUGH_EVIDENCE:
        return lines
    return _strings(cloud, lines.main.tangent)


def _is_exact(family: Family) -> bool:
    """Say whether the lines are beyond doubt, and hardly a turbine stands off them."""
    off = np.abs(family.offset - family.levels()[family.line]) > tuning.ALIGNED
    return bool(family.evidence >= tuning.CLEAR_EVIDENCE and off.mean() <= tuning.OUTLIERS)


def _strings(cloud: Cloud, guide: Complex | None = None) -> Lines | None:
    strings = find_strings(cloud, guide)
    return Lines(strings) if are_lines(strings.sizes()).any() else None


def _by_chance(terms: tuple[float, float], count: int) -> float:
    """Give the score that random farms seldom reach. Chance does better with few turbines."""
    return terms[0] + terms[1] / math.sqrt(count)


def _best(families: list[Family], angle: float | None = None) -> Lines | None:
    """Take the best pair of families that cross each other, or else the best one alone."""
    count = len(families[0].line)
    needed = min(tuning.CLEAR_EVIDENCE, _by_chance(tuning.CHANCE_EVIDENCE, count))
    real = [one for one in families if one.evidence > needed and are_lines(one.sizes()).any()]
    if not real:
        return None
    real.sort(key=lambda family: -family.evidence)

    def worth(pair: tuple[Family, Family]) -> float:
        # A lattice has lines in many directions. Those along its outline leave fewest cells empty.
        main, cross = pair
        filled = count / ((main.line.max() + 1) * (cross.line.max() + 1))
        return main.evidence + cross.evidence + tuning.FULL_GRID * math.log(filled)

    pairs = [
        (main, cross)
        for main, cross in itertools.combinations(real, 2)
        if main.evidence > tuning.RIVAL * real[0].evidence
        and cross.evidence > tuning.CROSS_EVIDENCE
    ]
    pairs.sort(key=worth, reverse=True)
    chosen = next((pair for pair in pairs if _cross(*pair)), real[:1])
    return _oriented(Lines(*map(with_halves_joined, chosen)), angle)


def _cross(main: Family, other: Family) -> bool:
    """Say whether the other lines cut the main ones at an angle, each once and in order."""
    sines = (other.tangent * main.tangent.conj()).imag
    side = np.sign(sines.sum())
    if np.mean(sines * side > math.sin(tuning.SLIGHT_TURN)) < 0.9:
        return False
    order = np.lexsort((main.along, main.line))
    backwards = (np.diff(main.line[order]) == 0) & (side * np.diff(other.line[order]) <= 0)
    return bool(backwards.mean() <= tuning.OUTLIERS)


def _oriented(lines: Lines, angle: float | None) -> Lines:
    """Decide which family is the rows, and which way each runs."""
    main, cross = lines
    if cross and (angle is not None or cross.evidence > tuning.TIE * main.evidence):
        main, cross = sorted(
            (main, cross), key=lambda one: abs(math.sin(math.radians(one.bearing() - (angle or 0))))
        )
    if angle is None and not -90 < round(main.bearing(), 1) <= 90:
        main = main.reversed()
    if cross and (cross.tangent * main.tangent.conj()).imag.sum() < 0:
        cross = cross.reversed()
    return Lines(with_strays_placed(main, cross), cross)

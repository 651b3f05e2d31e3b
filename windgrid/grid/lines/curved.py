"""Families of lines that bend or fan out.

A smooth field of directions is grown from a few turbines over the farm, following the steps between
near turbines. Turbines are chained along it, and the chains are put in order from left to right.
"""

import numpy as np

from windgrid.geometry.arrays import Complex, Floats, Indices
from windgrid.grid.lines import tuning
from windgrid.grid.lines.cloud import Cloud, lengths
from windgrid.grid.lines.family import Family, group
from windgrid.grid.lines.least_squares import fit_bearings, solve
from windgrid.grid.lines.straight import peak_bearings


def curved_families(cloud: Cloud) -> list[Family]:
    """Find the lines along each of the likeliest fields."""
    count = len(cloud.points)
    knots = _spread(cloud.points, max(2, min(count // tuning.TURBINES_PER_KNOT, tuning.MOST_KNOTS)))
    tangents = _fields(cloud, knots)
    offsets, alongs = np.stack([_coordinates(cloud, tangent) for tangent in tangents], axis=1)
    cost = tuning.KNOT_COST * len(knots) / count
    families = group(cloud, offsets, alongs, tangents, curved=True)
    return [family._replace(evidence=family.evidence - cost) for family in families]


def _spread(points: Complex, count: int) -> Complex:
    """Farthest-point sampling, from the middle of the farm."""
    picked = [points[np.abs(points).argmin()]]
    distances = np.abs(points - picked[0])
    for _ in range(count - 1):
        picked.append(points[distances.argmax()])
        distances = np.minimum(distances, np.abs(points - picked[-1]))
    return np.array(picked)


def _fields(cloud: Cloud, knots: Complex) -> Complex:
    """Return the direction at each turbine, in each of the fields that most steps agree with.

    A field's bearing is a plane plus a Gaussian bump at each knot. It is fitted to the steps within
    a growing circle, so that it keeps to one family of lines as they turn.
    """
    steps, middles, nearness = _near_steps(cloud)
    extent = np.abs(cloud.points).max()
    width = 1.5 * max(1, np.abs(cloud.points[:, None] - knots).min(axis=1).max())

    def basis(places: Complex) -> Floats:
        bumps = np.exp(-0.5 * (np.abs(places[:, None] - knots) / width) ** 2)
        # A term that is scaled up feels less of the ridge penalty.
        slopes = places * 4 / extent
        return np.column_stack([np.full(len(places), 100), slopes.real, slopes.imag, bumps])

    first, distances = _seeds(steps, middles, knots)
    terms, bearings = basis(middles), np.angle(steps) - first
    circles = np.geomspace(2.5, max(2.5, distances.max()), 7)[:-1]
    joins = np.searchsorted(circles, distances)
    fits = fit_bearings(terms, bearings, nearness, joins, tuning.FIELD_TOLERANCE, tuning.STIFFNESS)

    tangents = np.exp(1j * (first + np.einsum("ft,st->fs", fits, basis(cloud.points))))
    misses = np.sin(bearings - np.einsum("ft,st->fs", fits, terms))
    support = (nearness * np.exp(-((3 * misses / tuning.FIELD_TOLERANCE) ** 2))).sum(axis=1)
    return _distinct(tangents[np.argsort(-support, kind="stable")])


def _near_steps(cloud: Cloud) -> tuple[Complex, Complex, Floats]:
    """List each step to a turbine's eight nearest once, with its middle and its weight."""
    steps, others = cloud.steps[:, :8], cloud.neighbours[:, :8]
    own = np.arange(len(steps))[:, None]
    once = (steps != 0) & ((own < others) | ~(others[others] == own[..., None]).any(axis=2))
    second_nearest = lengths(steps[:, 1:2])
    nearness = (second_nearest / np.maximum(lengths(steps), second_nearest)) ** 2
    return steps[once], (cloud.points[:, None] + steps / 2)[once], nearness[once]


def _seeds(steps: Complex, middles: Complex, knots: Complex) -> tuple[Floats, Floats]:
    """Give each trial field its first bearing, and each step's distance from where it starts."""
    bearings, distances = [], []
    for aim in (knots[: tuning.FIELD_TRIALS] + knots[0]) / 2:
        away = np.abs(middles - middles[np.abs(middles - aim).argmin()])
        for bearing in peak_bearings(steps[np.argsort(away)[:40]], tuning.FIELD_TRIALS, 20):
            bearings.append([bearing])
            distances.append(away)
    return np.array(bearings), np.array(distances)


def _distinct(tangents: Complex) -> Complex:
    """Keep the first three fields that differ from each other by some three degrees."""
    sines = np.abs((tangents[:, None] * tangents.conj()).imag).mean(axis=2)
    kept: list[int] = []
    for field in range(len(tangents)):
        if (sines[field, kept] > 0.05).all():
            kept.append(field)
    return tangents[kept[:3]]


def _coordinates(cloud: Cloud, tangent: Complex) -> tuple[Floats, Floats]:
    """Give each turbine its chain's offset across the field, and its own way along it.

    Each chain is shifted to agree best with the steps from its turbines to those of other chains.
    That is a least-squares problem in the weighted graph Laplacian of the chains.
    """
    heading = tangent[:, None] + tangent[cloud.neighbours]
    turned = cloud.steps * heading.conj() / (np.abs(heading) + 1e-9)
    chain, travelled = _chains(cloud, turned)

    here, there = chain[:, None], chain[cloud.neighbours]
    count = chain.max() + 1
    weights = (here != there) / lengths(turned) ** 4
    shifts = weights * (turned - (travelled[cloud.neighbours] - travelled[:, None]))
    adjacency = np.bincount((here * count + there).ravel(), weights.ravel(), count**2)
    adjacency = adjacency.reshape(count, count) + adjacency.reshape(count, count).T
    # A faint pull towards its place on the map decides for a chain that has no neighbours.
    faint, mean = 1e-7, np.exp(1j * np.angle(tangent.sum()))
    pulls = np.zeros(count, complex)
    on_map = cloud.points * mean.conjugate() - travelled
    np.add.at(pulls, chain, faint * on_map - shifts.sum(axis=1))
    np.add.at(pulls, there.ravel(), shifts.ravel())  # flat, for numpy's fast path
    laplacian = np.diag(adjacency.sum(axis=1) + faint * np.bincount(chain)) - adjacency
    along, left = solve(laplacian, np.array([pulls.real, pulls.imag]))[:, chain]
    return -left, along + travelled


def _chains(cloud: Cloud, turned: Complex) -> tuple[Indices, Floats]:
    """Join turbines that are each other's best next. Give each its chain, and its way along."""
    ahead, aside = np.abs(turned.real), np.abs(turned.imag)
    fits = aside < ahead * np.tan(tuning.SLIGHT_TURN)
    costs = np.where(fits, ahead + tuning.ASIDE_COST * aside, np.inf)
    own = np.arange(len(turned))
    best = []
    for side in (turned.real > 0, turned.real < 0):
        choice = np.where(side, costs, np.inf).argmin(axis=1)
        best.append(np.where((side & fits)[own, choice], cloud.neighbours[own, choice], own))
    following, previous = best
    previous = np.where(following[previous] == own, previous, own)
    travelled = np.abs(cloud.points - cloud.points[previous])
    for _ in range(len(own).bit_length()):  # pointer jumping, towards each chain's start
        travelled, previous = travelled + travelled[previous], previous[previous]
    return np.unique(previous, return_inverse=True)[1], travelled

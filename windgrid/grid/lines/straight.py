"""Families of straight, parallel lines."""

import numpy as np

from windgrid.geometry.arrays import Complex, Floats
from windgrid.grid.lines import tuning
from windgrid.grid.lines.cloud import Cloud, lengths
from windgrid.grid.lines.family import Family, group

# These two only bound the time and memory that a huge farm takes.
_MOST_VOTERS = 3000  # turbines
_LARGEST_BATCH = 100_000  # turbines times directions

_BINS = 360  # in half a turn
_BELL = np.exp(-0.5 * (np.arange(-8, 9) / 2.5) ** 2)


def straight_families(cloud: Cloud) -> list[Family]:
    """Find the best lines along each of the commonest bearings between near turbines."""
    rough, fine = common_directions(cloud, tuning.BEARINGS)
    # In an exact lattice, both give the same lines from one end of the farm to the other.
    differ = np.flatnonzero(np.abs(rough - fine) * np.abs(cloud.points).max() > tuning.PRECISION)
    families = along_directions(cloud, np.concatenate([fine, rough[differ]]))
    for peak, other in zip(differ, families[len(fine) :], strict=True):
        families[peak] = max(other, families[peak], key=lambda family: family.evidence)
    return families[: len(fine)]


def common_directions(cloud: Cloud, most: int) -> Complex:
    """Find the commonest directions between near turbines, as refined in each of the strips."""
    steps = cloud.steps[:: len(cloud.points) // _MOST_VOTERS + 1].ravel()
    steps = steps[steps != 0]
    trials = [np.exp(1j * peak_bearings(steps, most, tuning.BEARINGS_APART))]
    for strip in tuning.STRIPS:
        trials.append(_refined(trials[-1], steps, strip))
    return np.array(trials[1:])


def along_directions(cloud: Cloud, directions: Complex) -> list[Family]:
    if len(directions) > 1 and len(directions) * len(cloud.points) > _LARGEST_BATCH:
        return [along_directions(cloud, one)[0] for one in directions[:, None]]
    turned = cloud.points * directions.conj()[:, None]
    tangents = np.broadcast_to(directions[:, None], turned.shape)
    return group(cloud, -turned.imag, turned.real, tangents, curved=False)


def peak_bearings(steps: Complex, most: int, degrees_apart: int) -> Floats:
    """Find the peaks of a smoothed histogram of bearings, in radians. Short steps count more."""
    which = np.rint(np.angle(steps) * _BINS / np.pi).astype(int) % _BINS
    votes = np.bincount(which, 1 / lengths(steps), _BINS)
    half = len(_BELL) // 2
    height = np.convolve(np.concatenate([votes[-half:], votes, votes[:half]]), _BELL, "valid")
    apart = degrees_apart * _BINS // 180
    around = np.arange(-apart, apart + 1)
    peaks: list[int] = []
    while len(peaks) < most and height.any():
        peaks.append(int(height.argmax()))
        height[(peaks[-1] + around) % _BINS] = 0
    return np.array(peaks) * np.pi / _BINS


def _refined(directions: Complex, steps: Complex, strip: float) -> Complex:
    """Turn each direction to the mean of the steps along it, under Tukey's biweight."""
    aside = np.outer(directions.real, steps.imag) - np.outer(directions.imag, steps.real)
    # The directions turn only a little, so steps far from their strips can be left out at once.
    which, near = np.nonzero(np.abs(aside) < 1.5 * strip + 0.05)
    steps = steps[near]
    for _ in range(3):
        turned = steps * directions.conj()[which]
        weights = np.copysign(np.maximum(1 - (turned.imag / strip) ** 2, 0) ** 2, turned.real)
        sums = 1e-9 * directions
        np.add.at(sums, which, weights * steps)
        directions = np.exp(1j * np.angle(sums))
    return directions

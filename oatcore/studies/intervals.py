"""Confidence intervals, with the incident as the unit that is drawn."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

CONFIDENCE = 0.95


class Estimate(NamedTuple):
    """A mean and its confidence interval, whose ends are NaN if there is only one incident."""

    mean: float
    low: float
    high: float


def mean_of(values: ArrayLike) -> Estimate:
    """The mean with Student's interval. Given the differences between pairs, it is the paired one."""
    sample = np.asarray(values, float)
    return _around(float(sample.mean()), sample)


def excess_share(ours: ArrayLike, of_all: ArrayLike, traffic: ArrayLike, of_traffic: ArrayLike) -> Estimate:
    """One share of a total less another, with each total summed over the incidents. It is by the delta method.

    That method sees only how the incidents differ, so a few that agree, or one that dwarfs the rest, would make it
    certain. The interval therefore also allows for incidents of a kind that so few draws may have missed.
    """
    shares, pulls = [], []
    for part, whole in ((ours, of_all), (traffic, of_traffic)):
        parts, wholes = np.asarray(part, float), np.asarray(whole, float)
        if not wholes.any():
            return Estimate(math.nan, math.nan, math.nan)
        shares.append(float(parts.sum() / wholes.sum()))
        pulls.append((parts - shares[-1] * wholes) / wholes.mean())
    excess, low, high = _around(shares[0] - shares[1], pulls[0] - pulls[1])
    sizes = np.asarray(of_all, float)
    if (effective := float(sizes.sum() ** 2 / (sizes**2).sum())) < 2:  # Kish's effective sample size.
        return Estimate(excess, math.nan, math.nan)
    missed = 1 - ((1 - CONFIDENCE) / 2) ** (1 / effective)
    return Estimate(excess, min(low, excess - missed * shares[0]), max(high, excess + missed * (1 - shares[0])))


def _around(centre: float, sample: np.ndarray) -> Estimate:
    if (count := len(sample)) < 2:
        return Estimate(centre, math.nan, math.nan)
    margin = float(stdtrit(count - 1, (1 + CONFIDENCE) / 2) * sample.std(ddof=1) / math.sqrt(count))
    return Estimate(centre, centre - margin, centre + margin)

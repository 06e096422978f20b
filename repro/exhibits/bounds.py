"""The range of a statistic, over all values that the unknown instances could have."""

import math
from collections.abc import Iterable, Sequence
from statistics import median
from typing import NamedTuple

import numpy as np

from prr_port.arrays import Array


class Range(NamedTuple):
    low: float
    high: float

    @classmethod
    def at(cls, value: float) -> "Range":
        return cls(value, value)

    def times(self, factor: float) -> "Range":
        return Range(factor * self.low, factor * self.high)

    def below(self, other: "Range") -> bool | None:
        """None if it could be either way."""
        return True if self.high < other.low else False if self.low >= other.high else None

    def at_most(self, other: "Range") -> bool | None:
        above = other.below(self)
        return None if above is None else not above


def every(answers: Iterable[bool | None]) -> bool | None:
    """One that fails settles it, whatever the unknown ones are."""
    found = set(answers)
    return False if False in found else None if None in found else True


def mean_range(known: Sequence[float], unknown: int) -> Range:
    """Of values that are not negative."""
    if not known:
        return Range(0, math.inf)
    low = math.fsum(known) / (len(known) + unknown)
    return Range(low, math.inf if unknown else low)


def median_range(known: Sequence[float], unknown: int) -> Range:
    """Of values that are not negative."""
    if not known:
        return Range(0, math.inf)
    return Range(*(median([*known, *[end] * unknown]) for end in (0, math.inf)))


def _halves(values: Array, others: Array) -> Array:
    """What each of `others`, by row, adds to the centred ranks of `values`."""
    return np.sign(values - others[:, None]) / 2


def correlation_range(x: Sequence[float], y: Sequence[float], unknown: int) -> Range:
    """It contains Spearman's correlation, wherever the unknown points lie, ties included.

    With centred ranks, the numerator is the sum over all triples (i, j, l) of
    sign(x_i - x_j) sign(y_i - y_l) / 4. The triples with one unknown point are summed for each
    place that it could take. The few with more are bounded by 1/4 each.
    """
    count, total = len(x), len(x) + unknown
    if len(set(x)) < 2 or len(set(y)) < 2:
        return Range(-1, 1)
    ranks, shifts, least_squares = [], [], []
    for values in (x, y):
        _, level, ties = np.unique(values, return_inverse=True, return_counts=True)
        ranks.append(_halves(level, level).sum(axis=0))
        shifts.append(_halves(level, np.arange(-1, 2 * len(ties)) / 2))
        ties[ties.argmax()] += unknown  # ties shrink the sum of squared ranks, and this one most
        least_squares.append((total**3 - (ties**3).sum()) / 12)
    (r, s), (a, b) = ranks, shifts
    one = (a @ s)[:, None] + b @ r + a @ b.T + np.outer(a.sum(axis=1), b.sum(axis=1))
    more = (total**3 - count**3 - unknown * ((count + 1) ** 3 - count**3)) / 4
    numerators = r @ s + unknown * one.min() - more, r @ s + unknown * one.max() + more
    least = math.sqrt(math.prod(least_squares))
    denominators = least, (total**3 - total) / 12 if unknown else least
    ends = [float(top / bottom) for top in numerators for bottom in denominators]
    return Range(max(-1, min(ends)), min(1, max(ends)))

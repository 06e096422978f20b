"""Ranks by gaps. Where there is no clear gap the rank is doubtful, and is not guessed."""

import numpy as np

from prr_port.arith.double_double import EPS
from prr_port.arrays import Array

CLEAR_GAP = 1e3
# A direction that is right to a rounding fixes its face only to the square root of that, 1e-8.
# What should vanish on the face can be this large, relative to the largest value.
NOISE = 1e-6


class DoubtfulRank(Exception):
    @classmethod
    def of(cls, what: str, values: Array) -> "DoubtfulRank":
        shown = ", ".join(f"{value:.0e}" for value in np.unique(values.round(16))[::-1][-8:])
        return cls(f"the rank of {what} is doubtful: no clear gap in ..., {shown}")


def _gaps(descending: Array) -> Array:
    floored = np.maximum(np.append(descending, 0), EPS)
    return floored[:-1] / floored[1:]


def direction_rank(eigenvalues: Array) -> int:
    """At the first clear gap. Too small a rank costs another step; too large a one loses points."""
    values = np.sort(eigenvalues)[::-1] / eigenvalues.max()
    clear = np.flatnonzero((_gaps(values) >= CLEAR_GAP) & (values > NOISE))
    if not len(clear):
        raise DoubtfulRank.of("the reducing direction", values)
    return int(clear[0]) + 1


def row_rank(descending: Array) -> int:
    """At the widest gap that ends in the noise. The rows had length 1 before the reduction."""
    values = np.append(1.0, descending)
    gaps = _gaps(values) * (np.append(descending, 0) <= NOISE) * (values > NOISE)
    if gaps.max() < CLEAR_GAP:
        raise DoubtfulRank.of("the reduced constraints", descending)
    return int(gaps.argmax())

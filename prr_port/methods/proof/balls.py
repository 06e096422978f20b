"""Enclosures of exact values, computed with rounding to nearest only.

With u = 2^-53, a sum of n products in doubles, in any order and with or without fused
multiply-adds, is off by at most n u / (1 - n u) times the sum of their sizes, plus 2^-1074 for each
product that underflows. An overflow leaves an infinity or a NaN, which fails every later test.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from prr_port.arrays import Array, Sparse
from prr_port.extended import EPS, Pair, two_product

# Both cover sums of up to 2^33 terms, which is 64 GB for one row. INFLATION is several times
# 1 + 2^33 u. UNDERFLOW is far above 2^33 * 2^-1074, to keep slow subnormal numbers out of BLAS.
INFLATION = 1 + 2.0**-16
UNDERFLOW = 2.0**-900
LARGEST_TERM = 2.0**900  # sums of such terms cannot overflow


class Unproved(Exception):
    """A step of the proof did not go through. The message says which, for the user."""


class Ball(NamedTuple):
    """Each exact entry lies within `radius` of `centre`."""

    centre: Array
    radius: Array

    @property
    def transposed(self) -> "Ball":
        return Ball(self.centre.swapaxes(-1, -2), self.radius.swapaxes(-1, -2))


class Enclosure(NamedTuple):
    """A ball whose centre is the exact sum of `high` and `low`."""

    high: Array
    low: Array
    radius: Array

    def at(self, index: Array | slice) -> "Enclosure":
        return Enclosure(*(part[index] for part in self))

    @property
    def is_zero(self) -> Array:
        return (self.high == 0) & (self.low == 0) & (self.radius == 0)

    @property
    def ball(self) -> Ball:
        return Ball(self.high, added(np.abs(self.low), self.radius))


def above(computed: Array) -> Array:
    """A bound on the exact value of a computed sum of products of two numbers >= 0."""
    return computed * INFLATION + UNDERFLOW


def added(a: Array, b: Array) -> Array:
    """A bound on a + b for numbers >= 0, which keeps an exact zero."""
    total = a + b
    return np.where(total == 0, 0.0, np.nextafter(total, np.inf))


def times(matrix: Array, ball: Ball) -> Ball:
    """The product of an exact matrix and an enclosed one. Either may be a stack."""
    spread = above(matrix.shape[-1] * EPS * np.abs(ball.centre) + ball.radius)
    return Ball(matrix @ ball.centre, above(np.abs(matrix) @ spread))


def _products(a: Array, b: Array) -> tuple[Array, Array, Array]:
    """Two doubles that add up to each a * b, and where they may miss it by an underflow."""
    (a, a_exponent), (b, b_exponent) = np.frexp(a), np.frexp(b)
    exponent = a_exponent + b_exponent
    exact = two_product(a, b)  # of significands, which can neither overflow nor underflow
    high, low = (np.ldexp(part, exponent) for part in exact)
    if not (np.abs(high) < LARGEST_TERM).all():
        raise Unproved("the point is too large for doubles")
    return high, low, (exact.high != 0) & (np.abs(high) < UNDERFLOW)


def _row_sums(first: Array, terms: Array, starts: Sequence[int]) -> Enclosure:
    """`math.fsum` rounds the exact sum once, so three calls leave next to nothing out."""
    sums = np.zeros((3, len(first)))
    sums[0] = first
    for row, (start, end) in enumerate(pairwise(starts)):
        if start < end:
            values = [first[row], *terms[start:end].ravel().tolist()]
            high = math.fsum(values)
            low = math.fsum([*values, -high])
            sums[:, row] = high, low, 2 * abs(math.fsum([*values, -high, -low]))
    return Enclosure(*sums)


def residual(b: Array, matrix: Sparse, v: Pair, radius: Array | None = None) -> Enclosure:
    """b - matrix @ w, for every w within `radius` of v. An exact result has radius zero."""
    terms, inexact = [], np.zeros(len(matrix.data), bool)
    for part in v:
        if part.any():
            high, low, underflowed = _products(-matrix.data, part[matrix.indices])
            terms += [high, low]
            inexact |= underflowed
    table = np.column_stack(terms) if terms else np.zeros((len(inexact), 0))
    found = _row_sums(b, table, matrix.indptr.tolist())

    spread = np.zeros(len(b))
    if radius is not None:
        spread = abs(matrix) @ radius
        inexact |= radius[matrix.indices] != 0
    rows = np.arange(len(b)).repeat(np.diff(matrix.indptr))
    touched = np.bincount(rows[inexact], minlength=len(b)) > 0
    return found._replace(radius=added(found.radius, np.where(touched, above(spread), 0.0)))

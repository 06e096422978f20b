"""Enclosures of exact values, computed with rounding to nearest only.

With u = 2^-53, a sum of n products in doubles, in any order and with or without fused
multiply-adds, is off by at most n u / (1 - n u) times the sum of their sizes, plus 2^-1074 for each
product that underflows. An overflow leaves an infinity or a NaN, which fails every later test.
"""

from typing import NamedTuple

import numpy as np

from prr_port.arith.double_double import EPS
from prr_port.arrays import Array

# Both cover sums of up to 2^33 terms, which is 64 GB for one row. INFLATION is several times
# 1 + 2^33 u. UNDERFLOW is far above 2^33 * 2^-1074, to keep slow subnormal numbers out of BLAS.
INFLATION = 1 + 2.0**-16
UNDERFLOW = 2.0**-900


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

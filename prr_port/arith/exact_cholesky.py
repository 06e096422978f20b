"""Whether symmetric integer matrices are semidefinite, by Cholesky's method in fixed point.

The diagonal is scaled to about 4^bits. Each entry of the factor L is an exact sum, rounded once, so
no entry of A - L L' exceeds 2^(bits + 2). A diagonal that is lowered by n times that covers them.
"""

import math
from fractions import Fraction

import numpy as np

from prr_port.arith.rational import magnitude
from prr_port.arrays import Array

SPARE_BITS = 8  # so that the lowering takes a small share of the least eigenvalue to be seen
CLOSE_ENOUGH = Fraction(11, 10)  # the ratio of the ends of a bracket on an eigenvalue

_bit_lengths = np.vectorize(int.bit_length, otypes=[int])
_roots = np.vectorize(math.isqrt, otypes=[object])


def are_semidefinite(matrices: Array, floor: Fraction) -> bool:
    """True is sure, and is the answer if each eigenvalue is above `floor` or has a row of zeros."""
    n, axes = matrices.shape[1], np.arange(matrices.shape[1])
    idle = ~(matrices != 0).any(axis=2)
    diagonal = np.where(idle, 1, matrices[:, axes, axes])
    if not diagonal.min() > 0:
        return False
    halves = _bit_lengths(diagonal) // 2
    bits = max(2 * int(halves.max()) - magnitude(floor), 0) + n.bit_length() + SPARE_BITS
    up, factor = halves.max() - halves, np.zeros(matrices.shape, object)
    down = 2 * (int(halves.max()) - bits)
    for k in range(n):
        column = matrices[:, k:, k].copy()
        column[:, 0] = diagonal[:, k]
        column <<= (up[:, k:] + up[:, k, None] + max(-down, 0)).astype(object)
        column = (column >> max(down, 0)) - (factor[:, k:, :k] @ factor[:, k, :k, None])[:, :, 0]
        pivots = column[:, :1] - (n << (bits + 2))
        if not pivots.min() > 0:
            return False
        factor[:, k + 1 :, k] = column[:, 1:] // _roots(pivots)
    return True


def negative_part(matrices: Array, floor: Fraction) -> Fraction:
    """Zero if they are seen to be semidefinite. Else a shift, at least `floor`, that makes them."""

    def suffices(shift: Fraction) -> bool:
        identity = np.eye(matrices.shape[1], dtype=object)
        shifted = matrices * shift.denominator + identity * shift.numerator
        return are_semidefinite(shifted, Fraction(shift.numerator, 32))

    if are_semidefinite(matrices, floor):
        return Fraction(0)
    low = Fraction(2) ** (magnitude(floor) - 1)
    if suffices(low):
        return low
    high = Fraction(2) ** (int(np.abs(matrices).sum(axis=2).max()).bit_length() + 1)
    while high > CLOSE_ENOUGH * low:
        apart = magnitude(high / low)
        middle = low * 2 ** (apart // 2) if apart > 1 else (low + high) / 2
        low, high = (low, middle) if suffices(middle) else (middle, high)
    return high

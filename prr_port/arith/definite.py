"""Rigorous tests of definiteness, for stacks of symmetric matrices.

Interval matrices. If C X C' is positive definite for some square C, so is X. LAPACK proposes C, and
nothing that it returns is trusted: the product is enclosed, and Gershgorin's discs decide.

Integer matrices, by Cholesky's method in fixed point. The diagonal is scaled to about 4^bits. Each
entry of the factor L is an exact sum, rounded once, so no entry of A - L L' exceeds 2^(bits + 2). A
diagonal that is lowered by n times that dominates those errors.
"""

import math
from fractions import Fraction

import numpy as np

from prr_port.arith.double_double import EPS, SIGNIFICAND
from prr_port.arith.interval import Ball, Enclosure, above, times
from prr_port.arith.rational import magnitude
from prr_port.arrays import Array
from prr_port.limits import NO_LIMIT, Clock

# C X C' should be the identity. Its eigenvalues are proved to exceed this, whose root is exact.
LEAST_EIGENVALUE = 0.25
# With a diagonal below 2, a definite matrix has no entry as large as this. Nor has an eigenvector.
LARGEST_ENTRY = 2.0
SPARE_BITS = 8  # so that the lowering takes a small part of the least eigenvalue to be seen
CLOSE_ENOUGH = Fraction(11, 10)  # the ratio of the ends of a bracket on an eigenvalue

_bit_lengths = np.vectorize(int.bit_length, otypes=[int])
_roots = np.vectorize(math.isqrt, otypes=[object])


def preconditioner(matrices: Ball) -> Array | None:
    """A C for which the eigenvalues of C X C' are proved to exceed LEAST_EIGENVALUE."""
    try:
        C = np.linalg.inv(np.linalg.cholesky(matrices.centre))
    except np.linalg.LinAlgError:
        return None
    centre, radius = times(C, times(C, matrices).transposed)
    distance = above((np.abs(centre - np.eye(centre.shape[-1])) + radius).sum(axis=-1))
    return C if (distance < 1 - LEAST_EIGENVALUE).all() else None


def is_definite(matrices: Enclosure) -> bool:
    """True is proved for all in the enclosure, even with eigenvalues far below roundoff."""
    scaled = _unit_diagonal(matrices)
    if not (np.abs(scaled.high) < LARGEST_ENTRY).all():
        return False
    try:
        vectors = np.linalg.eigh(scaled.high)[1]
    except np.linalg.LinAlgError:
        return False
    if not (np.abs(vectors) < LARGEST_ENTRY).all():
        return False
    vectors, image = _accurate_image(scaled, vectors)
    turned = times(vectors.swapaxes(-1, -2), image)
    # The exact matrix is symmetric. Its lower triangle is the better enclosed, as it comes from the
    # columns of the smaller eigenvalues.
    lower = np.tri(vectors.shape[-1], dtype=bool)
    mirrored = Ball(*(np.where(lower, part, part.swapaxes(-1, -2)) for part in turned))
    return preconditioner(mirrored) is not None


def _unit_diagonal(matrices: Enclosure) -> Enclosure:
    """A congruence by powers of two that puts the diagonal in [1/2, 2). Only underflow rounds."""
    halves = np.frexp(matrices.high.diagonal(axis1=-2, axis2=-1))[1] // 2
    exponents = -(halves[..., :, None] + halves[..., None, :])
    high, low, radius = (np.ldexp(part, exponents) for part in matrices)
    return Enclosure(high, low, above(radius))


def _slices(a: Array, bits: int) -> tuple[Array, Array, Array]:
    """Multiples of 2^-bits and of 2^-2bits, and a remainder, that add up to `a` exactly."""
    first = np.rint(a * 2.0**bits) / 2.0**bits
    second = np.rint((a - first) * 4.0**bits) / 4.0**bits
    return first, second, a - first - second


def _accurate_image(matrices: Enclosure, vectors: Array) -> tuple[Array, Ball]:
    """V, which is `vectors` with its last bits dropped, and X V. Entries must be below 2."""
    # A slice holds whole numbers up to 2^(bits + 1), in its own unit. So every partial sum in a
    # product of two slices is a whole number up to 2^53, and BLAS makes no error.
    bits = (SIGNIFICAND - 2 - vectors.shape[-1].bit_length()) // 2
    x1, x2, rest = _slices(matrices.high, bits)
    v1, v2, _ = _slices(vectors, bits)
    vectors, rest = v1 + v2, rest + matrices.low
    tail = Ball(rest, above(EPS * np.abs(rest) + matrices.radius))
    small = times(vectors.swapaxes(-1, -2), tail.transposed).transposed

    total, radius = x1 @ v1, small.radius
    for term in (x1 @ v2, x2 @ v1, x2 @ v2, small.centre):
        total = total + term
        radius = radius + EPS * np.abs(total)
    return vectors, Ball(total, above(radius))


def are_semidefinite(matrices: Array, floor: Fraction, clock: Clock = NO_LIMIT) -> bool:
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
        clock.check()
        column = matrices[:, k:, k].copy()
        column[:, 0] = diagonal[:, k]
        column <<= (up[:, k:] + up[:, k, None] + max(-down, 0)).astype(object)
        column = (column >> max(down, 0)) - (factor[:, k:, :k] @ factor[:, k, :k, None])[:, :, 0]
        pivots = column[:, :1] - (n << (bits + 2))
        if not pivots.min() > 0:
            return False
        factor[:, k + 1 :, k] = column[:, 1:] // _roots(pivots)
    return True


def negative_part(matrices: Array, floor: Fraction, clock: Clock = NO_LIMIT) -> Fraction:
    """Zero if they are seen to be semidefinite. Else a shift, at least `floor`, that makes them."""

    def suffices(shift: Fraction) -> bool:
        identity = np.eye(matrices.shape[1], dtype=object)
        shifted = matrices * shift.denominator + identity * shift.numerator
        return are_semidefinite(shifted, Fraction(shift.numerator, 32), clock)

    if are_semidefinite(matrices, floor, clock):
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

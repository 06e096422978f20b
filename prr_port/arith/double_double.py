"""Sums and products in about twice the working precision, from IEEE doubles alone.

A `DoubleDouble` (high, low) stands for the exact sum of two doubles.
`numpy.longdouble` would not do: it is only a double on Windows and Apple silicon.

Everything rests on three error-free steps: Knuth's sum, Dekker's product, and rounding numbers to
a common grid that is so coarse that their sum is exact in any order. The last one lets BLAS do the
work of a matrix product (the splitting of Ozaki, Ogita, Oishi and Rump).
"""

from typing import NamedTuple

import numpy as np

from prr_port.arrays import Array, Sparse

EPS = 2.0**-53  # the unit roundoff
CANCELLED = 16 * EPS  # a sum this small beside its terms is an exact zero, but for rounding
LONG_VECTOR = 2**14  # from here it pays to leave out the zeros of an inner product
SIGNIFICAND = 53  # bits
HALVING = 2.0**27 + 1  # Veltkamp's constant: splits a double into two halves of 26 bits


class DoubleDouble(NamedTuple):
    high: Array  # the value, rounded to doubles
    low: Array  # what the rounding left out

    @classmethod
    def of(cls, value: "Array | DoubleDouble") -> "DoubleDouble":
        if isinstance(value, DoubleDouble):
            return value
        return cls(value, np.zeros(np.shape(value), np.result_type(value)))

    def plus(self, other: "Array | DoubleDouble") -> "DoubleDouble":
        other = DoubleDouble.of(other)
        high, error = two_sum(self.high, other.high)
        return two_sum(high, error + (self.low + other.low))

    def negated(self) -> "DoubleDouble":
        return DoubleDouble(-self.high, -self.low)


def two_sum(a: Array, b: Array) -> DoubleDouble:
    """a + b, exactly."""
    total = a + b
    from_b = total - a
    return DoubleDouble(total, (a - (total - from_b)) + (b - from_b))


def _halves(a: Array) -> DoubleDouble:
    spread = HALVING * a
    high = spread - (spread - a)
    return DoubleDouble(high, a - high)


def two_product(a: Array, b: Array) -> DoubleDouble:
    """a * b for real arrays, exactly, barring underflow."""
    product = a * b
    (a1, a2), (b1, b2) = _halves(a), _halves(b)
    return DoubleDouble(product, a2 * b2 - (((product - a1 * b1) - a2 * b1) - a1 * b2))


def power_above(size: Array) -> Array:
    """The next power of two, or 1 for a zero."""
    return np.ldexp(1.0, np.frexp(size)[1])


def _segment_sums(terms: DoubleDouble, starts: Array, lengths: Array) -> DoubleDouble:
    """The sums of consecutive, non-empty segments."""
    pivot = power_above(4 * np.add.reduceat(np.abs(terms.high), starts)).repeat(lengths)
    leading = (terms.high + pivot) - pivot
    rest = (terms.high - leading) + terms.low
    return two_sum(np.add.reduceat(leading, starts), np.add.reduceat(rest, starts))


def row_dots(a: Array, b: DoubleDouble) -> DoubleDouble:
    """The inner products of matching rows of two real matrices."""
    count, length = a.shape
    if not a.size:
        return DoubleDouble.of(np.zeros(count))
    high, low = two_product(a, b.high)
    terms = DoubleDouble(high.ravel(), (low + a * b.low).ravel())
    return _segment_sums(terms, np.arange(count) * length, np.full(count, length))


def scaled_rows(factors: DoubleDouble, rows: DoubleDouble) -> DoubleDouble:
    """Each row of a real matrix times its factor."""
    high, low = (part[:, None] for part in factors)
    return two_product(high, rows.high).plus(high * rows.low + low * rows.high)


def dot(a: Array, b: Array | DoubleDouble) -> DoubleDouble:
    """The inner product of two real vectors."""
    b = DoubleDouble.of(b)
    if len(a) > LONG_VECTOR:
        used = np.flatnonzero((a != 0) & (b.high != 0))
        a, b = a[used], DoubleDouble(b.high[used], b.low[used])
    total = row_dots(a[None], DoubleDouble(b.high[None], b.low[None]))
    return DoubleDouble(total.high[0], total.low[0])


def residual(b: Array, matrix: Sparse, x: Array | DoubleDouble) -> DoubleDouble:
    """b - matrix @ x, for a real matrix in compressed rows."""
    result, lengths = DoubleDouble.of(np.array(b, float)), np.diff(matrix.indptr)
    if len(used := np.flatnonzero(lengths)):
        high = x.high if isinstance(x, DoubleDouble) else x
        terms = two_product(matrix.data, high[matrix.indices])
        sums = _segment_sums(terms, matrix.indptr[used], lengths[used])
        if isinstance(x, DoubleDouble):
            sums = DoubleDouble(sums.high, (matrix @ x.low)[used] + sums.low)
        result.high[used], result.low[used] = sums.negated().plus(b[used])
    return result


def _leading_bits(a: Array, axis: int, bits: int) -> Array:
    """Round to a grid `bits` bits below the largest entry along the axis."""
    unit = 1 + 1j if np.iscomplexobj(a) else 1
    largest = power_above(np.abs(a).max(axis=axis, keepdims=True))
    pivot = largest * (unit * 1.5 * 2.0 ** (SIGNIFICAND - 1 - bits))
    return (a + pivot) - pivot


def _split(a: Array | DoubleDouble, axis: int) -> tuple[Array, Array]:
    high = a.high if isinstance(a, DoubleDouble) else a
    # Products of leading parts, and any sum of them, fit a double. The 2 is for complex data.
    leading = _leading_bits(high, axis, (SIGNIFICAND - (2 * high.shape[axis]).bit_length()) // 2)
    rest = high - leading
    return leading, np.add(rest, a.low, out=rest) if isinstance(a, DoubleDouble) else rest


def product_parts(a: Array | DoubleDouble, b: Array | DoubleDouble) -> tuple[Array, Array]:
    """A product of stacked matrices, as an exact leading part and a small remainder."""
    (a1, a2), (b1, b2) = _split(a, -1), _split(b, -2)
    rest = a1 @ b2
    rest += a2 @ (b.high if isinstance(b, DoubleDouble) else b)
    return a1 @ b1, rest


def matmul(a: Array | DoubleDouble, b: Array) -> DoubleDouble:
    """A product of stacked matrices, about 20 bits more accurate than `a @ b`."""
    return two_sum(*product_parts(a, b))

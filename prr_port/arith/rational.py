"""Arrays of exact numbers, as Python's integers over one denominator. None is rounded unasked."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from prr_port.arith.double_double import SIGNIFICAND, DoubleDouble
from prr_port.arrays import Array, Sparse

# With fewer rows, columns or terms, or products in all, FLINT costs more than it saves.
NARROW, FEW_PRODUCTS = 6, 3000
WORD = 62  # bits that NumPy's integers hold with room for a sign
WIDEST_DOUBLE = 1000  # bits of an integer that is sure to convert


def integers(values: Iterable[Any]) -> Array:
    values = list(values)
    return np.fromiter(values, object, len(values))


def to_flint(matrix: Array) -> Any:
    from flint import fmpz_mat  # slow to import, and work in doubles never needs it

    return fmpz_mat(len(matrix), matrix.shape[1], matrix.ravel().tolist())


def from_flint(matrix: Any) -> Array:
    return integers(map(int, matrix.entries())).reshape(matrix.nrows(), matrix.ncols())


def matmul(left: Array, right: Array) -> Array:
    """Of two matrices of integers, or of two stacks of them."""
    sizes = *left.shape[-2:], right.shape[-1]
    if min(sizes) < NARROW or math.prod(sizes) < FEW_PRODUCTS:
        return left @ right
    if left.ndim > 2:
        return np.array(list(map(matmul, left, right)), object)
    return from_flint(to_flint(left) * to_flint(right))


@dataclass(frozen=True, eq=False)
class Rationals:
    numerators: Array  # of objects
    denominator: int = 1

    @classmethod
    def of(cls, values: Iterable[Any]) -> "Rationals":
        """From numbers that have a numerator and a denominator."""
        pairs = [(int(v.numerator), int(v.denominator)) for v in values]
        common = math.lcm(*{below for _, below in pairs})
        return cls(integers(above * (common // below) for above, below in pairs), common)

    @classmethod
    def zeros(cls, shape: Any) -> "Rationals":
        return cls(np.zeros(shape, object))

    @classmethod
    def ones(cls, count: int) -> "Rationals":
        return cls(np.ones(count, object))

    @classmethod
    def of_doubles(cls, values: Array) -> "Rationals":
        fractions, exponents = np.frexp(values)
        whole = np.ldexp(fractions, SIGNIFICAND).astype(np.int64)
        idle = np.maximum(np.frexp(whole & -whole)[1] - 1, 0)  # trailing zero bits
        exponents = np.where(whole == 0, 0, exponents - SIGNIFICAND + idle)
        return cls((whole >> idle).astype(object)).times_powers(exponents)

    @classmethod
    def of_pair(cls, pair: DoubleDouble) -> "Rationals":
        """Rounded to twice a word of the largest."""
        high = cls.near(pair.high)
        return high + cls.near((pair.high - high.scaled_doubles(0)) + pair.low)

    @classmethod
    def near(cls, values: Array, bits: int = WORD) -> "Rationals":
        """Rounded to so many bits of the largest."""
        shift = bits - int(np.frexp(np.abs(values).max(initial=0))[1])
        whole = np.rint(np.ldexp(values, shift)).astype(np.int64)
        return cls(whole.astype(object)).times_powers(-shift)

    def __len__(self) -> int:
        return len(self.numerators)

    def __getitem__(self, index: Any) -> "Rationals":
        return Rationals(self.numerators[index], self.denominator)

    @property
    def T(self) -> "Rationals":
        return Rationals(self.numerators.T, self.denominator)

    def __neg__(self) -> "Rationals":
        return Rationals(-self.numerators, self.denominator)

    def __add__(self, other: "Rationals") -> "Rationals":
        common = math.lcm(self.denominator, other.denominator)
        return Rationals(self.over(common).numerators + other.over(common).numerators, common)

    def __sub__(self, other: "Rationals") -> "Rationals":
        common = math.lcm(self.denominator, other.denominator)
        return Rationals(self.over(common).numerators - other.over(common).numerators, common)

    def __mul__(self, factor: Fraction | int) -> "Rationals":
        return Rationals(self.numerators * factor.numerator, self.denominator * factor.denominator)

    def dot(self, other: "Rationals") -> Fraction:
        used = np.flatnonzero(self.numerators)
        total = self.numerators[used] @ other.numerators[used]
        return Fraction(int(total or 0), self.denominator * other.denominator)

    def times_powers(self, exponents: Array | int) -> "Rationals":
        """Of two."""
        down = max(-int(np.min(exponents, initial=0)), 0)
        shifts = np.asarray(exponents + down).astype(object)
        return Rationals(self.numerators << shifts, self.denominator << down)

    def over(self, denominator: int) -> "Rationals":
        """Rounded to the nearest fractions with this denominator."""
        if denominator == self.denominator:
            return self
        common = math.gcd(denominator, self.denominator)
        up, down = denominator // common, self.denominator // common
        values = self.numerators * up if up > 1 else self.numerators
        if down > 1:
            values = values + down // 2
            values = values // down if down & (down - 1) else values >> (down.bit_length() - 1)
        return Rationals(values, denominator)

    def reduced(self) -> "Rationals":
        common = math.gcd(self.denominator, *self.numerators.flat)
        return Rationals(self.numerators // common, self.denominator // common)

    def scattered(self, places: Array, size: int) -> "Rationals":
        whole = np.zeros(size, object)
        whole[places] = self.numerators
        return Rationals(whole, self.denominator)

    @cached_property
    def largest(self) -> Fraction:
        """In size."""
        ends = self.numerators.max(initial=0), -self.numerators.min(initial=0)
        return Fraction(max(ends), self.denominator)

    def doubles(self) -> Array:
        """Each correctly rounded."""
        return (self.numerators / self.denominator).astype(float)

    def scaled_doubles(self, exponent: int) -> Array:
        """2^exponent times these, to a rounding or two, and quickly."""
        length = self.denominator.bit_length()
        surplus = max(magnitude(self.largest) + length - WIDEST_DOUBLE, 0)
        values = (self.numerators >> surplus if surplus else self.numerators).astype(float)
        return np.ldexp(values * ((1 << length) / self.denominator), exponent + surplus - length)

    def fractions(self) -> Array:
        return integers(Fraction(value, self.denominator) for value in self.numerators)


def joined(parts: Iterable[Rationals]) -> Rationals:
    parts = list(parts)
    common = math.lcm(*(part.denominator for part in parts))
    return Rationals(np.concatenate([part.over(common).numerators for part in parts]), common)


def magnitude(value: Fraction) -> int:
    """The logarithm of its size to base 2, to within 1."""
    return value.numerator.bit_length() - value.denominator.bit_length()


def decimal_magnitude(value: Fraction) -> float:
    """The same to base 10."""
    return magnitude(value) * math.log10(2)


def double_above(value: Fraction) -> float:
    """A double that is no less, and whose shortest decimal is no less."""
    bound = float(value)
    while min(Fraction(bound), Fraction(repr(bound))) < value:
        bound = math.nextafter(bound, math.inf)
    return bound


def double_below(value: Fraction) -> float:
    return 0.0 - double_above(-value)  # a plain minus sign would give -0.0


def root_above(square: Fraction) -> Fraction:
    """The square root, rounded up to a word's worth of bits."""
    unit = Fraction(2) ** (magnitude(square) // 2 - WORD)
    return square and (math.isqrt(math.ceil(square / unit**2) - 1) + 1) * unit


@dataclass(frozen=True, eq=False)
class RationalMatrix:
    """A sparse one, entry by entry, with no place listed twice."""

    rows: Array
    columns: Array
    values: Rationals
    shape: tuple[int, int]

    @classmethod
    def of_doubles(cls, matrix: Any) -> "RationalMatrix":
        entries = matrix.tocsr().tocoo()
        return cls(entries.row, entries.col, Rationals.of_doubles(entries.data), entries.shape)

    @classmethod
    def summed(
        cls, rows: Array, columns: Array, values: Rationals, shape: tuple[int, int]
    ) -> "RationalMatrix":
        """Entries in one place are added, and zeros are left out."""
        places, groups = np.unique(rows * np.int64(shape[1]) + columns, return_inverse=True)
        totals = np.zeros(len(places), object)
        np.add.at(totals, groups, values.numerators)
        kept = np.flatnonzero(totals)
        sums = Rationals(totals[kept], values.denominator)
        return cls(*np.divmod(places[kept], shape[1]), sums, shape)

    @cached_property
    def T(self) -> "RationalMatrix":
        return RationalMatrix(self.columns, self.rows, self.values, self.shape[::-1])

    @cached_property
    def _by_row(self) -> tuple[Array, Array, Array, Array]:
        order = np.argsort(self.rows, kind="stable")
        filled, starts = np.unique(self.rows[order], return_index=True)
        return filled, starts, self.columns[order], self.values.numerators[order]

    def __matmul__(self, vector: Rationals) -> Rationals:
        filled, starts, columns, values = self._by_row
        sums = np.add.reduceat(values * vector.numerators[columns], starts)
        image = Rationals(sums, self.values.denominator * vector.denominator)
        return image.scattered(filled, self.shape[0])

    def times(self, other: "RationalMatrix") -> "RationalMatrix":
        order = np.argsort(other.rows, kind="stable")
        lengths = np.bincount(other.rows, minlength=other.shape[0])
        counts, starts = lengths[self.columns], (lengths.cumsum() - lengths)[self.columns]
        own = np.arange(len(counts)).repeat(counts)
        its = order[np.arange(len(own)) + (starts - counts.cumsum() + counts)[own]]
        terms = self.values.numerators[own] * other.values.numerators[its]
        values = Rationals(terms, self.values.denominator * other.values.denominator)
        return self.summed(self.rows[own], other.columns[its], values, (len(self), other.shape[1]))

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, rows: Array) -> "RationalMatrix":
        """These rows, which must differ."""
        place = np.full(len(self), -1)
        place[rows] = np.arange(len(rows))
        kept, shape = place[self.rows] >= 0, (len(rows), self.shape[1])
        return RationalMatrix(place[self.rows[kept]], self.columns[kept], self.values[kept], shape)

    def with_row(self, row: Rationals) -> "RationalMatrix":
        used = np.flatnonzero(row.numerators)
        places = np.append(self.rows, np.full(len(used), len(self))), np.append(self.columns, used)
        return RationalMatrix(*places, joined([self.values, row[used]]), (len(self) + 1, len(row)))

    def doubles(self) -> Sparse:
        return sp.csr_array((self.values.doubles(), (self.rows, self.columns)), shape=self.shape)

    def dense(self) -> Rationals:
        whole = np.zeros(self.shape, object)
        whole[self.rows, self.columns] = self.values.numerators
        return Rationals(whole, self.values.denominator)

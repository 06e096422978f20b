"""A problem's data, and a point, with every digit. Both are in the layout of `Problem.real`.

Given numbers reach it by the steps that `Problem` takes in doubles: split, add up, and symmetrise.
"""

import math
import zlib
from typing import NamedTuple

import numpy as np

from prr_port.arith.rational import RationalMatrix, Rationals, decimal_magnitude, joined
from prr_port.arrays import Array
from prr_port.cones import Layout, ProductCone
from prr_port.model.complex_form import Splitting
from prr_port.model.validate import Given

Parts = tuple[Rationals, Rationals | None]  # real and imaginary


class ExactData(NamedTuple):
    """Each matrix in c and in a row of A is symmetric."""

    A: RationalMatrix
    b: Rationals
    c: Rationals

    @property
    def digits(self) -> int:
        """From the first digit of the largest entry of A, b or c to the last of any."""
        parts = (part.reduced() for part in (self.A.values, self.b, self.c))
        return math.ceil(max(decimal_magnitude(v.largest * v.denominator) for v in parts))

    def residual(self, x: Rationals) -> Rationals:
        return self.b - self.A @ x

    def slack(self, y: Rationals) -> Rationals:
        return self.c - self.A.T @ y

    def equals(self, other: "ExactData") -> bool:
        differences = self.b - other.b, self.c - other.c
        if any(difference.numerators.any() for difference in differences):
            return False
        rows = np.concatenate([self.A.rows, other.A.rows])
        columns = np.concatenate([self.A.columns, other.A.columns])
        values = joined([self.A.values, -other.A.values])
        return not len(RationalMatrix.summed(rows, columns, values, self.A.shape).values)


class ExactPoint(NamedTuple):
    x: Rationals | None
    y: Rationals | None
    z: Rationals | None = None


def checksum(*arrays: Array) -> int:
    """Digits that are kept beside doubles hold only until someone changes the doubles."""
    total = 0
    for array in arrays:
        total = zlib.crc32(np.ascontiguousarray(array).data, total)
    return total


class RealForm(NamedTuple):
    """The real problem's cone, and how a complex problem splits into it."""

    K: Layout
    rows: Splitting | None = None
    columns: Splitting | None = None

    def like_y(self, parts: Parts) -> Rationals:
        return _split(self.rows, *parts)

    def like_x(self, parts: Parts) -> Rationals:
        v = _split(self.columns, *parts)
        position, sign = ProductCone(self.K).mirror()
        mirrored = _signed(v[position], sign).numerators
        if np.array_equal(mirrored, v.numerators):
            return v
        return Rationals(v.numerators + mirrored, 2 * v.denominator).reduced()

    def matrix(self, rows: Array, columns: Array, parts: Parts, m: int) -> RationalMatrix:
        """Entries in one place are added. `m` counts the real problem's rows."""
        values = parts[0]
        if self.rows is not None and self.columns is not None:
            places = _places(self.rows, rows), _places(self.columns, columns)
            rows, columns, values = _split_entries(*places, *parts)
        position, sign = ProductCone(self.K).mirror()
        halves = joined([values, _signed(values, sign[columns])])
        both = np.tile(rows, 2), np.concatenate([columns, position[columns]])
        halves = Rationals(halves.numerators, 2 * halves.denominator)
        A = RationalMatrix.summed(*both, halves, (m, self.K.size))
        return RationalMatrix(A.rows, A.columns, A.values.reduced(), A.shape)


class GivenData(NamedTuple):
    """The arguments of `Problem`."""

    form: RealForm
    rows: Array
    columns: Array
    A: Given
    b: Given
    c: Given

    def exact(self, simple: bool) -> ExactData:
        b, c = self.form.like_y(self.b.exact(simple)), self.form.like_x(self.c.exact(simple))
        A = self.form.matrix(self.rows, self.columns, self.A.exact(simple), len(b))
        return ExactData(A, b, c)


def _signed(values: Rationals, sign: Array) -> Rationals:
    numerators = values.numerators.copy()
    numerators[sign < 0] *= -1
    return Rationals(numerators, values.denominator)


def _split(splitting: Splitting | None, real: Rationals, imaginary: Rationals | None) -> Rationals:
    if splitting is None:
        return real
    whole = real.scattered(splitting.real_at, splitting.size)
    if imaginary is None:
        return whole
    return whole + imaginary[splitting.is_complex].scattered(splitting.imaginary_at, splitting.size)


def _places(splitting: Splitting, indices: Array) -> tuple[Array, Array]:
    """Of the real and the imaginary part of each index, with -1 where there is none."""
    imaginary_at = np.full(len(splitting.real_at), -1)
    imaginary_at[splitting.is_complex] = splitting.imaginary_at
    return splitting.real_at[indices], imaginary_at[indices]


def _split_entries(
    rows: tuple[Array, Array],
    columns: tuple[Array, Array],
    real: Rationals,
    imaginary: Rationals | None,
) -> tuple[Array, Array, Rationals]:
    """The entry p + iq acts on the two parts of x as the matrix [p -q; q p]."""
    if imaginary is None:
        imaginary = Rationals.zeros(len(real))
    i = np.concatenate([rows[0], rows[0], rows[1], rows[1]])
    j = np.concatenate([columns[0], columns[1], columns[0], columns[1]])
    kept = (i >= 0) & (j >= 0)
    return i[kept], j[kept], joined([real, -imaginary, imaginary, real])[kept]

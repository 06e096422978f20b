"""A problem's data, and a point, with every digit. Both are in the layout of `Problem.real`."""

import math
from typing import NamedTuple

import numpy as np

from prr_port.arith.rational import RationalMatrix, Rationals, decimal_magnitude, joined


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

"""What is measured of a point that has more digits than doubles hold."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from prr_port.arith.rational import Rationals, magnitude
from prr_port.arrays import Array
from prr_port.model.exact import ExactPoint


def digits_of(error: Fraction, most: int) -> int:
    """The largest N from 0 to `most` with error <= 10^-N."""
    digits = min(max(int((1 - magnitude(error)) * math.log10(2)) + 1, 0), most) if error else most
    while digits and error * 10**digits > 1:
        digits -= 1
    return digits


class PreciseErrors(NamedTuple):
    """As `DimacsErrors`. A length or an eigenvalue is irrational, so it is rounded up."""

    err1: Fraction
    err2: Fraction
    err3: Fraction
    err4: Fraction
    err5: Fraction
    err6: Fraction

    @property
    def worst(self) -> Fraction:
        return max(map(abs, self))


@dataclass(frozen=True, eq=False)
class Precise:
    """x, y and z are arrays of `Fraction`, in the layout of `Problem.real`."""

    exact_x: Rationals = field(repr=False)
    exact_y: Rationals = field(repr=False)
    exact_z: Rationals = field(repr=False)  # c - A'y, and zero at the free entries
    primal_objective: Fraction = field(repr=False)
    dual_objective: Fraction = field(repr=False)
    errors: PreciseErrors = field(repr=False)
    digits: int  # the largest N with E <= 10^-N, but no more than were asked for

    @property
    def score(self) -> Fraction:
        return self.errors.worst

    @property
    def point(self) -> ExactPoint:
        return ExactPoint(self.exact_x, self.exact_y, self.exact_z)

    @cached_property
    def x(self) -> Array:
        return self.exact_x.fractions()

    @cached_property
    def y(self) -> Array:
        return self.exact_y.fractions()

    @cached_property
    def z(self) -> Array:
        return self.exact_z.fractions()

"""An exactly feasible point near a many-digit one.

The point is rounded to a few decimal places, and some of its entries are solved for so that the
equations hold exactly. If it has then left the cone, or its value, more places are kept.
"""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from prr_port.arith.linear import Equations
from prr_port.arith.rational import RationalMatrix, Rationals, decimal_magnitude, joined
from prr_port.arrays import Array
from prr_port.cones import ProductCone
from prr_port.limits import Clock
from prr_port.model.sides import Side
from prr_port.presolve.step import ExactProblem
from prr_port.proofs.spans import Span

UNSEEN = 2**40  # an eigenvalue this far below the last place is not looked for
FIRST_STRIDE = 2  # between the numbers of places that are tried. It doubles each time


def _vanishing(cone: ProductCone, span: Span | None) -> RationalMatrix:
    """What must take z to zero: its free entries, and its distance from the span."""
    own = np.arange(cone.size if span else cone.layout.f)
    rows, columns, values = own, own, Rationals.ones(len(own))
    if span is not None:
        left = span.left
        signed = left.rows >= cone.layout.f
        rows, columns = np.append(own, left.rows[signed]), np.append(own, left.columns[signed])
        values = joined([values, -left.values[signed]])
    return RationalMatrix.summed(rows, columns, values, (len(own), cone.size))


class FeasibleSet:
    """One side's equations. With a span, its x or z is confined to that."""

    def __init__(self, stage: ExactProblem, side: Side, near: Rationals, span: Span | None) -> None:
        self.stage, self.side, self._span = stage, side, span
        (A, b, c), cone = stage.data, stage.cone
        self._factors: list[RationalMatrix] = []
        if side == "primal":
            position, sign = cone.mirror()
            once = np.arange(cone.size) < position + (sign > 0)
            self._unknowns = np.flatnonzero(once & (span.in_range if span else True))
            self._factors = [*(span[:2] if span else ()), self._mirroring(position, sign)]
            for factor in self._factors:
                A = A.times(factor)
            weights = cone.entry_bounds(rounded := near.scaled_doubles(0))
            weights[: cone.layout.f] = np.abs(rounded).max()
            self._equations = Equations(A, weights[self._unknowns].clip(np.finfo(float).tiny))
            self._target = b
        else:
            self._unknowns = np.arange(len(b))
            zeros = _vanishing(cone, span)
            self._equations, self._target = Equations(zeros.times(A.T)), zeros @ c

    def _mirroring(self, position: Array, sign: Array) -> RationalMatrix:
        own, count = self._unknowns, len(self._unknowns)
        twins = np.flatnonzero(position[own] != own)
        values = Rationals(np.append(np.ones(count), sign[own[twins]]).astype(int).astype(object))
        rows, columns = np.append(own, position[own[twins]]), np.append(np.arange(count), twins)
        return RationalMatrix(rows, columns, values, (len(position), count))

    def value(self, point: Rationals) -> Fraction:
        return (self.stage.data.c if self.side == "primal" else self.stage.data.b).dot(point)

    def member_near(
        self,
        point: Rationals,
        least: int,
        allowed: Fraction,
        clock: Clock,
        *,
        strictly: bool = False,
    ) -> Rationals | None:
        """With `least` places or more, and a value that is within `allowed` of the point's."""
        for places in _places(least, point):
            clock.check()
            found = self._equations.solution(self._target, point[self._unknowns].over(10**places))
            if found is None:
                return None
            for factor in reversed(self._factors):
                found = factor @ found
            drift = abs(self.value(found) - self.value(point))
            if drift <= allowed and self._holds(found, places, strictly):
                return found.reduced()
        return None

    def any_member_near(
        self, point: Rationals, clock: Clock, *, strictly: bool = False
    ) -> Rationals | None:
        """With as few places as will do, where the value hardly matters."""
        return self.member_near(point, 0, 1 + abs(self.value(point)), clock, strictly=strictly)

    def _holds(self, point: Rationals, places: int, strictly: bool) -> bool:
        element = point if self.side == "primal" else self.stage.data.slack(point)
        if self._span is not None:
            element = Rationals(element.numerators * self._span.tested, element.denominator)
        algebra, floor = self.stage.algebra, Fraction(1, UNSEEN * 10**places)
        return algebra.is_inside(algebra.shifted(element, -floor * strictly), floor)


def _places(least: int, point: Rationals) -> Iterator[int]:
    """Up to all that the point has."""
    most, stride = math.ceil(decimal_magnitude(Fraction(point.denominator))), FIRST_STRIDE
    while least < most:
        yield least
        least, stride = least + stride, 2 * stride
    yield most

"""An exactly feasible point near a many-digit one: round and project, as Peyrl and Parrilo do.

The point is rounded to a few decimal places, and some of its entries are solved for so that the
equations hold exactly. If it has then left the cone, or its value, more places are kept.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from prr_port.arith.linear import Equations
from prr_port.arith.rational import (
    RationalMatrix,
    Rationals,
    decimal_magnitude,
    integers,
    joined,
    magnitude,
)
from prr_port.arith.recognise import Unrecognised, simple_fractions
from prr_port.arrays import Array
from prr_port.cones import ProductCone
from prr_port.cones.layout import Block
from prr_port.limits import Clock
from prr_port.methods.certificates.supports import pivot_order
from prr_port.model.sides import Side
from prr_port.presolve.step import ExactProblem

# Without strict complementarity a zero has only half or a quarter of the digits. So it is what has
# more than this part of them.
DIGITS_OF_A_ZERO = 0.22
# The precision of the solve for the slopes, so that it adds no error to theirs.
BITS_PER_DIGIT, GUARD_BITS = 4, 128

Entries = tuple[Array, Array, Rationals]
UNSEEN = 2**40  # an eigenvalue this far below the last place is not looked for
FIRST_STRIDE = 2  # between the numbers of places that are tried. It doubles each time


class Span(NamedTuple):
    """A face's rational basis: an element is `left @ right @ v`, for its `in_range` entries v."""

    left: RationalMatrix
    right: RationalMatrix
    in_range: Array
    tested: Array  # an element is in the cone if its part in these entries is


def _within_range(v: Rationals) -> Array:
    """As doubles, scaled down to a size of 1 if it is larger: it may be beyond their range."""
    return v.scaled_doubles(-max(magnitude(v.largest), 0))


def _diagonal(entries: Array) -> Entries:
    return entries, entries, Rationals.ones(len(entries))


def _matrix(parts: list[Entries], size: int) -> RationalMatrix:
    rows, columns, values = zip(*parts, strict=True)
    places = np.concatenate(rows), np.concatenate(columns)
    return RationalMatrix.summed(*places, joined(values), (size, size))


def recognised_span(cone: ProductCone, element: Rationals, digits: int) -> Span:
    """The face of the cone that a many-digit element lies on, with rational coordinates.

    A matrix of rank r is U X U', where U holds its range in echelon form: the identity in r pivot
    rows, and zero in the other columns. The entries of U are the same all over the face, so they
    are rational even where the element is not (Cohn, de Laat and Leijenhorst). Each side's own
    range is used, so strict complementarity is not needed.

    Free entries count as in the range. Raises `Unrecognised`.
    """
    rounded = _within_range(element)
    zero = 10 ** (-DIGITS_OF_A_ZERO * digits) * max(np.abs(rounded).max(), 1)
    in_range, tested = np.zeros(cone.size, bool), np.ones(cone.size, bool)
    left, right = [_diagonal(np.arange(0))], [_diagonal(np.arange(0))]
    for block in cone.axes.blocks:
        at = block.entries
        if block.is_matrix:
            pivots = _pivots(block.matrix(rounded), zero)
            places = at.reshape(block.order, block.order, -1)
            in_range[places[np.ix_(pivots, pivots)]] = True
            tested[at] = in_range[at]
            basis = _range(element[places], pivots, digits)
            left += _multiplying(basis, pivots, places, 1)
            right += _multiplying(basis, pivots, places.swapaxes(0, 1), -1)
            continue
        right.append(_diagonal(at))
        if block.kind in "qr" and (ray := _boundary_ray(block, element[at], zero, digits)):
            in_range[pivot := at[ray[0]]] = True
            left.append((at, np.full(len(at), pivot), ray[1]))
        else:
            shows = np.abs(rounded[at]) > zero
            in_range[at] = shows if block.kind == "l" else block.kind == "f" or shows.any()
            left.append(_diagonal(at[in_range[at]]))
    return Span(_matrix(left, cone.size), _matrix(right, cone.size), in_range, tested)


def _pivots(matrix: Array, zero: float) -> Array:
    """At unit diagonal, so that a small axis counts like a large one."""
    diagonal = matrix.diagonal().real
    if not len(kept := np.flatnonzero(diagonal > zero)):
        return kept
    roots = np.sqrt(diagonal[kept])
    return kept[pivot_order(matrix[np.ix_(kept, kept)] / np.outer(roots, roots))[0]]


def _range(parts: Rationals, pivots: Array, digits: int) -> Rationals:
    """U's pivot columns. Like the matrix, it has a last axis for the real and imaginary parts."""
    (n, _, width), rank = parts.numerators.shape, len(pivots)
    basis = np.zeros((n, rank, width), object)
    basis[pivots, np.arange(rank), 0] = 1
    if 0 < rank < n:
        others, columns = np.setdiff1d(np.arange(n), pivots), parts.numerators[:, pivots]
        square, rest = (np.hstack(list(np.moveaxis(columns[at], 2, 0))) for at in (pivots, others))
        if width == 2:  # (a + i b)(R + i S) is [a b] [[R, S], [-S, R]]
            square = np.vstack([square, np.hstack([-square[:, rank:], square[:, :rank]])])
        slopes = simple_fractions(_solved(square.T, rest.T, digits), digits)
        basis[others] = integers(slopes).reshape(width, rank, -1).T
    values = Rationals.of(basis.flat)
    return Rationals(values.numerators.reshape(basis.shape), values.denominator)


def _solved(square: Array, right: Array, digits: int) -> list[Fraction]:
    """Gauss-Jordan elimination in fixed point. `square` is definite, so it needs no pivoting.

    FLINT's floating point would take its precision from a setting that all threads share.
    """
    bits = BITS_PER_DIGIT * digits + GUARD_BITS
    rows = np.hstack([square, right]) << bits
    for k in range(len(rows)):
        if not rows[k, 0]:
            raise Unrecognised
        unit = (rows[k, 1:] << bits) // rows[k, 0]
        rows = rows[:, 1:] - (np.outer(rows[:, 0], unit) >> bits)
        rows[k] = unit
    return [Fraction(entry, 1 << bits) for entry in rows.flat]


def _multiplying(basis: Rationals, pivots: Array, places: Array, sign: int) -> Iterator[Entries]:
    """The map X -> U X. With the places transposed and the sign -1, it is X -> X U'."""
    table = [(0, 0, 0, 1), (1, 1, 0, 1), (0, 1, 1, -sign), (1, 0, 1, sign)]
    for target, source, part, factor in table if places.shape[2] == 2 else table[:1]:
        i, k = np.nonzero(basis.numerators[:, :, part])
        values = Rationals(basis.numerators[i, k, part].repeat(len(places)), basis.denominator)
        yield places[i, :, target].ravel(), places[pivots[k], :, source].ravel(), values * factor


def _boundary_ray(
    block: Block, v: Rationals, zero: float, digits: int
) -> tuple[int, Rationals] | None:
    """Its largest entry, and the ray with a 1 there. None at the apex, and inside."""
    values, ends = v.numerators, 1 if block.kind == "q" else 2
    form = values[:ends] @ values[:ends][::-1] - values[ends:] @ values[ends:]
    if v.largest <= zero or Fraction(form, v.denominator**2) > Fraction(zero) * v.largest:
        return None
    pivot = int(np.abs(values[:ends]).argmax())
    ratios = (Fraction(value, values[pivot]) for value in values)
    return pivot, Rationals.of(simple_fractions(ratios, digits))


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

    def __init__(self, exact: ExactProblem, side: Side, near: Rationals, span: Span | None) -> None:
        self.exact, self.side, self._span = exact, side, span
        (A, b, c), cone = exact.data, exact.cone
        self._factors: list[RationalMatrix] = []
        if side == "primal":
            position, sign = cone.mirror()
            once = np.arange(cone.size) < position + (sign > 0)
            self._unknowns = np.flatnonzero(once & (span.in_range if span else True))
            self._factors = [*(span[:2] if span else ()), self._mirroring(position, sign)]
            for factor in self._factors:
                A = A.times(factor)
            weights = cone.entry_bounds(rounded := _within_range(near))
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
        return (self.exact.data.c if self.side == "primal" else self.exact.data.b).dot(point)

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
            if drift <= allowed and self._holds(found, places, strictly, clock):
                return found.reduced()
        return None

    def any_member_near(
        self, point: Rationals, clock: Clock, *, strictly: bool = False
    ) -> Rationals | None:
        """With as few places as will do, where the value hardly matters."""
        return self.member_near(point, 0, 1 + abs(self.value(point)), clock, strictly=strictly)

    def _holds(self, point: Rationals, places: int, strictly: bool, clock: Clock) -> bool:
        element = point if self.side == "primal" else self.exact.data.slack(point)
        if self._span is not None:
            element = Rationals(element.numerators * self._span.tested, element.denominator)
        algebra, floor = self.exact.algebra, Fraction(1, UNSEEN * 10**places)
        return algebra.is_inside(algebra.shifted(element, -floor * strictly), floor, clock)


def _places(least: int, point: Rationals) -> Iterator[int]:
    """Up to all that the point has."""
    most, stride = math.ceil(decimal_magnitude(Fraction(point.denominator))), FIRST_STRIDE
    while least < most:
        yield least
        least, stride = least + stride, 2 * stride
    yield most

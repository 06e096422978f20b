"""The face of the cone that a many-digit element lies on, with rational coordinates.

A matrix of rank r is U X U', where U holds its range in echelon form: the identity in r pivot rows,
and zero in the other columns. The entries of U are the same all over the face, so they are rational
even where the element is not (Cohn, de Laat and Leijenhorst). Each side's own range is used, so
strict complementarity is not needed.
"""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from prr_port.arith.integer_matrices import integers, to_flint
from prr_port.arith.rational import RationalMatrix, Rationals, joined
from prr_port.arith.recognise import Unrecognised, simple_fractions
from prr_port.arrays import Array
from prr_port.cones import ProductCone
from prr_port.cones.layout import Block
from prr_port.methods.certificates.supports import pivot_order

# Without strict complementarity a zero has only half or a quarter of the digits. So it is what has
# more than this share of them.
SHARE_OF_A_ZERO = 0.22
# The precision of the solve for the slopes, so that it adds no error to theirs.
BITS_PER_DIGIT, GUARD_BITS = 4, 128

Entries = tuple[Array, Array, Rationals]


class Span(NamedTuple):
    """An element of it is `left @ right @ v`, where v is the element's `in_range` entries."""

    left: RationalMatrix
    right: RationalMatrix
    in_range: Array
    tested: Array  # an element is in the cone if its part in these entries is


def _diagonal(entries: Array) -> Entries:
    return entries, entries, Rationals.ones(len(entries))


def _matrix(parts: list[Entries], size: int) -> RationalMatrix:
    rows, columns, values = zip(*parts, strict=True)
    places = np.concatenate(rows), np.concatenate(columns)
    return RationalMatrix.summed(*places, joined(values), (size, size))


def recognised_span(cone: ProductCone, element: Rationals, digits: int) -> Span:
    """Free entries count as solid. Raises `Unrecognised`."""
    rounded = element.scaled_doubles(0)
    zero = 10 ** (-SHARE_OF_A_ZERO * digits) * max(np.abs(rounded).max(), 1)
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
    from flint import arb_mat, ctx

    before, ctx.prec = ctx.prec, BITS_PER_DIGIT * digits + GUARD_BITS
    try:
        found = arb_mat(to_flint(square)).solve(arb_mat(to_flint(right)), algorithm="approx")
        pairs = (entry.mid().man_exp() for entry in found.entries())
        return [int(whole) * Fraction(2) ** int(exponent) for whole, exponent in pairs]
    except (ZeroDivisionError, ValueError):
        raise Unrecognised from None
    finally:
        ctx.prec = before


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
    return pivot, Rationals.of(
        simple_fractions((Fraction(e, values[pivot]) for e in values), digits)
    )

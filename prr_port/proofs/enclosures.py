"""Enclose an exact solution of M v = g near an approximate one.

Let B = R M S be independent rows of M, with rows and columns scaled by powers of two, and let
r = R (g - M v). Then v + S B'(B B')^-1 r solves those rows. If the eigenvalues of C B B' C' exceed
1/4, then B'(B B')^-1 r is no longer than 2 |C r|. Before this bound is taken, v is corrected in
twice the working precision, so that r is about 1e-32.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.linalg
import scipy.sparse as sp

from prr_port.arith.definite import LEAST_EIGENVALUE, preconditioner
from prr_port.arith.double_double import EPS, DoubleDouble
from prr_port.arith.interval import Ball, Enclosure, Unproved, above, added, times
from prr_port.arith.linear import are_implied
from prr_port.arith.rational import RationalMatrix, Rationals
from prr_port.arrays import Array, Sparse
from prr_port.limits import Clock, require_memory
from prr_port.linalg.dependence import find_dependence

TOO_LARGE = "the point is too large for doubles"
# Each correction gains as many digits as the Gram matrix's condition leaves.
WEIGHTED_CORRECTIONS, PLAIN_CORRECTIONS = 2, 3
# A weighted Gram matrix is singular at a degenerate optimum. This is just above its rounding.
REGULARISATION = 1e-13
PART_OF_COMBINATION = 1e-11  # a smaller weight, beside the largest, is taken for a rounded zero
SQUARES_HELD = 10  # matrices of the order of the Gram matrix, in `preconditioner`
DATA_ROUNDINGS = 3  # in a product of two rounded entries: one for each, and one for the cross term


class Residual:
    """The map from v to rhs - matrix @ v."""

    def __init__(self, matrix: RationalMatrix, rhs: Rationals) -> None:
        self.matrix, self.rhs = matrix, rhs
        self.used, places = np.unique(matrix.columns, return_inverse=True)
        shape = len(matrix), len(self.used)
        self._narrow = RationalMatrix(matrix.rows, places, matrix.values, shape)

    @cached_property
    def nearest(self) -> Sparse:
        """The matrix in doubles. An entry that underflows stays as a stored zero."""
        return self.matrix.doubles()

    def exact(self, v: DoubleDouble) -> Rationals:
        if not all(np.isfinite(part).all() for part in v):
            raise Unproved(TOO_LARGE)
        high, low = (Rationals.of_doubles(part[self.used]) for part in v)
        return self.rhs - self._narrow @ (high + low)

    def rounded(self, v: DoubleDouble) -> Array:
        with _in_range():
            return self.exact(v).doubles()

    def spread(self, radius: Array) -> Array:
        """A bound on what a change within `radius` does. A row that it does not reach has zero."""
        reached = np.zeros(len(self.matrix), bool)
        reached[self.matrix.rows[radius[self.matrix.columns] != 0]] = True
        if not reached.any():
            return np.zeros(len(reached))
        sizes = self.nearest.copy()
        sizes.data = np.nextafter(np.abs(sizes.data), np.inf)
        return np.where(reached, above(sizes @ radius), 0.0)

    def enclosed(self, v: DoubleDouble, radius: Array | None = None) -> Enclosure:
        """For every point within `radius` of v. A result that is a double has radius zero."""
        exact = self.exact(v)
        high, low, error = np.zeros((3, len(exact)))
        at = np.flatnonzero(exact.numerators)
        with _in_range():
            high[at] = exact[at].doubles()
        rest = exact[at] - Rationals.of_doubles(high[at])
        low[at] = rest.doubles()
        error[at] = np.where(rest.numerators == 0, 0.0, above(EPS * np.abs(low[at])))
        return Enclosure(high, low, error if radius is None else added(error, self.spread(radius)))


@contextmanager
def _in_range() -> Iterator[None]:
    try:
        yield
    except OverflowError:
        raise Unproved(TOO_LARGE) from None


class _Basis(NamedTuple):
    kept: Array  # the independent rows
    rows: Sparse  # B, rounded
    exponents: Array  # of R
    preconditioner: Array  # C


def _scaled(matrix: Sparse, columns: Array) -> tuple[Sparse, Array]:
    """With these exponents on its columns, and those on its rows that put each just below 1."""
    owner = np.arange(matrix.shape[0]).repeat(np.diff(matrix.indptr))
    sizes = np.frexp(matrix.data)[1] + columns[matrix.indices]
    largest = np.full(matrix.shape[0], sizes.min(initial=0))
    np.maximum.at(largest, owner, sizes)
    scaled = matrix.copy()
    scaled.data = np.ldexp(matrix.data, columns[matrix.indices] - largest[owner])
    return scaled, -largest


class EnclosedEquations:
    def __init__(self, residual: Residual, sizes: Array, name: str, clock: Clock) -> None:
        """`sizes` are the units of the unknowns, and `name` is what messages call the rows."""
        self._residual, self._name, self._clock = residual, name, clock
        self._columns = np.frexp(sizes)[1]

    def corrected(self, v: DoubleDouble, weights: Array | None = None) -> DoubleDouble:
        """Nearer to a solution, with changes in proportion to `weights`. This proves nothing."""
        if not self._residual.exact(v).numerators.any():
            return v
        kept, rows, exponents, C = self._basis
        if weights is not None:
            v = self._weighted(v, weights)
        for _ in range(PLAIN_CORRECTIONS):
            self._clock.check()
            scaled = np.ldexp(self._residual.rounded(v)[kept], exponents)
            v = v.plus(np.ldexp(rows.T @ (C.T @ (C @ scaled)), self._columns))
        return v

    def enclose(self, v: DoubleDouble) -> Enclosure:
        """An enclosure, with centre v, that holds an exact solution."""
        missing = self._residual.enclosed(v)
        if missing.is_zero.all():
            return Enclosure(*v, np.zeros(len(v.high)))
        kept, _, exponents, C = self._basis
        centre, radius = (np.ldexp(part[kept], exponents) for part in missing.ball)
        image = times(C, Ball(centre, above(radius)))
        length = above((np.abs(image.centre) + image.radius).sum()) / LEAST_EIGENVALUE**0.5
        used = np.bincount(self._residual.used, minlength=len(v.high)) > 0
        return Enclosure(*v, np.where(used, above(np.ldexp(length, self._columns)), 0.0))

    def _weighted(self, v: DoubleDouble, weights: Array) -> DoubleDouble:
        kept = self._basis.kept
        columns = np.frexp(np.maximum(weights, np.ldexp(EPS**2, self._columns)))[1]
        rows, exponents = _scaled(self._residual.nearest[kept], columns)
        gram = (rows @ rows.T).toarray()
        gram[np.diag_indices_from(gram)] *= 1 + REGULARISATION
        try:
            factor = scipy.linalg.cho_factor(gram, check_finite=False)
        except np.linalg.LinAlgError:
            return v
        for _ in range(WEIGHTED_CORRECTIONS):
            scaled = np.ldexp(self._residual.rounded(v)[kept], exponents)
            multipliers = scipy.linalg.cho_solve(factor, scaled, check_finite=False)
            v = v.plus(np.ldexp(rows.T @ multipliers, columns))
        return v

    @cached_property
    def _basis(self) -> _Basis:
        matrix, rhs = self._residual.matrix, self._residual.rhs
        exponents = _scaled(self._residual.nearest, self._columns)[1]
        # Scaled first and rounded last, so that no underflow is magnified.
        values = matrix.values.times_powers(exponents[matrix.rows] + self._columns[matrix.columns])
        rows = RationalMatrix(matrix.rows, matrix.columns, values, matrix.shape).doubles()
        kept, dropped, combinations = find_dependence(rows)
        weights = np.abs(combinations)
        needed = weights > PART_OF_COMBINATION * weights.max(axis=1, keepdims=True, initial=0)
        if not are_implied(matrix, rhs, kept[needed.any(axis=0)], dropped, self._clock):
            raise Unproved(
                f"{self._name} are dependent to within rounding, "
                "and could not be shown to be exactly consistent"
            )
        require_memory(SQUARES_HELD * len(kept) ** 2, f"proving that {self._name} have a solution")
        rows = sp.csr_array(rows[kept])
        # No entry exceeds 1, so `above` also covers those that underflowed.
        terms = int(np.diff(rows.indptr).max(initial=0)) + DATA_ROUNDINGS
        radius = above(terms * EPS * above((abs(rows) @ abs(rows).T).toarray()))
        if (C := preconditioner(Ball((rows @ rows.T).toarray(), radius))) is None:
            raise Unproved(f"{self._name} are too nearly dependent to enclose a solution")
        return _Basis(kept, rows, exponents[kept], C)

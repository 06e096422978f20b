"""The two bounds, in interval arithmetic.

By weak duality, b'y <= c'x for every feasible y and x. So an exact solution of each side's
equations is enclosed, and all of the enclosure is proved to lie in the cone.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.linalg
import scipy.sparse as sp

from prr_port.arith.definite import LEAST_EIGENVALUE, preconditioner
from prr_port.arith.double_double import EPS, DoubleDouble
from prr_port.arith.interval import Ball, Enclosure, Unproved, above, added, times
from prr_port.arith.linear import are_implied
from prr_port.arith.rational import RationalMatrix, Rationals, double_above, double_below
from prr_port.arrays import Array, Sparse
from prr_port.cones.exact import contains
from prr_port.errors import TooLargeError
from prr_port.limits import Clock, require_memory
from prr_port.linalg.dependence import find_dependence, without_strays
from prr_port.model import Problem
from prr_port.model.sides import Side
from prr_port.presolve.scaling import equilibrate

TOO_LARGE = "the point is too large for doubles"
# Each correction gains as many digits as the Gram matrix's condition leaves.
WEIGHTED_CORRECTIONS, PLAIN_CORRECTIONS = 2, 3
# A weighted Gram matrix is singular at a degenerate optimum. This is just above its rounding.
REGULARISATION = 1e-13
SQUARES_HELD = 10  # matrices of the order of the Gram matrix, in `preconditioner`
DATA_ROUNDINGS = 3  # in a product of two rounded entries: one for each, and one for the cross term
LARGEST_BOUND = 2.0**1023  # rounding a smaller one outward cannot overflow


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


class _RowBasis(NamedTuple):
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
    """Enclose an exact solution of M v = g near an approximate one.

    Let B = R M S be independent rows of M, with rows and columns scaled by powers of two, and let r
    = R (g - M v). Then v + S B'(B B')^-1 r solves those rows. If the eigenvalues of C B B' C'
    exceed 1/4, then B'(B B')^-1 r is no longer than 2 |C r|. Before this bound is taken, v is
    corrected in double-double, so that r is about 1e-32.
    """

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
    def _basis(self) -> _RowBasis:
        matrix, rhs = self._residual.matrix, self._residual.rhs
        exponents = _scaled(self._residual.nearest, self._columns)[1]
        # Scaled first and rounded last, so that no underflow is magnified.
        values = matrix.values.times_powers(exponents[matrix.rows] + self._columns[matrix.columns])
        rows = RationalMatrix(matrix.rows, matrix.columns, values, matrix.shape).doubles()
        kept, dropped, combinations = find_dependence(rows)
        needed = without_strays(combinations) != 0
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
        return _RowBasis(kept, rows, exponents[kept], C)


class IntervalProver:
    """For a real problem, with every digit of its data. Any vector may be put to it.

    A bound is None if a point further inside the cone might help. If none would, `Unproved` is
    raised.
    """

    def __init__(self, problem: Problem, clock: Clock) -> None:
        self.problem, self.scales, f = problem, equilibrate(problem), problem.K.f
        A, b, c = problem.exact
        self._rows = EnclosedEquations(Residual(A, b), self.scales.x_scale, "the rows of A", clock)
        free = Residual(A.T[np.arange(f)], c[:f])
        self._free = EnclosedEquations(free, self.scales.y_scale, "the free columns of A", clock)
        self._slack = Residual(A.T, c)

    def upper(self, x: DoubleDouble) -> float | None:
        """At least c'x, for an exactly feasible x near this one."""
        problem, weights = self.problem, self.problem.cone.entry_bounds(x.high)
        weights[: problem.K.f] = np.maximum(np.abs(x.high), self.scales.x_scale)[: problem.K.f]
        x = self._rows.corrected(x, weights)
        # The centre is symmetric. So are the rows of A, and with them the step to the solution.
        exact = self._rows.enclose(DoubleDouble(*map(problem.symmetric, x)))
        if not contains(problem.cone, exact):
            return None
        return double_above(_at_most(problem.exact.c, exact))

    def lower(self, y: DoubleDouble) -> float | None:
        """At most b'y, for an exactly feasible y near this one."""
        problem, exact = self.problem, self._free.enclose(self._free.corrected(y))
        slack = self._slack.enclosed(DoubleDouble(exact.high, exact.low), exact.radius)
        if not contains(problem.cone, slack):
            return None
        return double_below(-_at_most(-problem.exact.b, exact))


def _at_most(cost: Rationals, v: Enclosure) -> Fraction:
    """A bound on cost'v."""
    used = np.flatnonzero(cost.numerators)
    row = RationalMatrix(np.zeros_like(used), used, -cost[used], (1, len(cost)))
    value = Residual(row, Rationals.zeros(1)).enclosed(DoubleDouble(v.high, v.low), v.radius)
    if not np.abs(value).sum() < LARGEST_BOUND:
        raise Unproved("the objective is too large for doubles")
    return sum((Fraction(part[0]) for part in value), Fraction(0))


def proved_bound(problem: Problem, side: Side, point: Array, clock: Clock) -> float | None:
    """On the objective of a feasible x, or y, near this one. None if none is proved to exist."""
    with suppress(Unproved, TooLargeError), np.errstate(all="ignore"):
        prover = IntervalProver(problem, clock)
        return (prover.upper if side == "primal" else prover.lower)(DoubleDouble.of(point))
    return None

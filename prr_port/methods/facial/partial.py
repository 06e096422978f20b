"""Partial facial reduction: reducing directions and rays that need no semidefinite program.

From the cheapest on, they come from one row that is semidefinite, or one diagonal entry that no y
moves; from a combination that is a nonnegative diagonal, found by a linear program; and from
`constant`. The second finds the monomials that a sum of squares cannot use, and an equation or a
free variable that is written as two opposite ones, however the rows are mixed. Each finder proposes
vectors with the supports that they may have. None is trusted: `checked` decides.

F. Permenter and P. Parrilo, Partial facial reduction: simplified, equivalent SDPs via
approximations of the PSD cone, Math. Program. 171 (2018).
"""

from collections.abc import Iterator

import numpy as np
import scipy.sparse as sp

from prr_port.arrays import Array, Sparse
from prr_port.limits import Clock
from prr_port.linalg.dependence import gram_terms, is_large_and_sparse, null_projector
from prr_port.methods.certificates.directions import CheckedDirection, first_checked
from prr_port.methods.certificates.entrywise import element, is_nearly_inside, touched_axes
from prr_port.methods.certificates.supports import Pivoted, ProposedDirection, Support, read_off
from prr_port.methods.facial.constant import constant_parts
from prr_port.model import Problem
from prr_port.model.sides import Side
from prr_port.presolve.pipelines import eliminated
from prr_port.presolve.step import Presolved
from prr_port.run import Run

# The unknowns, when each positive entry is at least 1. With more room, the solver's tolerance of
# 1e-7 could make a positive entry out of nothing.
LARGEST_UNKNOWN = 1e5
PROJECTIONS = 10  # together they cost about as much as their one factorisation
SPARSE_GRAM = 100  # terms for each entry of the data. With more, the linear program may be quicker


def _proposals(stage: Presolved, side: Side, run: Run) -> Iterator[ProposedDirection]:
    problem, clock = stage.problem, run.clock
    yield from single_rows(problem) if side == "primal" else untouched_diagonal(problem)
    regular = eliminated(Presolved(problem), clock)
    for kind, vector in regular.contradictions:
        if kind.side == side:
            yield ProposedDirection(vector, [Support(np.zeros(problem.cone.axes.count, bool), {})])
    yield from diagonal_combination(problem, side, clock)
    yield from constant_parts(regular, side, run)


def structural_directions(stage: Presolved, side: Side, run: Run) -> Iterator[CheckedDirection]:
    for vector, supports in _proposals(stage, side, run):
        if found := first_checked(stage, side, vector, supports, run.clock):
            yield found


def single_rows(problem: Problem) -> Iterator[ProposedDirection]:
    """Rows that say that a semidefinite form of x is zero or less, such as x11 = 0 or e'X e = 0."""
    axes, cone = problem.cone.axes, problem.cone
    on_axes = sp.csr_array(problem.A[:, axes.diagonal[~axes.is_free]])
    signs = np.sign(on_axes.sum(axis=1))
    possible = (
        (np.abs(on_axes.sign().sum(axis=1)) == np.diff(on_axes.indptr))
        & (signs != 0)
        & (signs * problem.b <= 0)
        & (np.diff(sp.csr_array(problem.A[:, : problem.K.f]).indptr) == 0)
    )
    diagonal = possible & (np.diff(on_axes.indptr) == np.diff(problem.A.indptr))
    negative = diagonal & (problem.b != 0)
    if diagonal.any():
        f = -signs * (np.arange(problem.m) == negative.argmax() if negative.any() else diagonal)
        yield ProposedDirection(f, [Support(touched_axes(cone, element(problem, "primal", f)), {})])

    each = []
    for row in np.flatnonzero(possible & ~diagonal).tolist():
        if _has_diagonal_for_each_entry(problem, row):
            f = -signs * (np.arange(problem.m) == row)
            found = element(problem, "primal", f)
            if is_nearly_inside(cone, found, touched_axes(cone, found)):
                each.append(f)
    for f in [np.sum(each, axis=0), *each] if len(each) > 1 else each:
        pivoted = Pivoted(axes, element(problem, "primal", f).value, unit_diagonal=True)
        yield ProposedDirection(f, read_off(pivoted.support()))


def _has_diagonal_for_each_entry(problem: Problem, row: int) -> bool:
    """A test that most indefinite rows fail, at no cost."""
    axes, A = problem.cone.axes, problem.A
    entries = A.indices[A.indptr[row] : A.indptr[row + 1]]
    first, second = axes.first[entries], axes.second[entries]
    return bool(np.isin([first, second], first[first == second]).all())


def untouched_diagonal(problem: Problem) -> Iterator[ProposedDirection]:
    """Diagonal entries of z that are zero or less for every y."""
    axes = problem.cone.axes
    fixed = (np.diff(problem.At.indptr)[axes.diagonal] == 0) & ~axes.is_free
    if (in_range := fixed & (problem.c[axes.diagonal] <= 0)).any():
        s = np.zeros(problem.d)
        s[axes.diagonal[in_range]] = 1
        yield ProposedDirection(s, [Support(in_range, {})])


def diagonal_combination(problem: Problem, side: Side, clock: Clock) -> Iterator[ProposedDirection]:
    axes = problem.cone.axes
    signed = axes.diagonal[~axes.is_free]
    if side == "primal":
        off = np.setdiff1d(np.flatnonzero(axes.first <= axes.second), signed, assume_unique=True)
        positive, zero, gains = -problem.At[signed], problem.At[off], problem.b
    else:
        positive = sp.eye_array(axes.count, format="csr")[~axes.is_free]
        zero, gains = problem.A[:, axes.diagonal], -problem.c[axes.diagonal]
    found = _largest_support(sp.vstack([positive, sp.csr_array(gains[None])]), zero, clock)
    if found is None:
        return
    unknowns, shows = found
    in_range, vector = (
        np.zeros(axes.count, bool),
        np.zeros(problem.m if side == "primal" else problem.d),
    )
    in_range[~axes.is_free] = shows[:-1]
    vector[slice(None) if side == "primal" else axes.diagonal] = unknowns
    yield ProposedDirection(vector / np.abs(vector).max(), [Support(in_range, {})])


def _plainly_none(positive: Sparse, zero: Sparse) -> bool:
    """Whether the rows cancel with a positive weight on each of `positive` (Stiemke's alternative).

    The linear program is slowest where it has nothing to find. A few projections mostly show that.
    """
    count, columns = positive.shape[0], sp.csr_array(sp.vstack([positive, zero]).T)
    if not is_large_and_sparse(columns) or gram_terms(columns) > SPARSE_GRAM * columns.nnz:
        return False
    project, weights = null_projector(columns), np.zeros(columns.shape[1])
    for _ in range(PROJECTIONS):
        weights[:count] = np.maximum(np.abs(weights[:count]), 1)
        weights = project(weights)
        if weights[:count].min() / 2 > LARGEST_UNKNOWN * np.abs(columns @ weights).sum():
            return True
    return False


def _largest_support(positive: Sparse, zero: Sparse, clock: Clock) -> tuple[Array, Array] | None:
    """A v with zero @ v = 0 and positive @ v >= 0, and the entries of that which are above 0."""
    (count, size), zero = positive.shape, sp.csr_array(zero)
    zero = zero[np.flatnonzero(np.diff(zero.indptr))]
    if not size:
        return None
    clock.check()
    if _plainly_none(positive, zero):
        return None
    from scipy.optimize import linprog  # slow to import, and a well-posed problem never needs it

    solved = linprog(
        np.append(np.zeros(size), -np.ones(count)),
        A_ub=sp.hstack([-positive, sp.eye_array(count)]),
        b_ub=np.zeros(count),
        A_eq=sp.hstack([zero, sp.csr_array((zero.shape[0], count))]),
        b_eq=np.zeros(zero.shape[0]),
        bounds=[(-LARGEST_UNKNOWN, LARGEST_UNKNOWN)] * size + [(0, 1)] * count,
        options={"time_limit": clock.remaining},
    )
    if solved.x is None or not (shows := solved.x[size:] > 1 / 2).any():
        return None
    return solved.x[:size], shows

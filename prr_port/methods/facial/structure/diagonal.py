"""The diagonal direction of largest support, by a linear program (Permenter and Parrilo).

It finds the monomials that a sum of squares cannot use, and an equation or a free variable that is
written as two opposite ones. Mixing the rows does not hide these from it.
"""

from collections.abc import Iterator

import numpy as np
import scipy.sparse as sp

from prr_port.arrays import Array, Sparse
from prr_port.limits import Clock
from prr_port.linalg.dependence import gram_terms, is_large_and_sparse, null_projector
from prr_port.methods.certificates.supports import Support
from prr_port.methods.facial.structure.offers import ProposedDirection
from prr_port.model import Problem
from prr_port.model.sides import Side

# The unknowns, when each positive entry is at least 1. With more room, the solver's tolerance of
# 1e-7 could make a positive entry out of nothing.
LARGEST_UNKNOWN = 1e5
PROJECTIONS = 10  # together they cost about as much as their one factorisation
SPARSE_GRAM = 100  # terms for each entry of the data. With more, the linear program may be quicker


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

"""Rows in which some independent columns are regular, and the elimination of those columns."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy.linalg
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from prr_port.arith.double_double import CANCELLED
from prr_port.arrays import Array, Sparse
from prr_port.limits import Clock, require_memory
from prr_port.linalg.affordable import require_time
from prr_port.linalg.dependence import trailing_by_leading
from prr_port.linalg.elimination import CANCELLED_IN_ROUNDS, Round, eliminate, pays


class Basis(NamedTuple):
    pivots: Array
    others: Array
    rounds: list[Round]
    rest: Sparse  # the other rows of the columns that were carried along
    solve: Callable[[Array, bool], Array]  # with the pivot rows of the columns, or their transpose


def _dense_round(columns: Sparse, clock: Clock | None) -> tuple[Round, Array]:
    """By partial pivoting. With it come the LU factors of the pivot rows."""
    m, f = columns.shape
    if not f:
        return Round(np.arange(0), np.arange(m), sp.csr_array((m, 0))), np.zeros((0, 0))
    require_memory(4.0 * m * f, "eliminating the free variables")
    require_time(2.0 * m * f**2, clock)
    places, lower, upper = scipy.linalg.lu(columns.toarray(), p_indices=True)
    pivots, others = np.split(np.argsort(places), [f])
    multiples = sp.csr_array(trailing_by_leading(lower.T, f).T)
    return Round(pivots, others, multiples), np.tril(lower[:f], -1) + upper


def dense_basis(columns: Sparse, carried: Sparse, clock: Clock | None = None) -> Basis:
    whole, factors = _dense_round(columns, clock)
    lu = factors, np.arange(len(factors))

    def solve(v: Array, transposed: bool) -> Array:
        return scipy.linalg.lu_solve(lu, v, int(transposed), check_finite=False)

    return Basis(
        whole.pivots, whole.others, [whole], whole.applied(carried, CANCELLED, clock), solve
    )


def _last_round(columns: Sparse, clock: Clock | None) -> Round:
    """Dense, but only on the rows that these columns still have entries in."""
    filled = np.diff(columns.indptr) > 0
    touched, apart = np.flatnonzero(filled), np.flatnonzero(~filled)
    (pivots, others, multiples), _ = _dense_round(columns[touched], clock)
    multiples = multiples.multiply(abs(multiples) > CANCELLED_IN_ROUNDS)  # beside the row's own 1
    multiples = sp.vstack([multiples, sp.csr_array((len(apart), len(pivots)))])
    return Round(touched[pivots], np.append(touched[others], apart), sp.csr_array(multiples))


def sparse_basis(columns: Sparse, carried: Sparse, clock: Clock | None = None) -> Basis:
    """With little fill in the columns that are carried along."""
    if not pays(columns):
        return dense_basis(columns, carried, clock)
    f = columns.shape[1]
    done = eliminate(sp.csr_array(sp.hstack([columns, carried])), f, 0.0, clock)
    remaining = np.delete(np.arange(f), done.pivot_columns)
    last = _last_round(sp.csr_array(done.rest[:, remaining]), clock)
    rest = last.applied(sp.csr_array(done.rest[:, f:]), CANCELLED_IN_ROUNDS, clock)

    pivots = np.append(done.pivot_rows, done.others[last.pivots])
    order = np.append(done.pivot_columns, remaining)
    # The same pivots in the same order, and so the same fill and stability.
    lu = splu(sp.csc_array(columns[pivots][:, order]), permc_spec="NATURAL", diag_pivot_thresh=0)
    places = np.argsort(order)

    def solve(v: Array, transposed: bool) -> Array:
        return lu.solve(v[order], "T") if transposed else lu.solve(v)[places]

    return Basis(pivots, done.others[last.others], [*done.rounds, last], rest, solve)

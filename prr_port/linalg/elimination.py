"""Sparse Gaussian elimination, in rounds of pivots that do not touch one another.

Pivots in distinct rows and columns, with only zeros between them, are eliminated by one sparse
product. Each round takes the cheapest by Markowitz's count among those that pass a threshold, so
it works like a multiple minimum degree ordering. What is small or has filled in is left over.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy.linalg
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from prr_port.arith.double_double import CANCELLED, EPS
from prr_port.arrays import Array, Sparse
from prr_port.limits import SPARSE_TERM, Clock, require_memory, require_time

# A pivot is at least this part of the largest entry in its column, and of that in its row. The
# usual 0.1 saves little fill, and lets the rows grow at the cost of a digit.
THRESHOLD = 0.25
# Beside its terms: an entry that has cancelled, with the errors of earlier rounds in those terms.
CANCELLED_IN_ROUNDS = 256 * EPS
FEW_ENTRIES = 10_000  # a dense factorisation of this many takes less time than one round
FILLED = 0.25  # the density from which rounds find too few pivots to pay
PASSES = 3  # of the search for independent pivots. Further ones add few


class Round(NamedTuple):
    """Takes `multiples` of the pivot rows from the others. Rows count among those that are left."""

    pivots: Array
    others: Array
    multiples: Sparse

    def applied(self, rows: Sparse, cancelled: float, clock: Clock | None) -> Sparse:
        T, pivot_rows = self.multiples, rows[self.pivots]
        require_time(2 * SPARSE_TERM * float(np.diff(pivot_rows.indptr)[T.indices].sum()), clock)
        left = rows[self.others] - T @ pivot_rows
        return sp.csr_array(left.multiply(abs(left) > cancelled * (abs(T) @ abs(pivot_rows))))


class Eliminated(NamedTuple):
    rounds: list[Round]
    pivot_rows: Array  # in the order of elimination
    pivot_columns: Array
    others: Array  # the rows that are left
    rest: Sparse  # what those have become. They are zero in the pivot columns


def pays(part: Sparse) -> bool:
    """Whether these columns are better eliminated sparsely."""
    entries = np.count_nonzero(np.diff(part.indptr)) * np.count_nonzero(np.bincount(part.indices))
    return bool(entries > FEW_ENTRIES and part.nnz < FILLED * entries)


def eliminate(rows: Sparse, width: int, least: float, clock: Clock | None) -> Eliminated:
    """With pivots above `least` in the first `width` columns. The others are carried along."""
    rng, left, rounds = np.random.default_rng(0), np.arange(rows.shape[0]), []
    pivot_rows, pivot_columns = [left[:0]], [left[:0]]
    while pays(part := sp.csr_array(rows[:, :width])):
        i, j, values = _candidates(part, np.diff(rows.indptr), least, rng)
        if not len(i):
            break
        chosen = _independent(part[i][:, j])
        i, j, others = i[chosen], j[chosen], np.delete(np.arange(len(left)), i[chosen])
        multiples = sp.csr_array(part[:, j][others])
        multiples.data /= values[chosen][multiples.indices]
        rounds.append(Round(i, others, multiples))
        rows = rounds[-1].applied(rows, CANCELLED_IN_ROUNDS, clock)
        pivot_rows.append(left[i])
        pivot_columns.append(j)
        left = left[others]
    return Eliminated(rounds, np.concatenate(pivot_rows), np.concatenate(pivot_columns), left, rows)


def _is_least(keys: Array, groups: Array) -> Array:
    least = np.full(groups.max(initial=0) + 1, np.inf)
    np.minimum.at(least, groups, keys)
    return keys == least[groups]


def _candidates(
    part: Sparse, lengths: Array, least: float, rng: np.random.Generator
) -> tuple[Array, Array, Array]:
    """The cheaper half of the best pivots of the rows and columns, from the cheapest on."""
    i, j = np.arange(part.shape[0]).repeat(np.diff(part.indptr)), part.indices
    sizes, users = np.abs(part.data), np.bincount(j)[j]
    in_row, in_column = np.zeros(part.shape[0]), np.zeros(part.shape[1])
    np.maximum.at(in_row, i, sizes)
    np.maximum.at(in_column, j, sizes)
    stable = (sizes >= THRESHOLD * np.maximum(in_row[i], in_column[j])) | (users == 1)
    found = np.flatnonzero(stable & (sizes > least))
    # Ties are broken at random. In their order, a chain would yield one pivot in each round.
    costs = (lengths[i[found]] - 1.0) * (users[found] - 1) + rng.random(len(found))
    for index in (j, i):
        best = _is_least(costs, index[found])
        found, costs = found[best], costs[best]
    if len(found):
        found = found[np.argsort(costs)][np.sort(costs) < np.floor(np.median(costs)) + 1]
    return i[found], j[found], part.data[found]


def _independent(square: Sparse) -> Array:
    """Diagonal entries with only zeros between them. Of two that clash, the earlier wins."""
    entries = square.tocoo()
    off = entries.row != entries.col
    early, late = np.sort([entries.row[off], entries.col[off]], axis=0)
    chosen, undecided = np.zeros(square.shape[0], bool), np.ones(square.shape[0], bool)
    for _ in range(PASSES):
        wins = undecided.copy()
        wins[late[undecided[early]]] = False
        chosen |= wins
        undecided &= ~wins
        undecided[late[wins[early]]] = False
    return np.flatnonzero(chosen)


class ColumnBasis(NamedTuple):
    """Rows in which some independent columns are regular, and the elimination of those columns."""

    pivots: Array
    others: Array
    rounds: list[Round]
    rest: Sparse  # the other rows of the columns that were carried along
    solve: Callable[[Array, bool], Array]  # with the pivot rows of the columns, or their transpose


def trailing_by_leading(triangle: Array, rank: int) -> Array:
    """The columns after the first `rank`, as combinations of those."""
    trailing = triangle[:rank, rank:]
    if not trailing.size:
        return trailing
    return scipy.linalg.solve_triangular(triangle[:rank, :rank], trailing)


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


def dense_basis(columns: Sparse, carried: Sparse, clock: Clock | None = None) -> ColumnBasis:
    whole, factors = _dense_round(columns, clock)
    lu = factors, np.arange(len(factors))

    def solve(v: Array, transposed: bool) -> Array:
        return scipy.linalg.lu_solve(lu, v, int(transposed), check_finite=False)

    rest = whole.applied(carried, CANCELLED, clock)
    return ColumnBasis(whole.pivots, whole.others, [whole], rest, solve)


def _last_round(columns: Sparse, clock: Clock | None) -> Round:
    """Dense, but only on the rows that these columns still have entries in."""
    filled = np.diff(columns.indptr) > 0
    touched, apart = np.flatnonzero(filled), np.flatnonzero(~filled)
    (pivots, others, multiples), _ = _dense_round(columns[touched], clock)
    multiples = multiples.multiply(abs(multiples) > CANCELLED_IN_ROUNDS)  # beside the row's own 1
    multiples = sp.vstack([multiples, sp.csr_array((len(apart), len(pivots)))])
    return Round(touched[pivots], np.append(touched[others], apart), sp.csr_array(multiples))


def sparse_basis(columns: Sparse, carried: Sparse, clock: Clock | None = None) -> ColumnBasis:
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

    return ColumnBasis(pivots, done.others[last.others], [*done.rounds, last], rest, solve)

"""Sparse Gaussian elimination, in rounds of pivots that do not touch one another.

Pivots in distinct rows and columns, with only zeros between them, are eliminated by one sparse
product. Each round takes the cheapest by Markowitz's count among those that pass a threshold, so
it works like a multiple minimum degree ordering. What is small or has filled in is left over.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from prr_port.arith.double_double import EPS
from prr_port.arrays import Array, Sparse
from prr_port.limits import Clock
from prr_port.linalg.affordable import SPARSE_TERM, require_time

# A pivot is at least this share of the largest entry in its column, and of that in its row. The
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

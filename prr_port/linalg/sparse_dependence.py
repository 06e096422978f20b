"""Which rows of a large sparse matrix depend on the others, without a dense copy of it.

The rows are eliminated beside an identity matrix, which records the combination that each has
become. Those that are left go to the dense QR. A row is dropped only if its combination, applied to
the original rows, cancels to within DEPENDENT. Unlike a Gram matrix, this does not square the
condition number, is not filled by a dense column, and gives sparse combinations without a solve.
"""

import numpy as np
import scipy.sparse as sp

from prr_port.arith.double_double import EPS
from prr_port.arrays import Array, Sparse
from prr_port.limits import Clock
from prr_port.linalg.affordable import SPARSE_TERM, require_time
from prr_port.linalg.dependence import (
    DEPENDENT,
    PLAINLY_INDEPENDENT,
    Dependence,
    entangled,
    find_dependence,
    pivoted_triangle,
    plainly_independent,
    qr_flops,
    trailing_by_leading,
    unit_rows,
)
from prr_port.linalg.elimination import eliminate, pays
from prr_port.linalg.null_projection import gram_terms, null_projector

# In flops. The dense QR is surer, so it is used outright while it takes no longer than the rounds,
# and to settle a doubt while it takes some seconds.
QUICK_QR, AFFORDABLE_QR = 1e8, 3e10
# Elimination gathers what is left of a row in a few entries, so it overstates the row's distance
# from the others. Up to this, the distance is measured again by least squares.
DOUBTFUL = 1e-10


def is_large_and_sparse(rows: Sparse) -> bool:
    return qr_flops(rows) > QUICK_QR and pays(rows)


def seen_independent(rows: Sparse, clock: Clock | None = None) -> bool:
    """As `plainly_independent`, but False where that would cost more than `sparse_dependence`."""
    if not len(chosen := entangled(rows)):
        return True
    return not (len(chosen) ** 3 > QUICK_QR and pays(rows)) and plainly_independent(rows, clock)


def sparse_dependence(rows: Sparse, clock: Clock | None = None) -> Dependence:
    """As `find_dependence`, but the combinations may be a sparse matrix."""
    found, sure = _by_elimination(rows, clock) if is_large_and_sparse(rows) else (None, False)
    if found is not None and (sure or qr_flops(rows) > AFFORDABLE_QR):
        return found
    return find_dependence(rows, clock)


def _by_elimination(rows: Sparse, clock: Clock | None) -> tuple[Dependence, bool]:
    """And whether no row that it keeps is in doubt."""
    (count, width), (unit, lengths), chosen = rows.shape, unit_rows(rows), entangled(rows)
    bordered = sp.csr_array(sp.hstack([unit, sp.eye_array(count, format="csr")]))[chosen]
    done = eliminate(bordered, width, PLAINLY_INDEPENDENT, clock)
    weights, sizes = unit_rows(sp.csr_array(done.rest[:, width:]))
    rest = sp.csr_array(sp.diags_array(1 / sizes) @ done.rest[:, :width])
    vanishing, places = _vanishing(rest, clock)

    weights, dropped = sp.csr_array(vanishing @ weights), chosen[done.others[places]]
    holds = _are_dependent(unit, weights, dropped, clock)
    weights, dropped = weights[np.flatnonzero(holds)], dropped[holds]
    kept, lengths = np.delete(np.arange(count), dropped), np.where(lengths > 0, lengths, 1)
    factors = -lengths[dropped] / weights[:, dropped].diagonal()
    combinations = sp.diags_array(factors) @ weights[:, kept] @ sp.diags_array(1 / lengths[kept])
    return Dependence(kept, dropped, sp.csr_array(combinations)), bool(holds.all())


def _lengths(rows: Sparse) -> Array:
    return np.sqrt(rows.power(2).sum(axis=1))


def _are_dependent(unit: Sparse, weights: Sparse, dropped: Array, clock: Clock | None) -> Array:
    """Whether each combination cancels, but for what the rows that are kept can make up."""
    left, allowed = sp.csr_array(weights @ unit), DEPENDENT * _lengths(weights)
    holds = _lengths(left) <= allowed
    if not holds.all():
        kept = unit[np.delete(np.arange(unit.shape[0]), dropped)]
        require_time(SPARSE_TERM * gram_terms(kept), clock)
        project = null_projector(kept)
        for k in np.flatnonzero(~holds):
            require_time(SPARSE_TERM * kept.nnz, clock)
            holds[k] = np.linalg.norm(project(left[[k]].toarray()[0])) <= allowed[k]
    return holds


def _vanishing(rows: Sparse, clock: Clock | None) -> tuple[Sparse, Array]:
    """Combinations that nearly vanish, and the row that each would drop."""
    lengths, identity = _lengths(rows), sp.eye_array(rows.shape[0], format="csr")
    empty, filled = np.flatnonzero(lengths <= DOUBTFUL), np.flatnonzero(lengths > DOUBTFUL)
    if (lengths[filled] > PLAINLY_INDEPENDENT).all() and plainly_independent(rows[filled], clock):
        return identity[empty], empty
    triangle, order = pivoted_triangle(rows[filled], clock)
    rank = int(np.count_nonzero(np.abs(triangle.diagonal()) > DOUBTFUL))
    kept, dropped = np.split(filled[order], [rank])
    by_kept = trailing_by_leading(triangle, rank).T
    by_kept = sp.csr_array(by_kept * (np.abs(by_kept) > EPS))
    found = sp.vstack([identity[empty], identity[dropped] - by_kept @ identity[kept]])
    return sp.csr_array(found), np.append(empty, dropped)

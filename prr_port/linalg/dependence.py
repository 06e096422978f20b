"""Which rows of a matrix depend on the others: by a pivoted QR, or by sparse elimination."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy.linalg
import scipy.sparse as sp
from scipy.linalg import lapack
from scipy.sparse.linalg import splu

from prr_port.arith import double_double
from prr_port.arith.double_double import CANCELLED, EPS
from prr_port.arrays import Array, Sparse
from prr_port.limits import SPARSE_TERM, Clock, require_memory, require_time
from prr_port.linalg.elimination import eliminate, pays, trailing_by_leading
from prr_port.linalg.householder import HouseholderQR

# A row of length 1 that is this near the span of the others is taken to be in it: a few hundred
# roundings, as a combination of many rows leaves.
DEPENDENT = 1e-13
# A Gram matrix shows distances down to about 1e-8. These are safely above that.
PLAINLY_INDEPENDENT = 1e-5
# A dropped row contradicts the others if its right side is off by this, relative to the terms that
# make it. Less is put down to rounding, and shows in the errors.
CONTRADICTION = 1e-10
STRAY_WEIGHT = 1e-11  # in a combination, beside the largest: a rounded zero
# In flops. The dense QR is surer, so it is used outright while it takes no longer than the rounds,
# and to settle a doubt while it takes some seconds.
QUICK_QR, AFFORDABLE_QR = 1e8, 3e10
# Elimination gathers what is left of a row in a few entries, so it overstates the row's distance
# from the others. Up to this, the distance is measured again by least squares.
DOUBTFUL = 1e-10
SHIFT = 1e-13  # of the diagonal: well above its rounding, so that no pivot vanishes
REFINEMENTS = 3  # each gains three digits or more, where a singular value is above 1e-5


class Dependence(NamedTuple):
    kept: Array
    dropped: Array
    combinations: Sparse  # or dense. rows[dropped] = combinations @ rows[kept]

    def rescaled(self, factors: Array) -> "Dependence":
        """For the rows as they were before they were multiplied by these."""
        kept, dropped, combinations = self
        if sp.issparse(combinations):
            by_row, by_column = sp.diags_array(1 / factors[dropped]), sp.diags_array(factors[kept])
            return Dependence(kept, dropped, sp.csr_array(by_row @ combinations @ by_column))
        return Dependence(kept, dropped, combinations * factors[kept] / factors[dropped, None])

    def is_within_rounding(self, rows: Sparse, terms: Sparse) -> bool:
        """Whether each dropped row is within a few roundings of the span of those that are kept.

        `terms` holds the sizes of the terms that were added to make each entry.
        """
        kept, dropped, combinations = self
        if not len(dropped):
            return True
        weights = sp.csr_array(without_strays(combinations))
        left = sp.csr_array(rows[dropped] - weights @ rows[kept])
        allowed = CANCELLED * _lengths(sp.csr_array(terms[dropped] + abs(weights) @ terms[kept]))
        if not len(doubtful := np.flatnonzero(_lengths(left) > allowed)):
            return True
        # The weights have errors of their own, which a projection takes out.
        project = null_projector(sp.csr_array(rows[kept]))
        return all(np.linalg.norm(project(left[[k]].toarray()[0])) <= allowed[k] for k in doubtful)

    def disagreement(self, values: Array) -> Array | None:
        """Weights under which the rows cancel, though these values have a positive sum."""
        kept, dropped, combinations = self
        if not len(dropped):
            return None
        combinations = without_strays(combinations)
        terms = np.abs(values[dropped]) + abs(combinations) @ np.abs(values[kept])
        excess = (values[dropped] - combinations @ values[kept]) / np.where(terms > 0, terms, 1)
        worst, weights = np.abs(excess).argmax(), np.zeros(len(values))
        row = combinations[[worst]]
        weights[kept], weights[dropped[worst]] = -(row.toarray() if sp.issparse(row) else row)[0], 1
        return np.sign(excess[worst]) * weights if abs(excess[worst]) > CONTRADICTION else None


def without_strays(weights: Sparse) -> Sparse:
    if not sp.issparse(weights):
        largest = np.abs(weights).max(axis=1, keepdims=True, initial=0)
        return weights * (np.abs(weights) > STRAY_WEIGHT * largest)
    weights, largest = weights.copy(), np.zeros(weights.shape[0])
    row = np.arange(weights.shape[0]).repeat(np.diff(weights.indptr))
    np.maximum.at(largest, row, np.abs(weights.data))
    weights.data *= np.abs(weights.data) > STRAY_WEIGHT * largest[row]
    return weights


def qr_flops(rows: Sparse) -> float:
    """Of `pivoted_triangle`, at most: one QR without pivoting, and one of its triangle with."""
    count, width = rows.shape[0], np.count_nonzero(np.bincount(rows.indices))
    return 2.0 * count * min(count, width) * (width + min(count, width))


def pivoted_triangle(rows: Sparse, clock: Clock | None = None) -> tuple[Array, Array]:
    """R and the order of the rows, of a QR factorisation of their transpose with pivoting."""
    used = np.unique(rows.indices)
    require_memory(2.0 * rows.shape[0] * len(used), "finding dependent constraints")
    require_time(qr_flops(rows), clock)
    if not len(used):
        return np.zeros((0, rows.shape[0])), np.arange(rows.shape[0])
    triangle = HouseholderQR(rows[:, used].toarray(order="C").T).triangle
    return scipy.linalg.qr(triangle, mode="r", pivoting=True, overwrite_a=True)


def _lengths(rows: Sparse) -> Array:
    return np.sqrt(rows.power(2).sum(axis=1))


def unit_rows(rows: Sparse) -> tuple[Sparse, Array]:
    unit, lengths = rows.copy(), _lengths(rows)
    unit.data /= lengths.repeat(np.diff(rows.indptr)).clip(np.finfo(float).tiny)
    return unit, lengths


def find_dependence(rows: Sparse, clock: Clock | None = None) -> Dependence:
    unit, lengths = unit_rows(rows)
    filled = np.flatnonzero(lengths)
    unit = unit[filled]
    if plainly_independent(unit, clock):
        empty = np.flatnonzero(lengths == 0)
        return Dependence(filled, empty, np.zeros((len(empty), len(filled))))

    triangle, order = pivoted_triangle(unit, clock)
    rank = int(np.count_nonzero(np.abs(triangle.diagonal()) > DEPENDENT))
    by_unit = trailing_by_leading(triangle, rank).T
    kept, dropped = filled[order[:rank]], filled[order[rank:]]
    combinations = lengths[dropped, None] * by_unit / lengths[kept]
    empty, ascending = np.flatnonzero(lengths == 0), np.argsort(kept)
    combinations = np.vstack([combinations[:, ascending], np.zeros((len(empty), rank))])
    return Dependence(kept[ascending], np.concatenate([dropped, empty]), combinations)


def entangled(rows: Sparse) -> Array:
    """All rows but those with a sizeable entry in a column of their own, which are independent."""
    count = rows.shape[0]
    row, squares = np.arange(count).repeat(np.diff(rows.indptr)), rows.data**2
    sizeable = squares > PLAINLY_INDEPENDENT**2 * np.bincount(row, squares, count)[row]
    own = sizeable & (np.bincount(rows.indices)[rows.indices] == 1)
    return np.flatnonzero(np.bincount(row[own], minlength=count) == 0)


def plainly_independent(rows: Sparse, clock: Clock | None = None) -> bool:
    if not len(chosen := entangled(rows)):
        return True
    rest = unit_rows(rows[chosen] if len(chosen) < rows.shape[0] else rows)[0]
    products = np.square(np.bincount(rest.indices), dtype=float).sum()
    require_memory(2.0 * len(chosen) ** 2, "finding dependent constraints")
    require_time(len(chosen) ** 3 / 3 + SPARSE_TERM * products, clock)
    gram = (rest @ rest.T).toarray()
    triangle, failed = lapack.dpotrf(gram)
    condition = 0 if failed else lapack.dpocon(triangle, lapack.dlange("1", gram))[0]
    return bool(condition > PLAINLY_INDEPENDENT**2)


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
    """Without a dense copy. It also says whether no row that it keeps is in doubt.

    The rows are eliminated beside an identity matrix, which records the combination that each has
    become. Those that are left go to the dense QR. A row is dropped only if its combination,
    applied to the original rows, cancels to within DEPENDENT. Unlike a Gram matrix, this does not
    square the condition number, is not filled by a dense column, and gives sparse combinations
    without a solve.
    """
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


def _terms(rows: Sparse) -> tuple[float, float]:
    """Of the Gram matrix of the rows, and of that of the columns."""
    by_column, by_row = np.bincount(rows.indices).astype(float), np.diff(rows.indptr).astype(float)
    return float(by_column @ by_column), float(by_row @ by_row)


def gram_terms(rows: Sparse) -> float:
    """The products that forming the Gram matrix takes, which bound its entries."""
    return min(_terms(rows))


def null_projector(rows: Sparse) -> Callable[[Array], Array]:
    """The nearest solution of rows @ v = 0, for a large sparse matrix whose rows may be dependent.

    A Gram matrix is factorised with a small shift, and refinement removes the shift's effect. A
    part of v that the rows barely see stays, so the caller checks the result.
    """
    (unit, lengths), (of_rows, of_columns) = unit_rows(rows), _terms(rows)
    lengths, by_rows = np.where(lengths > 0, lengths, 1), of_rows <= of_columns
    side = unit if by_rows else sp.csr_array(unit.T)
    require_memory(4 * min(gram_terms(rows), side.shape[0] ** 2), "projecting onto equations")
    gram = side @ side.T
    shifted = sp.csc_array(gram + sp.diags_array(SHIFT * gram.diagonal().clip(1)))
    lu = splu(shifted, "COLAMD", diag_pivot_thresh=0, options={"SymmetricMode": True})

    def project(v: Array) -> Array:
        for _ in range(1 + REFINEMENTS):
            missing = double_double.residual(np.zeros(len(lengths)), rows, v).high / lengths
            v = v + (lu.solve(missing) @ unit if by_rows else lu.solve(missing @ unit))
        return v

    return project

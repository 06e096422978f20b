"""The nearest solution of rows @ v = 0, for a large sparse matrix whose rows may be dependent.

A Gram matrix is factorised with a small shift, and refinement removes the shift's effect. A part of
v that the rows barely see stays, so the caller checks the result.
"""

from collections.abc import Callable

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from prr_port.arith import double_double
from prr_port.arrays import Array, Sparse
from prr_port.limits import require_memory
from prr_port.linalg.dependence import unit_rows

SHIFT = 1e-13  # of the diagonal: well above its rounding, so that no pivot vanishes
REFINEMENTS = 3  # each gains three digits or more, where a singular value is above 1e-5


def _terms(rows: Sparse) -> tuple[float, float]:
    """Of the Gram matrix of the rows, and of that of the columns."""
    by_column, by_row = np.bincount(rows.indices).astype(float), np.diff(rows.indptr).astype(float)
    return float(by_column @ by_column), float(by_row @ by_row)


def gram_terms(rows: Sparse) -> float:
    """The products that forming the Gram matrix takes, which bound its entries."""
    return min(_terms(rows))


def null_projector(rows: Sparse) -> Callable[[Array], Array]:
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

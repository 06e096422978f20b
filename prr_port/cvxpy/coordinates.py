"""The independent entries of a cone program's slack.

A symmetric matrix holds each entry twice. CVXPY writes a Hermitian R + iS as [[R, -S], [S, R]],
which holds each up to four times. Averaging the copies keeps a matrix semidefinite, so a block may
range over the whole cone while the model sees only those averages. No equations are then needed
to make the copies agree.
"""

import numpy as np
import scipy.sparse as sp

from prr_port.arrays import Array, Sparse
from prr_port.cvxpy.program import ConeProgram, picking


def coordinates(program: ConeProgram) -> tuple[Array, Sparse]:
    """A row of the program for each independent entry, and the matrix that averages its copies."""
    average = averaging(program)
    used = np.flatnonzero(np.diff(average.indptr))  # the diagonal of S is always zero
    first_copies = used[average.indices[average.indptr[used]] == used]
    return first_copies, average[first_copies]


def averaging(program: ConeProgram) -> Sparse:
    """The projection that replaces each entry by the average of its copies."""
    data = sp.csr_array(sp.hstack([program.G, sp.csr_array(program.h[:, None])]))
    start = program.first_matrix_row
    parts = [picking(np.arange(start), start)]
    for order in program.cones["s"]:
        parts.append(_block_averaging(order, data[start : start + order**2]))
        start += order**2
    average = sp.csr_array(sp.block_diag(parts))
    average.eliminate_zeros()
    average.sort_indices()
    return average


def _block_averaging(order: int, data: Sparse) -> Sparse:
    size = order**2
    column, row = np.divmod(np.arange(size), order)
    identity = picking(np.arange(size), size)
    average = (identity + picking(row * order + column, size)) / 2
    if order % 2:
        return average
    half = order // 2
    opposite = (column + half) % order * order + (row + half) % order
    swap = picking(opposite, size, np.where((row < half) == (column < half), 1.0, -1.0))
    is_hermitian = not (swap @ data - data).count_nonzero()
    return average @ (identity + swap) / 2 if is_hermitian else average

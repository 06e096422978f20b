"""The inner products of the matrices G' A G, for very sparse A, without forming any of them.

With W = G G', the product for A and B is the sum over their entries of A[i,j] B[k,l] W[i,k] W[j,l].
Only the positions at which some constraint is not zero take part.
"""

import numpy as np
import scipy.sparse as sp

from prr_port.arrays import Array, Sparse

# Measured costs, in units of one multiply-add inside a large matrix product.
GATHER_COST = 100
SPARSE_COST = 20


class PatternGram:
    def __init__(self, rows: Sparse, order: int) -> None:
        """`rows` holds one symmetric block in each row."""
        entries, m = rows.tocoo(), rows.shape[0]
        i, j = np.divmod(entries.col, order)
        upper = i <= j
        positions, place = np.unique(entries.col[upper], return_inverse=True)
        self._i, self._j = np.divmod(positions, order)
        weights = entries.data[upper] * np.where(i == j, 0.5, 1)[upper]
        self._rows = sp.csr_array((weights, (entries.row[upper], place)), shape=(m, len(positions)))

        size = len(positions)
        own = GATHER_COST * size**2 + SPARSE_COST * self._rows.nnz * (size + m)
        self.is_cheaper = own < m * order**2 * (m / 4 + GATHER_COST / 2)

    def __call__(self, factor: Array) -> Array:
        W = factor[0] @ factor[0].T
        by_i, by_j = W[self._i], W[self._j]
        mixed = by_i.take(self._j, axis=1)
        kernel = by_i.take(self._i, axis=1)
        kernel *= by_j.take(self._j, axis=1)
        kernel += mixed * mixed.T
        return 2 * (self._rows @ (self._rows @ kernel).T)

"""The pair of problems of the paper's section 1, in SeDuMi's layout.

(P)  minimise c'x  subject to  A x = b,  x in K
(D)  maximise b'y  subject to  z = c - A'y in K
"""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from prr_port import extended
from prr_port.arrays import Array, Sparse
from prr_port.cones import Layout, ProductCone
from prr_port.errors import InputError
from prr_port.extended import Pair
from prr_port.limits import require_memory
from prr_port.model import validate

VECTORS_HELD = 24  # index tables and work vectors of length d that measuring a point takes


class Problem:
    """A validated private copy of the data: `A` (sparse, m x d), `b`, `c` and `K`.

    Only the symmetric part of a matrix acts on a symmetric X, so that is what is kept of each
    block of c and of each row of A. `from_sdpa` makes reports show SDPA's sign as well.
    """

    def __init__(
        self, A: Any, b: Any, c: Any, K: Layout | Mapping[str, Any], *, from_sdpa: bool = False
    ) -> None:
        self.K, self.from_sdpa = Layout.of(K), from_sdpa
        if not self.K.size:
            raise InputError("K describes no variables")
        require_memory(VECTORS_HELD * self.K.size, f"a problem with {self.K.size:,} entries in x")
        A, b, c = validate.matrix("A", A), validate.vector("b", b), validate.vector("c", c)
        self.m, self.d = len(b), self.K.size
        if len(c) != self.d:
            raise InputError(f"c has {len(c)} entries, but K describes {self.d}")
        if not self.m and 0 in A.shape:
            A = sp.coo_array((0, self.d))
        if A.shape != (self.m, self.d):
            raise InputError(
                f"A is {A.shape[0]} x {A.shape[1]}, but b and K call for {self.m} x {self.d}"
            )
        self.cone = ProductCone(self.K)
        self.A: Sparse = self._symmetric_rows(A.tocsr())
        self.b: Array = b
        self.c: Array = self.symmetric(c)

    def __repr__(self) -> str:
        return f"Problem(m={self.m}, d={self.d}, K={self.K})"

    def symmetric(self, v: Array) -> Array:
        position, sign = self.cone.mirror()
        return (v + sign * v[position]) / 2

    def _symmetric_rows(self, A: Sparse) -> Sparse:
        position, sign = self.cone.mirror()
        mirrored = (A.data * sign[A.indices], position[A.indices], A.indptr)
        A = (A + sp.csr_array(mirrored, shape=A.shape)) / 2
        A.eliminate_zeros()
        A.sort_indices()
        return A

    def rescaled(self, rows: Array, columns: Array, b_scale: float, c_scale: float) -> "Problem":
        """With positive factors, which must be equal within each block."""
        scaled = object.__new__(Problem)  # the data need no second validation
        scaled.K, scaled.cone, scaled.m, scaled.d = self.K, self.cone, self.m, self.d
        scaled.from_sdpa, scaled.A = self.from_sdpa, self.A.copy()
        scaled.A.data *= rows.repeat(np.diff(self.A.indptr)) * columns[self.A.indices]
        scaled.b, scaled.c = self.b * rows * b_scale, self.c * columns * c_scale
        return scaled

    @cached_property
    def At(self) -> Sparse:
        return self.A.T.tocsr()

    @cached_property
    def b_scale(self) -> float:
        """The denominator of err1 and err2."""
        return 1 + float(np.abs(self.b).max(initial=0))

    @cached_property
    def c_scale(self) -> float:
        """The denominator of err3 and err4."""
        return 1 + float(np.abs(self.c).max(initial=0))

    @cached_property
    def row_norms(self) -> Array:
        """The length of each row of A, with 1 for an empty row so that it can divide."""
        norms = np.sqrt(np.asarray(self.A.power(2).sum(axis=1)).ravel())
        return np.where(norms > 0, norms, 1.0)

    def residual(self, x: Array | Pair) -> Array:
        """b - A x, right to its last digits however much cancels."""
        return extended.residual(self.b, self.A, x).high

    def slack(self, y: Array | Pair) -> Pair:
        """c - A'y in extended precision."""
        return extended.residual(self.c, self.At, y)

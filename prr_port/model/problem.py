"""The pair of problems of the paper's section 1, in SeDuMi's layout.

(P)  minimise c'x  subject to  A x = b,  x in K
(D)  maximise b'y  subject to  z = c - A'y in K
"""

from collections.abc import Mapping
from dataclasses import replace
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
from prr_port.model.complex_form import Splitting, real_matrix

VECTORS_HELD = 24  # index tables and work vectors of length d that measuring a point takes


class Problem:
    """A validated private copy of the data: `A` (sparse, m x d), `b`, `c` and `K`.

    Only the symmetric part of a matrix acts on a symmetric X, so that is what is kept of each
    block of c and of each row of A. `sdpa_blocks` holds the block sizes of an SDPA file that it
    came from. For complex data, see `complex_form`.
    """

    def __init__(
        self,
        A: Any,
        b: Any,
        c: Any,
        K: Layout | Mapping[str, Any],
        *,
        sdpa_blocks: tuple[int, ...] | None = None,
    ) -> None:
        self.K, self.sdpa_blocks = Layout.of(K), sdpa_blocks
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
        self.A: Sparse = A.tocsr()
        self.b: Array = b
        self.c: Array = c
        self.is_complex = bool(self.K.ycomplex or (self.K.scomplex and not self.K.split)) or any(
            array.dtype.kind == "c" for array in (A, b, c)
        )
        if self.is_complex:
            self.rows, self.columns = Splitting.of_rows(self.K, b), Splitting.of_columns(self.K)
            self._real = Problem(
                real_matrix(self.A, self.rows, self.columns),
                self.rows.split("b", b),
                self.columns.split("c", c),
                replace(self.K, ycomplex=(), split=True),
            )
            self.c = self.columns.join(self._real.c)
        else:
            self.cone = ProductCone(self.K)
            self.A, self.c = self._symmetric_rows(self.A), self.symmetric(c)
        self._set_scales()
        self.real.b_scale, self.real.c_scale = self.b_scale, self.c_scale

    def _set_scales(self) -> None:
        """The denominators of err1 and err2, and of err3 and err4."""
        self.b_scale, self.c_scale = (1 + float(np.abs(v).max(initial=0)) for v in (self.b, self.c))

    @property
    def real(self) -> "Problem":
        """The equivalent real problem. Only that has a `cone`, and the methods below."""
        return self._real if self.is_complex else self

    @property
    def from_sdpa(self) -> bool:
        return self.sdpa_blocks is not None

    def __repr__(self) -> str:
        return f"Problem(m={self.m}, d={self.d}, K={self.K!r})"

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
        scaled.sdpa_blocks, scaled.is_complex, scaled.A = self.sdpa_blocks, False, self.A.copy()
        scaled.A.data *= rows.repeat(np.diff(self.A.indptr)) * columns[self.A.indices]
        scaled.b, scaled.c = self.b * rows * b_scale, self.c * columns * c_scale
        scaled._set_scales()
        return scaled

    @cached_property
    def At(self) -> Sparse:
        return self.A.T.tocsr()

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

    def dual_point(self, y: Array) -> Array:
        """The z that goes with y: the slack, rounded, and zero at the free entries."""
        z = self.slack(y).high
        z[: self.K.f] = 0
        return z

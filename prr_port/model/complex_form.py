"""A complex problem as a real one, in SeDuMi's convention.

(P) minimises Re(c^H x) subject to Re(A x) = b; the rows of K.ycomplex must match in their imaginary
parts too. (D) maximises Re(b^H y), and z is the Hermitian part of c - A^H y. Splitting numbers into
their two parts keeps all of these, and changes no bit.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from prr_port.arrays import Array, Sparse
from prr_port.cones import Layout
from prr_port.errors import InputError


class Splitting(NamedTuple):
    """Where the parts of each entry go in a real vector."""

    real_at: Array
    is_complex: Array
    imaginary_at: Array

    @classmethod
    def of_columns(cls, K: Layout) -> "Splitting":
        hermitian = [False, *(number in K.scomplex for number in range(1, len(K.s) + 1))]
        is_complex = np.repeat(hermitian, [K.vector_size, *(order**2 for order in K.s)])
        real_at = np.arange(len(is_complex)) + np.cumsum(is_complex) - is_complex
        return cls(real_at, is_complex, real_at[is_complex] + 1)

    @classmethod
    def of_rows(cls, K: Layout, b: Array) -> "Splitting":
        if max(K.ycomplex, default=0) > len(b):
            raise InputError(f"K.ycomplex names row {max(K.ycomplex)}, but there are {len(b)}")
        is_complex = np.isin(np.arange(1, len(b) + 1), K.ycomplex) | (b.imag != 0)
        return cls(np.arange(len(b)), is_complex, len(b) + np.arange(is_complex.sum()))

    @property
    def size(self) -> int:
        return len(self.real_at) + len(self.imaginary_at)

    def split(self, name: str, v: Array) -> Array:
        if v.imag[~self.is_complex].any():
            raise InputError(f"{name} is complex where K.scomplex and K.ycomplex make it real")
        parts = np.zeros(self.size)
        parts[self.real_at], parts[self.imaginary_at] = v.real, v.imag[self.is_complex]
        return parts

    def join(self, parts: Array) -> Array:
        if not self.is_complex.any():
            return parts
        v = parts[self.real_at].astype(complex)
        v.imag[self.is_complex] = parts[self.imaginary_at]
        return v

    def joining(self) -> Sparse:
        """`join` as a matrix."""
        rows = np.concatenate([np.arange(len(self.real_at)), np.flatnonzero(self.is_complex)])
        units = np.repeat([1, 1j], [len(self.real_at), len(self.imaginary_at)])
        return sp.csr_array(
            (units, (rows, np.concatenate([self.real_at, self.imaginary_at]))),
            shape=(len(self.real_at), self.size),
        )


def real_matrix(A: Sparse, rows: Splitting, columns: Splitting) -> Sparse:
    entries = A.tocoo()
    lost = (
        ~rows.is_complex[entries.row] & ~columns.is_complex[entries.col] & (entries.data.imag != 0)
    )
    if lost.any():
        raise InputError("A is complex where K.scomplex and K.ycomplex make it real")
    product = sp.csr_array(rows.joining().conj().T @ A @ columns.joining())
    return sp.csr_array((product.data.real.copy(), product.indices, product.indptr), product.shape)

"""The Schur complement: the inner products of the rows A[i] with {left, A[j], right}.

Each batch of cones has an assembler, which adds its term to a `SchurMatrix`. Only the lower
triangle of that is read, so the upper one may be left out.
"""

from typing import Protocol

import numpy as np
import scipy.sparse as sp

from prr_port.arrays import Array, Sparse

DENSE_ABOVE = 0.04  # the density from which BLAS beats a sparse product
FEW_ENTRIES = 2**14  # so few that a dense product is over before a sparse one has begun
SHORT = 4  # a cone this short has no more columns than its multiple and its low rank would have


class SchurMatrix(Protocol):
    def add_block(self, rows: Array, columns: Array, values: Array) -> None:
        """At the crossings of two ascending lists."""

    def add_entries(self, places: Array, values: Array) -> None:
        """At these flat positions, which may repeat."""

    def add_product(self, left: Array | Sparse, right: Array | Sparse) -> None:
        """left @ right', which is symmetric."""


class SchurAssembler(Protocol):
    entries: float  # about how many it fills

    def add(self, schur: SchurMatrix, left: Array, right: Array) -> None: ...


def is_dense(entries: float, size: float) -> bool:
    return size <= FEW_ENTRIES or entries > DENSE_ABOVE * size


def dense_if_quicker(rows: Sparse) -> Array | Sparse:
    return rows.toarray() if is_dense(rows.nnz, np.prod(rows.shape)) else rows


def crowded(lengths: Array, m: int) -> Array:
    """Which of the columns with these lengths would fill a sparse product by themselves."""
    return lengths.astype(float) ** 2 > DENSE_ABOVE * m**2


def _fill(columns: Sparse) -> float:
    lengths = np.bincount(columns.indices).astype(float)
    long = crowded(lengths, columns.shape[0])
    return float(lengths[~long] @ lengths[~long] + columns.shape[0] * long.sum() ** 2)


class LinearAssembler:
    def __init__(self, rows: Sparse) -> None:
        self.entries = _fill(rows)
        self._rows = dense_if_quicker(rows)

    def add(self, schur: SchurMatrix, left: Array, right: Array) -> None:
        schur.add_product(self._rows * (left * right).ravel(), self._rows)


class SecondOrderAssembler:
    """{x, v, w} = k (v - e e'v) + (x w'v + w x'v) / 2: a multiple of v, and a term of low rank."""

    def __init__(self, rows: Sparse, identity: Array) -> None:
        self._identity, (count, size) = identity, identity.shape
        self._starts = np.arange(count * size), size * np.arange(count + 1)
        self._rows = dense_if_quicker(rows)
        self.entries = max(_fill(rows), _fill(sp.csr_array(abs(rows) @ self._apart(1 + identity))))
        # A sparse Schur matrix sets crowded columns apart, which needs each term to be symmetric.
        self._in_one = size <= SHORT and self.entries > DENSE_ABOVE * rows.shape[0] ** 2
        self._traces = self._by_block(identity)

    def _apart(self, elements: Array) -> Sparse:
        return sp.csc_array((elements.ravel(), *self._starts))

    def _by_block(self, elements: Array) -> Array | Sparse:
        if sp.issparse(self._rows):
            return self._rows @ self._apart(elements)
        return np.einsum("ibk,bk->ib", self._rows.reshape(-1, *elements.shape), elements)

    def _operator(self, k: Array, left: Array, right: Array) -> Sparse:
        e, (count, size) = self._identity, left.shape
        half = left[:, :, None] * right[:, None, :] / 2
        blocks = k[:, None, None] * (np.eye(size) - e[:, :, None] * e[:, None, :])
        blocks += half + half.swapaxes(1, 2)
        return sp.bsr_array((blocks, np.arange(count), np.arange(count + 1))).tocsr()

    def add(self, schur: SchurMatrix, left: Array, right: Array) -> None:
        traces = ((v * self._identity).sum(axis=1) for v in (left, right))
        k = (np.multiply(*traces) - (left * right).sum(axis=1)) / 2
        if self._in_one and sp.issparse(self._rows):
            schur.add_product(self._rows @ self._operator(k, left, right), self._rows)
            return
        x, w, e = self._by_block(left), self._by_block(right), self._traces
        stack = sp.hstack if sp.issparse(self._rows) else np.hstack
        schur.add_product(self._rows * k.repeat(left.shape[1]), self._rows)
        schur.add_product(stack([x / 2, w / 2, e * -k]), stack([w, x, e]))

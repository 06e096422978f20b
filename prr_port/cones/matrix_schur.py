"""Products with sparse matrix blocks: the Schur complement's tr(A[i] X A[j] W), and G' A G.

A sparse matrix is a few *strips* e u + (e u)', each a row u placed at an axis e: one strip for a
max-cut or Lovasz constraint, two for a Lyapunov one. The term of two strips is a sum of four
products of numbers, such as (u X v')(e'W f), whatever the order. A matrix with too many strips is
multiplied out instead. The choice is made row by row, as Fujisawa, Kojima and Nakata do.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from prr_port.arrays import Array, Sparse
from prr_port.cones.schur import DENSE_ABOVE, SchurMatrix, dense_if_quicker, is_dense

BATCH_ENTRIES = 2**16  # a batch of products should stay in the processor's cache
# Measured costs, in multiply-adds of a large matrix product.
TERM_COST, SPARSE_COST = 80, 1 / DENSE_ABOVE
FEW_STRIPS = 400  # blocks with no more than this are done together, which spares Python's overhead
PADDING = 1.25  # the ratio of the most to the fewest strips among those
CACHED = 2**17  # entries of a work array that stays in the processor's cache
REUSED = 2**15  # the same for several at once. Larger ones go back to the system after each use


def adjoint(matrices: Array) -> Array:
    transposed = matrices.swapaxes(-1, -2)
    return transposed.conj() if matrices.dtype.kind == "c" else transposed


class Strips(NamedTuple):
    """The rows of every U, by block, then by constraint, then by axis."""

    block: Array
    row: Array
    axis: Array
    lines: Sparse


def _halves(rows: Sparse, order: int) -> tuple[Array, Array, Array, Array, Array]:
    """The number of each matrix that is not zero, and U's entries: matrix, i, j and value."""
    entries = rows.tocoo()
    blocks = rows.shape[1] // order**2
    block, position = np.divmod(entries.col.astype(np.int64), order**2)
    i, j = np.divmod(position, order)
    owners, matrix = np.unique(entries.row * np.int64(blocks) + block, return_inverse=True)

    degree = np.bincount(matrix * order + i, minlength=len(owners) * order).reshape(-1, order)
    lead = (degree[matrix, i] - degree[matrix, j]) * order + (j - i)
    matrix, i, j = (index[lead >= 0] for index in (matrix, i, j))
    return owners, matrix, i, j, entries.data[lead >= 0] / np.where(i == j, 2, 1)


def strips_of(rows: Sparse, order: int) -> Strips:
    owners, matrix, i, j, value = _halves(rows, order)
    row, block = np.divmod(owners, rows.shape[1] // order**2)
    keys, strip = np.unique((block * rows.shape[0] + row)[matrix] * order + i, return_inverse=True)
    lines = sp.csr_array((value, (strip, j)), shape=(len(keys), order))
    block, row = np.divmod(keys // order, max(rows.shape[0], 1))
    return Strips(block, row, keys % order, lines)


class _Halves(NamedTuple):
    row: Array  # the constraint that each matrix belongs to
    block: Array
    support: Array  # S
    half: Array  # U[S]


class SparseCongruence:
    """G' A G for many sparse symmetric matrices A, at a cost that follows their sparsity.

    Write A = U + U', putting each off-diagonal entry in the busier of its two rows. Then U has few
    non-zero rows S: one for a max-cut or Lovasz constraint, two for a Lyapunov one. So

        G' A G = G[S]' (U[S] G) + (U[S] G)' G[S]

    costs O(n^2 |S|), not O(n^3). Matrices with about the same |S| are padded and multiplied as a
    batch.
    """

    def __init__(self, rows: Sparse, order: int) -> None:
        """`rows` holds, in each row, blocks of that order side by side, each stored in full."""
        owners, matrix, i, j, value = _halves(rows, order)
        blocks = rows.shape[1] // order**2
        in_support = np.zeros((len(owners), order), bool)
        in_support[matrix, i] = True
        slot = in_support.cumsum(axis=1) - 1
        padded = np.minimum(2 ** np.ceil(np.log2(slot[:, -1] + 1)), order).astype(int)

        self._batches: list[_Halves] = []
        step = max(BATCH_ENTRIES // order**2, 1)
        for width in np.unique(padded):
            members, mine = np.flatnonzero(padded == width), padded[matrix] == width
            where = np.searchsorted(members, matrix[mine]), slot[matrix[mine], i[mine]]
            support = np.zeros((len(members), width), np.intp)
            half = np.zeros((len(members), width, order), value.dtype)
            support[where], half[(*where, j[mine])] = i[mine], value[mine]
            parts = (*np.divmod(owners[members], blocks), support, half)
            for at in range(0, len(members), step):
                self._batches.append(_Halves(*(part[at : at + step] for part in parts)))

    def apply(self, factor: Array) -> Iterator[tuple[Array, Array, Array]]:
        """Batches of (row, block, G' A G), for each block of each row that is not zero."""
        for row, block, support, half in self._batches:
            if len(factor) == 1:
                right = (half.reshape(-1, half.shape[2]) @ factor[0]).reshape(half.shape)
            else:
                right = half @ factor[block]
            left = factor[block[:, None], support]
            both = np.concatenate([left, right], axis=1), np.concatenate([right, left], axis=1)
            yield row, block, adjoint(both[0]) @ both[1]


def _sides(lines: Array | Sparse, axes: Array, matrices: Array) -> tuple[Array, Array]:
    """u M and e'M for each strip, where the rows of M are stacked."""
    return _times(lines, matrices), matrices[axes]


def _times(lines: Array | Sparse, stacked: Array) -> Array:
    if lines.ndim == 2:
        return lines @ stacked
    return (lines @ stacked.reshape(len(lines), lines.shape[2], -1)).reshape(-1, stacked.shape[1])


def _terms(lines: Array | Sparse, axes: Array, X: list[Array], W: list[Array]) -> Array:
    """Of these strips with others, for which X and W hold X u' and X e, and W u' and W e."""

    def term(own: Array, other: Array) -> Array:
        product = _times(lines, own)
        product *= other[axes].conj()
        return product

    total = term(X[0], W[1])
    for own, other in ((X[1], W[0]), (W[0], X[1]), (W[1], X[0])):
        total += term(own, other)
    return total.real


class _Together:
    """Blocks with about as many strips each, padded to one number."""

    def __init__(self, strips: Strips, blocks: Array, width: int, m: int) -> None:
        order, first = strips.lines.shape[1], np.searchsorted(strips.block, blocks)
        chosen = first[:, None] + np.arange(width)
        real = chosen < np.searchsorted(strips.block, blocks, side="right")[:, None]
        chosen = np.where(real, chosen, first[:, None])
        lines, offsets = strips.lines[chosen.ravel()], order * np.arange(len(blocks)).repeat(width)
        lengths = np.diff(lines.indptr)
        lines.data *= real.ravel().repeat(lengths)
        # They multiply `width` columns at a time, in products too small for BLAS's full speed.
        if is_dense(width * lines.nnz / 2, width * np.prod(lines.shape)):
            self._lines = lines.toarray().reshape(len(blocks), width, order)
        else:
            entries = lines.data, lines.indices + offsets.repeat(lengths), lines.indptr
            self._lines = sp.csr_array(entries, shape=(chosen.size, len(blocks) * order))
        self._blocks, self._axes = blocks, strips.axis[chosen].ravel() + offsets
        rows = strips.row[chosen]
        self._places = (rows[:, :, None] * m + rows[:, None, :]).ravel()

    def add(self, schur: SchurMatrix, left: Array, right: Array) -> None:
        count, order = len(self._blocks), left.shape[1]
        X, W = (
            [
                adjoint(side.reshape(count, -1, order)).reshape(count * order, -1)
                for side in _sides(self._lines, self._axes, M[self._blocks].reshape(-1, order))
            ]
            for M in (left, right)
        )
        schur.add_entries(self._places, _terms(self._lines, self._axes, X, W).ravel())


class _Panel(NamedTuple):
    """Some columns of the lower triangle."""

    strips: slice
    rows: slice
    lines: Array | Sparse  # from these strips to the last
    to_rows: Sparse | None  # sums those by row, if any row has several


class _ByStrips:
    """One large block's."""

    def __init__(self, strips: Strips, block: int, chosen: Array) -> None:
        self._block, self._axes = block, strips.axis[chosen]
        self._lines, count = dense_if_quicker(strips.lines[chosen]), len(chosen)
        self._rows, starts = np.unique(strips.row[chosen], return_index=True)
        self._starts, self._panels, first = np.append(starts, count), [], 0
        while first < len(starts):
            begin, left = starts[first], count - starts[first]
            last = int(np.searchsorted(starts, begin + max(CACHED // max(left, 512), 1)))
            sums = np.ones(left), np.arange(left), self._starts[first:] - begin
            to_rows = sp.csr_array(sums) if left > len(starts) - first else None
            own = slice(begin, self._starts[last])
            self._panels.append(_Panel(own, slice(first, last), self._lines[begin:], to_rows))
            first = last

    def add(self, schur: SchurMatrix, left: Array, right: Array) -> None:
        pair = left[self._block], right[self._block]
        products = [self._lines @ M for M in pair]
        for own, rows, lines, to_rows in self._panels:
            X, W = (
                [np.ascontiguousarray(adjoint(side)) for side in (uM[own], M[self._axes[own]])]
                for uM, M in zip(products, pair, strict=True)
            )
            values = _terms(lines, self._axes[own.start :], X, W)
            if to_rows is not None:
                values = to_rows @ values
                if own.stop - own.start > rows.stop - rows.start:
                    values = np.add.reduceat(values, self._starts[rows] - own.start, axis=1)
            schur.add_block(self._rows[rows.start :], self._rows[rows], values)


class _MultipliedOut:
    """The rows and columns that belong to one block's full matrices."""

    def __init__(self, matrices: Sparse, block: int, full: Array, others: Array) -> None:
        self._block, self._full, self._others = block, full, others
        self._of_full = dense_if_quicker(matrices[full].conj())
        self._of_others = dense_if_quicker(matrices[others].conj())

    def add(self, schur: SchurMatrix, left: Array, right: Array) -> None:
        X, W, full, others = left[self._block], right[self._block], self._full, self._others
        step = max(16 * CACHED // X.size, 1)
        for at in range(0, len(full), step):
            own = slice(at, at + step)
            stacked = self._of_full[own].conj().reshape(-1, len(X))
            images = (X @ (stacked @ W).reshape(-1, *X.shape)).reshape(-1, X.size).T
            schur.add_block(full[at:], full[own], (self._of_full[at:] @ images).real)
            if len(others):
                mixed = (self._of_others @ images).real
                schur.add_block(others, full[own], mixed)
                schur.add_block(full[own], others, mixed.T)


def _full_rows(counts: Array, order: int, entries: int) -> Array:
    """Which rows of a block are cheaper to multiply out, given their numbers of strips."""
    descending = np.argsort(-counts, kind="stable")
    ranked = counts[descending]
    strip = TERM_COST + 4 * min(order, SPARSE_COST * entries / counts.sum())
    by_strips = strip * ranked * ranked[::-1].cumsum()[::-1]
    inner_products = min(SPARSE_COST * entries, len(counts) * order**2)
    in_full = 2 * order**3 + TERM_COST * order**2 + inner_products
    return np.isin(np.arange(len(counts)), descending[by_strips > in_full])


class MatrixAssembler:
    def __init__(self, rows: Sparse, order: int) -> None:
        """`rows` holds, in each row, blocks of that order side by side, each stored in full."""
        strips, self._order = strips_of(rows, order), order
        counts = np.bincount(strips.block)
        starts_row = np.diff(strips.block * rows.shape[0] + strips.row, prepend=-1) > 0
        self.entries = float((np.bincount(strips.block, starts_row) ** 2).sum())
        few = (counts <= FEW_STRIPS) & (counts > 0)
        self._parts: list[_Together | _ByStrips | _MultipliedOut] = [
            *_grouped(strips, counts * few, rows.shape[0])
        ]
        for block in np.flatnonzero(counts > FEW_STRIPS).tolist():
            own = np.arange(*np.searchsorted(strips.block, [block, block + 1]))
            touching, by_row = np.unique(strips.row[own], return_counts=True)
            entries = 2 * (strips.lines.indptr[own[-1] + 1] - strips.lines.indptr[own[0]])
            full = _full_rows(by_row, order, int(entries))
            if full.any():
                matrices = rows[:, block * order**2 : (block + 1) * order**2]
                self._parts.append(_MultipliedOut(matrices, block, touching[full], touching[~full]))
            if not full.all():
                self._parts.append(_ByStrips(strips, block, own[~full.repeat(by_row)]))

    def add(self, schur: SchurMatrix, left: Array, right: Array) -> None:
        if left.shape[1] > self._order**2:
            left, right = (np.ascontiguousarray(v).view(complex) for v in (left, right))
        for part in self._parts:
            part.add(schur, *(v.reshape(-1, self._order, self._order) for v in (left, right)))


def _grouped(strips: Strips, counts: Array, m: int) -> Iterator[_Together]:
    descending = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
    while len(descending):
        width = int(counts[descending[0]])
        # Where the work is slight, padding costs less than a further group.
        alike = np.count_nonzero(counts[descending] * PADDING >= width)
        size = min(max(alike, CACHED // 16 // width**2), max(REUSED // width**2, 1))
        yield _Together(strips, descending[:size], width, m)
        descending = descending[size:]

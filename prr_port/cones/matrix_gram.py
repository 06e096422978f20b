"""The share of matrix blocks in the Schur complement, tr(A[i] X A[j] W), by each row's sparsity.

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
from prr_port.cones.congruence import Strips, adjoint, strips_of
from prr_port.cones.gram import DENSE_ABOVE, Total, is_dense

# Measured costs, in multiply-adds of a large matrix product.
TERM_COST, SPARSE_COST = 80, 1 / DENSE_ABOVE
FEW_STRIPS = 400  # blocks with no more than this are done together, which spares Python's overhead
PADDING = 1.25  # the ratio of the most to the fewest strips among those
CACHED = 2**17  # entries of a work array that stays in the processor's cache
REUSED = 2**15  # the same for several at once. Larger ones go back to the system after each use


def _operator(rows: Sparse) -> Array | Sparse:
    return rows.toarray() if is_dense(rows.nnz, np.prod(rows.shape)) else rows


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
        self._blocks, self._axes, rows = (
            blocks,
            strips.axis[chosen].ravel() + offsets,
            strips.row[chosen],
        )
        self._places = (rows[:, :, None] * m + rows[:, None, :]).ravel()

    def add(self, total: Total, left: Array, right: Array) -> None:
        count, order = len(self._blocks), left.shape[1]
        X, W = (
            [
                adjoint(side.reshape(count, -1, order)).reshape(count * order, -1)
                for side in _sides(self._lines, self._axes, M[self._blocks].reshape(-1, order))
            ]
            for M in (left, right)
        )
        total.add_entries(self._places, _terms(self._lines, self._axes, X, W).ravel())


class _Panel(NamedTuple):
    """Some columns of the lower triangle."""

    strips: slice
    rows: slice
    lines: Array | Sparse  # from these strips to the last
    to_rows: Sparse | None  # sums those by row, if any row has several


class _Strips:
    """One large block's."""

    def __init__(self, strips: Strips, block: int, chosen: Array) -> None:
        self._block, self._axes = block, strips.axis[chosen]
        self._lines, count = _operator(strips.lines[chosen]), len(chosen)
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

    def add(self, total: Total, left: Array, right: Array) -> None:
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
            total.add_block(self._rows[rows.start :], self._rows[rows], values)


class _MultipliedOut:
    """The rows and columns that belong to one block's full matrices."""

    def __init__(self, matrices: Sparse, block: int, full: Array, others: Array) -> None:
        self._block, self._full, self._others = block, full, others
        self._of_full, self._of_others = (
            _operator(matrices[rows].conj()) for rows in (full, others)
        )

    def add(self, total: Total, left: Array, right: Array) -> None:
        X, W, full, others = left[self._block], right[self._block], self._full, self._others
        step = max(16 * CACHED // X.size, 1)
        for at in range(0, len(full), step):
            own = slice(at, at + step)
            stacked = self._of_full[own].conj().reshape(-1, len(X))
            images = (X @ (stacked @ W).reshape(-1, *X.shape)).reshape(-1, X.size).T
            total.add_block(full[at:], full[own], (self._of_full[at:] @ images).real)
            if len(others):
                mixed = (self._of_others @ images).real
                total.add_block(others, full[own], mixed)
                total.add_block(full[own], others, mixed.T)


def _full_rows(counts: Array, order: int, entries: int) -> Array:
    """Which rows of a block are cheaper to multiply out, given their numbers of strips."""
    descending = np.argsort(-counts, kind="stable")
    ranked, strip = (
        counts[descending],
        TERM_COST + 4 * min(order, SPARSE_COST * entries / counts.sum()),
    )
    by_strips = strip * ranked * ranked[::-1].cumsum()[::-1]
    in_full = (
        2 * order**3 + TERM_COST * order**2 + min(SPARSE_COST * entries, len(counts) * order**2)
    )
    return np.isin(np.arange(len(counts)), descending[by_strips > in_full])


class MatrixShare:
    def __init__(self, rows: Sparse, order: int) -> None:
        """`rows` holds, in each row, blocks of that order side by side, each stored in full."""
        strips, self._order = strips_of(rows, order), order
        counts = np.bincount(strips.block)
        starts_row = np.diff(strips.block * rows.shape[0] + strips.row, prepend=-1) > 0
        self.entries = float((np.bincount(strips.block, starts_row) ** 2).sum())
        few = (counts <= FEW_STRIPS) & (counts > 0)
        self._parts: list[_Together | _Strips | _MultipliedOut] = [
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
                self._parts.append(_Strips(strips, block, own[~full.repeat(by_row)]))

    def add(self, total: Total, left: Array, right: Array) -> None:
        if left.shape[1] > self._order**2:
            left, right = (np.ascontiguousarray(v).view(complex) for v in (left, right))
        for part in self._parts:
            part.add(total, *(v.reshape(-1, self._order, self._order) for v in (left, right)))


def _grouped(strips: Strips, counts: Array, m: int) -> Iterator[_Together]:
    descending = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
    while len(descending):
        width = int(counts[descending[0]])
        # Where the work is slight, padding costs less than a further group.
        alike = np.count_nonzero(counts[descending] * PADDING >= width)
        size = min(max(alike, CACHED // 16 // width**2), max(REUSED // width**2, 1))
        yield _Together(strips, descending[:size], width, m)
        descending = descending[size:]

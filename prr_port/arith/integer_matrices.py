"""Products of matrices of Python's integers, each by the quickest of three means."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from prr_port.arrays import Array

# With fewer rows, columns or terms, or products in all, converting costs more than it saves.
NARROW, FEW_PRODUCTS = 6, 3000
SLICE = 16  # bits. Products of slices, and sums of two million of them, are exact in doubles
MOST_TERMS = 2**20
MOST_SLICES = 32  # of the shorter factor. The work grows as their square, and FLINT's more slowly
CACHED = 2**17  # slices of the longer factor that are worked on at once


def integers(values: Iterable[Any]) -> Array:
    values = list(values)
    return np.fromiter(values, object, len(values))


def to_flint(matrix: Array) -> Any:
    from flint import fmpz_mat  # slow to import, and work in doubles never needs it

    return fmpz_mat(len(matrix), matrix.shape[1], matrix.ravel().tolist())


def from_flint(matrix: Any) -> Array:
    return integers(map(int, matrix.entries())).reshape(matrix.nrows(), matrix.ncols())


def matmul(left: Array, right: Array) -> Array:
    """Of two matrices, or of two stacks of them."""
    sizes = *left.shape[-2:], right.shape[-1]
    if min(sizes) < NARROW or math.prod(sizes) < FEW_PRODUCTS:
        return left @ right
    if left.ndim > 2:
        return np.array(list(map(matmul, left, right)), object)
    counts = [max(map(int.bit_length, m.flat)) // SLICE + 1 for m in (left, right)]
    if min(counts) > MOST_SLICES or min(counts) * len(right) > MOST_TERMS:
        return from_flint(to_flint(left) * to_flint(right))
    if counts[0] < counts[1]:
        return _by_slices(right.T, left.T, *counts[::-1]).T
    return _by_slices(left, right, *counts)


def _sliced(matrix: Array, count: int) -> Array:
    """Along a new last axis, from the lowest on. Only the highest has a sign."""
    raw = b"".join([v.to_bytes(2 * count, "little", signed=True) for v in matrix.ravel().tolist()])
    slices = np.frombuffer(raw, "<u2").astype(np.int32).reshape(*matrix.shape, count)
    slices[..., -1] = slices[..., -1].astype(np.int16)
    return slices


def _by_slices(left: Array, right: Array, long: int, short: int) -> Array:
    """Slice k of the product is the sum of L[k - j] R[j], which is one product through BLAS."""
    (terms, width), count = right.shape, -(-(long + short + 2) // short) * short
    stacked = np.moveaxis(_sliced(right, short), 2, 0)[::-1].reshape(-1, width).astype(float)
    parts = []
    for rows in np.array_split(left, min(1 + left.size * count // CACHED, len(left))):
        # Zeros after each row's slices keep the windows of the next row from reaching them.
        padded = np.zeros((len(rows) * count + short, terms))
        own = padded[short - 1 : -1].reshape(len(rows), count, terms)
        own[:, :long] = _sliced(rows, long).swapaxes(1, 2)
        sums = np.empty((count, len(rows), width), np.int64)
        for first in range(short):
            windows = padded[first : first + len(rows) * count].reshape(-1, short * terms)
            sums[first::short] = (windows @ stacked).reshape(len(rows), -1, width).swapaxes(0, 1)
        parts.append(_joined(sums))
    return np.concatenate(parts)


def _joined(sums: Array) -> Array:
    for k in range(1, len(sums)):
        sums[k] += sums[k - 1] >> SLICE
    raw, size = np.moveaxis(sums.astype("<u2"), 0, 2).tobytes(), 2 * len(sums)
    words = np.frombuffer(raw, f"V{size}").tolist()
    values = integers([int.from_bytes(w, "little", signed=True) for w in words])
    return values.reshape(sums.shape[1:])

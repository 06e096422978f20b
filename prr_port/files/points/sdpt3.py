"""SDPT3's X and Z: a cell for each vector of variables and each block-diagonal group of blocks."""

import math
from typing import Any

import numpy as np
import scipy.sparse as sp

from prr_port.arrays import Array
from prr_port.cones import Layout
from prr_port.errors import InputError
from prr_port.files.matlab import mat
from prr_port.files.messages import ANOTHER_PROBLEM
from prr_port.model import validate

# SDPT3's readers move blocks of at least this order to the front: read_sdpa at 100, and
# read_sedumi at 51, or 41 in version 3. Infinity stands for cells in the problem's own order.
LARGE_ORDERS = (math.inf, 100, 51, 41)


def flattened(name: str, cells: list[Any], K: Layout) -> Array:
    """The cells as a vector like x. Vectors come in the order of K, wherever their cells are."""
    missing = K.size - sum(order**2 for order in K.s)
    vectors, matrices = [], []
    for index, cell in enumerate(cells, 1):
        label = f"{name}{{{index}}}"
        shape = mat.numbers(label, cell).shape
        if len(shape) == 2 and shape[0] == shape[1] > (1 if missing > 0 else 0):
            matrices.append(validate.matrix(label, cell))
        else:
            vectors.append(validate.vector(label, cell))
            missing -= len(vectors[-1])

    orders = {tuple(np.argsort(np.less(K.s, large), kind="stable")) for large in LARGE_ORDERS}
    splits = [] if missing else [_blocks(matrices, K.s, order) for order in orders]
    fits = [np.concatenate([*vectors, *blocks]) for blocks in splits if blocks is not None]
    if not fits:
        raise InputError(
            f"the cells of {name} do not match the problem's blocks: {ANOTHER_PROBLEM}"
        )
    if any(not np.array_equal(fit, fits[0]) for fit in fits):
        raise InputError(
            f"the cells of {name} fit the problem's blocks in more than one order, as SDPT3 "
            "moves large blocks to the front: save them as one vector in the problem's layout"
        )
    return fits[0]


def _blocks(
    matrices: list[Any], sizes: tuple[int, ...], order: tuple[Any, ...]
) -> list[Array] | None:
    """The blocks of K.s, if the matrices hold them in that order and hold nothing else."""
    if sum(matrix.shape[0] for matrix in matrices) != sum(sizes):
        return None
    blocks, waiting = {}, iter(order)
    for matrix in map(sp.csr_array, matrices):
        start, outside = 0, matrix.count_nonzero()
        while start < matrix.shape[0]:
            index = next(waiting)
            end = start + sizes[index]
            if end > matrix.shape[0]:
                return None
            blocks[index] = matrix[start:end, start:end].toarray().ravel(order="F")
            start, outside = end, outside - np.count_nonzero(blocks[index])
        if outside:
            return None
    return [blocks[index] for index in range(len(sizes))]

"""Symmetric block matrices as a line for each entry, in sparse problems and points."""

from collections.abc import Callable
from functools import partial
from typing import BinaryIO

import numpy as np
import scipy.sparse as sp

from prr_port.arrays import Array, Sparse
from prr_port.files.messages import at_line
from prr_port.files.sdpa_blocks import Blocks
from prr_port.files.sdpa_text import Text

COLUMNS = ("matrix", "block", "row", "column", "value")
LINES_AT_ONCE = 2**16  # keeps the text in memory to a few megabytes


class Entries:
    """The rest of a text. `matrix`, `block`, `i` and `j` are checked, and count from zero."""

    def __init__(self, text: Text, after: int, blocks: Blocks, matrices: range) -> None:
        table = text.table(after, COLUMNS)
        self.line_of = partial(text.line_of_row, after)
        self.matrix, self.block, self.i, self.j = _indices(table, blocks, matrices, self.line_of)
        self._values, self._blocks, self._count = table[:, 4], blocks, len(matrices)

    def rows(self) -> Sparse:
        """Each matrix as a row in the layout of x."""
        i, j, size = self.i, self.j, self._blocks.layout.size
        upper = self._blocks.position(self.block, np.minimum(i, j), np.maximum(i, j))
        lower = self._blocks.position(self.block, np.maximum(i, j), np.minimum(i, j))
        once = _distinct(self.matrix * size + upper, self._values, self.line_of)
        mirrored = once[i[once] != j[once]]
        both = np.concatenate([once, mirrored])
        where = self.matrix[both], np.concatenate([upper[once], lower[mirrored]])
        return sp.csr_array((self._values[both], where), shape=(self._count, size))


def write_entries(stream: BinaryIO, rows: Sparse, blocks: Blocks, first: int) -> None:
    """The upper triangles of the rows, numbered from `first`, with digits that lose no bit."""
    entries = sp.coo_array(rows)
    block, i, j = blocks.entry(entries.col.astype(np.int64))
    order = np.lexsort((j, i, block, entries.row))
    order = order[((i <= j) & (entries.data != 0))[order]]
    columns = entries.row + first, block + 1, i + 1, j + 1, entries.data
    for start in range(0, len(order), LINES_AT_ONCE):
        parts = (column[order[start : start + LINES_AT_ONCE]].tolist() for column in columns)
        stream.write("".join(map("{} {} {} {} {!r}\n".format, *parts)).encode())


def _indices(
    table: Array, blocks: Blocks, matrices: range, line_of: Callable[[int], int]
) -> tuple[Array, ...]:
    """The matrix, block, row and column of each entry, all from zero."""

    def checked(column: int, least: int, most: Array | int, within: str) -> Array:
        index = table[:, column]
        wrong = (index < least) | (index > most) | (index != np.floor(index))
        if wrong.any():
            row = int(wrong.argmax())
            span = f"{least} to {np.broadcast_to(most, wrong.shape)[row]}"
            fault = f"outside {within} ({span})" if index[row].is_integer() else "not whole"
            raise at_line(line_of(row), f"{COLUMNS[column]} {index[row]:.15g} is {fault}")
        return index.astype(np.int64) - least

    # A point has no header, and its matrices are 1 and 2.
    within = "the range of a point of this problem" if matrices[0] else "the header's range"
    matrix = checked(0, matrices[0], matrices[-1], within)
    block = checked(1, 1, len(blocks.sizes), within)
    sizes = blocks.sizes[block]
    i, j = (checked(column, 1, np.abs(sizes), "its block") for column in (2, 3))
    if (wrong := (sizes < 0) & (i != j)).any():
        row = int(wrong.argmax())
        cause = f"block {block[row] + 1} is diagonal, and has no entry ({i[row] + 1}, {j[row] + 1})"
        raise at_line(line_of(row), cause)
    return matrix, block, i, j


def _distinct(keys: Array, values: Array, line_of: Callable[[int], int]) -> Array:
    """One row for each entry. Repeats that differ are ambiguous: add them, or keep the last?"""
    _, first, group = np.unique(keys, return_index=True, return_inverse=True)
    if (differs := values != values[first[group]]).any():
        row = int(differs.argmax())
        earlier = int(first[group[row]])
        raise at_line(
            line_of(row),
            f"the same entry is given twice with different values: {values[row]} here "
            f"and {values[earlier]} on line {line_of(earlier)}",
        )
    return first

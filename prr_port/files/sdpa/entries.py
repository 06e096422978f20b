"""Symmetric block matrices as a line for each entry, in sparse problems and points."""

from collections.abc import Callable
from functools import partial
from typing import BinaryIO

import numpy as np
import scipy.sparse as sp

from prr_port.arith.decimals import rationals_of
from prr_port.arith.rational import RationalMatrix
from prr_port.arrays import Array, Sparse
from prr_port.files.messages import at_line
from prr_port.files.sdpa.blocks import Blocks
from prr_port.files.spelling import Coordinates, Speller, texts, write_lines
from prr_port.files.text import Text, whole_numbers

COLUMNS = ("matrix", "block", "row", "column", "value")


class Entries:
    """The rest of a text, checked. Matrices count from zero.

    An entry is kept as its value and one key: its place if the matrices were laid end to end.
    """

    def __init__(self, text: Text, after: int, blocks: Blocks, matrices: range) -> None:
        self.line_of = partial(text.line_of_row, after)
        self._blocks, self._shape = blocks, (len(matrices), blocks.layout.size)
        self.count = 0
        self.on_first_diagonal = 0  # how many of them lie on the diagonal of matrix 0
        keys, values = bytearray(), bytearray()  # which grow in place
        for table in text.tables(after, COLUMNS):
            matrix, block, i, j = _indices(
                table, blocks, matrices, lambda row: self.line_of(self.count + row)
            )
            keys += self._key(matrix, block, i, j).tobytes()
            values += table[:, 4].tobytes()
            self.on_first_diagonal += int(((matrix == 0) & (i == j)).sum())
            self.count += len(table)
        self._keys, self._values = np.frombuffer(keys, np.int64), np.frombuffer(values)
        self.last_matrix = int(self._keys.max(initial=-1)) // self._shape[1]  # -1 without entries

    def has(self, matrix: int, block: int, i: int, j: int) -> bool:
        return self._key(*np.array([matrix, block, i, j])) in self._keys

    def take_rows(self) -> Sparse:
        """Each matrix as a row in the layout of x, without zeros. This uses the entries up."""
        self._sort()
        count, size = self._shape
        starts = np.searchsorted(self._keys, np.arange(count + 1) * size)
        self._keys %= size
        lower = sp.csr_array((self._values, self._keys, starts), shape=self._shape)
        del self._keys, self._values
        upper = self._blocks.mirror(lower.indices)
        values = np.where(upper == lower.indices, 0.0, lower.data)
        above = sp.csr_array((values, upper, starts.copy()), shape=self._shape)
        above.eliminate_zeros()
        above.sort_indices()
        return lower + above

    def _key(self, matrix: Array, block: Array, i: Array, j: Array) -> Array:
        """In the lower triangle, where the usual order of a file is already sorted."""
        position = self._blocks.position(block, np.maximum(i, j), np.minimum(i, j))
        return matrix * self._shape[1] + position

    def _sort(self) -> None:
        """And drop repeats. Those that differ are ambiguous: add them, or keep the last?"""
        order = np.argsort(self._keys, kind="stable")
        self._keys = self._keys[order]
        self._values = self._values[order]
        repeated = self._keys[1:] == self._keys[:-1]
        if not repeated.any():
            return
        differing = 1 + np.flatnonzero(repeated & (self._values[1:] != self._values[:-1]))
        if len(differing):
            here = differing[order[differing].argmin()]
            first = np.searchsorted(self._keys, self._keys[here])
            raise at_line(
                self.line_of(order[here]),
                f"the same entry is given twice with different values: {self._values[here]} here "
                f"and {self._values[first]} on line {self.line_of(order[first])}",
            )
        del order
        once = np.append(True, ~repeated)
        self._keys = self._keys[once]
        self._values = self._values[once]


def exact_rows(
    text: Text, after: int, blocks: Blocks, matrices: range, simple: bool = False
) -> RationalMatrix:
    """What `Entries.take_rows` has given, with every digit."""
    width, size = len(COLUMNS), blocks.layout.size
    tables, words = [np.empty((0, width - 1), np.int64)], []
    for part in text.words(after):
        words += part[width - 1 :: width]
        del part[width - 1 :: width]
        tables.append(whole_numbers(part).reshape(-1, width - 1))
    matrix, block, i, j = (np.concatenate(tables) - [matrices[0], 1, 1, 1]).T
    values = rationals_of(words, simple)

    lower = blocks.position(block, np.maximum(i, j), np.minimum(i, j))
    _, once, place = np.unique(matrix * size + lower, return_index=True, return_inverse=True)
    if len(once) < len(place):
        differing = np.flatnonzero(values.numerators != values.numerators[once[place]])
        if len(differing):
            here, first = (
                text.line_of_row(after, k) for k in (differing[0], once[place[differing[0]]])
            )
            raise at_line(here, f"the same entry is on line {first}, with other last digits")
    once = once[values.numerators[once] != 0]
    twice = once[i[once] != j[once]]
    upper = blocks.position(block, np.minimum(i, j), np.maximum(i, j))
    both, columns = np.concatenate([once, twice]), np.concatenate([lower[once], upper[twice]])
    return RationalMatrix(matrix[both], columns, values[both], (len(matrices), size))


def write_entries(
    stream: BinaryIO, entries: Coordinates, blocks: Blocks, first: int, spell: Speller = texts
) -> None:
    """The upper triangles of the rows, numbered from `first`."""
    block, i, j = blocks.entry(entries.columns)
    order = np.lexsort((j, i, block, entries.rows))
    order = order[(i <= j)[order]]
    columns = entries.rows + first, block + 1, i + 1, j + 1
    write_lines(stream, [column[order] for column in columns], entries.values[order], spell)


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

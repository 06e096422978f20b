"""Sparse SDPA problems: a header, then a line for each entry of F_0, ..., F_m.

They map to A_i = F_i, c = -F_0 and b = the costs. Diagonal and 1 x 1 blocks form the linear part.
"""

import re
from collections.abc import Callable

import numpy as np
import scipy.sparse as sp

from prr_port.arrays import Array
from prr_port.files.messages import at_line
from prr_port.files.sdpa_header import Header, read_header
from prr_port.files.sdpa_text import Text
from prr_port.files.source import decoded
from prr_port.model import Problem

COLUMNS = ("matrix", "block", "row", "column", "value")
# SCIP-SDP's additions look like comments, but to skip them would solve another problem.
SECTION = re.compile(r"\*[ \t]*(INTEGER|RANK1)\*?\s+\*[ \t]*[0-9]", re.IGNORECASE)
SECTION_MEANING = {"INTEGER": "integer variables", "RANK1": "rank-one constraints"}


def read(content: bytes) -> Problem:
    text = Text(_without_sections(decoded(content)))
    header = read_header(text)
    table = text.table(header.last_line, COLUMNS)

    def line_of(row: int) -> int:
        return text.line_of_row(header.last_line, row)

    matrix, block, i, j = _indices(table, header, line_of)
    _require_complete(matrix, header, text, line_of)
    layout, values = header.layout, table[:, 4]
    upper = header.position(block, np.minimum(i, j), np.maximum(i, j))
    lower = header.position(block, np.maximum(i, j), np.minimum(i, j))
    once = _distinct(matrix * layout.size + upper, values, line_of)
    mirrored = once[i[once] != j[once]]

    both = np.concatenate([once, mirrored])
    where = matrix[both], np.concatenate([upper[once], lower[mirrored]])
    F = sp.csr_array((values[both], where), shape=(len(header.costs) + 1, layout.size))
    return Problem(F[1:], header.costs, -F[:1], layout, from_sdpa=True)


def _without_sections(text: str) -> str:
    if found := SECTION.search(text):
        meaning = SECTION_MEANING[found[1].upper()]
        line = text.count("\n", 0, found.start()) + 1
        raise at_line(line, f"*{found[1]} asks for {meaning}, which this package does not support")
    return text


def _indices(table: Array, header: Header, line_of: Callable[[int], int]) -> tuple[Array, ...]:
    """The matrix (0 for F_0) and the block, row and column (from zero) of each entry."""

    def checked(column: int, least: int, most: Array | int, within: str) -> Array:
        index = table[:, column]
        wrong = (index < least) | (index > most) | (index != np.floor(index))
        if wrong.any():
            row = int(wrong.argmax())
            span = f"{least} to {np.broadcast_to(most, wrong.shape)[row]}"
            fault = f"outside {within} ({span})" if index[row].is_integer() else "not whole"
            raise at_line(line_of(row), f"{COLUMNS[column]} {index[row]:.15g} is {fault}")
        return index.astype(np.int64) - least

    matrix = checked(0, 0, len(header.costs), "the header's range")
    block = checked(1, 1, len(header.sizes), "the header's range")
    sizes = header.sizes[block]
    i, j = (checked(column, 1, np.abs(sizes), "its block") for column in (2, 3))
    if (wrong := (sizes < 0) & (i != j)).any():
        row = int(wrong.argmax())
        cause = f"block {block[row] + 1} is diagonal, and has no entry ({i[row] + 1}, {j[row] + 1})"
        raise at_line(line_of(row), cause)
    return matrix, block, i, j


def _require_complete(
    matrix: Array, header: Header, text: Text, line_of: Callable[[int], int]
) -> None:
    """The format has no end mark, so a cut shows only as last matrices without entries."""
    if not len(matrix):
        if len(header.costs):
            raise at_line(header.last_line, "the file is cut off: no entries follow the header")
        return
    unused = header.costs[matrix.max() :]
    # Sound files show any one of these signs, so it takes two.
    signs = (text.ends_mid_line, len(unused) > 1, bool(unused.any()))
    if sum(signs) >= 2:
        m = len(header.costs)
        cause = f"the file seems cut off: it reaches matrix {m - len(unused)} of {m}"
        raise at_line(line_of(len(matrix) - 1), f"{cause} (if that is meant, add '{m} 1 1 1 0')")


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

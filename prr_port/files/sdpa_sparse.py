"""Sparse SDPA problems: a header, then a line for each entry of F_0, ..., F_m.

They map to A_i = F_i, c = -F_0 and b = the costs. Diagonal and 1 x 1 blocks form the linear part.
"""

from collections.abc import Callable
from typing import BinaryIO

import scipy.sparse as sp

from prr_port.arrays import Array
from prr_port.files.messages import at_line
from prr_port.files.sdpa_blocks import Blocks
from prr_port.files.sdpa_entries import Entries, write_entries
from prr_port.files.sdpa_header import Header, header_text, read_header, without_sections
from prr_port.files.sdpa_text import Text
from prr_port.files.source import decoded
from prr_port.model import Problem


def read(content: bytes) -> Problem:
    text = Text(without_sections(decoded(content)))
    header = read_header(text)
    entries = Entries(text, header.last_line, header.blocks, range(len(header.costs) + 1))
    _require_complete(entries.matrix, header, text, entries.line_of)
    return header.problem(entries.rows())


def write(stream: BinaryIO, problem: Problem) -> None:
    blocks = Blocks.of(problem)
    stream.write(header_text(problem, blocks).encode())
    write_entries(stream, sp.csr_array(-problem.c[None]), blocks, 0)
    write_entries(stream, problem.A, blocks, 1)
    if problem.m and not problem.A[-1:].count_nonzero():  # or the file would look cut off
        stream.write(f"{problem.m} 1 1 1 0\n".encode())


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

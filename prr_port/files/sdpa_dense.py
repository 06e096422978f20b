"""Dense SDPA problems: a header, then F_0, ..., F_m in full, with a diagonal block as a vector."""

from typing import BinaryIO

import numpy as np
import scipy.sparse as sp

from prr_port.arrays import Array
from prr_port.errors import InputError, TooLargeError
from prr_port.files.bounds import MAX_BYTES
from prr_port.files.messages import at_line
from prr_port.files.sdpa_blocks import Blocks
from prr_port.files.sdpa_header import ENTRY, Header, header_text, read_header, without_sections
from prr_port.files.sdpa_text import Text
from prr_port.files.source import decoded
from prr_port.model import Problem

LEAST_BYTES = len("0.0, ")  # that a number takes as we write it


def read(content: bytes) -> Problem:
    text = Text(without_sections(decoded(content)))
    header = read_header(text)
    shape = len(header.costs) + 1, header.blocks.layout.size
    try:
        numbers = text.numbers(header.last_line, shape[0] * shape[1], "the matrices")
    except InputError:
        refuse_if_sparse(text, header.last_line, ".dat-s")
        raise
    text.require_closed()
    order = header.blocks.dense_order()
    F = np.empty(shape)
    F[:, order] = numbers.reshape(shape)
    _require_symmetric(F, order, header, text)
    return header.problem(sp.csr_array(F))


def write(stream: BinaryIO, problem: Problem) -> None:
    blocks = Blocks.of(problem)
    if LEAST_BYTES * (problem.m + 1) * problem.d > MAX_BYTES:
        cause = f"as dense SDPA it would be past the limit of {MAX_BYTES:,} bytes"
        raise TooLargeError(f"{cause}: use .dat-s")
    stream.write(header_text(problem, blocks).encode())
    write_matrix(stream, 0.0 - problem.c, blocks)
    for row in range(problem.m):
        write_matrix(stream, problem.A[row : row + 1].toarray().ravel(), blocks)


def write_matrix(stream: BinaryIO, vector: Array, blocks: Blocks) -> None:
    lines = ["{"]
    for size, start, length in zip(blocks.sizes, blocks.starts, blocks.lengths, strict=True):
        rows = map(braced, vector[start : start + length].reshape(-1, abs(size)))
        lines.append(next(rows) if size < 0 else "{ " + ",\n  ".join(rows) + " }")
    stream.write("\n".join([*lines, "}\n"]).encode())


def braced(vector: Array) -> str:
    return "{" + ", ".join(map(repr, vector.tolist())) + "}"


def refuse_if_sparse(text: Text, after: int, extension: str) -> None:
    """The likeliest reason why a dense file has the wrong count of numbers."""
    first = next(text.lines(after), None)
    if first and all(ENTRY.fullmatch(" ".join(line.text.split())) for line in text.lines(after)):
        cause = f"this looks like the sparse format, whose extension is {extension}"
        raise at_line(first.number, cause) from None


def _require_symmetric(F: Array, order: Array, header: Header, text: Text) -> None:
    """Programs differ on whether an unsymmetric matrix means one triangle or the mean."""
    block, j, i = header.blocks.entry(order)  # the file goes by rows
    mirror = header.blocks.position(block, i, j)
    if (differs := F[:, order] != F[:, mirror]).any():
        index = int(differs.argmax())
        matrix, k = divmod(index, len(order))
        raise at_line(
            text.line_of_number(header.last_line, index),
            f"block {block[k] + 1} of matrix {matrix} is not symmetric: entry ({i[k] + 1}, "
            f"{j[k] + 1}) is {F[matrix, order[k]]} and its mirror image {F[matrix, mirror[k]]}",
        )

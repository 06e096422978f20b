"""SDPA problems: a header, and then F_0, ..., F_m, sparse or dense.

A sparse file has a line for each entry. A dense one has each matrix in full, with a diagonal block
as a vector. They map to A_i = F_i, c = -F_0 and b = the costs. Diagonal and 1 x 1 blocks form the
linear part.
"""

from collections.abc import Iterable, Iterator
from functools import cached_property, partial
from typing import BinaryIO

import numpy as np
import scipy.sparse as sp

from prr_port.arith.decimals import rationals_of
from prr_port.arith.rational import Rationals, joined
from prr_port.arrays import Array, Sparse
from prr_port.errors import TooLargeError
from prr_port.files.messages import at_line
from prr_port.files.sdpa.blocks import Blocks
from prr_port.files.sdpa.comments import naming_stars, refuse_sections
from prr_port.files.sdpa.entries import Entries, exact_rows, write_entries
from prr_port.files.sdpa.header import Header, header_text, read_header
from prr_port.files.source import MAX_BYTES
from prr_port.files.spelling import Coordinates, data_of, negated, texts
from prr_port.files.text import Text
from prr_port.model import Problem
from prr_port.model.exact import ExactData, RealForm

LEAST_BYTES = len("0.0, ")  # that a number takes as we write it


def read_sparse(content: bytes, relax_integers: bool = False) -> Problem:
    text = Text(content)
    refuse_sections(text, relax_integers)
    with naming_stars(text):
        header = read_header(text)
        entries = Entries(text, header.last_line, header.blocks, range(len(header.costs) + 1))
    _require_complete(entries, header, text)
    text.warn_if_cut()
    problem = header.problem(entries.take_rows())
    problem.keep_source(partial(_exact_sparse, text, header))
    return problem


def _exact_sparse(text: Text, header: Header, simple: bool) -> ExactData:
    matrices = range(len(header.costs) + 1)
    F = exact_rows(text, header.last_line, header.blocks, matrices, simple)
    return header.exact(text, F, simple)


def write_sparse(stream: BinaryIO, problem: Problem) -> None:
    blocks = Blocks.of(problem)
    A, b, c = data_of(problem)
    stream.write(header_text(b, blocks).encode())
    write_entries(stream, Coordinates.of_row(negated(c)), blocks, 0)
    write_entries(stream, A, blocks, 1)
    if problem.m and problem.m - 1 not in A.rows:  # or the file would look cut off
        stream.write(f"{problem.m} 1 1 1 0\n".encode())


def _require_complete(entries: Entries, header: Header, text: Text) -> None:
    """The format has no end mark, so a cut shows only as last matrices without entries."""
    if not entries.count:
        if len(header.costs):
            raise at_line(header.last_line, "the file is cut off: no entries follow the header")
        return
    unused = header.costs[entries.last_matrix :]
    # Sound files show any one of these signs, so it takes two.
    signs = (text.ends_mid_line, len(unused) > 1, bool(unused.any()))
    if sum(signs) >= 2:
        m = len(header.costs)
        cause = f"the file seems cut off: it reaches matrix {m - len(unused)} of {m}"
        line = entries.line_of(entries.count - 1)
        raise at_line(line, f"{cause} (if that is meant, add '{m} 1 1 1 0')")


def read_dense(content: bytes, relax_integers: bool = False) -> Problem:
    text = Text(content)
    refuse_sections(text, relax_integers)
    with naming_stars(text):
        header = read_header(text)
        size, after = header.blocks.layout.size, header.last_line
        runs = text.runs(after, (len(header.costs) + 1) * size, "the matrices")
        matrices = _DenseMatrices(header.blocks)
        for numbers in _whole_rows(runs, size):
            matrices.add(numbers)
    text.warn_if_cut()
    text.require_closed()
    if matrices.asymmetry:  # only now, as a number too few or too many would show as one too
        index, cause = matrices.asymmetry
        raise at_line(text.line_of_number(after, index), cause)
    problem = header.problem(matrices.rows())
    problem.keep_source(partial(_exact_dense, text, header))
    return problem


def _exact_dense(text: Text, header: Header, simple: bool) -> ExactData:
    """Mirror images that agree as doubles may differ in later digits. Their mean is taken."""
    places, values, count = [np.empty(0, np.int64)], [Rationals.zeros(0)], 0
    for words in text.words(header.last_line):
        numbers = rationals_of(words, simple)
        used = np.flatnonzero(numbers.numerators)
        places.append(count + used)
        values.append(numbers[used])
        count += len(words)
    layout, order = header.blocks.layout, header.blocks.dense_order()
    rows, within = np.divmod(np.concatenate(places), layout.size)
    F = RealForm(layout).matrix(rows, order[within], (joined(values), None), len(header.costs) + 1)
    return header.exact(text, F, simple)


def write_dense(stream: BinaryIO, problem: Problem) -> None:
    blocks = Blocks.of(problem)
    if LEAST_BYTES * (problem.m + 1) * problem.d > MAX_BYTES:
        cause = f"as dense SDPA it would be past the limit of {MAX_BYTES:,} bytes"
        raise TooLargeError(f"{cause}: use .dat-s")
    A, b, c = data_of(problem)
    stream.write(header_text(b, blocks).encode())
    write_matrix(stream, texts(negated(c)), blocks)
    order = np.argsort(A.rows, kind="stable")
    for row in np.split(order, np.searchsorted(A.rows[order], np.arange(problem.m)))[1:]:
        words = np.full(problem.d, "0.0", object)
        words[A.columns[row]] = texts(A.values[row])
        write_matrix(stream, words.tolist(), blocks)


def write_matrix(stream: BinaryIO, words: list[str], blocks: Blocks) -> None:
    lines = ["{"]
    for size, start, length in zip(blocks.sizes, blocks.starts, blocks.lengths, strict=True):
        rows = (
            braced(words[at : at + abs(size)]) for at in range(start, start + length, abs(size))
        )
        lines.append(next(rows) if size < 0 else "{ " + ",\n  ".join(rows) + " }")
    stream.write("\n".join([*lines, "}\n"]).encode())


def braced(words: list[str]) -> str:
    return "{" + ", ".join(words) + "}"


def _whole_rows(runs: Iterable[Array], width: int) -> Iterator[Array]:
    """The same numbers, as tables of that width."""
    pending = bytearray()
    for run in runs:
        pending += run.tobytes()
        if whole := len(pending) - len(pending) % (run.itemsize * width):
            table = np.frombuffer(pending, count=whole // run.itemsize).reshape(-1, width)
            pending = pending[whole:]
            yield table


class _DenseMatrices:
    """Gathers matrices that are written in full, and keeps only what is not zero."""

    def __init__(self, blocks: Blocks) -> None:
        self._blocks, self._lengths = blocks, [0]
        self._values, self._positions = bytearray(), bytearray()  # which grow in place
        # Programs differ on whether an unsymmetric matrix means one triangle or the mean.
        self.asymmetry: tuple[int, str] | None = None  # the first such number, and the message

    @cached_property
    def _order(self) -> Array:
        """Not made until the file has shown a whole matrix, as its header may claim any size."""
        return self._blocks.dense_order()

    @cached_property
    def _twins(self) -> Array:
        """Which of a matrix's numbers is the mirror image of each."""
        shifts = self._blocks.mirror(self._order) - self._order
        return shifts + np.arange(len(shifts))

    def add(self, numbers: Array) -> None:
        """A row for each matrix, in the file's order."""
        self.asymmetry = self.asymmetry or self._asymmetry(numbers)
        kept = numbers != 0
        self._values += numbers[kept].data
        self._positions += np.broadcast_to(self._order, kept.shape)[kept].data
        self._lengths += kept.sum(axis=1).tolist()

    def rows(self) -> Sparse:
        values, positions = np.frombuffer(self._values), np.frombuffer(self._positions, np.int64)
        starts = np.cumsum(self._lengths, dtype=np.int64)
        F = sp.csr_array((values, positions, starts), (len(starts) - 1, len(self._order)))
        F.sort_indices()
        return F

    def _asymmetry(self, numbers: Array) -> tuple[int, str] | None:
        differs = numbers != numbers[:, self._twins]
        if not differs.any():
            return None
        row, k = divmod(int(differs.argmax()), len(self._order))
        matrix = len(self._lengths) - 1 + row
        block, j, i = self._blocks.entry(self._order[k])  # the file goes by rows
        return matrix * len(self._order) + k, (
            f"block {block + 1} of matrix {matrix} is not symmetric: entry ({i + 1}, {j + 1}) "
            f"is {numbers[row, k]} and its mirror image {numbers[row, self._twins[k]]}"
        )

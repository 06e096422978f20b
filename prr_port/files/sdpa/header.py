"""The start of an SDPA problem: m, the number of blocks, their sizes and the m costs."""

import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
import scipy.sparse as sp

from prr_port.arith.decimals import rationals_of
from prr_port.arith.rational import RationalMatrix, Rationals
from prr_port.arrays import Array, Sparse
from prr_port.errors import TooLargeError
from prr_port.files.messages import at_line, quoted, warn
from prr_port.files.sdpa.blocks import Blocks
from prr_port.files.source import MAX_CONSTRAINTS, MAX_LENGTH
from prr_port.files.spelling import Vector, texts
from prr_port.files.text import COMMA_IN_NUMBER, NOT_FINITE, Line, Text, number, size_of, whole
from prr_port.model import Problem
from prr_port.model.exact import ExactData
from prr_port.model.problem import FileObjective, require_room

STARTS_AS_NUMBER = re.compile(r"[+-]?\.?[0-9]")
TYPED_SIZE = re.compile(r"([0-9]+)[sS]")  # SDPA for Python marks a semidefinite block as 2S
ENTRY = re.compile(r"[0-9]+(?: [1-9][0-9]*){3} \S+")
COSTS = "the costs"


@dataclass(frozen=True)
class Header:
    blocks: Blocks
    costs: Array
    before_costs: int  # numbers of lines
    last_line: int

    def exact(self, text: Text, F: RationalMatrix, simple: bool) -> ExactData:
        """As `problem`, with every digit."""
        first = F.rows == 0
        c = (-F.values[first]).reduced().scattered(F.columns[first], F.shape[1])
        rest = F.rows[~first] - 1, F.columns[~first], F.values[~first].reduced()
        A = RationalMatrix(*rest, (len(F) - 1, F.shape[1]))
        return ExactData(A, exact_vector(text, self.before_costs, len(A), simple), c)

    def problem(self, F: Sparse) -> Problem:
        """The problem whose F_0, ..., F_m are the rows of F, which it takes over.

        They must be symmetric, with sorted indices and no stored zeros.
        """
        layout, start = self.blocks.layout, F.indptr[1]
        require_room(layout)
        c = np.zeros(layout.size)
        c[F.indices[:start]] = -F.data[:start]
        rest = F.data[start:], F.indices[start:], F.indptr[1:] - start  # F[1:] would be a copy
        A = sp.csr_array(rest, shape=(len(self.costs), layout.size))
        problem = Problem.derived(A, self.costs, c, layout)
        problem.sdpa_blocks = tuple(self.blocks.sizes.tolist())
        problem.objective_form = FileObjective(sign=-1)
        return problem


def read_header(text: Text) -> Header:
    text.require_content()
    m, at = _count(text, 0, "the number of constraints", 0, MAX_CONSTRAINTS)
    blocks, at = _count(text, at, "the number of blocks", 1, MAX_LENGTH)

    sizes, length = [], 0
    for word, line in _words(text, at, blocks, "the block sizes"):
        at = line.number
        size = whole(typed[1] if (typed := TYPED_SIZE.fullmatch(word)) else word, at)
        if not size:
            raise at_line(at, "a block has size 0")
        sizes.append(size)
        length += size**2 if size > 0 else -size
        if length > MAX_LENGTH:
            cause = f"the blocks hold {length:,} entries or more, past the limit of {MAX_LENGTH:,}"
            raise at_line(at, cause, TooLargeError)

    costs, last_line = read_vector(text, at, m, COSTS)
    return Header(Blocks.in_file(sizes), costs, at, last_line)


def header_text(costs: Vector, blocks: Blocks) -> str:
    """Without labels or braces, which not every program that reads the format accepts."""
    lines = [len(costs)], [len(blocks.sizes)], blocks.sizes.tolist(), texts(costs)
    return "".join(" ".join(map(str, line)) + "\n" for line in lines)


def read_vector(text: Text, after: int, count: int, what: str) -> tuple[Array, int]:
    """The next `count` numbers, and the line on which they end."""
    values = array("d")
    for word, line in _words(text, after, count, what):
        values.append(number(word, line.number))
        after = line.number
    return np.array(values), after


def exact_vector(text: Text, after: int, count: int, simple: bool = False) -> Rationals:
    """What `read_vector` has read, with every digit."""
    words = (word for line in text.lines(after) for word in _without_label(line)[0])
    return rationals_of(list(islice(words, count)), simple)


def _count(text: Text, after: int, what: str, least: int, limit: int) -> tuple[int, int]:
    [(word, line)] = _words(text, after, 1, what)
    return size_of(what, word, line.number, least, limit), line.number


def _words(text: Text, after: int, count: int, what: str) -> Iterator[tuple[str, Line]]:
    """The next `count` numbers. They may run over several lines, and a label may follow them."""
    found, bracketed, lines = 0, False, text.lines(after)
    while found < count:
        line = next(lines, None)
        if line is None:
            raise at_line(after, f"the file is cut off: {what} should follow ({found} of {count})")
        words, label = _without_label(line)
        if found + len(words) < count and label:
            raise at_line(line.number, f"expected a number for {what}, but found {quoted(label)}")
        # Without this, a list that is five short would swallow the first entry unnoticed.
        if found and not bracketed and ENTRY.fullmatch(" ".join(words)):
            cause = f"only {found} of {count} numbers for {what} come before what may be an entry"
            raise at_line(after, f"{cause}; if the list goes on, put it in braces")
        if found + len(words) > count:
            cause = f"{found + len(words)} numbers for {what}, instead of {count}"
            # Coq writes costs to spare. Decimal commas or a lost line would look much the same.
            commas = COMMA_IN_NUMBER.search(line.text) and "." not in line.text
            if what != COSTS or found or commas or ENTRY.fullmatch(" ".join(words)):
                raise line.surplus(cause)
            warn(f"line {line.number}: {cause}; as in CSDP, the rest of the line is ignored")
        yield from ((word, line) for word in words[:count])
        bracketed = bracketed or line.text.lstrip()[0] in "{(["
        bracketed = bracketed and line.text.rstrip()[-1] not in "})]"
        found, after = found + len(words), line.number


def _without_label(line: Line) -> tuple[list[str], str]:
    """The words that are meant as numbers, and the first word after them."""
    for index, word in enumerate(line.words):
        head, equals, _ = word.partition("=")
        if not (STARTS_AS_NUMBER.match(head) or NOT_FINITE.fullmatch(head)):
            return line.words[:index], word
        if equals:
            return [*line.words[:index], head], equals
    return line.words, ""

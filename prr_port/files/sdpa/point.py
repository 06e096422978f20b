"""SDPA's initial points and output, and CSDP's solutions, which are laid out as sparse points.

Each holds a vector and two matrices. Both programs write the slack as sum(v_i F_i) - F_0, so the
vector is our -y. The first matrix is our z, and the second our x.
"""

import re
from functools import partial
from typing import BinaryIO

import numpy as np

from prr_port.arith.rational import Rationals
from prr_port.arrays import Array
from prr_port.errors import InputError
from prr_port.files.messages import at_line
from prr_port.files.sdpa.blocks import Blocks
from prr_port.files.sdpa.comments import naming_stars
from prr_port.files.sdpa.entries import Entries, exact_rows, write_entries
from prr_port.files.sdpa.header import exact_vector, read_vector
from prr_port.files.sdpa.problem import braced, write_matrix
from prr_port.files.spelling import Coordinates, Vector, decimal_speller, negated
from prr_port.files.text import Text
from prr_port.model import Problem, Solution
from prr_port.model.exact import ExactPoint
from prr_port.model.solution import both_sides

MATRICES = range(1, 3)
PARTS = ("xVec", "xMat", "yMat")
TITLE = re.compile(r"\s*(xVec|xMat|yMat)\s*=\s*")


def read_sparse(content: bytes, problem: Problem) -> Solution:
    blocks, text = Blocks.of(problem), _text(content)
    with naming_stars(text):
        vector, at = read_vector(text, 0, problem.m, "this problem's y")
        entries = Entries(text, at, blocks, MATRICES)
    _require_complete(entries, blocks, at)
    z, x = entries.take_rows().toarray()
    solution = Solution(x, 0.0 - vector, z)
    return solution.keep_source(partial(_exact_sparse, text, at, blocks, problem.m))


def _exact_sparse(text: Text, at: int, blocks: Blocks, m: int) -> ExactPoint:
    rows = exact_rows(text, at, blocks, MATRICES).dense()
    return ExactPoint(rows[1].reduced(), -exact_vector(text, 0, m), rows[0].reduced())


def read_dense(content: bytes, problem: Problem) -> Solution:
    blocks, text = Blocks.of(problem), _text(content)
    with naming_stars(text):
        numbers = text.numbers(0, problem.m + 2 * problem.d, "a point of this problem")
    text.require_closed()
    vector, z, x = np.split(numbers, [problem.m, problem.m + problem.d])
    solution = Solution(_in_layout(x, blocks), 0.0 - vector, _in_layout(z, blocks))
    return solution.keep_source(partial(_exact_dense, text, blocks, problem.m))


def _exact_dense(text: Text, blocks: Blocks, m: int) -> ExactPoint:
    numbers, d = text.exact_numbers(0), blocks.layout.size
    z, x = (_exact_in_layout(numbers[start : start + d], blocks) for start in (m, m + d))
    return ExactPoint(x, -numbers[:m].reduced(), z)


def write_sparse(stream: BinaryIO, problem: Problem, solution: Solution) -> None:
    blocks, (vector, z, x) = Blocks.of(problem), parts_of(solution)
    spell, of_x = decimal_speller(vector, z, x), Coordinates.of_row(x)
    # CSDP ends this line with a space, and some of its clients count on that.
    stream.write(("".join(f"{word} " for word in spell(vector)) + "\n").encode())
    write_entries(stream, Coordinates.of_row(z), blocks, 1, spell)
    write_entries(stream, of_x, blocks, 2, spell)
    if blocks.starts[-1] + blocks.lengths[-1] - 1 not in of_x.columns:  # it could look cut off
        stream.write(f"{_last_entry(blocks)}\n".encode())


def write_dense(stream: BinaryIO, problem: Problem, solution: Solution) -> None:
    blocks, (vector, z, x) = Blocks.of(problem), parts_of(solution)
    spell = decimal_speller(vector, z, x)
    stream.write(f"{braced(spell(vector))}\n".encode())
    write_matrix(stream, spell(z), blocks)
    write_matrix(stream, spell(x), blocks)


def parts_of(solution: Solution) -> tuple[Vector, Vector, Vector]:
    """The vector and the two matrices, with every digit that there is."""
    both_sides(solution)
    point = solution.exact or solution
    x, y, z = point.x, point.y, point.z
    assert x is not None and y is not None and z is not None  # write_solution fills in z
    return negated(y), z, x


def _in_layout(numbers: Array, blocks: Blocks) -> Array:
    """A matrix that is written in full, as a vector like x."""
    vector = np.empty_like(numbers)
    vector[blocks.dense_order()] = numbers
    return vector


def _exact_in_layout(numbers: Rationals, blocks: Blocks) -> Rationals:
    return numbers.reduced().scattered(blocks.dense_order(), len(numbers))


def _text(content: bytes) -> Text:
    text = Text(content)
    text.require_content()
    text.warn_if_cut()
    return text


def _last_entry(blocks: Blocks) -> str:
    order = abs(blocks.sizes[-1])
    return f"2 {len(blocks.sizes)} {order} {order} 0"


def _require_complete(entries: Entries, blocks: Blocks, at: int) -> None:
    """The format has no end mark, but a solver's point is interior and so has full diagonals."""
    last = abs(blocks.sizes[-1]) - 1
    if entries.has(1, len(blocks.sizes) - 1, last, last):
        return
    interior = entries.on_first_diagonal >= np.abs(blocks.sizes).sum()
    if interior or entries.last_matrix < 1:
        raise at_line(
            entries.line_of(entries.count - 1) if entries.count else at,
            "the file seems cut off, or is for another problem: matrix 2 lacks its last entry "
            f"(if that is meant, add '{_last_entry(blocks)}')",
        )


def read_output(content: bytes, problem: Problem) -> Solution:
    """A log, and in it `xVec` (our -y), `xMat` (our z) and `yMat` (our x) in braces."""
    blocks, text = Blocks.of(problem), Text(content)
    titles: dict[str, int] = {}
    for line in text.lines_with("="):
        if title := TITLE.fullmatch(line.text):
            if title[1] in titles:
                raise at_line(line.number, f"a second {title[1]}: keep the output of one run")
            titles[title[1]] = line.number
    if not titles:
        raise InputError("it has no xVec, xMat or yMat: it is cut off, or is not SDPA's output")
    vector = _part(text, titles, "xVec", problem.m)
    z, x = (_part(text, titles, name, problem.d) for name in ("xMat", "yMat"))
    if vector is None and x is None:
        raise InputError("SDPA printed no point: its parameter file says NOPRINT")
    solution = Solution(
        None if x is None else _in_layout(x, blocks),
        None if vector is None else 0.0 - vector,
        None if z is None else _in_layout(z, blocks),
    )
    parts = zip(PARTS, (vector, z, x), strict=True)
    printed = {name: titles[name] for name, part in parts if part is not None}
    return solution.keep_source(partial(_exact_output, text, printed, blocks))


def _exact_output(text: Text, titles: dict[str, int], blocks: Blocks) -> ExactPoint:
    found = {name: text.exact_numbers(at, text.closing_line(at)) for name, at in titles.items()}
    z, x = (
        _exact_in_layout(found[name], blocks) if name in found else None
        for name in ("xMat", "yMat")
    )
    return ExactPoint(x, -found["xVec"] if "xVec" in found else None, z)


def _part(text: Text, titles: dict[str, int], name: str, count: int) -> Array | None:
    """None if SDPA was told not to print it."""
    if name not in titles:
        raise at_line(max(titles.values()), f"the file is cut off or damaged: it has no {name}")
    first = next(text.lines(titles[name]), None)
    if first is not None and first.words[0] == "NOPRINT":
        return None
    end = text.closing_line(titles[name])
    return text.numbers(titles[name], count, f"this problem's {name}", until=end)

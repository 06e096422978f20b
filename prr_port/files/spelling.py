"""The numbers that a text format writes: every digit where there are digits, or else doubles.

A writer treats both kinds alike, through the functions here.
"""

from collections.abc import Callable
from functools import partial
from typing import BinaryIO, NamedTuple

import numpy as np
import scipy.sparse as sp

from prr_port.arith.decimals import are_decimals, as_decimals, exact_texts, longest_places
from prr_port.arith.rational import RationalMatrix, Rationals
from prr_port.arrays import Array
from prr_port.files.messages import warn
from prr_port.model import Problem, Solution
from prr_port.model.exact import ExactData, ExactPoint
from prr_port.model.solution import slack_of

# For a fraction in a point whose decimals are short, such as (1/3, 1/2). Rounding to a proof
# starts from about this many.
LEAST_DIGITS = 40
LINES_AT_ONCE = 2**16  # keeps the text in memory to a few megabytes

Vector = Array | Rationals
Speller = Callable[[Vector], list[str]]


class Coordinates(NamedTuple):
    """The entries of a matrix that are not zero."""

    rows: Array
    columns: Array
    values: Vector

    @classmethod
    def of_row(cls, vector: Vector) -> "Coordinates":
        columns = np.flatnonzero(vector.numerators if isinstance(vector, Rationals) else vector)
        return cls(np.zeros_like(columns), columns, vector[columns])


def texts(vector: Vector, places: int | None = None) -> list[str]:
    """A double as the shortest decimal that gives it back. For `places`, see `exact_texts`."""
    if isinstance(vector, Rationals):
        return exact_texts(vector, places, LEAST_DIGITS)
    return list(map(repr, vector.tolist()))


def write_lines(
    stream: BinaryIO, indices: list[Array], values: Vector, spell: Speller = texts
) -> None:
    """A line for each value, after its indices."""
    line = "{} " * len(indices) + "{}\n"
    for start in range(0, len(values), LINES_AT_ONCE):
        part = slice(start, start + LINES_AT_ONCE)
        columns = (index[part].tolist() for index in indices)
        stream.write("".join(map(line.format, *columns, spell(values[part]))).encode())


def negated(vector: Vector) -> Vector:
    """Without making a negative zero."""
    return -vector if isinstance(vector, Rationals) else 0.0 - vector


def data_of(problem: Problem) -> tuple[Coordinates, Vector, Vector]:
    """A, b and c of the real problem."""
    if problem.has_digits:
        A, b, c = problem.exact
        return Coordinates(A.rows, A.columns, A.values), b, c
    entries = sp.coo_array(problem.real.A)
    kept = entries.data != 0
    rows, columns = entries.row[kept], entries.col[kept].astype(np.int64)
    return Coordinates(rows, columns, entries.data[kept]), problem.real.b, problem.real.c


def as_written(problem: Problem, decimals: int | None, *, cbf: bool) -> Problem:
    """With its fractions rounded to so many digits. Unasked, only SDPA keeps them."""
    (A, b, c), form = data_of(problem), problem.objective_form
    parts = A.values, b, c, Rationals.of([form.constant if cbf else 0])
    if all(are_decimals(part) for part in parts if isinstance(part, Rationals)):
        return problem
    if decimals is None and not cbf:
        warn(
            "it has fractions p/q, which CSDP silently misreads and SDPA's format does not have: "
            "for other programs, round them with --decimals N, or decimals=N"
        )
        return problem
    if decimals is None:
        warn(f"CBF has no fractions p/q, so they are rounded to {LEAST_DIGITS} digits")
    (F, b, c), cut = problem.exact, partial(as_decimals, significant=decimals or LEAST_DIGITS)
    data = ExactData(RationalMatrix(F.rows, F.columns, cut(F.values), F.shape), cut(b), cut(c))
    rounded = problem.in_doubles()
    rounded.keep_source(lambda _: data)
    if cbf:
        rounded.objective_form = form._replace(constant=cut(parts[-1]).fractions()[0])
    return rounded


def with_slack(problem: Problem, solution: Solution) -> Solution:
    """A fitted solution with its z, which is exact if y is."""
    if solution.z is not None or solution.y is None:
        return solution
    whole = Solution(solution.x, solution.y, slack_of(problem, solution.y))
    if (exact := solution.exact) is None or exact.y is None:
        return whole
    z = problem.exact.slack(exact.y)
    z.numerators[: problem.K.f] = 0
    return whole.keep_source(partial(ExactPoint, exact.x, exact.y, z))


def decimal_speller(*vectors: Vector) -> Speller:
    """For a point that other programs must read, so without p/q."""
    places = (longest_places(vector) for vector in vectors if isinstance(vector, Rationals))
    return partial(texts, places=max(places, default=0))

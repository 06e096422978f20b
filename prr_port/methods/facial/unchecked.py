"""A face from a direction that could not be checked. It may cut off feasible points.

Such a direction fixes its face only roughly, so the equations that should become dependent on it
only nearly do. They are told from the others by a gap in the singular values, and dropped.
Where there is no clear gap the rank is doubtful, and is not guessed.
"""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from prr_port.arith.double_double import EPS
from prr_port.arrays import Array, Sparse
from prr_port.linalg.dependence import Dependence, pivoted_triangle
from prr_port.linalg.elimination import trailing_by_leading
from prr_port.methods.certificates.directions import CheckedDirection, sheared
from prr_port.methods.certificates.entrywise import element
from prr_port.methods.certificates.supports import Pivoted
from prr_port.model.sides import Side
from prr_port.presolve.rows import RowSubset
from prr_port.presolve.step import Presolved, Step
from prr_port.presolve.substitution import Face, Substitution, selection

CLEAR_GAP = 1e3
# A direction that is right to a rounding fixes its face only to the square root of that, 1e-8.
# What should vanish on the face can be this large, relative to the largest value.
NOISE = 1e-6
CONTRADICTION = 100 * NOISE  # between dependent equations, in balanced units


def guessed_direction(stage: Presolved, side: Side, vector: Array) -> CheckedDirection:
    vector = vector / np.abs(vector).max()
    pivoted = Pivoted(stage.problem.cone.axes, element(stage.problem, side, vector).value)
    support = pivoted.support(pivoted.values[direction_rank(pivoted.values) - 1] / 2)
    stage, vector = sheared(stage, side, vector, support)
    return CheckedDirection(stage, side, vector, support.in_range)


def truncation(face: Face, side: Side) -> Step:
    problem, f = face.problem, face.problem.K.f
    if side == "primal":
        return RowSubset(problem, _by_gap(problem.A, problem.b))
    kept = _by_gap(sp.csr_array(problem.At[:f]), problem.c[:f]).kept
    columns = selection(np.append(kept, np.arange(f, problem.d)), problem.d)
    layout = replace(problem.K, f=len(kept))
    return Substitution(problem, layout, [columns], [columns.T]) if layout.size else Step(problem)


def _by_gap(rows: Sparse, values: Array) -> Dependence:
    triangle, order = pivoted_triangle(rows)
    rank = row_rank(np.linalg.svd(triangle, compute_uv=False))
    kept, dropped, weights = order[:rank], order[rank:], trailing_by_leading(triangle, rank).T
    if np.abs(values[dropped] - weights @ values[kept]).max(initial=0) > CONTRADICTION:
        raise DoubtfulRank("the equations seem to contradict one another on an unchecked face")
    return Dependence(kept, dropped, weights)


class DoubtfulRank(Exception):
    @classmethod
    def of(cls, what: str, values: Array) -> "DoubtfulRank":
        shown = ", ".join(f"{value:.0e}" for value in np.unique(values.round(16))[::-1][-8:])
        return cls(f"the rank of {what} is doubtful: no clear gap in ..., {shown}")


def _gaps(descending: Array) -> Array:
    floored = np.maximum(np.append(descending, 0), EPS)
    return floored[:-1] / floored[1:]


def direction_rank(eigenvalues: Array) -> int:
    """At the first clear gap. Too small a rank costs another step; too large a one loses points."""
    values = np.sort(eigenvalues)[::-1] / eigenvalues.max()
    clear = np.flatnonzero((_gaps(values) >= CLEAR_GAP) & (values > NOISE))
    if not len(clear):
        raise DoubtfulRank.of("the reducing direction", values)
    return int(clear[0]) + 1


def row_rank(descending: Array) -> int:
    """At the widest gap that ends in the noise. The rows had length 1 before the reduction."""
    values = np.append(1.0, descending)
    gaps = _gaps(values) * (np.append(descending, 0) <= NOISE) * (values > NOISE)
    if gaps.max() < CLEAR_GAP:
        raise DoubtfulRank.of("the reduced constraints", descending)
    return int(gaps.argmax())

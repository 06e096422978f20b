"""Repeat the steps that led to a direction, and its check, on the exact data.

The direction in doubles is only a hint. Most of its entries are kept, and the others are solved for
so that its equations hold exactly. Failure means only that no proof was found.
"""

from collections.abc import Iterable, Iterator
from fractions import Fraction

import numpy as np

from prr_port.arith.linear import Equations
from prr_port.arith.rational import RationalMatrix, Rationals
from prr_port.arrays import Array
from prr_port.errors import TooLargeError
from prr_port.methods.certificates.directions import CheckedDirection
from prr_port.model.sides import Side
from prr_port.presolve.step import ExactProblem, NotExact

# Beyond these a proof takes more than some seconds, and is not tried.
MOST_ENTRIES, MOST_UNKNOWNS = 2_000_000, 500
STRICTNESS = 2**50  # the diagonal is lowered by one part in this many, so that it is definite


def exact_element(stage: ExactProblem, side: Side, vector: Rationals) -> Rationals:
    return -(stage.data.A.T @ vector) if side == "primal" else vector


def _exact_vector(stage: ExactProblem, direction: CheckedDirection) -> Rationals:
    (A, b, c), axes, in_range = stage.data, stage.cone.axes, direction.in_range
    if direction.side == "primal":
        off = ~axes.outer(in_range) & (axes.first <= axes.second)
        rows, gains, hint = A.T[np.flatnonzero(off)], b, direction.vector
    else:
        rows, gains, hint = A, -c, direction.vector * axes.outer(in_range | axes.is_free)
    vector = _solved(rows if direction.is_ray else rows.with_row(gains), hint)
    if direction.side == "dual":  # the data see only the symmetric part
        position, sign = stage.cone.mirror()
        mirrored = vector.numerators[position] * sign.astype(int)
        vector = Rationals(vector.numerators + mirrored, 2 * vector.denominator)
    if direction.is_ray and not gains.dot(vector) > 0:
        raise NotExact
    return vector


def _solved(rows: RationalMatrix, hint: Array) -> Rationals:
    """An exact solution of the rows that is zero where the hint is, and near it elsewhere."""
    used, vector = np.flatnonzero(hint), Rationals.of_doubles(hint)
    if not (rows @ vector).largest:
        return vector
    rows = rows.T[used].T
    if min(len(np.unique(rows.rows)), len(used)) > MOST_UNKNOWNS:
        raise NotExact
    if (found := Equations(rows).solution(Rationals.zeros(len(rows)), vector[used])) is None:
        raise NotExact
    return found.scattered(used, len(hint))


def _is_definite(stage: ExactProblem, element: Rationals, in_range: Array) -> bool:
    lowered, diagonal = element.numerators * STRICTNESS, stage.cone.axes.diagonal[in_range]
    if not (least := element.numerators[diagonal].min(initial=np.inf)) > 0:
        return False
    lowered[diagonal] -= element.numerators[diagonal]
    return not in_range.any() or stage.algebra.is_inside(Rationals(lowered), Fraction(least))


def exact_directions(
    stage: ExactProblem, directions: Iterable[CheckedDirection]
) -> Iterator[tuple[ExactProblem, Rationals]]:
    """Each with its stage, which extends that of the one before. Raises `NotExact`."""
    done = 0
    for direction in directions:
        for step in direction.stage.steps[done:]:
            stage = step.exact(stage)
        vector, done = _exact_vector(stage, direction), len(direction.stage.steps)
        if not _is_definite(
            stage, exact_element(stage, direction.side, vector), direction.in_range
        ):
            raise NotExact
        yield stage, vector


def are_proved(*directions: CheckedDirection) -> bool:
    user = directions[0].stage.original
    if user.A.nnz + user.d > MOST_ENTRIES:
        return False
    try:
        return all(exact_directions(ExactProblem.of(user), directions))
    except (NotExact, TooLargeError):
        return False

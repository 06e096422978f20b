"""Reducing directions and rays that need no semidefinite program, from the cheapest on.

Each finder offers vectors with the supports that they may have. None is trusted: `checked` decides.

single      one row that is semidefinite, or one diagonal entry that no y moves
diagonal    a combination that is a nonnegative diagonal, by a linear program
constant    a vector that every feasible matrix sends to zero, or a constant block that is singular
"""

from collections.abc import Iterator

import numpy as np

from prr_port.limits import Clock
from prr_port.methods.certificates.directions import CheckedDirection, first_checked
from prr_port.methods.certificates.supports import Support
from prr_port.methods.facial.structure.constant import constant_parts
from prr_port.methods.facial.structure.diagonal import diagonal_combination
from prr_port.methods.facial.structure.offers import ProposedDirection
from prr_port.methods.facial.structure.single import single_rows, untouched_diagonal
from prr_port.model.sides import Side
from prr_port.presolve.pipelines import eliminated
from prr_port.presolve.step import Presolved


def _proposals(stage: Presolved, side: Side, clock: Clock) -> Iterator[ProposedDirection]:
    problem = stage.problem
    yield from single_rows(problem) if side == "primal" else untouched_diagonal(problem)
    regular = eliminated(Presolved(problem), clock)
    for kind, vector in regular.contradictions:
        if kind.side == side:
            yield ProposedDirection(vector, [Support(np.zeros(problem.cone.axes.count, bool), {})])
    yield from diagonal_combination(problem, side, clock)
    yield from constant_parts(regular, side)


def structural_directions(stage: Presolved, side: Side, clock: Clock) -> Iterator[CheckedDirection]:
    for vector, supports in _proposals(stage, side, clock):
        if found := first_checked(stage, side, vector, supports, clock):
            yield found

"""What one value of theta can show."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from prr_port.arrays import Array
from prr_port.model import Certificate, Problem
from prr_port.model.sides import Side

USABLE = 1e-4  # a point that misses its constraints by more is an incorrect output (Appendix C.1)


@dataclass(frozen=True, eq=False)
class Point:
    """An x or a y, measured in working precision as in the authors' code."""

    side: Side
    vector: Array
    value: float  # c'x or b'y
    lowest: float  # the least eigenvalue of x or of c - A'y
    residual: float = 0.0  # |A x - b|

    @classmethod
    def primal(cls, problem: Problem, x: Array) -> "Point":
        residual = float(np.linalg.norm(problem.A @ x - problem.b))
        return cls("primal", x, float(problem.c @ x), problem.cone.min_eigenvalue(x), residual)

    @classmethod
    def dual(cls, problem: Problem, y: Array) -> "Point":
        lowest = problem.cone.min_eigenvalue(plain_slack(problem, y))
        return cls("dual", y, float(problem.b @ y), lowest)

    @property
    def usable(self) -> bool:
        return self.residual <= USABLE and self.lowest >= -USABLE

    @property
    def violation(self) -> float:
        return max(-self.lowest, 0.0)


@dataclass(frozen=True)
class Unstable:
    """Rounding spoiled the answer on this side, so that it gives no point at all."""

    side: Side


@dataclass(frozen=True)
class NoEpsilonSolution:
    """The model's problem has no solution that is EPSILON inside the cone."""


Outcome: TypeAlias = Point | Unstable | NoEpsilonSolution | Certificate


def plain_slack(problem: Problem, y: Array) -> Array:
    return problem.c - problem.At @ y


def describe(outcome: Outcome) -> str:
    if isinstance(outcome, Certificate):
        return outcome.kind.replace("_", " ")
    if isinstance(outcome, NoEpsilonSolution):
        return "no epsilon solution"
    usable = isinstance(outcome, Point) and outcome.usable
    return f"{outcome.side} point" if usable else f"unstable {outcome.side}"

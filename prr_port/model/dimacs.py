"""The six DIMACS errors (the paper's section 4).

At 1e-13 the rounding of a plain evaluation is as large as what it measures, so residuals, inner
products and least eigenvalues are all taken in extended precision.
"""

from typing import Any, NamedTuple

import numpy as np

from prr_port.arith import double_double
from prr_port.arith.double_double import DoubleDouble
from prr_port.arrays import Array
from prr_port.model.problem import Problem
from prr_port.model.sides import Side
from prr_port.model.solution import both_sides, fitted, real_point


class DimacsErrors(NamedTuple):
    err1: float  # |A x - b|
    err2: float  # how far x is outside the cone
    err3: float  # |c - A'y - z|
    err4: float  # how far z is outside the cone
    err5: float  # c'x - b'y, with its sign
    err6: float  # x'z, with its sign

    @property
    def worst(self) -> float:
        return max(map(abs, self))

    def infeasibility(self, side: Side) -> float:
        return max(self.err1, self.err2) if side == "primal" else max(self.err3, self.err4)


def dimacs_errors(problem: Problem, point: Any, *, as_stored: bool = False) -> DimacsErrors:
    """The errors of a `Solution` or `Result`.

    No vector of doubles is nearer to c - A'y than its correct rounding, so a z that is just that
    stands for the exact slack. With `as_stored` it does not, and the rounding shows in err3.
    """
    solution = real_point(problem, fitted(problem, point))
    return measure(problem.real, *both_sides(solution), solution.z, as_stored)


def score(problem: Problem, point: Any) -> float:
    """E: the worst error when z is exactly c - A'y, so that err3 cannot hide anything."""
    return measure(problem.real, *both_sides(real_point(problem, fitted(problem, point)))).worst


def objectives(problem: Problem, x: Array, y: Array) -> tuple[float, float]:
    return float(double_double.dot(problem.c, x).high), float(double_double.dot(problem.b, y).high)


def measure(
    problem: Problem, x: Array, y: Array, z: Array | None = None, as_stored: bool = False
) -> DimacsErrors:
    """`dimacs_errors` for a real problem and arrays that are known to fit."""
    slack = problem.slack(y)
    dual, f = slack, problem.K.f
    if f:  # the dual cone is zero at a free entry
        dual = DoubleDouble(*(np.append(np.zeros(f), part[f:]) for part in slack))
    if z is not None and (as_stored or not np.array_equal(z, dual.high)):
        dual = DoubleDouble.of(np.append(np.zeros(f), z[f:]))
    primal_value, dual_value = double_double.dot(problem.c, x), double_double.dot(problem.b, y)
    gap_scale = 1 + abs(primal_value.high) + abs(dual_value.high)
    defect = 0.0 if dual is slack else float(np.linalg.norm(slack.plus(dual.negated()).high))
    return DimacsErrors(
        err1=float(np.linalg.norm(problem.residual(x))) / problem.b_scale,
        err2=problem.cone.violation(x) / problem.b_scale,
        err3=defect / problem.c_scale,
        err4=problem.cone.violation(dual) / problem.c_scale,
        err5=float(primal_value.plus(dual_value.negated()).high / gap_scale),
        err6=float(double_double.dot(x, dual).high / gap_scale),
    )

"""The six DIMACS errors (the paper's section 4), of a point in doubles or of an exact one.

At 1e-13 the rounding of a plain evaluation is as large as what it measures, so residuals, inner
products and least eigenvalues are all taken in double-double.
"""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from prr_port.arith import double_double
from prr_port.arith.double_double import DoubleDouble
from prr_port.arith.rational import Rationals, magnitude, root_above
from prr_port.arrays import Array
from prr_port.cones.exact import ExactCone
from prr_port.limits import NO_LIMIT, Clock
from prr_port.model.exact import ExactPoint
from prr_port.model.problem import Problem
from prr_port.model.sides import Side
from prr_port.model.solution import both_sides, fitted, real_point

UNSEEN_DIGITS = 12  # an eigenvalue is told from zero down to this far below the tolerance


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
    problem = Problem.checked(problem)
    solution = real_point(problem, fitted(problem, point))
    return measure(problem.real, *both_sides(solution), solution.z, as_stored)


def score(problem: Problem, point: Any) -> float:
    """E: the worst error when z is exactly c - A'y, so that err3 cannot hide anything."""
    problem = Problem.checked(problem)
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


def digits_of(error: Fraction, most: int) -> int:
    """The largest N from 0 to `most` with error <= 10^-N."""
    digits = min(max(int((1 - magnitude(error)) * math.log10(2)) + 1, 0), most) if error else most
    while digits and error * 10**digits > 1:
        digits -= 1
    return digits


class PreciseErrors(NamedTuple):
    """As `DimacsErrors`. A length or an eigenvalue is irrational, so it is rounded up."""

    err1: Fraction
    err2: Fraction
    err3: Fraction
    err4: Fraction
    err5: Fraction
    err6: Fraction

    @property
    def worst(self) -> Fraction:
        return max(map(abs, self))


@dataclass(frozen=True, eq=False)
class Precise:
    """x, y and z are arrays of `Fraction`, in the layout of `Problem.real`."""

    exact_x: Rationals = field(repr=False)
    exact_y: Rationals = field(repr=False)
    exact_z: Rationals = field(repr=False)  # c - A'y, and zero at the free entries
    primal_objective: Fraction = field(repr=False)
    dual_objective: Fraction = field(repr=False)
    errors: PreciseErrors = field(repr=False)
    digits: int  # the largest N with E <= 10^-N, but no more than were asked for

    @property
    def score(self) -> Fraction:
        return self.errors.worst

    @property
    def point(self) -> ExactPoint:
        return ExactPoint(self.exact_x, self.exact_y, self.exact_z)

    @cached_property
    def x(self) -> Array:
        return self.exact_x.fractions()

    @cached_property
    def y(self) -> Array:
        return self.exact_y.fractions()

    @cached_property
    def z(self) -> Array:
        return self.exact_z.fractions()


def measure_exactly(
    problem: Problem, x: Rationals, y: Rationals, digits: int, clock: Clock = NO_LIMIT
) -> Precise:
    """The errors of an exact point on the exact data. No floating point enters."""
    data, cone, f = problem.exact, ExactCone(problem.real.cone), problem.K.f
    residual, slack = data.residual(x), data.slack(y)
    z = slack[f:].scattered(np.arange(f, len(slack)), len(slack))
    primal, dual = data.c.dot(x), data.b.dot(y)
    b_scale, c_scale = 1 + data.b.largest, 1 + data.c.largest
    gap_scale = 1 + abs(primal) + abs(dual)
    floor = Fraction(1, 10 ** (digits + UNSEEN_DIGITS))
    errors = PreciseErrors(
        err1=root_above(residual.dot(residual)) / b_scale,
        err2=cone.violation(x, floor, clock) / b_scale,
        err3=root_above(slack[:f].dot(slack[:f])) / c_scale,
        err4=cone.violation(z, floor, clock) / c_scale,
        err5=(primal - dual) / gap_scale,
        err6=z.dot(x) / gap_scale,
    )
    return Precise(x, y, z, primal, dual, errors, digits_of(errors.worst, digits))

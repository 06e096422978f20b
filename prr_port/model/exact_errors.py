"""The DIMACS errors of an exact point on the exact data. No floating point enters."""

from fractions import Fraction

import numpy as np

from prr_port.arith.rational import Rationals, root_above
from prr_port.cones.exact import ExactCone
from prr_port.model.precise import Precise, PreciseErrors, digits_of
from prr_port.model.problem import Problem

UNSEEN_DIGITS = 12  # an eigenvalue is told from zero down to this far below the tolerance


def measure_exactly(problem: Problem, x: Rationals, y: Rationals, digits: int) -> Precise:
    data, cone, f = problem.exact, ExactCone(problem.real.cone), problem.K.f
    residual, slack = data.residual(x), data.slack(y)
    z = slack[f:].scattered(np.arange(f, len(slack)), len(slack))
    primal, dual = data.c.dot(x), data.b.dot(y)
    b_scale, c_scale = 1 + data.b.largest, 1 + data.c.largest
    gap_scale = 1 + abs(primal) + abs(dual)
    floor = Fraction(1, 10 ** (digits + UNSEEN_DIGITS))
    errors = PreciseErrors(
        err1=root_above(residual.dot(residual)) / b_scale,
        err2=cone.violation(x, floor) / b_scale,
        err3=root_above(slack[:f].dot(slack[:f])) / c_scale,
        err4=cone.violation(z, floor) / c_scale,
        err5=(primal - dual) / gap_scale,
        err6=z.dot(x) / gap_scale,
    )
    return Precise(x, y, z, primal, dual, errors, digits_of(errors.worst, digits))

"""The two bounds. By weak duality, b'y <= c'x for every feasible y and every feasible x."""

from fractions import Fraction

import numpy as np

from prr_port.arith.double_double import DoubleDouble
from prr_port.arith.interval import Enclosure, Unproved
from prr_port.arith.rational import RationalMatrix, Rationals, double_above, double_below
from prr_port.cones.exact import contains
from prr_port.limits import Clock
from prr_port.model import Problem
from prr_port.presolve.scaling import equilibrate
from prr_port.proofs.enclosures import EnclosedEquations, Residual

LARGEST_BOUND = 2.0**1023  # rounding a smaller one outward cannot overflow


class IntervalProver:
    """For a real problem, with every digit of its data. Any vector may be put to it.

    A bound is None if a point further inside the cone might help. If none would, `Unproved` is
    raised.
    """

    def __init__(self, problem: Problem, clock: Clock) -> None:
        self.problem, self.scales, f = problem, equilibrate(problem), problem.K.f
        A, b, c = problem.exact
        self._rows = EnclosedEquations(Residual(A, b), self.scales.x_scale, "the rows of A", clock)
        free = Residual(A.T[np.arange(f)], c[:f])
        self._free = EnclosedEquations(free, self.scales.y_scale, "the free columns of A", clock)
        self._slack = Residual(A.T, c)

    def upper(self, x: DoubleDouble) -> float | None:
        """At least c'x, for an exactly feasible x near this one."""
        problem, weights = self.problem, self.problem.cone.entry_bounds(x.high)
        weights[: problem.K.f] = np.maximum(np.abs(x.high), self.scales.x_scale)[: problem.K.f]
        x = self._rows.corrected(x, weights)
        # The centre is symmetric. So are the rows of A, and with them the step to the solution.
        exact = self._rows.enclose(DoubleDouble(*map(problem.symmetric, x)))
        if not contains(problem.cone, exact):
            return None
        return double_above(_at_most(problem.exact.c, exact))

    def lower(self, y: DoubleDouble) -> float | None:
        """At most b'y, for an exactly feasible y near this one."""
        problem, exact = self.problem, self._free.enclose(self._free.corrected(y))
        slack = self._slack.enclosed(DoubleDouble(exact.high, exact.low), exact.radius)
        if not contains(problem.cone, slack):
            return None
        return double_below(-_at_most(-problem.exact.b, exact))


def _at_most(cost: Rationals, v: Enclosure) -> Fraction:
    """A bound on cost'v."""
    used = np.flatnonzero(cost.numerators)
    row = RationalMatrix(np.zeros_like(used), used, -cost[used], (1, len(cost)))
    value = Residual(row, Rationals.zeros(1)).enclosed(DoubleDouble(v.high, v.low), v.radius)
    if not np.abs(value).sum() < LARGEST_BOUND:
        raise Unproved("the objective is too large for doubles")
    return sum((Fraction(part[0]) for part in value), Fraction(0))

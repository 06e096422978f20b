"""Newton's method on the optimality conditions, with exact residuals and one Jacobian in doubles.

Each residual is scaled by a power of two before it is rounded, so no number of digits underflows.
The point grows by as many bits as it gains, and early iterations are cheap.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Protocol

import numpy as np

from prr_port.arith.double_double import SIGNIFICAND
from prr_port.arith.rational import Rationals, magnitude
from prr_port.arrays import Array
from prr_port.cones.exact import ExactCone
from prr_port.linalg.kkt import KktSolver
from prr_port.methods.ipm.polish import Anderson, Jacobian
from prr_port.methods.ipm.settings import REMAINDER
from prr_port.model import Problem

GUARD_BITS = 60  # kept below the error: more than one iteration in doubles can gain
FAR_SMALLER = 50  # in bits
ONE_SCALE = 400  # bits that are gained before the scale changes, and Anderson's memory is lost
WINDOW = 6  # iterations over which the gain is judged. The first few often gain nothing
# An iteration leaves a share of about mu / e^2 of the error, where e is the least eigenvalue of
# x + z. So the Jacobian's mu should be far below e^2. But where the optimum is degenerate, rounding
# is magnified by 1 / mu. These relative values are the safe ones, and the deepest that is tried.
SLOWEST_SHARE = 1e-4
USUAL_MU, FALLBACK_MU, DEEPEST_MU = 1e-10, 1e-14, 1e-19


class Data(Protocol):
    def residual(self, x: Rationals) -> Rationals: ...

    def slack(self, y: Rationals) -> Rationals: ...


class Newton:
    """x and y are the best so far, and 2^`error` is what their residuals can add to the gap."""

    def __init__(self, data: Data, algebra: ExactCone, x: Rationals, y: Rationals) -> None:
        self._data, self._algebra, self.x, self.y, self.error = data, algebra, x, y, math.inf

    def reach(
        self, gap: Fraction, jacobian: Jacobian, least_gain: float, report: Callable[[], None]
    ) -> bool:
        """Towards the central point with this x'z, while an iteration gains so many bits."""
        rank, aim = jacobian.cone.rank, magnitude(gap)
        mu = Fraction(2) ** (aim - rank.bit_length())
        weights = 1 + np.abs(self.y.scaled_doubles(0))
        x, y, errors, self.error = self.x, self.y, list[float](), math.inf
        anderson, scale = Anderson(), math.inf
        while True:
            primal, product = self._residuals(x, y, mu)
            if (size := magnitude(max(primal.largest, product.largest, mu))) < scale - ONE_SCALE:
                anderson, scale = Anderson(), size
            p, h = (v.scaled_doubles(-int(scale)) for v in (primal, product))
            h *= self._algebra.irrational_factors
            worst = max(np.linalg.norm(h) * rank**0.5, np.abs(p) @ weights)
            errors.append(error := math.log2(worst) + scale if worst else -math.inf)
            if error < self.error:
                self.x, self.y, self.error = x, y, error
            # As in doubles, an optimum that is not unique leaves a remainder.
            stuck = len(errors) > 1 and error > errors[-2] - 1
            if error < aim - math.log2(rank) or (stuck and error < aim + math.log2(REMAINDER)):
                return True
            report()
            if len(errors) > WINDOW and min(errors[:-WINDOW]) - self.error < WINDOW * least_gain:
                return False
            step, dy = anderson.mixed(*jacobian.step(p, h))
            if not np.isfinite(step).all():
                return False
            grid = 1 << max(GUARD_BITS - int(max(error, aim)), 0)
            x, y = (
                v.over(grid) + Rationals.near(change).times_powers(int(scale)).over(grid)
                for v, change in ((x, jacobian.stored(step)), (y, dy))
            )

    def meet_equations(self, gap: Fraction, jacobian: Jacobian) -> None:
        """Make b - A x far smaller than x's least eigenvalue, which a proof needs."""
        aim, before, nothing = magnitude(gap), math.inf, np.zeros(len(self.x))
        while (primal := self._data.residual(self.x)).largest:
            if not aim - FAR_SMALLER < (size := magnitude(primal.largest)) < before:
                return
            change = jacobian.stored(jacobian.step(primal.scaled_doubles(-size), nothing)[0])
            self.x += (
                Rationals.near(change)
                .times_powers(size)
                .over(1 << max(FAR_SMALLER + GUARD_BITS - aim, 0))
            )
            before = size

    def _residuals(self, x: Rationals, y: Rationals, mu: Fraction) -> tuple[Rationals, Rationals]:
        z = self._data.slack(y).over(max(x.denominator, y.denominator, 1 << 2 * SIGNIFICAND))
        return self._data.residual(x), self._algebra.shifted(self._algebra.product(-z, x), mu)


def relative_mu(problem: Problem, x: Array, z: Array) -> float:
    return float((1 + np.linalg.norm(x)) * (1 + np.linalg.norm(z))) / problem.cone.rank


def linearised(kkt: KktSolver, newton: Newton, *, fallback: bool) -> Jacobian:
    problem, cone = kkt.problem, kkt.problem.cone
    x, z = newton.x.scaled_doubles(0), problem.slack(newton.y.scaled_doubles(0)).high
    depth = USUAL_MU
    if fallback:
        sizes = (1 + np.linalg.norm(v) for v in (x, z))
        least = cone.min_eigenvalue(x / next(sizes) + z / next(sizes))
        depth = float(np.clip(SLOWEST_SHARE * least**2 * cone.rank, DEEPEST_MU, FALLBACK_MU))
    return Jacobian(kkt, x, z, depth * relative_mu(problem, x, z), fallback=fallback)

"""From a point near the end of the path to the solution itself, with one factorisation.

At a central point, the Nesterov-Todd system is also the Jacobian of the optimality conditions

    A x = b,     x o (c - A'y) = 0,

made regular by mu. These are smooth at the solution, as the scaled equations of the path are not.
So that one Jacobian serves for every iteration, if the residuals are taken in extended precision.
Anderson's mixing makes up for what it lacks.
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from prr_port.arith.double_double import DoubleDouble
from prr_port.arrays import Array
from prr_port.limits import Clock
from prr_port.linalg.kkt import KktSolver
from prr_port.methods.ipm.factored import Centre

LEAST_GAIN = 20  # over two iterations. With less, steps along the path do more for their cost
MOST_ITERATIONS = 16  # at that rate, they gain ten digits
REMAINDER = 3.0  # times the x'z that is aimed at: residuals this small may stop falling
PRIMAL_WEIGHT = 30  # err1 can make that much more of b - A x than the gap does
MEMORY = 6  # of Anderson's mixing
REPEATED = 1e-12  # a squared sine below which a remembered step adds nothing to the others


class Jacobian:
    def __init__(self, system: KktSolver, x: Array, z: Array, mu: float, *, by_qr: bool) -> None:
        self.cone = cone = system.problem.cone
        self.scaling, x_values, _ = Centre.near(cone, x, z, mu)
        stretches = np.exp(2 * cone.lyapunov_eigenvalues(np.log(x_values / mu**0.5)))
        self._weights = 1 / (cone.lyapunov_eigenvalues(mu / x_values) * stretches)
        if by_qr:
            self._solve = system.by_qr(self.scaling)
        else:
            self._solve = system.by_cholesky(self.scaling, None, strict=False)

    def step(self, primal: Array, product: Array) -> tuple[Array, Array]:
        """What removes these two residuals: dx and dz in scaled form, joined, and dy."""
        h = self.cone.pull(self.scaling, product) * self._weights
        dy, w = self._solve(h, primal)
        return np.concatenate([h + w, w]), dy

    def stored(self, step: Array) -> Array:
        return self.cone.push(self.scaling, step[: self.cone.dim])


class Anderson:
    """Replaces each step by the one that the last few suggest would have been the shortest."""

    def __init__(self) -> None:
        self._last: tuple[Array, Array, Array, Array] | None = None
        self._changes: deque[tuple[Array, Array, Array]] = deque(maxlen=MEMORY)

    def mixed(self, step: Array, dy: Array) -> tuple[Array, Array]:
        taken, taken_dy = step, dy
        if self._last is not None:
            before, before_dy, went, went_dy = self._last
            change = step - before
            self._changes.append((change, went + change, went_dy + dy - before_dy))
            changes, ends, ends_dy = map(np.array, zip(*self._changes, strict=True))
            gram = changes @ changes.T
            units = 1 / np.sqrt(gram.diagonal() + np.finfo(float).tiny)
            scaled = gram * np.outer(units, units)
            weights = units * np.linalg.lstsq(scaled, units * (changes @ step), REPEATED)[0]
            taken, taken_dy = step - weights @ ends, dy - weights @ ends_dy
        self._last = step, dy, taken, taken_dy
        return taken, taken_dy


class Margins(NamedTuple):
    """What x and c - A'y keep in hand. The finish solves the problem that they tighten."""

    x: Array
    z: Array
    cost: float  # what they add to x'z


class Finish:
    """x and y are the last point reached, from which the next call of `converge` begins."""

    def __init__(
        self,
        system: KktSolver,
        x: DoubleDouble,
        y: DoubleDouble,
        mu: float,
        clock: Clock,
        *,
        by_qr: bool,
    ) -> None:
        self.problem, self.x, self.y, self._clock = system.problem, x, y, clock
        z = self.problem.c - self.problem.At @ y.high
        self._jacobian = Jacobian(system, x.high, z, mu, by_qr=by_qr)
        self.complementarity = mu * self.problem.cone.rank

    def converge(self, complementarity: float, margins: Margins | None = None) -> bool:
        """To the point of the central path with this x'z. If that fails, nothing has changed."""
        rank, anderson, x, y = self.problem.cone.rank, Anderson(), self.x, self.y
        total = complementarity + (margins.cost if margins else 0.0)
        errors: list[float] = []
        for _ in range(MOST_ITERATIONS):
            self._clock.check()
            primal, product = self._residuals(x, y, complementarity / rank, margins)
            # What each residual can add to x'z, as a share of it.
            by_product = float(np.linalg.norm(product)) * rank**0.5 / total
            by_primal = float(np.abs(primal) @ (1 + np.abs(y.high))) / total
            errors.append(max(by_product, PRIMAL_WEIGHT * by_primal))
            converged = errors[-1] < 1 / rank**0.5  # so no eigenvalue can have the wrong sign
            left = max(by_product, by_primal)
            if converged or (left < REMAINDER and _at_a_floor(errors)):
                self.x, self.y, self.complementarity = x, y, total * max(left, 1)
                return True
            if not left < REMAINDER and _too_slow(errors):
                return False
            step, dy = anderson.mixed(*self._jacobian.step(primal, product))
            del product  # the next residuals are where memory peaks
            x, y = x.plus(self._jacobian.stored(step)), y.plus(dy)
        return False

    def _residuals(
        self, x: DoubleDouble, y: DoubleDouble, mu: float, margins: Margins | None
    ) -> tuple[Array, Array]:
        problem, cone = self.problem, self.problem.cone
        primal, z = problem.residual(x), problem.slack(y)
        if margins:  # they are as small as the low parts
            x, z = DoubleDouble(x.high, x.low - margins.x), DoubleDouble(z.high, z.low - margins.z)
        product = cone.stored_product(z, x)
        return primal, np.subtract(mu * cone.stored_identity, product, out=product)


def _at_a_floor(errors: list[float]) -> bool:
    """An optimum that is not unique leaves a remainder, which the iteration cannot see."""
    return len(errors) > 1 and errors[-1] > errors[-2] / 2


def _too_slow(errors: list[float]) -> bool:
    """Anderson's mixing gains unevenly, so the last two errors are set against the two before."""
    before = max(errors[-4:-2]) if len(errors) >= 4 else np.inf
    return not (np.isfinite(errors[-1]) and min(errors[-2:]) < before / LEAST_GAIN)

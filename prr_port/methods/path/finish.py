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

from prr_port.arrays import Array
from prr_port.extended import Pair
from prr_port.limits import Clock
from prr_port.linalg.least_change import LeastChange
from prr_port.methods.path.factored import Centre

MOST_ITERATIONS = 16  # at the least gain, that is ten digits
LEAST_GAIN = 20  # over two iterations. With less, steps along the path do more for their cost
REMAINDER = 3.0  # times the gap that is aimed at: residuals this small may stop falling
PRIMAL_WEIGHT = 30  # err1 can make that much more of b - A x than the gap does
MEMORY = 6  # of Anderson's mixing
REPEATED = 1e-12  # a squared sine below which a remembered step adds nothing to the others


class Jacobian:
    def __init__(self, system: LeastChange, x: Array, z: Array, mu: float, *, by_qr: bool) -> None:
        self.cone = cone = system.problem.cone
        self.scaling, x_values, _ = Centre.near(cone, x, z, mu)
        stretches = np.exp(2 * cone.pair_means(np.log(x_values / mu**0.5)))
        self._weights = 1 / (cone.pair_means(mu / x_values) * stretches)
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
    def __init__(
        self, system: LeastChange, x: Pair, y: Pair, mu: float, clock: Clock, *, by_qr: bool
    ) -> None:
        self.problem, self.x, self.y, self._clock = system.problem, x, y, clock
        z = self.problem.c - self.problem.At @ y.high
        self._jacobian = Jacobian(system, x.high, z, mu, by_qr=by_qr)
        self.complementarity = mu * self.problem.cone.rank

    def converge(self, gap: float, margins: Margins | None = None) -> bool:
        """To the point of the central path with this x'z. If that fails, nothing has changed."""
        cone, anderson, x, y = self.problem.cone, Anderson(), self.x, self.y
        total, errors = gap + (margins.cost if margins else 0.0), [np.inf] * 3
        for _ in range(MOST_ITERATIONS):
            self._clock.check()
            primal, product = self._residuals(x, y, gap / cone.rank, margins)
            # What each residual can add to the errors.
            sizes = np.linalg.norm(product) * cone.rank**0.5, np.abs(primal) @ (1 + np.abs(y.high))
            error = max(sizes[0], PRIMAL_WEIGHT * sizes[1]) / total
            # Below the first bar no eigenvalue can have the wrong sign. An optimum that is not
            # unique leaves a remainder, which the iteration cannot see.
            if error < 1 / cone.rank**0.5 or errors[-1] / 2 < error < REMAINDER:
                self.x, self.y, self.complementarity = x, y, total * max(error, 1)
                return True
            errors.append(error)
            if not min(errors[-2:]) < max(REMAINDER, max(errors[-4:-2]) / LEAST_GAIN):
                return False
            step, dy = anderson.mixed(*self._jacobian.step(primal, product))
            del product  # the next residuals are where memory peaks
            x, y = x.plus(self._jacobian.stored(step)), y.plus(dy)
        return False

    def _residuals(
        self, x: Pair, y: Pair, mu: float, margins: Margins | None
    ) -> tuple[Array, Array]:
        problem, cone = self.problem, self.problem.cone
        primal, z = problem.residual(x), problem.slack(y)
        if margins:  # they are as small as the low parts
            x, z = Pair(x.high, x.low - margins.x), Pair(z.high, z.low - margins.z)
        product = cone.stored_product(z, x)
        return primal, np.subtract(mu * cone.stored_identity, product, out=product)

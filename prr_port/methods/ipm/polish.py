"""Solution polishing: from a point near the end of the central path to the solution itself.

At a central point, the Nesterov-Todd system is also the Jacobian of the optimality conditions

    A x = b,     x o (c - A'y) = 0,

made regular by mu. These are smooth at the solution, as the scaled equations of the path are not.
So one factorisation serves for every iteration (the chord method), if the residuals are taken in
double-double arithmetic. Anderson acceleration makes up for what that Jacobian lacks.

The solution is on the boundary, where rounding would take it outside. So x and c - A'y keep a
margin of some roundings on each diagonal entry. That costs less of the gap than stopping short on
the path would, as each direction gets only the room that its own rounding needs.

If the margin that the tolerance can pay for is too narrow, polishing ends twice: with a roomy
margin and with a tight one. Every point between the two solves the problem for a margin between
theirs, so `rounding` can look there for the first that is inside, and x and y stay as accurate as
the gap.
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from prr_port.arith.double_double import EPS, DoubleDouble
from prr_port.arrays import Array
from prr_port.limits import Clock
from prr_port.linalg.kkt import KktSolver
from prr_port.methods.ipm.nt import Centre
from prr_port.methods.ipm.settings import (
    ANDERSON_MEMORY,
    CENTRED_SHARE,
    LEAST_GAIN,
    LEAST_GAP,
    MARGIN_SHARE,
    MOST_ITERATIONS,
    PRIMAL_WEIGHT,
    REMAINDER,
    REPEATED,
    ROOMY,
    TIGHT,
    Criteria,
)
from prr_port.methods.ipm.step import Iterate
from prr_port.methods.ipm.workspace import Snapshot, Workspace, looks_inside


class Jacobian:
    def __init__(self, kkt: KktSolver, x: Array, z: Array, mu: float, *, fallback: bool) -> None:
        self.cone = cone = kkt.problem.cone
        self.scaling, x_values, _ = Centre.near(cone, x, z, mu)
        stretches = np.exp(2 * cone.lyapunov_eigenvalues(np.log(x_values / mu**0.5)))
        self._weights = 1 / (cone.lyapunov_eigenvalues(mu / x_values) * stretches)
        self._solve = kkt.for_jacobian(self.scaling, fallback=fallback)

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
        self._changes: deque[tuple[Array, Array, Array]] = deque(maxlen=ANDERSON_MEMORY)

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
    """What x and c - A'y keep in hand. Polishing solves the problem that they tighten."""

    x: Array
    z: Array
    cost: float  # what they add to x'z


class ChordMethod:
    """x and y are the last point reached, from which the next call of `converge` begins."""

    def __init__(
        self,
        kkt: KktSolver,
        x: DoubleDouble,
        y: DoubleDouble,
        mu: float,
        clock: Clock,
        *,
        fallback: bool,
    ) -> None:
        self.problem, self.x, self.y, self._clock = kkt.problem, x, y, clock
        z = self.problem.c - self.problem.At @ y.high
        self._jacobian = Jacobian(kkt, x.high, z, mu, fallback=fallback)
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


def polished(
    workspace: Workspace, point: Iterate, here: Snapshot, criteria: Criteria
) -> list[Snapshot]:
    """From a central point, with the gap of `here`. Empty if the iteration does not converge."""
    chord = ChordMethod(
        workspace.kkt,
        point.stored_x,
        point.y,
        point.mu,
        workspace.clock,
        fallback=point.uses_fallback,
    )
    # Values of x'z: the present one, the least that rounding lets show, and the tolerance's.
    present = point.complementarity
    least = present * LEAST_GAP / max(here.gap, here.scaled_gap)
    wanted = max(least, present * min(criteria.gap / here.gap, 1))
    if not criteria.is_answer:
        return _end(workspace, chord, wanted)

    affordable = _end(workspace, chord, wanted, _margins(chord, ROOMY, MARGIN_SHARE * wanted))
    if not affordable or looks_inside(workspace, affordable[0]):
        return affordable

    # So many roundings of the gap too. But the factorisation is no guide beyond its own point.
    centred = max(wanted, min(ROOMY * least, present))
    roomy = _end(workspace, chord, centred, _margins(chord, ROOMY, present))
    if not roomy or not looks_inside(workspace, roomy[0]):
        return []  # the equations have roots outside the cone too, and there no margin helps

    tight = _end(workspace, chord, least, _margins(chord, TIGHT))
    return roomy + (tight or affordable)


def _end(
    workspace: Workspace, chord: ChordMethod, complementarity: float, margins: Margins | None = None
) -> list[Snapshot]:
    """Moves the iteration on to this point, if it can."""
    if margins:
        complementarity = max(complementarity, CENTRED_SHARE * margins.cost)
    if not chord.converge(complementarity, margins):
        return []
    return [workspace.snapshot(chord.x, chord.y, chord.complementarity)]


def _margins(chord: ChordMethod, roundings: float, budget: float = np.inf) -> Margins:
    """Of so many roundings, or of fewer on a side where they add more than `budget` to x'z."""
    problem, x, y = chord.problem, chord.x.high, chord.y.high
    z, terms = problem.c - problem.At @ y, np.abs(problem.c) + np.abs(y) @ abs(problem.A)

    def margin(sizes: Array, other: Array) -> Array:
        one = EPS * problem.cone.cheap_dominating_diagonal(sizes, other)
        cost = float(one @ other)
        return one * (max(budget / cost, TIGHT) if roundings * cost > budget else roundings)

    for_x, for_z = margin(np.abs(x), z), margin(terms, x)
    return Margins(for_x, for_z, float(for_x @ z + for_z @ x))

"""Whether a point shows Slater's condition, by more than rounding could account for.

Take the least change, in the point's local (Dikin) norm, that removes its residual together with a
disturbance of the user's data. The side has an interior if that change stays well inside the cone,
for both signs of the disturbance. No unit enters. Where there is no interior, a reducing direction
shows that one of the two reaches the boundary.

An entry of 1e-15 that no choice of units explains is taken for the remains of a cancelled sum, and
is disturbed by a rounding of that sum. An interior that rests on it does not count.
"""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Protocol

import numpy as np

from prr_port.arith.double_double import EPS
from prr_port.arrays import Array, Sparse
from prr_port.cones import Scaling
from prr_port.linalg.kkt import KktSolver, Solver
from prr_port.model import Problem
from prr_port.model.sides import Side
from prr_port.presolve.scaling import cancelled_terms
from prr_port.presolve.step import Presolved
from prr_port.run import Run

# Relative to the terms of each equation. Well above what presolve leaves when it cancels an entry.
DISTURBANCE = 128 * EPS
REACH = 0.95  # of the way to the boundary. The rest is left for the error of the solves


class LocalNorm(Protocol):
    """That of a primal-dual point. A change is in coordinates of its own choice."""

    def primal_change(self, disturbance: Array) -> Array:
        """The least change of x that meets the constraints once this is added to b."""

    def dual_change(self, disturbance: Array) -> Array:
        """The same for z and c."""

    def inverse_max_step(self, change: Array, side: Side) -> float:
        """The change leaves the cone if this is 1 or more."""


@dataclass
class ScaledLocalNorm:
    """Of a point that is diagonal under a scaling, but for its residuals."""

    problem: Problem
    scaling: Scaling
    values: Array
    solve: Solver
    primal: Array
    dual: Array

    def primal_change(self, disturbance: Array) -> Array:
        return self.solve(np.zeros(self.problem.cone.dim), self.primal + disturbance)[1]

    def dual_change(self, disturbance: Array) -> Array:
        cone, v = self.problem.cone, self.dual + self.problem.cone.pull(self.scaling, disturbance)
        # From dy, since a QR of nearly dependent rows also spans changes that no dy can make.
        dy = self.solve(v, np.zeros_like(self.primal))[0]
        return v + cone.pull(self.scaling, self.problem.At @ dy)

    @cached_property
    def _to_unit(self) -> Array:
        """The map v -> L^-1/2 v L^-1/2, as weights."""
        return np.exp(-self.problem.cone.lyapunov_eigenvalues(np.log(self.values)))

    def relative_eigenvalues(self, change: Array) -> Array:
        return self.problem.cone.eigenvalues(change * self._to_unit)

    def inverse_max_step(self, change: Array, side: Side) -> float:
        return -float(self.relative_eigenvalues(change).min())


class SlaterTest:
    """For points of `presolved.problem`, which has independent rows and no free variables."""

    def __init__(self, presolved: Presolved) -> None:
        self.presolved, self._original = presolved, presolved.original

    def passes(self, side: Side, point: Array, norm: LocalNorm) -> bool:
        """`point` is an x for (P) and a y for (D)."""
        if side == "primal":
            noise, change = self._noise_in_b(point), norm.primal_change
        else:
            noise, change = self._noise_in_c(point), norm.dual_change
        return all(norm.inverse_max_step(change(v), side) < REACH for v in (noise, -noise))

    @cached_property
    def _cancelled(self) -> Sparse:
        return cancelled_terms(self._original)

    def _noise_in_b(self, x: Array) -> Array:
        problem, x = self._original, self.presolved.postsolve_x(x)
        sizes = np.maximum(problem.cone.entry_bounds(x), np.abs(x))
        cancelled = (self._cancelled @ np.append(sizes, 1))[:-1]
        terms = problem.terms.A @ sizes + np.abs(problem.b) + cancelled
        return self.presolved.presolve_b(_disturbed(terms))

    def _noise_in_c(self, y: Array) -> Array:
        problem, sizes = self._original, np.abs(self.presolved.postsolve_y(y))
        cancelled = (np.append(sizes, 1) @ self._cancelled)[:-1]
        terms = sizes @ problem.terms.A + problem.terms.c + cancelled
        return self.presolved.presolve_c(problem.symmetric(_disturbed(terms)))

    def slater_point(self, side: Side, point: Array, run: Run) -> Array | None:
        """An x on the constraints near this one, or this y, if it passes the test."""
        problem, cone = self.presolved.problem, self.presolved.problem.cone
        stored = point if side == "primal" else problem.slack(point).high
        if not np.isfinite(stored).all():
            return None
        values, frame = cone.spectral(cone.pack(stored))
        if not values.min() > 0:
            return None
        power = 1 if side == "primal" else -1
        scaling = cone.stretch(cone.unit_scaling(), frame, values**power, align=True)
        try:
            return self._tested(side, point, scaling, KktSolver(problem, run).reliable(scaling, 0))
        except np.linalg.LinAlgError:
            return None

    def _tested(self, side: Side, point: Array, scaling: Scaling, solve: Solver) -> Array | None:
        problem, cone = self.presolved.problem, self.presolved.problem.cone
        norm, nothing = partial(ScaledLocalNorm, problem, scaling), np.zeros(cone.dim)
        if side == "dual":
            residual = cone.pull_extended(scaling, problem.slack(point)) - cone.identity
            at_y = norm(np.ones(cone.rank), solve, np.zeros(problem.m), residual)
            return point if self.passes(side, point, at_y) else None
        x = cone.push(scaling, cone.identity)
        if not self.passes(side, x, norm(np.ones(cone.rank), solve, problem.residual(x), nothing)):
            return None
        for _ in range(2):  # a solve, and a step of refinement
            x = x + cone.push(scaling, solve(nothing, problem.residual(x))[1])
        return x


def _disturbed(terms: Array) -> Array:
    """By amounts of unequal sizes, so that no pattern of the data cancels them."""
    filled, noise = np.flatnonzero(terms), np.zeros(len(terms))
    noise[filled] = np.random.default_rng(0).standard_normal(len(filled)) * terms[filled]
    return DISTURBANCE * noise


def has_room(problem: Problem, centre: Array, side: Side) -> bool:
    """The same test where the rows are orthonormal, and x and z are both this stored point.

    The data are then exact for this purpose, so only that side's residual has to be removed.
    """
    if side == "primal":
        moved = centre + problem.At @ problem.residual(centre)
    else:
        moved = problem.c - problem.At @ (problem.A @ (problem.c - centre))
    return problem.cone.min_eigenvalue(moved - (1 - REACH) * centre) > 0
